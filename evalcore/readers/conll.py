"""CoNLL-style columns: a token a line, a blank line between sentences, and tags in BIO, IOB1 or BIOES."""

import re
from dataclasses import dataclass

import numpy as np

from evalcore.arrays import Bools, Ints
from evalcore.errors import nearest, quoted
from evalcore.readers.columns import assign
from evalcore.readers.source import Source

_TAG = re.compile(r"O|[BIESLUM](?:[-_].+)?|_|-")
_SURE_TAG = re.compile(r"[OBI]|[BIESLUM][-_]\S+")
_ROLES = {
    "truth": ("truth", "gold", "true", "reference"),
    "output": ("prediction", "predictions", "predicted", "pred", "preds", "output", "guess", "system"),
}
# Line number, fields, and whether the line opens a sentence.
Row = tuple[int, list[str], bool]


@dataclass(frozen=True)
class Tagged:
    """Tokens, and the entities among them as types with token ranges (the end is exclusive)."""

    tokens: list[str]
    opens_sentence: Bools
    types: list[str]
    start: Ints
    end: Ints


def is_tag(text: str) -> bool:
    return bool(_SURE_TAG.fullmatch(text))


def is_conll(source: Source) -> bool:
    """Whether most of the first lines carry a tag."""
    lines = source.text()[:100_000].decode(errors="ignore").split("\n")
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")][:200]
    return 2 * sum(any(_SURE_TAG.fullmatch(field) for field in row[1:]) for row in rows) >= max(len(rows), 1)


def read_conll(source: Source, column: str | int | None, *, is_truth: bool, shared: bool) -> Tagged:
    """The entities in one column. `shared` says that the file holds both truth and output."""
    rows = _rows(source)
    first = rows[0][1]
    has_header = len(first) > 1 and not any(_TAG.fullmatch(field) for field in first[1:])
    header, rows = (first, rows[1:]) if has_header else ([], rows)
    if not rows:
        raise source.error("the file is empty: it has no tokens")
    at = _column(source, header, rows, column, is_truth, shared)
    width = len(rows[0][1])
    for line, fields, _ in rows:
        if not -len(fields) <= at < len(fields) or (at < 0 and len(fields) != width):
            raise source.error(f"expected {max(width, at + 1, -at)} columns, found {len(fields)}", line)
        if not _TAG.fullmatch(fields[at]):
            raise source.error(f"expected a tag such as O, B-PER or I-PER, found {quoted(fields[at])}", line)
    opens = np.array([row[2] for row in rows])
    opens[0] = True
    # CoNLL-U and its kin number their tokens in the first column.
    token = int(width > 2 and all(fields[0].isdecimal() for _, fields, _ in rows))
    # HIPE marks sentences in its last column. Its entities may run across those, but not across a blank line.
    marked = np.roll(["EndOfSentence" in row[1][-1] for row in rows], 1)
    return Tagged([row[1][token] for row in rows], opens | marked, *_spans([row[1][at] for row in rows], opens))


def _rows(source: Source) -> list[Row]:
    lines = source.text().decode().split("\n")
    tabs = "\t" in next((line.strip() for line in lines if line.strip() and not line.startswith("#")), "")
    rows, opens = list[Row](), True
    for number, line in enumerate(lines, 1):
        if tabs and "\t" in line:
            fields = [field.strip() for field in line.rstrip(" \t").split("\t")]
        else:
            fields = re.findall(r"[^ \t]+", line)
        if not line.strip() or line.startswith("-DOCSTART-"):
            opens = True
        elif not _is_comment(line, fields, len(rows[-1][1]) if rows else len(fields)):
            rows.append((number, fields, opens))
            opens = False
    if not rows:
        raise source.error("the file is empty: it has no tokens")
    return rows


def _is_comment(line: str, fields: list[str], width: int) -> bool:
    """`#` is also a token, but then its line is as wide as the others and has a tag."""
    tag = _TAG if "\t" in line else _SURE_TAG
    return line.startswith("#") and (len(fields) != width or not any(map(tag.fullmatch, fields[1:])))


def _column(
    source: Source, header: list[str], rows: list[Row], column: str | int | None, is_truth: bool, shared: bool
) -> int:
    if isinstance(column, int):
        return column - 1 if column > 0 else column
    if column is not None:
        found = assign(header, {"tag": [column]}, {})
        if not found:
            hint = nearest(column, header) if header else "The file has no header; give the column's number"
            raise source.error(f"there is no column {quoted(column)}. {hint}", 1)
        return found["tag"]
    named = assign(header, _ROLES, {})
    if (role := "truth" if is_truth else "output") in named:
        return named[role]
    sample = [fields for _, fields, _ in rows[:2000]]
    width = len(sample[0])
    tagged = [
        at
        for at in range(1, width)
        if 2 * sum(at < len(fields) and bool(_SURE_TAG.fullmatch(fields[at])) for fields in sample) > len(sample)
    ]
    if named:
        tagged, shared = [at for at in tagged if at not in named.values()] or tagged, False
    if len(tagged) < 1 + (shared and is_truth):
        wanted = "two columns of tags, truth and then output" if shared and is_truth else "a column of tags"
        raise source.error(f"expected {wanted}; name it with `column:`", rows[0][0])
    at = tagged[-1 - is_truth] if shared else tagged[0] if header else tagged[-1]
    if len(tagged) > 1 + shared:
        key = "truth_column" if is_truth else "column"
        source.note(
            f"tags are read from column {quoted(header[at]) if at < len(header) else at + 1}; `{key}:` names another"
        )
    return at if header else at - width


def _spans(tags: list[str], opens: Bools) -> tuple[list[str], Ints, Ints]:
    """Decode all three schemes at once, as conlleval does: an I that continues nothing opens an entity."""
    prefix = np.array([tag[0] for tag in tags])
    kind = np.array([tag[2:] for tag in tags], dtype=object)
    inside = ~np.isin(prefix, ["O", "_", "-"])
    closes = np.isin(prefix, ["E", "L", "S", "U"])
    continues = inside & ~opens & ~np.isin(prefix, ["B", "S", "U"])
    continues[1:] &= inside[:-1] & ~closes[:-1] & (kind[1:] == kind[:-1])
    start = np.flatnonzero(inside & ~continues)
    end = np.flatnonzero(inside & ~np.append(continues[1:], False)) + 1
    return [name or "entity" for name in kind[start]], start, end
