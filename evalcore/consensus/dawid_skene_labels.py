"""Dawid-Skene for samples that each have exactly one class.

Each system has a confusion matrix, or in the one-coin model a single accuracy, with its errors spread evenly over the
other classes. `dawid_skene` has the source, and the model for items that do not compete.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from evalcore.arrays import Floats, divide, group_max, group_sum, slices
from evalcore.consensus.dawid_skene import EM_ROUNDS, PSEUDO_COUNT
from evalcore.consensus.pool import Belief, Estimator, Pool
from evalcore.consensus.unit_pool import MOST_CLASSES, UnitPool, with_units
from evalcore.settings import Confidence

if TYPE_CHECKING:
    from scipy import sparse

# Posteriors are dense, so they are worked out for this many (sample, class) cells at a time.
_BLOCK_CELLS = 1 << 22
# Keeps the log prior of a class that no sample has finite.
_LEAST_PRIOR = 1e-9


@dataclass(frozen=True)
class Regularisation:
    #: The weight of the one-coin model against the confusion matrix, in the log-likelihood.
    one_coin_weight: float = 0.0
    pseudo_count: float = PSEUDO_COUNT
    rounds: int = EM_ROUNDS


PLAIN = Regularisation()
# For `method: robust`. Chosen by hand on the sets of labels in docs/estimates.md.
ROBUST = Regularisation(one_coin_weight=0.5, pseudo_count=1, rounds=20)


def fit(pools: Collection[Pool], weights: Floats, confidence: Confidence, how: Regularisation) -> Estimator:
    """`weights` scale each system's log-likelihood. All pools have the same classes."""
    n_classes = max(len(next(iter(pools)).items.queries), 2)
    if n_classes > MOST_CLASSES:
        return _fit_one_coin(pools, weights, confidence, n_classes, how.rounds)
    model = ConfusionMatrices(n_classes, weights, confidence)
    for _ in range(how.rounds):
        confusions = np.zeros((len(weights) * n_classes, n_classes))
        prevalence = np.zeros(n_classes)
        for pool in pools:
            for _, labels, posterior in model.posteriors(with_units(pool)):
                confusions += labels.T @ posterior
                prevalence += posterior.sum(axis=0)
        # The expected counts by system, given class and true class.
        counts = confusions.reshape(len(weights), n_classes, n_classes)
        skill = _skill(np.einsum("skk->s", counts), counts.sum(axis=(1, 2)), n_classes)
        smoothed = counts + how.pseudo_count
        by_matrix = np.log(smoothed / smoothed.sum(axis=1, keepdims=True))
        by_one_coin = how.one_coin_weight * skill[:, None, None] * np.eye(n_classes)
        log_likelihood = weights[:, None, None] * (by_one_coin + (1 - how.one_coin_weight) * by_matrix)
        log_prior = (1 - how.one_coin_weight) * np.log(divide(prevalence, prevalence.sum()) + _LEAST_PRIOR)
        model = replace(model, log_likelihood=log_likelihood.reshape(-1, n_classes), log_prior=log_prior)
    return model


def _skill(right: Floats, given: Floats, n_classes: int) -> Floats:
    """The log odds that a label adds to its class in the one-coin model. A system no better than chance adds none."""
    accuracy = (right + 1) / (given + 2)
    return np.asarray(np.maximum(np.log(accuracy * (n_classes - 1) / (1 - accuracy)), 0))


def _belief(pool: UnitPool, p: Floats, n_classes: int) -> Belief:
    """What is left of each sample's probability is spread evenly over the classes that nobody gave it."""
    left = np.maximum(1 - group_sum(pool.unit, p, pool.n_units), 0)
    return Belief(p, unreturned=divide(left, n_classes - np.bincount(pool.unit, minlength=pool.n_units)))


@dataclass(frozen=True)
class ConfusionMatrices:
    n_classes: int
    weights: Floats
    confidence: Confidence
    #: Shape (systems × given classes, true classes). Without it the posterior is the vote share, where the fit starts.
    log_likelihood: Floats | None = None
    log_prior: Floats | float = 0.0

    def posteriors(self, pool: UnitPool) -> Iterator[tuple[slice, "sparse.csr_array", Floats]]:
        """For each block of samples: which they are, their labels, and their posteriors.

        The labels have shape (samples, systems × classes), and the posteriors (samples, classes).
        """
        from scipy import sparse, special

        strength = np.broadcast_to(pool.strength(self.confidence), pool.row.shape)
        column = pool.system.astype(np.int64) * self.n_classes + pool.items.query[pool.row]
        shape = pool.n_units, pool.n_systems * self.n_classes
        labels: Any = sparse.csr_array((strength, (pool.unit[pool.row], column)), shape)
        for samples in slices(pool.n_units, _BLOCK_CELLS // self.n_classes):
            block = labels[samples]
            if self.log_likelihood is None:
                votes = block @ np.kron(self.weights[:, None], np.eye(self.n_classes))
                yield samples, block, divide(votes, votes.sum(axis=1, keepdims=True), 1 / self.n_classes)
            else:
                yield samples, block, special.softmax(block @ self.log_likelihood + self.log_prior, axis=1)

    def __call__(self, pool: Pool) -> Belief:
        pool = with_units(pool)
        p = np.empty(len(pool.items))
        for samples, _, posterior in self.posteriors(pool):
            rows = np.flatnonzero((pool.unit >= samples.start) & (pool.unit < samples.stop))
            p[rows] = posterior[pool.unit[rows] - samples.start, pool.items.query[rows]]
        return _belief(pool, p, self.n_classes)


@dataclass(frozen=True)
class OneCoin:
    n_classes: int
    #: The log odds that each system's label adds to its class, times the system's weight.
    weighted_skill: Floats
    confidence: Confidence

    def __call__(self, pool: Pool) -> Belief:
        pool = with_units(pool)
        log_odds = pool.support(self.weighted_skill, pool.strength(self.confidence))
        # Odds are taken relative to each sample's largest, so that they cannot overflow.
        largest = group_max(pool.unit, log_odds, pool.n_units)
        odds = np.exp(log_odds - largest[pool.unit])
        unvoted_classes = self.n_classes - np.bincount(pool.unit, minlength=pool.n_units)
        total_odds = group_sum(pool.unit, odds, pool.n_units) + unvoted_classes * np.exp(-largest)
        return _belief(pool, odds / total_odds[pool.unit], self.n_classes)


def _fit_one_coin(
    pools: Collection[Pool], weights: Floats, confidence: Confidence, n_classes: int, rounds: int
) -> Estimator:
    # This start is an accuracy of about a half.
    model = OneCoin(n_classes, weights * np.log(n_classes), confidence)
    for _ in range(rounds):
        right = np.zeros(len(weights))
        given = np.zeros(len(weights))
        for pool in pools:
            right += group_sum(pool.system, model(pool).p[pool.row], len(weights))
            given += np.diff(pool.starts)
        model = replace(model, weighted_skill=weights * _skill(right, given, n_classes))
    return model
