"""CSV in which users' text stays text: a leading ' keeps a spreadsheet from running it as a formula."""

from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import slices
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_map

# Text that already starts with quotes before such a sign gets one more, so that `unguard` is exact.
_FORMULA = r"^'*[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?$"
# Rows are formatted in blocks of the first size, and as many blocks as the second are held at once.
_ROWS = 1 << 16
_BLOCKS_AT_ONCE = 4
# Numbers are formatted once for each distinct value, if at most half of this many at their start are distinct.
_ROWS_SAMPLED = 2048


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
    text = guard(text)
    quoted = pc.replace_substring_regex(pc.replace_substring(text, '"', '""'), r"(?s)^(.*)$", r'"\1"')
    return pc.if_else(pc.match_substring_regex(text, r'[",;\t\r\n]|^ | $'), quoted, text)


def _cells(column: pa.Array) -> Ids | str:
    """A column as text; or its one cell, if all are the same."""
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if pa.types.is_floating(column.type):
        # By their bits, since 0.0 equals -0.0 and is written otherwise.
        keys = column.view(f"int{column.type.bit_width}")
    elif is_number or pa.types.is_boolean(column.type) or pa.types.is_string(column.type):
        keys = column
    else:
        keys = column = ids.as_ids(column)
    if keys[1:].equals(keys[:-1]):
        return str(_formatted(column[:1])[0].as_py())
    if is_number and 2 * len(keys[:_ROWS_SAMPLED].unique()) > _ROWS_SAMPLED:
        return _formatted(column)
    encoded = keys.dictionary_encode(null_encoding="encode")
    return _formatted(encoded.dictionary.view(column.type)).take(encoded.indices)


def _lines(table: pa.Table) -> pa.Buffer:
    """Some rows, without the last one's line end."""
    parts: list[Ids | str] = []
    for column in table.combine_chunks().columns:
        cells = _cells(column.chunk(0))
        if isinstance(cells, str) and parts and isinstance(parts[-1], str):
            parts[-1] += f",{cells}"
        else:
            parts.append(cells)
    if len(parts) == 1 and isinstance(parts[0], str):
        return pa.py_buffer("\n".join([parts[0]] * len(table)).encode())
    rows = pc.binary_join_element_wise(
        *(pa.scalar(part, TEXT) if isinstance(part, str) else part for part in (*parts, ","))
    )
    return pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), pa.scalar("\n", TEXT))[0].as_buffer()


def write_csv(table: pa.Table, stream: BinaryIO, *, header: bool = True) -> None:
    """Write rows, quoted only where they need it. Null is an empty cell."""
    if header:
        stream.write((",".join(_formatted(ids.as_ids(table.column_names)).to_pylist()) + "\n").encode())
    blocks = [table[rows] for rows in slices(len(table), _ROWS)]
    for held in slices(len(blocks), _BLOCKS_AT_ONCE):
        for lines in thread_map(_lines, blocks[held]):
            stream.write(lines)
            stream.write(b"\n")
