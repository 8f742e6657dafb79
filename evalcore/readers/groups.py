"""The table of `groups`: a column of ids, and a column for each way to group them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids, spelling, spreadsheet
from evalcore.arrays import Ints, distinct, pair_codes
from evalcore.errors import counted, quoted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import jsons, listing, tables
from evalcore.readers.columns import Columns
from evalcore.readers.headings import candidates
from evalcore.readers.source import Source

#: The name of a grouping that has none of its own.
UNNAMED = "group"
# From this many rows on, a column that never repeats a value holds names or texts, and no groups.
_FEWEST_TO_TELL_NAMES = 20
_EXPECTED = "expected a table with a column of ids, and then a column for each way to group them"
# Where ids are numbers, a column of row numbers, folds or lengths holds known ids too. Then these headings decide, the
# first tier before the second.
_ID_HEADINGS = (
    ("query_id", "qid", "topic_id", "question_id", "sample_id", "page_id", "doc_id", "document_id", "utterance_id"),
    ("id", "query", "topic", "keyword", "sample", "page", "document", "record", "file", "item"),
)
# A column with this share of another's known ids might as well be the ids.
_RIVAL_SHARE = 0.8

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
    table = _table(source, known)
    columns = [column for column in range(len(table.headings)) if not table.is_nested(column)]
    if len(columns) < 2:
        raise source.error(f"{_EXPECTED}, found only {some(table.headings)}")
    id_column = _id_column(table, columns, known)
    is_text = source.data is None and not jsons.is_json(source)
    if is_text and _n_known([table.headings[id_column]], known) and not _has_numbered_header(table, id_column):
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


def _table(source: Source, known: Ids) -> Columns:
    if jsons.is_json(source):
        value, place = jsons.read_json(source)
        if isinstance(value, Mapping):
            entries = value.pairs if isinstance(value, jsons.Repeated) else value.items()
            value = _records(source, list(entries), known)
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


def _records(source: Source, entries: list[tuple[Any, Any]], known: Ids) -> list[dict[Any, Any]]:
    """An object's entries as rows. Its keys are ids, groups or groupings.

    The ids get no heading, which a grouping might have too.
    """
    keys_are_ids = _n_known([key for key, _ in entries], known) > 0
    if entries and all(jsons.is_list(members) for _, members in entries):
        pairs = [(key, member) for key, members in entries for member in members]
        members_are_ids = _n_known([member for _, member in pairs], known) > 0
        if keys_are_ids and members_are_ids:
            raise source.error(f"both its keys and their lists hold ids, so either could be the groups: {_EXPECTED}")
        if keys_are_ids:
            return [{"": key, UNNAMED: group} for key, group in pairs]
        if any(candidates([str(key) for key, _ in entries], tier) for tier in _ID_HEADINGS):
            return _rows_of_columns(source, dict(entries))
        return [{"": member, UNNAMED: group} for group, member in pairs]
    if not keys_are_ids and all(isinstance(column, Mapping) for _, column in entries):
        # {grouping: {id: group}}, which is how pandas writes JSON.
        rows: dict[Any, dict[Any, Any]] = {}
        for heading, column in entries:
            for key, cell in column.items():
                rows.setdefault(key, {"": key})[heading] = cell
        if any(_n_known(list(row.values()), known) for row in list(rows.values())[:_FEWEST_TO_TELL_NAMES]):
            return list(rows.values())
    return [{"": key, **(row if isinstance(row, Mapping) else {UNNAMED: row})} for key, row in entries]


def _rows_of_columns(source: Source, columns: Mapping[Any, Sequence[Any]]) -> list[dict[Any, Any]]:
    if len(set(map(len, columns.values()))) > 1:
        raise source.error(f"its columns {some(list(map(str, columns)))} differ in length")
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _n_known(names: Sequence[Any], known: Ids) -> int:
    return int(np.count_nonzero(ids.index_in(ids.as_ids(list(map(jsons.cell, names))), known) >= 0))


def _is_header(cells: Sequence[str]) -> bool:
    """A title above the table fills only its first cell."""
    return any(cell.strip() for cell in cells[1:])


def _cells(table: Columns, column: int) -> Ids:
    return spreadsheet.unguard(table.text(column))


def _id_column(table: Columns, columns: list[int], known: Ids) -> int:
    """The column that has the most known ids. Between rivals the headings decide, or the table is refused."""
    headed = table.unread({})
    if len(headed) == 1:
        # That one is needed as the grouping.
        columns = [column for column in columns if column not in headed]
    columns = sorted(columns, key=lambda column: column not in headed)
    values = {column: pc.unique(_cells(table, column)) for column in columns}
    n_known = {column: int(np.count_nonzero(ids.index_in(values[column], known) >= 0)) for column in columns}
    most = max(n_known.values())
    if most == 0:
        return columns[0]

    rivals = [column for column in columns if n_known[column] >= _RIVAL_SHARE * most]
    for tier in _ID_HEADINGS:
        as_ids = [column for column in candidates(table.headings, tier) if 2 * n_known.get(column, 0) > most]
        if as_ids:
            rivals = as_ids
            break
    else:
        # Saving adds row numbers without a heading, which would pass for ids that are numbers.
        with_ids = [column for column in columns if column in headed and 2 * n_known[column] > len(table)]
        without_repeats = [column for column in with_ids if len(values[column]) == len(table)]
        if without_repeats and not any(column in headed for column in rivals):
            rivals += without_repeats
        rivals = [column for column in rivals if column in headed or not _are_row_numbers(table, column)] or rivals

    best = max(rivals, key=n_known.__getitem__)
    for column in rivals:
        if not _cells(table, column).equals(_cells(table, best)):
            names = [quoted(table.headings[each]) if each in headed else "the unheaded one" for each in (best, column)]
            raise table.source.error(
                f"two columns hold known ids, {names[0]} and {names[1]}. Give the table a header that calls the "
                "right one `id`, and the other by a name of its own. Each row is an id with its groups"
            )
    return best


def _are_row_numbers(table: Columns, column: int) -> bool:
    """As pandas and R count them."""
    cells = _cells(table, column)
    return any(cells.equals(ids.as_ids(pa.array(np.arange(len(table)) + first))) for first in (0, 1))


def _has_numbered_header(table: Columns, id_column: int) -> bool:
    """pandas heads columns without names 0, 1, 2, …. That is no row, if the id has another below."""
    headings = list(table.unread({}).values())
    is_numbered = headings == list(map(str, range(len(headings))))
    return is_numbered and _n_known([table.headings[id_column]], pc.unique(_cells(table, id_column))) > 0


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
    if (member < 0).all() and lacking == [listing.ONLY_PAGE]:
        raise source.error(
            "there is nothing to group, as each system is one file that counts as one page, even if it marks documents "
            "as CoNLL and HIPE files do. Give the truth and each system as a folder with a file for each document"
        )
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
        source.note(f"under {quoted(name)}, {alike}, and are two groups", NoteKind.DOUBT)
    return grouping


def _alike(groups: list[str]) -> str | None:
    """How the first two names differ that may be meant as one."""
    first_spelling: dict[str, str] = {}
    for group in groups:
        plain = re.sub(r"^(\d+)\.0$", r"\1", group.casefold())
        if (other := first_spelling.setdefault(plain, group)) != group:
            how = "case" if other.casefold() == group.casefold() else "a decimal point"
            return f"{quoted(other)} and {quoted(group)} differ only in {how}"
    return None
