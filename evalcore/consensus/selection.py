"""Which items to judge next: those that are in doubt, and whose answer moves systems' scores apart."""

from itertools import pairwise

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, group_max, group_sum
from evalcore.consensus.pool import Pool
from evalcore.tasks.task import Task

_GOLDEN = 0.618034


def _worth(pool: Pool, weights: Floats, p: Floats) -> Floats:
    """The variance that an item's doubt gives to differences between systems, raised to favour the largest."""
    query = pool.items.query[pool.row]
    mass = group_sum(pool.items.query, p, len(pool.items.queries))[query] + 1
    if pool.kind == "ranked":
        effect = pool.rank**-0.5 / mass
    elif pool.units is None:
        effect = 1 / (pool.returned[pool.system, query] + mass)
    else:
        effect = 1 / np.diff(pool.starts)[pool.system]
    spread = pool.support(weights, effect**2)
    if pool.kind != "labels":
        spread -= pool.support(weights, effect) ** 2 / weights.sum()
    worth = np.maximum(spread * p * (1 - p), 0) ** (1 if pool.kind == "bags" else 1.5)
    return np.asarray(worth / max(worth.max(initial=0), 1e-300) + 1e-12)


def _systematic(worth: Floats, n: int, start: float) -> Bools:
    """n items, each with a chance that follows its worth, spread evenly along the given order."""
    chosen = np.zeros(len(worth), bool)
    while (left := min(n, len(worth)) - int(chosen.sum())) > 0:
        chance = worth * ~chosen
        chance *= left / chance.sum()
        if chance.max() >= 1 - 1e-9:
            chosen |= chance >= 1 - 1e-9
        else:
            open_rows = np.flatnonzero(~chosen)
            chosen[open_rows[np.searchsorted(np.cumsum(chance[open_rows])[:-1], start + np.arange(left), "right")]] = (
                True
            )
    return chosen


def select(
    pool: Pool, weights: Floats, p: Floats, seen: Bools, n: int, per_query: bool, rng: np.random.Generator
) -> Ints:
    """Rows of the pool: n for each query, or n in all.

    They are sampled along the vote share, and not just the top n, so that the model sees all kinds of item.
    """
    worth = _worth(pool, weights, p)
    share = np.round(pool.support(weights, pool.discount) / pool.voters(weights), 9)
    rows = np.flatnonzero(~seen)
    rows = rows[np.lexsort((share[rows], pool.items.query[rows]))]
    queries = np.arange(len(pool.items.queries) + 1)
    edges = np.searchsorted(pool.items.query[rows], queries) if per_query else [0, len(rows)]
    start, chosen = rng.random(), np.zeros(len(rows), bool)
    for stratum, (first, end) in enumerate(pairwise(edges)):
        chosen[first:end] = _systematic(worth[rows[first:end]], n, (start + stratum * _GOLDEN) % 1)
    return np.sort(rows[chosen])


def sheet(pool: Pool, rows: Ints, task: Task) -> pa.Table:
    """The rows of `to_judge.csv`."""
    query, item = pool.items.queries.take(pool.items.query[rows]), pool.items.item.take(rows)
    columns = {"query": query, "item": item, "relevance": pa.nulls(len(rows), pa.string()), "votes": pool.votes[rows]}
    if pool.kind == "ranked":
        columns["best_rank"] = np.round(1 / group_max(pool.row, 1 / pool.rank, len(pool.items))[rows]).astype(np.int64)
    if task.context:
        columns["context"] = ids.as_ids(
            task.context(list(zip(query.to_pylist(), item.to_pylist(), strict=True)), pool.systems)
        )
    return pa.table(columns)
