"""Recognised text: a query is a page, and an item is an occurrence of a word or character."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import run_lengths, run_starts
from evalcore.readers import documents, folders, page_formats, short_rows, table_formats
from evalcore.readers.facts import Facts
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import alignment, pairing, sequences
from evalcore.tasks.items import EXAMPLE_QUERIES, Items, grouped, numbered, unnumbered
from evalcore.tasks.occurrences import occurrences
from evalcore.tasks.questions import Excerpt, Pair, Question, contexts
from evalcore.tasks.task import Starter, Task, as_truth

_CONTEXT_WORDS = 5
_CONTEXT_CHARACTERS = 20


def characters(text: str, settings: Settings) -> str | list[str]:
    """Code points, or grapheme clusters with `graphemes: true`."""
    if not settings.graphemes:
        return text
    import regex

    return list(regex.findall(r"\X", text))


def read_pages(source: Source) -> Items:
    pages = folders.pages(source, tabular=True)
    texts = {page_id: documents.read_text(page) for page_id, page in short_rows.within_limit(pages)}
    by_character = source.settings.tokens == "characters"
    tokens = [characters(text, source.settings) if by_character else text.split() for text in texts.values()]
    queries = ids.as_ids(list(texts))
    query = np.repeat(np.arange(len(texts), dtype=np.int32), [len(page) for page in tokens])
    item = numbered(query, ids.as_ids([token for page in tokens for token in page]))
    side = pa.table({"query": queries, "text": ids.as_ids(list(texts.values()))})
    facts = pages.with_pairing(Facts(separator="" if by_character else " "))
    return grouped(queries, query, item, side=side, facts=facts)


def read_truth(source: Source) -> Items:
    items = as_truth(read_pages(source))
    return replace(items, facts=replace(items.facts, exhaustive=source.settings.match != "aligned"))


def texts(items: Items) -> dict[str, str]:
    """Each page's normalised text."""
    assert items.side is not None
    return dict(zip(items.side["query"].to_pylist(), items.side["text"].to_pylist(), strict=True))


def examples(items: Items) -> list[str]:
    """The first pages, each with its text."""
    assert items.side is not None
    return [f"{page['query']}: {page['text']}" for page in items.side.slice(0, EXAMPLE_QUERIES).to_pylist()]


def consensus_text(systems: list[Items]) -> dict[str, str]:
    """For each page, the words that win the vote in an alignment of all systems that have the page."""
    by_system = [texts(system) for system in systems]
    return {
        page: " ".join(alignment.vote([by_page[page].split() for by_page in by_system if page in by_page]))
        for page in sorted({page for by_page in by_system for page in by_page})
    }


def _sequences(items: Items) -> sequences.Sequences:
    tokens = unnumbered(items.item).to_pylist()
    pages = items.queries.to_pylist()
    starts = run_starts(items.query)
    return {
        pages[items.query[start]]: (np.arange(start, start + length), tokens[start : start + length])
        for start, length in zip(starts, run_lengths(starts, len(items)), strict=True)
    }


def excerpts(wanted: Sequence[Pair], systems: Sequence[Items]) -> list[Excerpt | None]:
    """Each item among the tokens around it, as a system that has it read them."""
    separator = systems[0].facts.separator if systems else " "
    reach = _CONTEXT_WORDS if separator else _CONTEXT_CHARACTERS
    return [
        Excerpt.of_tokens(place.tokens, place.index, place.index + 1, reach, separator) if place else None
        for place in occurrences(_sequences, wanted, [page for page, _ in wanted], systems)
    ]


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    unit = "character" if settings.tokens == "characters" else "word"
    text = f"Does the page have the marked {unit} at this place?"
    hint = f"It must be exactly as marked, with its case and punctuation. The {unit}s around it may be misread."
    return [Question(text, hint, excerpt) for excerpt in excerpts(wanted, systems)]


def problems(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.match == "span":
        yield "match", "match: text is matched as a `bag` or `aligned`"


TASK = Task(
    name="text",
    measures=("CER", "WER", "SetF", "SetP", "SetR"),
    query_noun=("page", "pages"),
    unit_noun=("page", "pages"),
    read_systems=lambda source: {"": read_pages(source)},
    read_truth=read_truth,
    keys=("match", "tokens", "graphemes", "page_id"),
    formats=tuple(dict.fromkeys((*page_formats.text_formats(), *table_formats.all_names()))),
    shape="bag",
    shown_side="queries",
    starter=Starter(
        systems="ocr/*",
        truth="truth",
        options=("match: aligned  # or bag, the default", "tokens: characters  # or words, the default"),
    ),
    problems=problems,
    folders=True,
    conflict=pairing.conflict_of_queries,
    bundle_keys=partial(folders.bundle_keys, tabular=True),
    match=partial(sequences.match, _sequences),
    unify=partial(sequences.unify, _sequences),
    merge=consensus_text,
    context=lambda wanted, systems: contexts(excerpts(wanted, systems)),
    questions=questions,
    headings={"queries": "Page"},
    examples=examples,
)
