"""Dawid and Skene (1979): learn each system's errors and the truth together, by expectation maximisation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from evalcore.arrays import Floats, divide, group_max, group_sum
from evalcore.consensus import uniform
from evalcore.consensus.pool import Pool
from evalcore.consensus.shards import Pools
from evalcore.consensus.uniform import Belief, Estimator

_ROUNDS, _SMOOTHING = 50, 0.01
# With more classes, as in field extraction, a system has one accuracy in place of a confusion matrix.
MOST_CLASSES = 100
_BLOCK = 1 << 22


def estimator(pools: Pools, weights: Floats, confidence: str) -> Estimator:
    if next(iter(pools)).exclusive:
        return for_labels(pools, weights, confidence, blend=0, smoothing=_SMOOTHING, rounds=_ROUNDS)
    return _for_votes(pools, weights, confidence)


def _for_votes(pools: Pools, weights: Floats, confidence: str) -> Estimator:
    """Each system returns a relevant item with one chance, and an irrelevant one with another."""

    def by_shares(pool: Pool) -> Belief:
        return uniform.from_shares(pool, weights, confidence, divide)

    believe: Estimator = by_shares
    for _ in range(_ROUNDS):
        returned, asked, mass = np.zeros((2, len(weights))), np.zeros((2, len(weights))), np.zeros(2)
        for pool in pools:
            p, strength = believe(pool).p, uniform.strength(pool, confidence)
            for side, share in enumerate((p, 1 - p)):
                returned[side] += group_sum(pool.system, share[pool.row] * strength, len(weights))
                mass[side] += share.sum()
                if pool.kind == "labels":
                    by_sample = group_sum(pool.unit, share, pool.n_units)
                    asked[side] += group_sum(pool.answers[0], by_sample[pool.answers[1]], len(weights))
                else:
                    asked[side] += share.sum()
        hit, alarm = (returned + _SMOOTHING) / (asked + 2 * _SMOOTHING)
        silence = weights * np.log((1 - hit) / (1 - alarm))
        prior = np.log((mass[0] + _SMOOTHING) / (mass[1] + _SMOOTHING))
        believe = _Odds(weights * np.log(hit / alarm) - silence, silence, prior, confidence)
    return believe


@dataclass(frozen=True)
class _Odds:
    """Log odds: the prior, what each system's having a say adds, and what its vote adds to that."""

    vote: Floats
    silence: Floats
    prior: float
    confidence: str

    def __call__(self, pool: Pool) -> Belief:
        def chance(support: Floats, voters: Floats) -> Floats:
            return np.asarray((1 + np.tanh((support + voters + self.prior) / 2)) / 2)

        support = pool.support(self.vote, uniform.strength(pool, self.confidence))
        # The model has seen no item without a vote, so it gives those no mass.
        return Belief(chance(support, pool.voters(self.silence)), np.zeros(max(pool.n_units, 1)))


def for_labels(
    pools: Pools, weights: Floats, confidence: str, *, blend: float, smoothing: float, rounds: int
) -> Estimator:
    """`blend` is the weight of a one-accuracy model against the full confusion matrix, in log terms."""
    classes = max(len(next(iter(pools)).items.queries), 2)
    if classes > MOST_CLASSES:
        return _by_accuracy(pools, weights, confidence, classes, rounds)
    s, model = len(weights), _Confusions(classes, weights, confidence)
    for _ in range(rounds):
        tallied, prior = np.zeros((s * classes, classes)), np.zeros(classes)
        for pool in pools:
            for _, given, posterior in model.posteriors(pool):
                tallied += given.T @ posterior
                prior += posterior.sum(axis=0)
        # By system, given class and true class.
        counts = tallied.reshape(s, classes, classes)
        skill = _skill(np.einsum("skk->s", counts), counts.sum(axis=(1, 2)), classes)
        full = np.log((counts + smoothing) / (counts + smoothing).sum(axis=1, keepdims=True))
        evidence = weights[:, None, None] * (blend * skill[:, None, None] * np.eye(classes) + (1 - blend) * full)
        model = _Confusions(
            classes,
            weights,
            confidence,
            evidence.reshape(-1, classes),
            (1 - blend) * np.log(divide(prior, prior.sum()) + 1e-9),
        )
    return model


def _skill(right: Floats, given: Floats, classes: int) -> Floats:
    """The log odds that a label adds to its class. A system no better than chance adds none."""
    accuracy = (right + 1) / (given + 2)
    return np.asarray(np.maximum(np.log(accuracy * (classes - 1) / (1 - accuracy)), 0))


def _rest(pool: Pool, p: Floats, classes: int) -> Floats:
    """What is left of each sample's probability, spread evenly over the classes that nobody gave it."""
    left = np.maximum(1 - group_sum(pool.unit, p, pool.n_units), 0)
    return divide(left, classes - np.bincount(pool.unit, minlength=pool.n_units))


@dataclass(frozen=True)
class _Confusions:
    """Without `evidence`, a sample's posterior is its vote shares, which is where the fit starts."""

    classes: int
    weights: Floats
    confidence: str
    evidence: Floats | None = None
    log_prior: Floats | float = 0.0

    def posteriors(self, pool: Pool) -> Iterator[tuple[int, Any, Floats]]:
        """For blocks of samples: the first, who gave them what (sparse), and their posteriors over classes."""
        from scipy import sparse, special

        k, strength = self.classes, np.broadcast_to(uniform.strength(pool, self.confidence), pool.row.shape)
        places = pool.unit[pool.row], pool.system.astype(np.int64) * k + pool.items.query[pool.row]
        given = sparse.csr_array((strength, places), (pool.n_units, pool.n_systems * k))
        for start in range(0, pool.n_units, step := _BLOCK // k):
            block = given[start : start + step]
            if self.evidence is None:
                votes = block @ np.kron(self.weights[:, None], np.eye(k))
                yield start, block, divide(votes, votes.sum(axis=1, keepdims=True), 1 / k)
            else:
                yield start, block, special.softmax(block @ self.evidence + self.log_prior, axis=1)

    def __call__(self, pool: Pool) -> Belief:
        p = np.empty(len(pool.items))
        for start, _, posterior in self.posteriors(pool):
            rows = np.flatnonzero((pool.unit >= start) & (pool.unit < start + len(posterior)))
            p[rows] = posterior[pool.unit[rows] - start, pool.items.query[rows]]
        return Belief(p, _rest(pool, p, self.classes))


def _by_accuracy(pools: Pools, weights: Floats, confidence: str, classes: int, rounds: int) -> Estimator:
    def believe(pool: Pool, skill: Floats) -> Belief:
        merit = pool.support(weights * skill, uniform.strength(pool, confidence))
        top = group_max(pool.unit, merit, pool.n_units)
        odds, unvoted = np.exp(merit - top[pool.unit]), classes - np.bincount(pool.unit, minlength=pool.n_units)
        p = odds / (group_sum(pool.unit, odds, pool.n_units) + unvoted * np.exp(-top))[pool.unit]
        return Belief(p, _rest(pool, p, classes))

    skill = np.full(len(weights), np.log(classes))
    for _ in range(rounds):
        right, given = np.zeros(len(weights)), np.zeros(len(weights))
        for pool in pools:
            right += group_sum(pool.system, believe(pool, skill).p[pool.row], len(weights))
            given += np.diff(pool.starts)
        skill = _skill(right, given, classes)
    return lambda pool: believe(pool, skill)
