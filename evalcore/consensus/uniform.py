"""The consensus of Lamiroy and Sun (2011), with the weights and confidences that their paper leaves open."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evalcore.arrays import Floats, divide, pair_codes, run_lengths, run_starts
from evalcore.consensus.pool import Pool
from evalcore.errors import ConfigError, quoted
from evalcore.measures.case import Basis


@dataclass(frozen=True)
class Belief:
    """P(δ) of each item of a pool, and of an item that nobody returned: for labels, one for each sample."""

    p: Floats
    rest: Floats


Estimator = Callable[[Pool], Belief]


def system_weights(names: Sequence[str], given: Mapping[str, float]) -> Floats:
    """Weights with a mean of 1 among the systems that vote, so that only their ratios matter."""
    weights = np.array([given.get(name, 1.0) for name in names], np.float64)
    return np.asarray(weights / weights[weights > 0].mean())


def strength(pool: Pool, confidence: str) -> Floats | float:
    """Each vote's worth: 1; or 1 / log₂(rank + 1); or its score.

    A label's score is its confidence, and 1 if it has none. Scores of ranked lists are scaled to run from 0 to
    1 in each list, since systems score on scales of their own.
    """
    if confidence == "none" or len(pool.row) == 0:
        return 1.0
    if confidence == "rank":
        return pool.discount
    if pool.kind == "labels":
        if ((pool.score < 0) | (pool.score > 1)).any():
            odd = pool.score[(pool.score < 0) | (pool.score > 1)][0]
            raise ConfigError(f"consensus.confidence: a label's confidence must be from 0 to 1, but one is {odd:g}")
        return np.nan_to_num(pool.score, nan=1.0)
    if np.isnan(pool.score).any():
        raise ConfigError("consensus.confidence: a system has ranks but no scores; use `confidence: rank`")
    starts = run_starts(pair_codes(pool.system, pool.items.query[pool.row]))
    lengths = run_lengths(starts, len(pool.row))
    low, high = (np.repeat(end.reduceat(pool.score, starts), lengths) for end in (np.minimum, np.maximum))
    return divide(pool.score - low, high - low, 1.0)


def from_shares(pool: Pool, weights: Floats, confidence: str, rule: Callable[[Floats, Floats], Floats]) -> Belief:
    """A belief by a rule that takes an item's weighted votes, and the weight of those who had a say."""
    voters = pool.sample_voters(weights) if pool.kind == "labels" else np.array([weights.sum()])
    support = pool.support(weights, strength(pool, confidence))
    return Belief(rule(support, pool.voters(weights)), rule(np.zeros(len(voters)), voters))


def estimator(weights: Floats, confidence: str = "none") -> Estimator:
    """P(δ) = (votes + 1) / (systems + 2): two virtual systems return everything and nothing."""
    return lambda pool: from_shares(pool, weights, confidence, lambda support, voters: (support + 1) / (voters + 2))


def basis(pool: Pool, belief: Belief, universe: int | str = "pool") -> Basis:
    """The consensus basis. Items that nobody returned count by arithmetic, and get no rows."""
    if pool.kind == "labels":
        return pool.basis("consensus", belief.p, floor=belief.rest)
    if isinstance(universe, str):
        return pool.basis("consensus", belief.p)
    listed = np.bincount(pool.items.query, minlength=len(pool.items.queries))
    if (listed > universe).any():
        query = pool.items.queries[int(np.argmax(listed))].as_py()
        raise ConfigError(
            f"consensus.universe is {universe:,}, but the systems return {listed.max():,} items for {quoted(query)}"
        )
    return pool.basis("consensus", belief.p, unlisted=(universe - listed).astype(np.float64), unlisted_p=belief.rest)
