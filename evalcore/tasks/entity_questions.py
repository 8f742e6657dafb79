"""An entity among the words around it, and as a question."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.readers.entities.annotations import UNTYPED, Tagged
from evalcore.readers.layout import normalise
from evalcore.tasks import entity_fit
from evalcore.tasks.items import Items
from evalcore.tasks.occurrences import Occurrence, occurrences
from evalcore.tasks.questions import Excerpt, Pair, Question, at_least
from evalcore.tasks.sequences import SequencesOf

_CONTEXT_TOKENS = 6
_CONTEXT_CHARACTERS = 40
_NEIGHBOURING_ENTITIES = 2
_HINT = "It must start and end where it is marked."
OVERLAP_HINT = "Any overlap with such an entity is enough. If you have said yes to another part of it, say no."


def running_text_table(pages: Mapping[str, Tagged]) -> pa.Table | None:
    """The `side` of tagged pages that match by text. Systems may have read different words, so it is not compared."""
    texts = {name: " ".join(page.tokens) for name, page in pages.items() if page.tokens}
    return pa.table({"page": ids.as_ids(list(texts)), "words": ids.as_ids(list(texts.values()))}) if texts else None


def excerpts(sequences_of: SequencesOf, wanted: Sequence[Pair], systems: Sequence[Items]) -> list[Excerpt | None]:
    """None for an entity whose page's text no system gives."""
    if any(system.facts.spans == "text" for system in systems):
        return _by_text(sequences_of, wanted, systems)
    tokens: dict[str, list[str]] = {}
    passages: dict[str, str] = {}
    pages = {item.partition("::")[0] for _, item in wanted}
    for system in systems:
        table = entity_fit.tokens_of(system)
        if table is not None and table["token"].null_count == 0:
            for page in (pages - tokens.keys()).intersection(pc.unique(table["page"]).to_pylist()):
                tokens[page] = table["token"].filter(pc.equal(table["page"], page)).to_pylist()
        elif system.facts.spans == "offsets":
            passages |= {page: passage.text for page, passage in entity_fit.passages_of(system).items()}
    return [_by_span(item, tokens, passages) for _, item in wanted]


def _by_span(item: str, tokens: Mapping[str, list[str]], passages: Mapping[str, str]) -> Excerpt | None:
    page, _, span = item.partition("::")
    first, _, last = span.partition("-")
    if not (first.isdecimal() and last.isdecimal()):
        return None
    if page in passages:
        return _in_text(passages[page], int(first), int(last))
    return Excerpt.of_tokens(tokens[page], int(first) - 1, int(last), _CONTEXT_TOKENS) if page in tokens else None


def _in_text(text: str, start: int, end: int) -> Excerpt:
    parts = text[max(0, start - _CONTEXT_CHARACTERS) : start], text[start:end], text[end : end + _CONTEXT_CHARACTERS]
    before, marked, after = (re.sub(r"\s+", " ", part) for part in parts)
    return Excerpt(before.lstrip(), marked, after.rstrip(), start / max(len(text), 1))


def _by_text(sequences_of: SequencesOf, wanted: Sequence[Pair], systems: Sequence[Items]) -> list[Excerpt | None]:
    @cache
    def page_texts(system: int) -> dict[str, str]:
        side = systems[system].side
        if side is None:
            return {}
        column = "words" if "words" in side.column_names else "passage"
        return dict(zip(side["page"].to_pylist(), map(normalise, side[column].to_pylist()), strict=True))

    def excerpt(item: str, page: str, place: Occurrence) -> Excerpt | None:
        names = [token.partition("\t")[2] for token in place.tokens]
        text = page_texts(place.system).get(page, "")
        if span := _located(names, place.index, text):
            return _in_text(text, *span)
        is_aligned = "@" in item.rpartition("#")[2]
        if is_aligned:
            return Excerpt.of_tokens(names, place.index, place.index + 1, _NEIGHBOURING_ENTITIES, " … ")
        return None

    pages = [item.partition("::")[0] for _, item in wanted]
    places = occurrences(sequences_of, wanted, pages, systems)
    return [
        excerpt(pair[1], page, place) if place else None
        for pair, page, place in zip(wanted, pages, places, strict=True)
    ]


def _located(names: Sequence[str], index: int, text: str) -> tuple[int, int] | None:
    """Where one of a page's entities stands in its text. They are sought one after the other, as they were read.

    >>> _located(["Ann", "May"], 1, "May I ask Ann in May")
    (17, 20)
    """
    start = 0
    span = None
    for name in names[: index + 1]:
        match = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)").search(text, start)
        span = match.span() if match else None
        start = match.end() if match else start
    return span


def question(entity_type: str, item: str, excerpt: Excerpt | None, *, counts_tokens: bool) -> Question:
    what = "an entity" if entity_type == UNTYPED else f"an entity of the type “{entity_type}”"
    rest = item.partition("::")[2]
    text, has_number, number = rest.rpartition("#")
    if excerpt:
        hint = f"{_HINT} It must also be spelt as on the page." if has_number else _HINT
        return Question(f"Is the marked text {what}?", hint, excerpt, is_self_contained=not has_number)
    if has_number:
        return Question(f"Does the page have “{text}” as {what}{at_least(int(number) if number.isdecimal() else 1)}?")
    first, _, last = rest.partition("-")
    place = f"tokens {first} to {last}, counted from 1," if counts_tokens else f"characters {int(first) + 1} to {last}"
    return Question(f"Are the {place} {what}?", "No system's file has the words of this page.")
