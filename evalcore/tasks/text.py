"""Recognised text: a query is a page, and an item is an occurrence of a word or character."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import run_lengths, run_starts
from evalcore.notes import NoteKind
from evalcore.readers import documents, folders, page_formats, short_rows, table_formats
from evalcore.readers.facts import Facts
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import alignment, normalization, pairing, sequences
from evalcore.tasks.items import EXAMPLE_QUERIES, Items, grouped, numbered, unnumbered
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.occurrences import occurrences
from evalcore.tasks.questions import Excerpt, Pair, Question, contexts
from evalcore.tasks.task import Starter, Task, as_truth

_CONTEXT_WORDS = 5
_CONTEXT_CHARACTERS = 20
# Thai, Lao, Burmese, Khmer, kana and Han, which are written without spaces between words.
_UNSPACED = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]"
_PAGES_SAMPLED = 20
_CHARACTERS_SAMPLED = 2000
# Line breaks alone, at one in 30 characters, come near this share of spaces. It adds as much to CER.
_MOST_STRAY_SPACES = 0.02


def characters(text: str, settings: Settings) -> str | list[str]:
    """Code points, or grapheme clusters with `graphemes: true`."""
    if not settings.graphemes:
        return text
    import regex

    return list(regex.findall(r"\X", text))


def read_pages(source: Source) -> Items:
    pages = folders.pages(source, tabular=True)
    lines = None
    if "lines" in source.settings.extras:
        lines = {page_id: _read_lines(page) for page_id, page in short_rows.within_limit(pages)}
        texts = {page_id: " ".join(page) for page_id, page in lines.items()}
    else:
        texts = {page_id: documents.read_text(page) for page_id, page in short_rows.within_limit(pages)}
    if normalizer := Normalizer.of(source.settings):
        had_text = any(texts.values())
        texts = {page_id: normalizer(text) for page_id, text in texts.items()}
        if had_text and not any(texts.values()):
            source.note("`normalize` and `replace` leave nothing of its text", NoteKind.DOUBT)
    by_character = _counts_characters(source.settings)
    tokens = [characters(text, source.settings) if by_character else text.split() for text in texts.values()]
    queries = ids.as_ids(list(texts))
    query = np.repeat(np.arange(len(texts), dtype=np.int32), [len(page) for page in tokens])
    item = numbered(query, ids.as_ids([token for page in tokens for token in page]))
    side = pa.table({"query": queries, "text": ids.as_ids(list(texts.values()))})
    if lines is not None:
        # They are normalised once they are in order, as a hyphen or a replacement may reach across two of them.
        side = side.append_column("lines", pa.array(list(lines.values()), pa.large_list(pa.large_string())))
    facts = Facts(separator="" if by_character else " ", has_words="spaces" not in source.settings.normalize)
    return grouped(queries, query, item, side=side, facts=pages.with_pairing(facts))


def _read_lines(page: Source) -> list[str]:
    lines = documents.read_lines(page)
    if len(lines) > page.limits.page_lines:
        cause = f"it has {len(lines):,} lines, and `order=False` puts at most {page.limits.page_lines:,} in order"
        raise page.over_limit(cause, "page_lines")
    return lines


def _counts_characters(settings: Settings) -> bool:
    return settings.tokens == "characters" or "spaces" in settings.normalize


def read_truth(source: Source) -> Items:
    items = as_truth(read_pages(source))
    return replace(items, facts=replace(items.facts, exhaustive=source.settings.match != "aligned"))


def texts(items: Items) -> dict[str, str]:
    """Each page's normalised text."""
    assert items.side is not None
    return dict(zip(items.side["query"].to_pylist(), items.side["text"].to_pylist(), strict=True))


def lines(items: Items) -> dict[str, list[str]]:
    """Each page's lines, before `normalize` and `replace`."""
    assert items.side is not None
    return dict(zip(items.side["query"].to_pylist(), items.side["lines"].to_pylist(), strict=True))


def restate(pair: Pair, normalizer: Normalizer, settings: Settings) -> Pair | None:
    """None for a token that is removed, or that becomes several."""
    page, item = pair
    token, _, number = item.rpartition("#")
    if not number.isdecimal() or (not token.strip() and "spaces" not in settings.normalize):
        return pair
    text = normalizer(token)
    tokens = characters(text, settings) if _counts_characters(settings) else text.split()
    return (page, f"{tokens[0]}#{number}") if len(tokens) == 1 else None


def doubts(items: Items, other: Items, other_name: str) -> Iterator[str]:
    """Tesseract, for one, puts a space after each Chinese character."""
    if abs(_stray_spaces(items) - _stray_spaces(other)) > _MOST_STRAY_SPACES:
        yield (
            f"it and {other_name} put spaces differently, in a script that has none between words. "
            "They count as errors, unless you set `normalize: [spaces]`"
        )


def _stray_spaces(items: Items) -> float:
    """The spaces within text of a script that needs none, as a share of the first pages' characters."""
    assert items.side is not None
    sample = "\n".join(text[:_CHARACTERS_SAMPLED] for text in items.side["text"][:_PAGES_SAMPLED].to_pylist())
    if sample.isascii():
        return 0
    return len(re.findall(f"{_UNSPACED} (?={_UNSPACED})", sample)) / len(sample)


def examples(items: Items) -> list[str]:
    """The first pages, each with its text."""
    assert items.side is not None
    return [f"{page['query']}: {page['text']}" for page in items.side.slice(0, EXAMPLE_QUERIES).to_pylist()]


def consensus_text(systems: list[Items]) -> dict[str, str]:
    """For each page, the words that win the vote in an alignment of all systems that have the page."""
    by_system = [texts(system) for system in systems]
    has_words = all(system.facts.has_words for system in systems)

    def voted(readings: list[str]) -> str:
        if has_words:
            return " ".join(alignment.vote([reading.split() for reading in readings]))
        return "".join(alignment.vote([list(reading) for reading in readings]))

    return {
        page: voted([by_page[page] for by_page in by_system if page in by_page])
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
    unit = "character" if _counts_characters(settings) else "word"
    text = f"Does the page have the marked {unit} at this place?"
    rule = normalization.hint(settings, if_exact="It must be exactly as marked, with its case and punctuation.")
    hint = f"{rule} The {unit}s around it may be misread."
    return [Question(text, hint, excerpt) for excerpt in excerpts(wanted, systems)]


def problems(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.match not in (None, "bag", "aligned"):
        yield "match", "match: text is matched as a `bag` or `aligned`"
    if settings.tokens == "words" and "spaces" in settings.normalize:
        yield "tokens", "tokens: `normalize: spaces` runs words together, so only characters can be counted"


def default_measures(settings: Settings) -> tuple[str, ...] | None:
    return ("CER", "SetF", "SetP", "SetR") if "spaces" in settings.normalize else None


TASK = Task(
    name="text",
    measures=("CER", "WER", "SetF", "SetP", "SetR"),
    query_noun=("page", "pages"),
    unit_noun=("page", "pages"),
    read_systems=lambda source: {"": read_pages(source)},
    read_truth=read_truth,
    keys=("match", "tokens", "graphemes", "page_id", "normalize", "replace"),
    formats=tuple(dict.fromkeys((*page_formats.text_formats(), *table_formats.all_names()))),
    shape="bag",
    shown_side="queries",
    starter=Starter(
        systems="ocr/*",
        truth="truth",
        options=("match: aligned  # or bag, the default", "tokens: characters  # or words, the default"),
    ),
    problems=problems,
    default_measures=default_measures,
    restate=restate,
    doubts=doubts,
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
