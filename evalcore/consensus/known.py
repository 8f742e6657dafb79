"""The judgments, laid against one pool."""

from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, group_sum
from evalcore.consensus.pool import Pool
from evalcore.measures.case import relevant_at
from evalcore.tasks.items import Items
from evalcore.tasks.partial_truth import Judgments
from evalcore.tasks.task import Options, Task


@dataclass(frozen=True)
class Known:
    """`relevant` and `grade` have a value for each item of the pool, and NaN where it is open."""

    relevant: Floats
    grade: Floats
    #: The items that a judge has seen, even if the answer was "unknown", or whose answer follows from others.
    seen: Bools
    #: Judged items of the pool's queries that no system returned; their relevance; and their units, if any.
    outside: Items
    outside_relevant: Floats
    outside_unit: Ints
    #: For labels: the samples whose true class is known.
    settled: Bools
    #: The judgments that were used, and those of items in the pool.
    used: Bools
    returned: Bools


def known(pool: Pool, judgments: Judgments, task: Task, options: Options) -> Known:
    judged = judgments.items
    row = judged.rows_of(pool.items)
    if "overlap" in options and len(judged):
        # Boxes that we did not select may only overlap ours.
        free = np.delete(np.arange(len(judged)), row[row >= 0])
        near = task.match(pool.items.where(row < 0), judged.where(np.isin(np.arange(len(judged)), free)), options)
        row[row < 0] = np.append(free, -1)[near]
    grade, seen = np.append(judged.score, np.nan)[row], row >= 0
    grade[grade < 0] = np.nan
    level = options.get("min_relevance")
    inside = np.zeros(len(judged), bool)
    inside[row[seen]] = True

    unit = _units(pool, judged, task)
    here = unit >= 0 if pool.kind == "labels" else ids.index_in(judged.queries, pool.items.queries)[judged.query] >= 0
    # An aligned item's id holds only for the systems that it was aligned from.
    outside = here & ~inside & (judged.score >= 0) & (unit >= 0) & (options.get("match") != "aligned")
    yes = relevant_at(judged.score, level)
    settled = np.zeros(pool.n_units, bool)
    if pool.kind == "labels" and pool.units is not None:
        settled = ids.index_in(pool.units, judgments.closed) >= 0
        if pool.exclusive:
            settled |= group_sum(unit[here], yes[here], pool.n_units) > 0
        closed = settled[pool.unit]
    else:
        closed = (ids.index_in(pool.items.queries, judgments.closed) >= 0)[pool.items.query]
    relevant = np.where(np.isnan(grade), np.where(closed, 0.0, np.nan), relevant_at(grade, level))
    grade[closed & np.isnan(grade)] = 0
    return Known(
        relevant,
        grade,
        seen | closed,
        judged.where(outside),
        yes[outside],
        unit[outside],
        settled,
        inside | outside,
        inside,
    )


def _units(pool: Pool, judged: Items, task: Task) -> Ints:
    """Each judgment's unit in the pool, or -1; 0 for tasks whose units are their queries."""
    if pool.units is None:
        return np.zeros(len(judged), np.int64)
    if pool.kind == "labels":
        return ids.index_in(judged.item, pool.units)
    # An entity that nobody found has no passage of its own. Any unit will do for its one count.
    return (ids.hashes(judged.item) % np.uint64(max(pool.n_units, 1))).astype(np.int64)
