"""Which items to judge next: those that are in doubt, and whose answer moves systems' scores apart.

Items are sampled, and not taken from the top, so that the relevance model sees all kinds of item. The design is
systematic sampling with probability proportional to size (Madow, "On the theory of systematic sampling, II", 1949),
along the items' vote share.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints
from evalcore.consensus.imputer import Inference
from evalcore.consensus.pool import Pool
from evalcore.ids import Ids
from evalcore.settings import JudgeSettings
from evalcore.tasks.task import Task

# Successive queries start their systematic samples a golden section apart, which spreads the starts most evenly.
_GOLDEN_SECTION = 0.618034
# Every item keeps this share of the highest score, so that a budget can always be filled.
_LEAST_RELATIVE_SCORE = 1e-12
# Vote shares are rounded to this many decimals, so that rounding error cannot order equal ones.
_SHARE_DECIMALS = 9
# An inclusion probability within rounding error of 1 is certain.
_CERTAIN = 1 - 1e-9


def acquisition_score(pool: Pool, weights: Floats, p: Floats, votes_by_system: Floats) -> Floats:
    """For each item, the variance that its doubt, p (1 − p), gives to the differences between systems' scores."""
    variance = pool.effect_variance(weights, pool.vote_effect(p, votes_by_system))
    return np.asarray(np.maximum(variance * p * (1 - p), 0) ** pool.acquisition_power)


def candidate_columns(
    pool: Pool, weights: Floats, inference: Inference, votes_by_system: Floats
) -> dict[str, pa.Array]:
    """What `select` needs to know of each item of a pool."""
    vote_share = pool.support(weights, pool.rank_discount()) / pool.voter_weight(weights)
    acquisition = inference.acquisition
    if acquisition is None:
        acquisition = acquisition_score(pool, weights, inference.p, votes_by_system)
    return {
        "acquisition_score": pa.array(acquisition),
        "vote_share": pa.array(np.round(vote_share, _SHARE_DECIMALS)),
        "seen": pa.array(inference.seen),
    }


def systematic_sample(size: Floats, n: int, start: float) -> Bools:
    """n items, each with a chance proportional to its size, spread evenly along their order from `start` in [0, 1).

    An item whose chance would be over 1 is taken for certain, and the others share the rest of the sample.
    """
    chosen = np.zeros(len(size), bool)
    while (remaining := min(n, len(size)) - int(chosen.sum())) > 0:
        inclusion = size * ~chosen
        inclusion *= remaining / inclusion.sum()
        if inclusion.max() >= _CERTAIN:
            chosen |= inclusion >= _CERTAIN
        else:
            free = np.flatnonzero(~chosen)
            points = start + np.arange(remaining)
            chosen[free[np.searchsorted(np.cumsum(inclusion[free])[:-1], points, "right")]] = True
    return chosen


def select(pieces: Iterable[pa.Table], queries: Ids, judge: JudgeSettings) -> tuple[Ints, Ints]:
    """The pool and the row of each item to judge.

    `pieces` hold all items with their `candidate_columns`, `pool` and `row`, in the order of `queries` and of their
    ids. No query lies in two pieces.
    """
    columns = []
    highest_score = np.finfo(np.float64).tiny
    n_seen = 0
    for piece in pieces:
        highest_score = max(highest_score, piece["acquisition_score"].to_numpy().max(initial=0))
        unseen = piece.filter(~ids.mask(piece["seen"]))
        n_seen += len(piece) - len(unseen)
        query = ids.index_in(ids.as_ids(unseen["query"]), queries)
        order = np.lexsort((unseen["vote_share"].to_numpy(), query))
        columns.append(
            [query[order], *(unseen[name].to_numpy()[order] for name in ("acquisition_score", "pool", "row"))]
        )
    query, acquisition, pool, row = map(np.concatenate, zip(*columns, strict=True))
    size = acquisition / highest_score + _LEAST_RELATIVE_SCORE

    # Each round of judging starts elsewhere, as it has seen more items than the last.
    start = np.random.default_rng([judge.seed, 0, n_seen]).random()
    strata = np.searchsorted(query, np.arange(len(queries) + 1)).tolist() if judge.per_query else [0, len(query)]
    budget = judge.per_query or judge.total or 0
    chosen = np.zeros(len(query), bool)
    for stratum, (first, end) in enumerate(pairwise(strata)):
        chosen[first:end] = systematic_sample(size[first:end], budget, (start + stratum * _GOLDEN_SECTION) % 1)
    return pool[chosen], row[chosen]


def sheet(pool: Pool, rows: Ints, task: Task) -> pa.Table:
    """Some items of a pool as rows of `to_judge.csv`."""
    query = pool.items.queries.take(pool.items.query[rows])
    item = pool.items.item.take(rows)
    columns = {"query": query, "item": item, "relevance": pa.nulls(len(rows), pa.string()), "votes": pool.votes[rows]}
    columns |= pool.sheet_columns(rows)
    if task.context:
        asked = list(zip(query.to_pylist(), item.to_pylist(), strict=True))
        columns["context"] = ids.as_ids(task.context(asked, pool.systems))
    return pa.table(columns)
