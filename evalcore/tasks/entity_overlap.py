"""`match: overlap`: an entity finds a true one of its type with which it shares a token or a character."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints, distinct, pair_codes, ranges
from evalcore.ids import Ids
from evalcore.tasks.items import Items, grouped

# Brat's entities may have several fragments. A sheet may hold any text, which then overlaps nothing.
_SPAN = r"(?s)^(?P<page>.*?)::(?P<fragments>\d{1,9}-\d{1,9}(?:;\d{1,9}-\d{1,9})*)$"
# Above every position of nine digits.
_POSITION_BITS = 30


class _Fragments(NamedTuple):
    """Stretches of one line on which each type of each page has a part to itself. All have shape (fragments,)."""

    row: Ints
    start: Ints
    #: Exclusive.
    end: Ints


def match(system: Items, truth: Items) -> Ints:
    """For each of the system's entities, the true one that it finds, or -1. No true entity is found twice.

    Equal spans pair first. The others get a maximum matching, so the count does not depend on any order.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import maximum_bipartite_matching

    true_row = truth.rows_of(system).astype(np.int64)
    is_free = np.ones(len(truth), bool)
    is_free[true_row[true_row >= 0]] = False
    row, other_row = _overlapping(system, truth, counts_tokens=_counts_tokens([system, truth]))
    is_open = (true_row[row] < 0) & is_free[other_row]
    if not is_open.any():
        return true_row
    # Which of two rivals gets the hit goes by their ids, and not by their places in the file.
    rows, row_node = _in_order_of_ids(system, row[is_open])
    other_rows, other_node = _in_order_of_ids(truth, other_row[is_open])
    graph = sparse.csr_array((np.ones(len(row_node)), (row_node, other_node)), (len(rows), len(other_rows)))
    partner = maximum_bipartite_matching(graph, perm_type="column")
    true_row[rows[partner >= 0]] = other_rows[partner[partner >= 0]]
    return true_row


def match_as_hipe(system: Items, truth: Items) -> Ints:
    """The same by the rule of the HIPE scorer's fuzzy regime (Ehrmann et al., CLEF 2022).

    In reading order, each entity uses up the first true one that it overlaps and that is still free, whatever its
    type. It is a hit only if the types agree. So a wrong guess can take a true entity from a right one that follows.
    """
    true_row = truth.rows_of(system).astype(np.int64)
    is_used = np.zeros(len(truth), bool)
    is_used[true_row[true_row >= 0]] = True
    counts_tokens = _counts_tokens([system, truth])
    untyped = [replace(items, queries=ids.as_ids([""] * len(items.queries))) for items in (system, truth)]
    rows, other_rows = _overlapping(*untyped, counts_tokens=counts_tokens)
    order = np.lexsort((_reading_order(truth)[other_rows], _reading_order(system)[rows]))
    order = order[true_row[rows[order]] < 0]
    true_type = ids.index_in(system.queries, truth.queries)[system.query]
    has_chosen = np.zeros(len(system), bool)
    for row, other_row in zip(rows[order].tolist(), other_rows[order].tolist(), strict=True):
        if not has_chosen[row] and not is_used[other_row]:
            has_chosen[row] = is_used[other_row] = True
            if true_type[row] == truth.query[other_row]:
                true_row[row] = other_row
    return true_row


def _reading_order(items: Items) -> Ints:
    """A key for each entity, by which those of a page sort by their start, and then by their id and type."""
    fragments = _fragments(ids.as_ids([""] * len(items)), items.item, counts_tokens=True)
    start = np.full(len(items), np.iinfo(np.int64).max)
    np.minimum.at(start, fragments.row, fragments.start)
    return np.argsort(np.lexsort((items.query, ids.encode_sorted(items.item)[1], start)))


