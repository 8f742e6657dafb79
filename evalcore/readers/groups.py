"""The table of `groups`: a column of ids, and a column for each way to group them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, spelling, spreadsheet
from evalcore.arrays import Ints, distinct, pair_codes
from evalcore.errors import counted, quoted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import jsons, tables
from evalcore.readers.columns import Columns
from evalcore.readers.source import Source

#: The name of a grouping that has none of its own.
UNNAMED = "group"
# From this many rows on, a column that never repeats a value holds names or texts, and no groups.
_FEWEST_TO_TELL_NAMES = 20
_EXPECTED = "expected a table with a column of ids, and then a column for each way to group them"

Noun = tuple[str, str]


@dataclass(frozen=True)
class Grouping:
    """One way to group. An id may be in several of its groups, or in none."""

    name: str
    #: The groups' names, in bytewise order.
    groups: Ids
    #: Shape (memberships,): an index into the known ids, and one into `groups`.
    member: Ints
    group: Ints


def read_groups(source: Source, known: Ids, expected: Ids, noun: Noun) -> list[Grouping]:
    """The groupings of the `known` ids. The input's notes tell of others that it has, and `expected` that it lacks."""
    table = _table(source)
    columns = [column for column in range(len(table.headings)) if not table.is_nested(column)]
    if len(columns) < 2:
        raise source.error(f"{_EXPECTED}, found only {some(table.headings)}")
    id_column = _id_column(table, columns, known)
    is_text = source.data is None and not jsons.is_json(source)
    if is_text and ids.index_in(ids.as_ids([table.headings[id_column]]), known)[0] >= 0:
        table = _with_header_as_row(table, id_column)
    table.ids(id_column)
    names = _cells(table, id_column)
    member = ids.index_in(names, known)
    _compare_ids(source, names, member, expected, noun)

    table.record({"id": id_column})
    groupings = []
    for column, heading in table.unread({"id": id_column}).items():
        if table.headings.count(heading) > 1:
            raise source.error(f"two columns are headed {quoted(heading)}; each way to group needs a name of its own")
        if grouping := _grouping(table, column, member, noun):
            table.record({"grouping": column})
            groupings.append(grouping)
    if not groupings:
        raise source.error(f"{_EXPECTED}, but none of {some(table.headings)} puts {noun[1]} together")
    return groupings


def _table(source: Source) -> Columns:
    if jsons.is_json(source):
        value, place = jsons.read_json(source)
        if isinstance(value, Mapping):
            # Either {id: group} or {id: {grouping: group}}. The ids get no heading, which a grouping might have too.
            entries = value.pairs if isinstance(value, jsons.Repeated) else value.items()
            value = [{"": key, **(row if isinstance(row, Mapping) else {UNNAMED: row})} for key, row in entries]
        table: Columns | None = jsons.record_columns(source, value, place)
    else:
        table = tables.try_table(source, _is_header)
    if table is None:
        raise source.error(f"{_EXPECTED}, parted by commas or tabs", 1)
    if len(table) == 0:
        raise source.error("the table is empty: it has no rows below its header")
    if table.index is not None:
        # A DataFrame's index may hold the ids.
        table = replace(table, headings=[*table.headings, ""], values=[*table.values, table.index])
    return table


def _is_header(cells: Sequence[str]) -> bool:
    """A title above the table fills only its first cell."""
    return any(cell.strip() for cell in cells[1:])


def _cells(table: Columns, column: int) -> Ids:
    return spreadsheet.unguard(table.text(column))


