"""The true items that all systems miss, which no question about the pool can show.

A false item often stands in the place of a true one: a misread word, or an entity with the wrong bounds. So each false
item of a query's best system is taken to hide, with a chance κ, a true item that no system has. κ has Jeffreys' prior,
Beta(½, ½), which leaves open whether the pool lacks nothing or much. Pages or samples whose whole truth is given
update it.

This enters only the draws, and so the intervals. The value stays relative to the pool, as it would else rest on a
guess. A query whose items are all judged is taken as complete, as qrels are.
"""

from collections.abc import Iterable

import numpy as np

from evalcore.arrays import Bools, Floats, Ints, divide, group_sum
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments

_JEFFREYS = 0.5
# Scores are rounded, so that rounding error does not choose among equal systems.
_DECIMALS = 9


def _of_best_system(pool: Pool, p: Floats, among: Bools) -> Bools:
    """Those of the marked items that their query's best system returns, by the F that p gives it on them."""
    n_queries = len(pool.items.queries)
    is_counted = among[pool.row]
    row = pool.row[is_counted]
    system = pool.system[is_counted]
    query = pool.items.query[row].astype(np.int64)
    cell = query * pool.n_systems + system
    hits, returned = (
        group_sum(cell, values, n_queries * pool.n_systems).reshape(n_queries, pool.n_systems)
        for values in (p[row], np.ones(len(row)))
    )
    relevant = group_sum(pool.items.query, p * among, n_queries)
    best = divide(hits, returned + relevant[:, None]).round(_DECIMALS).argmax(axis=1)
    return np.bincount(row[system == best[query]], minlength=len(p)) > 0


def draw_rates(judged: Iterable[tuple[Pool, PoolJudgments]], n_draws: int, seed: int) -> Floats:
    """κ from its posterior. It exceeds 1 only where whole truths show more missing items than false ones."""
    n_false = 0.0
    n_missing = 0.0
    for pool, judgments in judged:
        if judgments.closed.any():
            relevant = np.nan_to_num(judgments.relevant)
            n_false += (1 - relevant[_of_best_system(pool, relevant, judgments.closed)]).sum()
        n_missing += judgments.unreturned_relevant.sum()
    rng = np.random.default_rng([seed, 2])
    share = rng.beta(_JEFFREYS + n_missing, _JEFFREYS + max(n_false - n_missing, 0), n_draws)
    return np.asarray(share * max(n_missing / max(n_false, 1), 1))


def hiding_rows(pool: Pool, judgments: PoolJudgments, p: Floats) -> Ints:
    """The items that may hide a true one if they are false."""
    query = pool.items.query
    is_unfinished = group_sum(query, np.isnan(judgments.relevant), len(pool.items.queries)) > 0
    may_hide = _of_best_system(pool, p, is_unfinished[query] & ~judgments.closed) & (judgments.relevant != 1)
    return np.flatnonzero(may_hide)
