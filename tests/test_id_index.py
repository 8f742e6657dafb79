"""`IdIndex` against a dict."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evalcore import ids
from evalcore.id_index import IdIndex
from evalcore.tasks.items import grouped

# Only an id's last 128 bytes are hashed, so the long ones all have one hash.
LONG_NAMES = st.text("ab", min_size=2, max_size=2).map(lambda start: start + "z" * 130)
NAMES = st.one_of(st.text("ab\té", max_size=3), LONG_NAMES)
ROWS = st.lists(st.tuples(NAMES, st.integers(-1, 2)), max_size=40)


def first_rows(known, wanted):
    row_of = {key: row for row, key in reversed(list(enumerate(known)))}
    return [row_of.get(key, -1) for key in wanted]


def columns(rows):
    return ids.as_ids([name for name, _ in rows]), np.array([group for _, group in rows], np.int64)


@given(known=ROWS, wanted=ROWS)
def test_ids_in_groups_are_found_exactly(known, wanted):
    assert IdIndex(*columns(known)).rows(*columns(wanted)).tolist() == first_rows(known, wanted)


@given(known=st.lists(NAMES, unique=True), wanted=st.lists(NAMES))
def test_ids_without_groups_are_found_exactly(known, wanted):
    assert IdIndex(ids.as_ids(known)).rows(ids.as_ids(wanted)).tolist() == first_rows(known, wanted)


@pytest.mark.parametrize("ending", ["", "z" * 130], ids=["short ids", "ids with one hash"])
def test_more_ids_than_one_block(ending):
    known = [f"{number:06}{ending}" for number in range(0, 140_000, 2)]
    wanted = [f"{number:06}{ending}" for number in range(70_000, 140_000)]
    assert IdIndex(ids.as_ids(known)).rows(ids.as_ids(wanted)).tolist() == first_rows(known, wanted)


@pytest.mark.parametrize("n_queries", [1, 50], ids=["by the index", "by the codes of a few ids"])
def test_items_find_their_rows_either_way(n_queries):
    def items(queries, names):
        query = np.repeat(np.arange(len(queries)), len(names))
        return grouped(ids.as_ids(queries), query, ids.as_ids(names * len(queries)))

    def pairs(table):
        return list(zip(table.query_ids().to_pylist(), table.item.to_pylist(), strict=True))

    truth = items(["0", "2"], ["a", "b", "c"])
    system = items([str(number) for number in range(n_queries, -1, -1)], ["c", "x", "a"])
    assert truth.rows_of(system).tolist() == first_rows(pairs(truth), pairs(system))


def test_the_order_is_that_of_whole_hashes(monkeypatch):
    monkeypatch.setattr(ids, "hashes", lambda names, group: np.array([2**63, 1, 0, 1], np.uint64))
    assert IdIndex(ids.as_ids(["a", "b", "c", "d"])).order.tolist() == [2, 1, 3, 0]
