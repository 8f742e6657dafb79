"""What names an input's rows: its ids, or else their positions."""

import zlib
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import numerals
from evalcore.arrays import run_starts
from evalcore.errors import quoted, some
from evalcore.ids import Ids, encode, hashes
from evalcore.readers.columns import Columns
from evalcore.readers.facts import Facts
from evalcore.readers.headings import named, words

PairsBy = Literal["id", "counted", "position", "index"]
# How pandas heads an index without a name: in a CSV file, once it has read that back, and in Parquet.
_SAVED_INDEX = ("", "Unnamed: 0", "__index_level_0__")
_COLUMNS_TRIED = 20
_ID_WORDS = ("id", "idx", "index", "uid", "uuid", "guid", "key", "path", "filename")
# As in `class_id`, which names a label.
_NO_ROW_IDS = {
    "class",
    "label",
    "category",
    "pred",
    "predicted",
    "true",
    "gold",
    "target",
    "relevant",
    "expected",
    "doc",
    "document",
    "passage",
    "chunk",
    "positive",
    "reference",
}


def positions(n: int) -> Ids:
    return numerals.counting(n)


def are_positions(names: Ids) -> bool:
    """Whether distinct names run 0, 1, 2, … in order.

    >>> from evalcore.ids import as_ids
    >>> [are_positions(names) for names in (positions(1), positions(10), positions(101), as_ids(["0", "01", "2"]))]
    [True, True, True, False]
    """
    if len(names) == 0 or names[0].as_py() != "0" or names[-1].as_py() != str(len(names) - 1):
        return False
    numbers = numerals.as_numbers(names)
    return numbers is not None and np.array_equal(numbers, np.arange(len(names)))


def with_pairing(facts: Facts, names: Ids, pairs_by: PairsBy = "id") -> Facts:
    """The facts of an input whose distinct names, in its own order, are these."""
    if pairs_by == "id" and are_positions(names):
        pairs_by = "counted"
    return replace(facts, pairs_by=pairs_by, length=len(names))


def with_pairing_of_rows(names: Ids, pairs_by: PairsBy) -> Facts:
    """As `with_pairing`, where several rows may have one name. Names that are not numbers need not be counted."""
    if pairs_by != "id":
        return with_pairing(Facts(), names, pairs_by)
    if are_positions(names):
        return with_pairing(Facts(), names, "counted")
    first = names[0].as_py()
    if first == "0":
        return with_pairing(Facts(), pc.unique(names))
    if not first.isdecimal():
        return Facts()
    return Facts(length=len(run_starts(np.sort(hashes(names)))))


def of_rows(table: Columns, role: str, column: int | None) -> tuple[Ids, PairsBy]:
    """The names of a table's rows: those in the column, or in one headed like `PassengerId`, or else `of_table`'s."""
    if column is None and (column := lone_id_column(table)) is not None:
        table.source.note(f"the column {quoted(table.headings[column])} is read as the ids")
        table.record({role: column})
    return of_table(table, role) if column is None else (table.ids(column), "id")


def row_keys(table: Columns, pairs_by: PairsBy) -> Facts:
    """Facts by which to see that a column that was not read names the rows, and has them in another order."""
    # To read a Parquet column only for this might cost more than all the rest.
    if pairs_by not in ("position", "index") or table.format == "parquet" or table.array is not None:
        return Facts()
    taken = {heading for headings in table.source.reading.columns.values() for heading in headings}
    keys = {}
    for column, heading in list(table.unread({}).items())[:_COLUMNS_TRIED]:
        if heading in taken or heading in table.made_of or table.is_nested(column):
            continue
        hashed = hashes(table.text(column))
        if len(np.unique(hashed)) == len(table):
            keys[heading] = [f"{zlib.crc32(order.tobytes()):x}" for order in (np.sort(hashed), hashed)]
    return Facts(row_keys=keys)


def lone_id_column(table: Columns) -> int | None:
    """The column whose heading says that it holds ids. Rows must not pair by position while there is one."""
    spoken_for = {column for name in table.source.settings.fields.values() for column in named(table.headings, name)}
    columns = [
        column
        for column, heading in table.unread({}).items()
        if words(heading)[-1:] and words(heading)[-1] in _ID_WORDS and column not in spoken_for
        if not table.is_nested(column) and len(pc.unique(table.text(column))) == len(table)
        if not set(words(heading)) & _NO_ROW_IDS
    ]
    if len(columns) > 1:
        shown = some([table.headings[column] for column in columns])
        raise table.source.error(f"the columns {shown} could each name the rows. Say which with `fields:`")
    return columns[0] if columns else None


def of_table(table: Columns, role: str) -> tuple[Ids, PairsBy]:
    """The names of the rows of a table that has no column of ids: its pandas index, or else positions."""
    saved = [column for column, heading in enumerate(table.headings) if heading in _SAVED_INDEX]
    names = table.text(saved[0]) if saved else None
    if names is None and table.index is not None:
        if pa.types.is_integer(table.index.type) and _counts_from_zero(table.index.loaded):
            table.source.reading.take(role, "index")
            return positions(len(table)), "index"
        names = replace(table, values=[table.index], headings=["index"]).text(0)
    # A blank heading over blank cells is no index.
    if names is None or pc.any(pc.equal(names, "")).as_py():
        _refuse_gaps(table)
        table.source.reading.take(role, "position")
        return positions(len(table)), "position"
    table.source.reading.take(role, "index")
    if are_positions(names):
        return names, "index"
    codes = encode(names)[1]
    if (codes[1:] < codes[:-1]).any():
        if table.source.settings.truth_is_shared:
            return positions(len(table)), "position"
        cause = "its index has a value twice, as after `pandas.concat`, so it cannot name the rows"
        raise table.source.error(f"{cause}. Give ids, or drop the index to pair by position")
    return names, "id"


def _counts_from_zero(numbers: pa.Array) -> bool:
    return len(numbers) > 0 and np.array_equal(numbers.to_numpy(zero_copy_only=False), np.arange(len(numbers)))


def _refuse_gaps(table: Columns) -> None:
    """Empty rows are left out. In a single column one may be a missing value, and then all below it would move up."""
    if len(table.headings) == 1 and len(table) > 1 and table.format in ("csv", "tsv", "xlsx"):
        first, last = (int(table.place(row).split()[-1]) for row in (0, len(table) - 1))
        if last - first >= len(table):
            raise table.source.error("its one column has empty rows, so positions are in doubt. Add a column of ids")
