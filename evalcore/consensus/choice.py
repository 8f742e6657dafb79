"""Single labels from a few judgments: a conditional logit, with a Laplace posterior.

A sample's true class is one of those that systems gave it, or else "another". Each of those is an option.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from evalcore.arrays import Bools, Floats, Ints, group_sum, running_sum, stable_order
from evalcore.consensus.dawid_skene import MOST_CLASSES
from evalcore.consensus.features import Voters
from evalcore.consensus.known import Known
from evalcore.consensus.pool import Pool

_NEWTON_STEPS, _SETTLED = 50, 1e-3
_AVERAGED_DRAWS = 100


@dataclass(frozen=True)
class _Options:
    """A row for each item of a pool, then one for each sample's "another"."""

    features: Any
    mean: Floats
    sample: Ints
    exists: Bools
    #: What the judgments leave possible.
    allowed: Bools

    def shares(self, beta: Floats, among: Bools) -> Floats:
        odds = np.exp(np.clip(self.mean + self.features @ beta, -200, 200)) * among
        return np.asarray(odds / np.bincount(self.sample, odds)[self.sample])


def _options(pool: Pool, known: Known, voters: Voters) -> _Options:
    n, samples, classes = len(pool.items), pool.n_units, len(pool.items.queries)
    nobody = np.zeros(samples)
    support, guess = (
        np.concatenate([pool.support(voters.weights), nobody]),
        np.concatenate([voters.guess(pool).p, nobody]),
    )
    pooled = np.log(np.column_stack([support + 0.5, guess + 0.02])) / 2
    effects = [sparse.csr_array(pool.matrix() @ voters.directions / np.sqrt(pool.voters(voters.weights))[:, None])]
    if classes <= MOST_CLASSES:
        effects.insert(0, sparse.csr_array((np.full(n, 0.5), (np.arange(n), pool.items.query)), (n, classes)))
    of_items = sparse.hstack(effects, format="csr")
    of_items.resize((n + samples, of_items.shape[1]))
    features = sparse.hstack(
        [sparse.csr_array(np.column_stack([np.arange(n + samples) >= n, pooled])), of_items], format="csr"
    )
    sample = np.concatenate([pool.unit, np.arange(samples)])
    exists = np.concatenate([np.ones(n, bool), np.bincount(pool.unit, minlength=samples) < max(classes, 2)])
    allowed = np.concatenate([known.relevant != 0, ~known.settled]) & exists
    # If every class that the systems gave is ruled out, it must be another.
    allowed[n:] |= group_sum(sample, allowed, samples) == 0
    return _Options(features, pooled.sum(axis=1), sample, exists | allowed, allowed)


@dataclass(frozen=True)
class Choice:
    voters: Voters
    beta: Floats
    root: Floats

    def infer(self, shard: int, pool: Pool, known: Known, draws: int, seed: int) -> tuple[Floats, Bools]:
        """As `Probit.infer`. In each draw a sample has one class."""
        options, n = _options(pool, known, self.voters), len(pool.items)

        def shares(z: Floats) -> Floats:
            return options.shares(self.beta + self.root @ z, options.allowed)[:n]

        # Draws come in opposite pairs, and from a fixed seed, so that the estimate itself has no seed.
        fixed = np.random.default_rng(0).standard_normal((_AVERAGED_DRAWS, len(self.beta)))
        p = np.zeros(n)
        for z in fixed:
            p += (shares(z) + shares(-z)) / (2 * len(fixed))
        order, rng = stable_order(pool.unit), np.random.default_rng([seed, 1, shard])
        sample, drawn = pool.unit[order], np.empty((draws, n), bool)
        for truth, z in zip(
            drawn, np.random.default_rng([seed, 0]).standard_normal((draws, len(self.beta))), strict=True
        ):
            own, point = shares(z)[order], rng.random(pool.n_units)[sample]
            upper = running_sum(sample, own)
            truth[order] = (upper - own <= point) & (point < upper)
        return p, drawn


def fit(shards: Iterable[tuple[Pool, Known]], voters: Voters) -> Choice:
    """A judged sample's likelihood is the chance of the options that its judgments leave."""
    parts, offset = [], 0
    for pool, known in shards:
        every = _options(pool, known, voters)
        rows = np.flatnonzero((group_sum(pool.unit, ~np.isnan(known.relevant), pool.n_units) > 0)[every.sample])
        sample = offset + np.unique(every.sample[rows], return_inverse=True)[1]
        parts.append(
            (every.features[rows].toarray(), every.mean[rows], sample, every.exists[rows], every.allowed[rows])
        )
        offset = int(sample.max(initial=offset - 1)) + 1
    judged = _Options(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    x, beta = judged.features, np.zeros(judged.features.shape[1])
    precision = np.eye(len(beta))

    def moments(among: Bools) -> tuple[Floats, Floats]:
        p = judged.shares(beta, among)
        means = sparse.csr_array((p, (judged.sample, np.arange(len(p))))) @ x
        return means.sum(axis=0), x.T @ (p[:, None] * x) - means.T @ means

    for _ in range(_NEWTON_STEPS if len(x) else 0):
        (before, spread_before), (after, spread_after) = moments(judged.exists), moments(judged.allowed)
        # A "no" need not make the likelihood concave, so only its concave part steers the step.
        values, vectors = np.linalg.eigh(spread_before - spread_after)
        precision = np.eye(len(beta)) + (vectors * np.maximum(values, 0)) @ vectors.T
        step = np.linalg.solve(precision, after - before - beta)
        move = np.abs(x @ step).max()
        beta += step / max(move, 1)
        if move < _SETTLED:
            break
    return Choice(voters, beta, np.linalg.cholesky(np.linalg.inv(precision)))
