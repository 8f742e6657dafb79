"""Word boxes that match by overlap: against the truth, and among systems."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, Ints, distinct, divide, pair_codes, ranges
from evalcore.errors import quoted
from evalcore.ids import Ids
from evalcore.readers.source import Source
from evalcore.tasks.items import Items, grouped

THRESHOLDS = {"union": 0.5, "area": 0.7}
_BOX = r"^.+( -?\d+\.?\d*(e[+-]?\d+)?){4}$"


@dataclass(frozen=True)
class _Boxes:
    group: Ints  # the query and the page
    x: Floats
    y: Floats
    width: Floats
    height: Floats


def checked(items: Items, source: Source) -> Items:
    """The items, once it is sure that `overlap:` can read their ids as boxes."""
    if source.settings.overlap:
        odd = items.item.filter(pc.invert(pc.match_substring_regex(items.item, _BOX)))
        if len(odd):
            raise source.error(f"overlap needs boxes, as 'page x y width height', but found {quoted(odd[0].as_py())}")
    return items


def pages(item: Ids) -> Ids:
    """The page of each box."""
    return pc.list_element(pc.split_pattern(item, " ", max_splits=4, reverse=True), 0)


def box_of(item: str) -> tuple[float, float, float, float] | None:
    """The x, y, width and height in an item's id, if that is a box."""
    if not re.match(_BOX, item):
        return None
    x, y, width, height = map(float, item.split(" ")[-4:])
    return x, y, width, height


def _parse(items: Items, like: Items) -> _Boxes:
    """The boxes of `items`, in groups numbered by the queries and pages of `like` (negative if it lacks them)."""
    fields = pc.split_pattern(items.item, " ", max_splits=4, reverse=True)
    known_pages = pc.unique(pages(like.item))
    page = ids.index_in(pc.list_element(fields, 0), known_pages)
    query = ids.index_in(items.queries, like.queries).astype(np.int64)[items.query]
    group = np.where((page >= 0) & (query >= 0), query * len(known_pages) + page, -1)
    return _Boxes(group, *(pc.list_element(fields, i).cast(pa.float64()).to_numpy() for i in range(1, 5)))


def _overlapping(found: _Boxes, true: _Boxes, over: str, threshold: float | None) -> tuple[Ints, Ints, Floats]:
    """The pairs of rows whose overlap reaches the threshold. `over: area` divides by the true box's area."""
    if len(true.x) == 0:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    # Complex numbers sort by their real part first, so one search finds the group and the range of x.
    keys = true.group + 1j * true.x
    order = np.argsort(keys, kind="stable")
    low = np.searchsorted(keys[order], found.group + 1j * (found.x - true.width.max()))
    high = np.searchsorted(keys[order], found.group + 1j * (found.x + found.width), "right")
    counts = np.maximum(high - low, 0)
    a, b = np.repeat(np.arange(len(low)), counts), order[ranges(low, counts)]
    across = np.minimum(found.x[a] + found.width[a], true.x[b] + true.width[b]) - np.maximum(found.x[a], true.x[b])
    down = np.minimum(found.y[a] + found.height[a], true.y[b] + true.height[b]) - np.maximum(found.y[a], true.y[b])
    shared, area = np.maximum(across, 0) * np.maximum(down, 0), true.width[b] * true.height[b]
    whole = area + found.width[a] * found.height[a] - shared
    # Boxes without area overlap only where they touch, and then wholly.
    overlap = np.where(
        (whole == 0) & (across == 0) & (down == 0), 1.0, divide(shared, area if over == "area" else whole)
    )
    keep = overlap >= (THRESHOLDS[over] if threshold is None else threshold) - 1e-12
    return a[keep], b[keep], overlap[keep]


def _firsts(codes: Ints) -> np.ndarray:
    first, index = distinct(codes)
    return np.asarray(first[index] == np.arange(len(codes)))


def match(system: Items, truth: Items, over: str = "union", threshold: float | None = None) -> Ints:
    """In order of rank, each box takes the free truth box that it overlaps most. A truth box is found once."""
    true = _parse(truth, truth)
    a, b, overlap = _overlapping(_parse(system, truth), true, over, threshold)
    order = np.lexsort((true.height[b], true.width[b], true.y[b], true.x[b], -overlap, truth.score[b] <= 0, a))
    a, b = a[order], b[order]
    rows, taken = np.full(len(system), -1), np.zeros(len(truth), bool)
    while len(a):
        # A pair that is the first choice of both its boxes is one that the sequential rule would make too.
        sure = _firsts(a) & _firsts(b)
        rows[a[sure]], taken[b[sure]] = b[sure], True
        open_pairs = (rows[a] < 0) & ~taken[b]
        a, b = a[open_pairs], b[open_pairs]
    return rows


def merge(systems: list[Items], over: str = "union", threshold: float | None = None) -> list[Items]:
    """Give the boxes of one word the id of the box that leads them, whatever the order of the systems.

    The most returned box leads, then the best ranked, unless it overlaps a leader before it. Each system is
    then matched to the leaders as it would be to the truth, so its second box on one word gets no vote.
    """
    queries, query = ids.encode_sorted(ids.concat(system.query_ids() for system in systems))
    item: Ids = ids.concat(system.item for system in systems)
    first, index = distinct(pair_codes(query, ids.encode_sorted(item)[1]))
    rank_sum = np.bincount(index, np.concatenate([system.rank for system in systems]), len(first))
    order = first[np.lexsort((rank_sum, -np.bincount(index, minlength=len(first)), query[first]))]
    every = grouped(queries, query[order], item.take(order), np.ones(len(order)))
    parsed = _parse(every, every)
    a, b, _ = _overlapping(parsed, parsed, over, threshold)
    a, b = a[b < a], b[b < a]
    leads = np.ones(len(every), bool)
    while len(a):
        waiting = np.zeros(len(every), bool)
        waiting[a] = True
        leads[a[~waiting[b]]] = False
        a, b = a[leads[a] & leads[b]], b[leads[a] & leads[b]]
    leaders, merged = every.where(leads), []
    for system in systems:
        rows = match(system, leaders, over, threshold)
        merged.append(replace(system.where(rows >= 0), item=leaders.item.take(rows[rows >= 0])))
    return merged
