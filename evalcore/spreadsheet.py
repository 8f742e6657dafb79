"""CSV in which users' text stays text: a leading ' keeps a spreadsheet from running it as a formula."""

from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.ids import TEXT, Ids

# Text that already starts with quotes before such a sign gets one more, so that `unguard` is exact.
_FORMULA = r"^'*[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+-]?\d+(\.\d+)?$"
_ROWS = 1 << 17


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


def _cells(column: pa.ChunkedArray | pa.Array) -> Ids:
    if pa.types.is_boolean(column.type):
        return ids.as_ids(pc.if_else(column, "True", "False")).fill_null("")
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return ids.as_ids(column).fill_null("")
    names, codes = ids.encode(ids.as_ids(column).fill_null(""))
    names = guard(names)
    quoted = pc.replace_substring_regex(pc.replace_substring(names, '"', '""'), r"(?s)^(.*)$", r'"\1"')
    return pc.if_else(pc.match_substring_regex(names, r'[",;\t\r\n]|^ | $'), quoted, names).take(codes)


def write_csv(table: pa.Table, stream: BinaryIO, *, header: bool = True) -> None:
    """Write rows, quoted only where they need it. Null is an empty cell."""
    if header:
        stream.write((",".join(_cells(ids.as_ids(table.column_names)).to_pylist()) + "\n").encode())
    for start in range(0, len(table), _ROWS):
        rows = ids.join(",", *map(_cells, table.slice(start, _ROWS).columns))
        lines = pc.binary_join(pa.LargeListArray.from_arrays([0, len(rows)], rows), pa.scalar("\n", TEXT))
        stream.write(lines[0].as_buffer())
        stream.write(b"\n")