def _id_column(table: Columns, columns: list[int], known: Ids) -> int:
    """The column that has the most known ids; of equals, the first with a heading. Saving may add row numbers."""
    headed = table.unread({})
    columns = sorted(columns, key=lambda column: column not in headed)

    def n_known(column: int) -> int:
        values = pc.unique(_cells(table, column))
        # Groups such as 0 and 1 may be ids too, but they repeat.
        if column != columns[0] and 2 * len(values) <= len(table):
            return 0
        return int(np.count_nonzero(ids.index_in(values, known) >= 0))

    # Row numbers would pass for ids that are numbers, and the real ids would then be a grouping.
    if len(headed) > 1 and n_known(columns[0]) and len(pc.unique(_cells(table, columns[0]))) == len(table):
        columns = [column for column in columns if column in headed]
    return max(columns, key=n_known)


def _with_header_as_row(table: Columns, id_column: int) -> Columns:
    """A table whose first line was taken for its header, but holds an id."""
    n_columns = len(table.headings)
    values = [ids.concat([ids.as_ids([table.headings[column]]), table.text(column)]) for column in range(n_columns)]
    headings = [UNNAMED if n_columns == 2 else f"column {column + 1}" for column in range(n_columns)]
    headings[id_column] = ""
    return replace(table, headings=headings, values=values, place=lambda row: table.place(row - 1) if row else "line 1")


def _compare_ids(source: Source, names: Ids, member: Ints, expected: Ids, noun: Noun) -> None:
    unknown = sorted(pc.unique(names.filter(member < 0)).to_pylist())
    lacking = ids.missing_from(expected, pc.unique(names))
    near_pairs = spelling.near_pairs(unknown, lacking) if unknown and lacking else []
    hint = f". They differ {spelling.described(near_pairs)}" if near_pairs else ""
    if (member < 0).all():
        raise source.error(f"none of its ids is of a {noun[0]}: it has {some(unknown)}; they are {some(lacking)}{hint}")
    if lacking:
        text = f"it lacks {len(lacking):,} of {counted(len(expected), *noun)}, which no group has: {some(lacking)}"
        source.note(text, NoteKind.GROUPS)
    if unknown:
        text = f"it has {counted(len(unknown), 'id')} of no {noun[0]} that is scored: {some(unknown)}{hint}"
        source.note(text, NoteKind.DOUBT if near_pairs else NoteKind.GROUPS)


def _grouping(table: Columns, column: int, member: Ints, noun: Noun) -> Grouping | None:
    """None for a column that is passed over."""
    source = table.source
    name = table.headings[column]
    if table.is_nested(column):
        source.note(f"the column {quoted(name)} holds lists, and is passed over. Give an id a row for each group")
        return None
    cells = _cells(table, column)
    is_kept = (member >= 0) & ids.mask(pc.not_equal(cells, ""))
    groups, group = ids.encode_sorted(cells.filter(is_kept))
    if len(groups) == 0 or len(groups) == len(group) >= _FEWEST_TO_TELL_NAMES:
        source.note(f"the column {quoted(name)} puts no two {noun[1]} together, and is passed over", NoteKind.GROUPS)
        return None
    rows, _ = distinct(pair_codes(member[is_kept], group))
    grouping = Grouping(name, groups, member[is_kept][rows], group[rows])

    n_groups_of_id = np.bincount(grouping.member)
    if n_blank := len(np.unique(member[member >= 0])) - int(np.count_nonzero(n_groups_of_id)):
        source.note(f"under {quoted(name)} it gives no group to {counted(n_blank, *noun)}", NoteKind.GROUPS)
    if n_shared := int(np.count_nonzero(n_groups_of_id > 1)):
        text = f"under {quoted(name)} it gives several groups to {counted(n_shared, *noun)}, counted in each"
        source.note(text, NoteKind.GROUPS)
    if alike := _alike(groups.to_pylist()):
        source.note(f"under {quoted(name)}, {alike} differ only in case, and are two groups", NoteKind.DOUBT)
    return grouping


def _alike(groups: list[str]) -> str | None:
    """The first two names that differ only in case."""
    first_spelling: dict[str, str] = {}
    for group in groups:
        if (other := first_spelling.setdefault(group.casefold(), group)) != group:
            return f"{quoted(other)} and {quoted(group)}"
    return None
