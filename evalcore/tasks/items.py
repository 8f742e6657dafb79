"""The table that every task turns its files into."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import (
    Bools,
    Floats,
    Ints,
    find,
    group_sum,
    pair_codes,
    positions,
    ranges,
    run_lengths,
    run_starts,
    stable_order,
)
from evalcore.id_index import IdIndex
from evalcore.ids import Ids
from evalcore.readers.facts import Facts

# How much of an input is shown to its user.
EXAMPLE_QUERIES = 3
EXAMPLE_ITEMS = 3
# Arrow builds its table of ids anew for each search. That pays from this many wanted rows for each distinct id.
_ROWS_AN_ID = 4


@dataclass(frozen=True)
class Items:
    """The items of one system, or of the truth. A query's rows stand together, in order of rank.

    `query` indexes `queries`, which also lists queries with no item. `score` is NaN where the system gave
    none; in the truth it is the grade. `side` holds what a task needs beyond items, such as a page's text.
    """

    queries: Ids
    query: Ints
    item: Ids
    rank: Ints
    score: Floats
    facts: Facts = field(default_factory=Facts)
    side: pa.Table | None = None

    def __len__(self) -> int:
        return len(self.query)

    @property
    def n_returned(self) -> int:
        """The number of items in all lists. Only an `Excerpt` has fewer rows than that."""
        return len(self)

    def lengths(self) -> Ints:
        """The number of items in each list: shape (queries,)."""
        starts = run_starts(self.query)
        lengths = group_sum(self.query[starts], run_lengths(starts, len(self)).astype(np.float64), len(self.queries))
        return lengths.astype(np.int64)

    def where(self, keep: Bools) -> "Items":
        """The marked rows. Ranks and `queries` stay as they are."""
        if keep.all():
            return self
        item = self.item.filter(keep)
        return replace(self, query=self.query[keep], item=item, rank=self.rank[keep], score=self.score[keep])

    def cut(self, depth: int | None) -> "Items":
        return self if depth is None else self.where(self.rank <= depth)

    def of_queries(self, chosen: Ints, starts: Ints) -> "Items":
        """Some queries with their rows. `starts` gives each query's first row, and then the number of rows."""
        lengths = np.diff(starts)[chosen]
        rows, queries = ranges(starts[chosen], lengths), self.queries.take(chosen)
        side = None if self.side is None else self.side.filter(pc.is_in(self.side["query"], queries))
        query = np.repeat(np.arange(len(chosen), dtype=np.int32), lengths)
        return Items(queries, query, self.item.take(rows), self.rank[rows], self.score[rows], self.facts, side)

    def first_rows(self, value_name: str | None = None) -> list[str]:
        """The first few items of the first few queries, in words: "q1: d3 (score 2.5), d7 (score 1)"."""
        examples = []
        for query, name in enumerate(self.queries[:EXAMPLE_QUERIES].to_pylist()):
            first, end = np.searchsorted(self.query, [query, query + 1])
            shown = []
            for row in range(first, min(end, first + EXAMPLE_ITEMS)):
                has_value = value_name and not np.isnan(self.score[row])
                value = f" ({value_name} {self.score[row]:.6g})" if has_value else ""
                shown.append(f"{self.item[row].as_py()}{value}")
            examples.append(f"{name}: {', '.join(shown) or 'nothing'}")
        return examples

    def query_ids(self) -> Ids:
        """Each row's query, as text."""
        return self.queries.take(self.query)

    @cached_property
    def names(self) -> tuple[Ids, Ints]:
        """The distinct item ids, and each row's index into them."""
        return ids.encode(self.item)

    @cached_property
    def index(self) -> IdIndex:
        """The rows by item and query."""
        return IdIndex(self.item, self.query)

    @cached_property
    def _sorted_codes(self) -> tuple[Ints, Ints]:
        """One code for each row's query and item, rising, and the rows in that order."""
        codes = self.query.astype(np.int64) * len(self.names[0]) + self.names[1]
        order = stable_order(codes)
        return codes[order], order

    def rows_of(self, other: "Items") -> Ints:
        """For each row of `other`, the row here with the same query and item, or -1."""
        own_query = ids.index_in(other.queries, self.queries)
        names = self.names[0]
        if len(other) < _ROWS_AN_ID * len(names):
            return self.index.rows(other.item, own_query[other.query])
        codes, order = self._sorted_codes
        name = ids.index_in(other.item, names)
        known = np.flatnonzero(name >= 0)
        query = own_query.astype(np.int64)[other.query[known]]
        place = find(codes, np.where(query >= 0, query * len(names) + name[known], -1))
        rows = np.full(len(other), -1, np.int32)
        rows[known[place >= 0]] = order[place[place >= 0]]
        return rows


@dataclass(frozen=True, kw_only=True)
class Excerpt(Items):
    """Some rows of a system's lists, at their own ranks. `measures/excerpts.py` says which, and what they are for."""

    full_lengths: Ints

    @property
    def n_returned(self) -> int:
        return int(self.full_lengths.sum())

    def lengths(self) -> Ints:
        return self.full_lengths


def grouped(queries: Ids, query: Ints, item: Ids, score: Floats | None = None, **more: Any) -> Items:
    """Items from rows in any order. Within a query, rows keep their order."""
    score = np.full(len(query), np.nan) if score is None else score
    if (query[1:] < query[:-1]).any():
        order = stable_order(query)
        query, item, score = query[order], item.take(order), score[order]
    return Items(queries, query, item, positions(query), score, **more)


def numbered(group: Ints, token: Ids) -> Ids:
    """Each token with the count of its occurrence in its group, which makes a bag a set.

    >>> numbered(np.array([0, 0, 0, 1]), ids.as_ids(["a", "b", "a", "a"])).to_pylist()
    ['a#1', 'b#1', 'a#2', 'a#1']
    """
    codes = pair_codes(group, ids.encode(token)[1])
    order, count = stable_order(codes), np.empty(len(codes), np.int32)
    count[order] = positions(codes[order])
    return ids.join("#", token, count)


def unnumbered(items: Ids) -> Ids:
    """The tokens of `numbered` or aligned items."""
    return pc.utf8_slice_codeunits(pc.ascii_rtrim(items, "0123456789abcdef@"), 0, -1)
