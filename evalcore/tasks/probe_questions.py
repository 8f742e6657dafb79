"""Graph probes as questions about what can be seen on a page."""

import re
from collections.abc import Sequence

import pyarrow.compute as pc

from evalcore import ids
from evalcore.errors import counted
from evalcore.settings import Settings
from evalcore.tasks import normalization, probes
from evalcore.tasks.items import Items
from evalcore.tasks.questions import Pair, Question, at_least

_LAYOUT_NOUNS = {"Word": "word", "Line": "line", "Zone": "block", "Page": "page"}
_TABLE_NOUNS = {"Cell": "table cell", "Row": "table row", "Column": "table column"}
_NOUNS = _LAYOUT_NOUNS | _TABLE_NOUNS
_LAYOUT_HINT = "A page holds blocks, a block holds lines, and a line holds words, which are parted by spaces."
_TABLE_HINT = "Count over all tables of the page. A cell that spans rows or columns belongs to each of them."


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    kinds = _kinds_of_pages(systems)
    content_hint = normalization.hint(settings, if_exact="Case and punctuation count.")
    return [_question(item, kinds.get(page, ""), content_hint) for page, item in wanted]


def _kinds_of_pages(systems: Sequence[Items]) -> dict[str, str]:
    """For each page, "layout" or "table", unless its nodes have labels of the user's own."""
    labels: dict[str, set[str]] = {}
    for system in systems:
        firsts = system.where(ids.mask(pc.match_substring_regex(system.item, r"(?s)^0\|.*#1$")))
        for page, item in zip(firsts.query_ids().to_pylist(), firsts.item.to_pylist(), strict=True):
            labels.setdefault(page, set()).add(item[2:-2])
    kinds = {"layout": _LAYOUT_NOUNS, "table": _TABLE_NOUNS}
    return {page: kind for page, used in labels.items() for kind, nouns in kinds.items() if used <= nouns.keys()}


def _question(item: str, kind: str, content_hint: str = "") -> Question:
    """
    >>> _question("1|Word|lamp#2", "layout").text
    'Does the page have the word “lamp” at least twice?'
    >>> _question("2|in 0, out 3#4", "table").text
    'Does the page have at least 4 table rows or columns of exactly 3 cells?'
    """
    if not kind:
        return Question(probes.question(item))
    asked, _, number = item[2:].rpartition("#")
    count = int(number)
    hint = _LAYOUT_HINT if kind == "layout" else _TABLE_HINT
    if item[0] == "0":
        return Question(f"Does the page have at least {counted(count, _NOUNS[asked])}?", hint)
    if item[0] == "1":
        label, _, content = asked.partition("|")
        what = "the word" if label == "Word" else f"a {_NOUNS[label]} that reads"
        return Question(f"Does the page have {what} “{content}”{at_least(count)}?", content_hint)
    in_degree, out_degree = map(int, re.findall(r"\d+", asked))
    question = (_in_layout if kind == "layout" else _in_table)(count, in_degree, out_degree)
    return question or Question(probes.question(item))


def _in_table(count: int, in_degree: int, out_degree: int) -> Question | None:
    """Edges lead from each row and each column to its cells."""
    if in_degree == 0:
        lines = counted(count, "table row or column", "table rows or columns")
        described = f"{lines} of exactly {counted(out_degree, 'cell')}"
    elif out_degree:
        return None
    elif in_degree == 2:
        described = f"{counted(count, 'table cell')} of just one row and one column"
    else:
        described = f"{counted(count, 'table cell')} whose rows and columns add up to {in_degree}"
    return Question(f"Does the page have at least {described}?", _TABLE_HINT)


def _in_layout(count: int, in_degree: int, out_degree: int) -> Question | None:
    """Edges lead from a part to each that it holds, and to the one that follows it.

    So an in-degree of 1 marks a first part, and a part that holds n − 1 and is followed has the out-degree of a last
    one that holds n.
    """
    if in_degree == 0 and count == 1:
        text = f"Does the page hold exactly {counted(out_degree, 'block')}?"
        return Question(text, f"{_LAYOUT_HINT} Where the truth marks no blocks, count lines.")
    if in_degree not in (1, 2):
        return None
    if out_degree == 0:
        words = "a single word" if in_degree == 1 else "two or more words"
        return Question(f"Does the page have at least {counted(count, 'line')} of {words}?", _LAYOUT_HINT)

    def kinds(size: int, place: str) -> list[str]:
        if size == 0:
            return [f"a word that is {place} line"]
        return [
            f"a line of {counted(size, 'word')} that is {place} block",
            f"a block of {counted(size, 'line')} that is {place} page",
        ]

    followed = "the first of several in its" if in_degree == 1 else "neither first nor last in its"
    last = "alone in its" if in_degree == 1 else "the last of several in its"
    listed = "".join(f"\n• {kind}" for kind in [*kinds(out_degree - 1, followed), *kinds(out_degree, last)])
    return Question(f"Does the page have at least {count:,} of these in all?{listed}", _LAYOUT_HINT)
