"""A truth that judges an item once for each subtopic or assessor, and trec_eval's preferences.

Both are groups within a query. The truth's `side` keeps every judgment, and its rows have each item's highest grade.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from evalcore import ids, spelling
from evalcore.arrays import Bools, Floats, Ints, distinct, groups, pair_codes
from evalcore.errors import quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.records import Records
from evalcore.tasks import ordering
from evalcore.tasks.items import Items, grouped

#: Preferences are counted in square matrices over a query's judged items. At this size one of flags takes 100 MB.
MOST_COMPARED_ITEMS = 10_000


def judgments(records: Records) -> Items:
    """The truth. Its `side` has the columns query, group, subgroup, item and grade, with numbers for the groups."""
    group = _within(records.query, records.group)
    subgroup = _within(group, records.subgroup)
    source = records.source
    has_one_group_a_query = len(np.unique(group)) == len(np.unique(records.query))
    if source.settings.truth_groups == "subtopics" and has_one_group_a_query and not source.is_partial:
        source.note(
            "no query has more than one subtopic, so the diversity measures see no diversity. "
            "They need the subtopic in the second column of qrels, or in a column `subtopic`",
            NoteKind.DOUBT,
        )
    _doubt_spelling(records, group)
    rows = np.flatnonzero(ordering.first_judgments(records, subgroup))
    if records.subgroup is not None:
        _check_preferences(records, rows, group, subgroup)
    side = pa.table(
        {
            "query": records.queries.take(records.query[rows]),
            "group": group[rows],
            "subgroup": subgroup[rows],
            "item": records.item.take(rows),
            "grade": records.value[rows],
        }
    )
    queries, query = ids.sort_codes(records.queries, records.query)
    first_row, judged_item = distinct(pair_codes(query, ids.encode(records.item)[1]))
    highest = np.full(len(first_row), -np.inf)
    np.maximum.at(highest, judged_item, records.value)
    return replace(
        grouped(queries, query[first_row], records.item.take(first_row), highest, facts=records.facts), side=side
    )


def _within(outer: Ints, names: Ids | None) -> Ints:
    """A code for each distinct name within each outer code, in the order of both."""
    return outer if names is None else distinct(pair_codes(outer, ids.encode_sorted(names)[1]))[1]


def _doubt_spelling(records: Records, group: Ints) -> None:
    if records.group is None:
        return
    first_row, _ = distinct(group)
    names = records.group.take(first_row)
    later, earlier = spelling.variants(names, records.query[first_row])
    if len(later):
        pairs = list(zip(names.take(earlier).to_pylist(), names.take(later).to_pylist(), strict=True))
        text = f"a query's {records.source.settings.truth_groups} differ {spelling.described(pairs)}"
        records.source.note(f"{text}. They count apart until they are spelt alike", NoteKind.DOUBT)


def preferences(member: Ints, subgroup: Ints, level: Floats, n_members: int) -> Bools:
    """Whether one group prefers its item i to its item j: shape (members, members).

    It does if one of its subgroups gives i the higher level, or by a chain of such preferences. The arguments have
    shape (the group's judgments,).
    """
    is_preferred = np.zeros((n_members, n_members), bool)
    by_subgroup = groups(subgroup)
    for rows in by_subgroup:
        is_preferred[np.ix_(member[rows], member[rows])] |= level[rows, None] > level[rows]
    is_closed = len(by_subgroup) == 1
    while not is_closed:
        # Each squaring doubles the length of the chains that are covered. Only floats get BLAS.
        steps = is_preferred.astype(np.float32)
        with_chains = is_preferred | (steps @ steps > 0)
        is_closed = np.array_equal(with_chains, is_preferred)
        is_preferred = with_chains
    return is_preferred


def _check_preferences(records: Records, kept: Ints, group: Ints, subgroup: Ints) -> None:
    """Groups may contradict each other, but none may contradict itself."""
    item = ids.encode(records.item)[1]

    def refuse(row: int, cause: str) -> None:
        query = records.queries[int(records.query[row])].as_py()
        assert records.group is not None
        where = f"the group {quoted(records.group[row].as_py())} of query {quoted(query)}"
        raise records.source.error(f"{where} {cause.format(quoted(records.item[row].as_py()))}", records.place(row))

    for positions in groups(group[kept]):
        rows = kept[positions]
        if (subgroup[rows] == subgroup[rows[0]]).all():
            continue
        first, member = distinct(item[rows])
        if len(first) > MOST_COMPARED_ITEMS:
            refuse(int(rows[0]), f"has over {MOST_COMPARED_ITEMS:,} items, which is too many to compare in pairs")
        level = records.value[rows]
        is_torn = (level > 0) != (level[first][member] > 0)
        if is_torn.any():
            refuse(int(rows[is_torn][0]), "gives {} both a level above 0 and one that means irrelevant")
        is_in_circle = preferences(member, subgroup[rows], level, len(first)).diagonal()
        if is_in_circle.any():
            refuse(int(rows[first[is_in_circle]].min()), "has preferences that go in a circle through {}")