def unify(systems: list[Items]) -> list[Items]:
    """The systems, with each span under the id of a leading span that it overlaps, so that their votes add up.

    A span leads unless it overlaps a leading one that more systems give. Each system is matched with the leading
    spans as with a truth, so one that breaks an entity in two keeps its second part as an item of its own.
    """
    types, type_of = ids.encode_sorted(ids.concat(system.query_ids() for system in systems))
    spans, span = ids.encode_sorted(ids.concat(system.item for system in systems))
    if len(span) == 0:
        return systems
    first, entity = distinct(pair_codes(type_of, span))
    facts = next(system.facts for system in systems if len(system))
    candidates = grouped(types, type_of[first], spans.take(span[first]), np.bincount(entity).astype(float), facts=facts)

    row, rival = _overlapping(candidates, candidates, counts_tokens=_counts_tokens(systems))
    precedence = np.argsort(np.argsort(-candidates.score, kind="stable"))
    yields = precedence[rival] < precedence[row]
    row, rival = row[yields], rival[yields]
    leads = np.ones(len(candidates), bool)
    for pair in np.argsort(precedence[row], kind="stable").tolist():
        leads[row[pair]] &= not leads[rival[pair]]
    leading = candidates.where(leads)
    return [replace(system, item=_renamed(system, leading)) for system in systems]


def _renamed(system: Items, leading: Items) -> Ids:
    row = match(system, leading)
    chosen = np.where(row < 0, np.arange(len(system)), len(system) + row)
    return ids.concat([system.item, leading.item]).take(chosen)


def _counts_tokens(inputs: Sequence[Items]) -> bool:
    return any(items.facts.spans == "tokens" for items in inputs)


def _in_order_of_ids(items: Items, rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows by type and id, and each row's index into them."""
    first, node = distinct(pair_codes(items.query[rows], ids.encode_sorted(items.item.take(rows))[1]))
    return rows[first], node


def _overlapping(items: Items, other: Items, *, counts_tokens: bool) -> tuple[Ints, Ints]:
    """The rows of each pair of entities that have one type and one page, and overlap."""
    both = _fragments(
        ids.concat([items.query_ids(), other.query_ids()]), ids.concat([items.item, other.item]), counts_tokens
    )
    is_first = both.row < len(items)
    first = _Fragments(*(column[is_first] for column in both))
    second = _Fragments(both.row[~is_first] - len(items), both.start[~is_first], both.end[~is_first])
    # Of two stretches that overlap, one holds the other's start.
    first_holding, second_held = _holding_starts(first, second)
    second_holding, first_held = _holding_starts(second, first)
    return np.concatenate([first_holding, first_held]), np.concatenate([second_held, second_holding])


def _fragments(types: Ids, item: Ids, counts_tokens: bool) -> _Fragments:
    parts = pc.extract_regex(item, _SPAN)
    rows = np.flatnonzero(ids.mask(pc.is_valid(parts)))
    if len(rows) == 0:
        return _Fragments(rows, rows, rows)
    parts = parts.take(rows)
    numbers = pc.split_pattern_regex(parts.field("fragments"), "[-;]")
    entity = pc.list_parent_indices(numbers).to_numpy()[::2]
    start, end = numbers.flatten().cast(pa.int64()).to_numpy().reshape(-1, 2).T
    # A span of tokens names its last one, and a span of characters the first one after it.
    end = end + counts_tokens
    part = distinct(pair_codes(ids.encode(types.take(rows))[1], ids.encode(ids.as_ids(parts.field("page")))[1]))[1]
    offset = part[entity].astype(np.int64) << _POSITION_BITS
    is_filled = start < end
    return _Fragments(rows[entity][is_filled], (offset + start)[is_filled], (offset + end)[is_filled])


def _holding_starts(outer: _Fragments, inner: _Fragments) -> tuple[Ints, Ints]:
    """The rows of each pair in which the inner fragment starts within the outer one."""
    order = np.argsort(inner.start, kind="stable")
    first, end = np.searchsorted(inner.start[order], [outer.start, outer.end])
    return np.repeat(outer.row, end - first), inner.row[order[ranges(first, end - first)]]
