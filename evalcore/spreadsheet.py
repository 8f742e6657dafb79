"""CSV in which users' text stays text: a leading ' keeps a spreadsheet from running it as a formula."""

from contextlib import closing
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import float_text, ids
from evalcore.arrays import slices
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_stream

# Text that already starts with quotes before such a sign gets one more, so that `unguard` is exact.
_FORMULA = r"^'*[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?$"
# A cell that needs a guard or quotes has one of these. Most columns have none, which one search shows.
_MAY_NEED_MARKS = r"""^['=+\-@ ]|[",;\t\r\n]| $"""
# Rows are formatted in blocks of this size.
_ROWS = 1 << 16
# Numbers are formatted once for each distinct value, if in the first number of rows there are the second to a value.
_ROWS_SAMPLED = 2048
_SAMPLED_ROWS_A_VALUE = 8
# Whole numbers that lie this close together are their own codes.
_NARROW_RANGE = 4096


def guard(text: Ids) -> Ids:
    """
    >>> guard(ids.as_ids(["=1+1", "-1", "a"])).to_pylist()
    ["'=1+1", '-1', 'a']
    """
    risky = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _PLAIN_NUMBER))
    return pc.if_else(risky, pc.utf8_replace_slice(text, 0, 0, "'"), text)


def unguard(text: Ids) -> Ids:
    guarded = pc.match_substring_regex(text, "^'" + _FORMULA[1:])
    return pc.if_else(guarded, pc.utf8_slice_codeunits(text, 1), text)


def _formatted(values: pa.Array) -> Ids:
    if pa.types.is_boolean(values.type):
        return ids.as_ids(pc.if_else(values, "True", "False")).fill_null("")
    text = ids.as_ids(values).fill_null("")
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return text
    if not pc.any(pc.match_substring_regex(text, _MAY_NEED_MARKS)).as_py():
        return text
    text = guard(text)
    quoted = pc.replace_substring_regex(pc.replace_substring(text, '"', '""'), r"(?s)^(.*)$", r'"\1"')
    return pc.if_else(pc.match_substring_regex(text, r'[",;\t\r\n]|^ | $'), quoted, text)


def _end_to_end(*parts: Ids | pa.Scalar) -> Ids:
    return pc.binary_join_element_wise(*parts, pa.scalar("", TEXT))


@dataclass(frozen=True)
class _Coded:
    """Cells that repeat: the distinct ones, and each row's index into them. With a single one there are no codes."""

    texts: Ids
    codes: pa.Array | None = None

    def followed_by(self, other: "_Coded") -> "_Coded":
        """Both as one. At most one of them may have codes."""
        if other.codes is None:
            return _Coded(_end_to_end(self.texts, other.texts[0]), self.codes)
        return _Coded(_end_to_end(self.texts[0], other.texts), other.codes)

    def by_row(self) -> Ids | pa.Scalar:
        return self.texts[0] if self.codes is None else self.texts.take(self.codes)


def _coded(column: pa.Array) -> tuple[pa.Array, pa.Array | None] | None:
    """A column's distinct values with each row's code, as in `_Coded`; None for numbers that seldom repeat."""
    if pa.types.is_dictionary(column.type):
        if column.null_count == 0 and len(column.dictionary) <= len(column):
            return column.dictionary, column.indices if len(column.dictionary) > 1 else None
        column = column.dictionary_decode()
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if pa.types.is_floating(column.type):
        # By their bits, since 0.0 equals -0.0 and is written otherwise.
        keys = column.view(f"int{column.type.bit_width}")
    elif is_number or pa.types.is_boolean(column.type) or pa.types.is_string(column.type):
        keys = column
    else:
        keys = column = ids.as_ids(column)
    if keys[1:].equals(keys[:-1]):
        return column[:1], None
    if column.null_count == 0 and pa.types.is_boolean(column.type):
        return pa.array([False, True]), column.cast(pa.int8())
    if column.null_count == 0 and pa.types.is_int64(column.type):
        numbers = column.to_numpy()
        least, greatest = int(numbers.min()), int(numbers.max())
        if greatest - least < _NARROW_RANGE:
            return pa.array(least + np.arange(greatest - least + 1)), pa.array(numbers - least)
    if is_number and _SAMPLED_ROWS_A_VALUE * len(keys[:_ROWS_SAMPLED].unique()) > _ROWS_SAMPLED:
        return None
    encoded = keys.dictionary_encode(null_encoding="encode")
    return encoded.dictionary.view(column.type), encoded.indices


def _ended(values: pa.Array, ending: str) -> Ids:
    if pa.types.is_float64(values.type):
        return float_text.with_ending(values, ending)
    return _end_to_end(_formatted(values), pa.scalar(ending, TEXT))


def _lines(table: pa.Table) -> pa.Buffer:
    """Some rows. Each part of a line costs time, so a column that is all the same joins a coded neighbour."""
    parts: list[Ids | _Coded] = []
    endings = [","] * (table.num_columns - 1) + ["\n"]
    for chunked, ending in zip(table.columns, endings, strict=True):
        column = chunked.chunk(0) if chunked.num_chunks == 1 else chunked.combine_chunks()
        if (coded := _coded(column)) is None:
            parts.append(_ended(column, ending))
            continue
        cells = _Coded(_ended(coded[0], ending), coded[1])
        if parts and isinstance(parts[-1], _Coded) and (parts[-1].codes is None or cells.codes is None):
            cells = parts.pop().followed_by(cells)
        parts.append(cells)
    by_row = [part.by_row() if isinstance(part, _Coded) else part for part in parts]
    if isinstance(by_row[0], pa.Scalar):
        by_row[0] = pa.repeat(by_row[0], len(table))
    lines = _end_to_end(*by_row)
    _, offsets, characters = lines.buffers()
    return characters[: np.frombuffer(offsets, np.int64)[len(lines)]]


def write_csv(table: pa.Table, stream: BinaryIO, *, header: bool = True) -> None:
    """Write rows, quoted only where they need it. Null is an empty cell."""
    if header:
        stream.write((",".join(_formatted(ids.as_ids(table.column_names)).to_pylist()) + "\n").encode())
    blocks = [table[rows] for rows in slices(len(table), _ROWS)]
    with closing(thread_stream(_lines, blocks)) as formatted:
        for lines in formatted:
            stream.write(lines)
