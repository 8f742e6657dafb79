"""Relevance from a few judgments: Bayesian probit regression on the votes, fitted by expectation propagation.

An item is relevant if mean + shared · β + local · γ + noise is above 0. All queries share β, and each has its
own γ, which is eliminated in the query's own small block. So the work is linear in the queries.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import special

from evalcore.arrays import Bools, Floats
from evalcore.consensus import features
from evalcore.consensus.features import Voters
from evalcore.consensus.known import Known
from evalcore.consensus.pool import Pool

# Draws of β are this much wider than its posterior, to allow for a model that is not exactly right.
WIDEN = 1.25
_ROUNDS, _DAMPING, _SETTLED = 30, 0.7, 0.01
_ROWS = 1 << 14


@dataclass
class _Block:
    """One query's judgments. `span` is the part of γ that they inform, and `local` their features in it."""

    shared: Floats
    local: Floats
    span: Floats
    mean: Floats
    sign: Floats
    # The Gaussian that stands in for each judgment, as precision and precision × mean.
    precision: Floats
    shift: Floats
    # γ given β has the mean `centre − link @ β`, and this covariance.
    covariance: Floats = field(init=False)
    link: Floats = field(init=False)
    centre: Floats = field(init=False)

    def eliminate(self) -> Floats:
        """Solve for γ, and return the shared features less what γ explains."""
        weighted = self.precision[:, None] * self.local
        self.covariance = np.asarray(np.linalg.inv(np.eye(self.local.shape[1]) + self.local.T @ weighted), np.float64)
        self.link, self.centre = (
            self.covariance @ (weighted.T @ self.shared),
            self.covariance @ (self.local.T @ self.shift),
        )
        return self.shared - self.local @ self.link

    def update(self, rest: Floats, beta: Floats, covariance: Floats) -> float:
        """Match each stand-in's moments to its judgment, and return the largest change."""
        mean = rest @ beta + self.local @ self.centre
        variance = ((rest @ covariance) * rest).sum(axis=1) + ((self.local @ self.covariance) * self.local).sum(axis=1)
        # The posterior without this one judgment.
        spread = 1 / (1 / variance - self.precision)
        centre = spread * (mean / variance - self.shift)
        z = self.sign * (centre + self.mean) / np.sqrt(1 + spread)
        hazard = np.exp(-z * z / 2 - special.log_ndtr(z)) / np.sqrt(2 * np.pi)
        curve = hazard * (z + hazard) / (1 + spread)
        precision = curve / (1 - spread * curve)
        shift = precision * centre + (1 + precision * spread) * self.sign * hazard / np.sqrt(1 + spread)
        change = float(np.abs(shift - self.shift).max())
        self.precision += _DAMPING * (precision - self.precision)
        self.shift += _DAMPING * (shift - self.shift)
        return change


def _queries(pool: Pool) -> Iterator[tuple[str, int, int]]:
    edges = np.searchsorted(pool.items.query, np.arange(len(pool.items.queries) + 1))
    return ((name, *ends) for name, ends in zip(pool.items.queries.to_pylist(), pairwise(edges.tolist()), strict=True))


@dataclass(frozen=True)
class Probit:
    voters: Voters
    beta: Floats
    #: The Cholesky factor of β's covariance.
    root: Floats
    #: By shard and query.
    blocks: dict[tuple[int, str], _Block]

    def infer(self, shard: int, pool: Pool, known: Known, draws: int, seed: int) -> tuple[Floats, Bools]:
        """Each item's probability, and possible truths of shape (draws, items). Judged items are not yet fixed."""
        design = features.design(pool, self.voters)
        p, drawn = np.empty(len(pool.items)), np.empty((draws, len(pool.items)), bool)
        # Every shard must see the same draws of β.
        common = WIDEN * np.random.default_rng([seed, 0]).standard_normal((len(self.beta), draws))
        rng = np.random.default_rng([seed, 1, shard])
        for name, first, end in _queries(pool):
            block, own = self.blocks.get((shard, name)), None
            for at in (slice(start, min(start + _ROWS, end)) for start in range(first, end, _ROWS)):
                shared, local = design.of(at)
                mean = design.mean[at]
                if block:
                    informed = local @ block.span
                    shared, mean = shared - informed @ block.link, mean + informed @ block.centre
                    narrowing = np.linalg.cholesky(block.covariance) - np.eye(len(block.covariance))
                    local = local + informed @ (narrowing @ block.span.T)
                mean, shared = mean + shared @ self.beta, shared @ self.root
                p[at] = special.ndtr(mean / np.sqrt(1 + np.square(shared).sum(axis=1) + np.square(local).sum(axis=1)))
                own = rng.standard_normal((local.shape[1], draws)) if own is None else own
                latent = mean[:, None] + shared @ common + local @ own
                drawn[:, at] = (latent > rng.standard_normal(latent.shape, np.float32)).T
        return p, drawn


def _levelled(beta: Floats, blocks: list[_Block]) -> Floats:
    """β with its intercept moved, so that the typical judged item has the judged share of yeses."""
    latent = np.concatenate([block.mean + block.shared @ beta for block in blocks])
    yes = np.concatenate([block.sign > 0 for block in blocks])
    excess = latent.mean() - special.ndtri((yes.sum() + 0.5) / (len(yes) + 1)) * np.sqrt(1 + latent.var())
    return np.concatenate([[beta[0] - excess / blocks[0].shared[0, 0]], beta[1:]])


def fit(shards: Iterable[tuple[Pool, Known]], voters: Voters, like: Probit | None = None) -> Probit:
    """The prior of β is centred on 0, or on the slopes of a model `like` this one."""
    blocks = {}
    for shard, (pool, known) in enumerate(shards):
        design = features.design(pool, voters)
        for name, first, end in _queries(pool):
            if len(rows := first + np.flatnonzero(~np.isnan(known.relevant[first:end]))):
                shared, local = design.of(rows)
                span, inside = np.linalg.qr(local.T)
                sign, start = 2 * known.relevant[rows] - 1, np.full(len(rows), 0.3)
                blocks[shard, name] = _Block(
                    shared, inside.T, span, design.mean[rows], sign, start, np.zeros(len(rows))
                )
    prior, change = _levelled(like.beta, list(blocks.values())) if like and blocks else np.zeros(design.width), np.inf
    for step in range(_ROUNDS + 1):
        precision, shift = np.eye(design.width), prior.copy()
        rests = [block.eliminate() for block in blocks.values()]
        for block, rest in zip(blocks.values(), rests, strict=True):
            precision += block.shared.T @ (block.precision[:, None] * rest)
            shift += rest.T @ block.shift
        covariance = np.asarray(np.linalg.inv(precision), np.float64)
        beta = covariance @ shift
        if change < _SETTLED or step == _ROUNDS:
            break
        change = max(
            (b.update(rest, beta, covariance) for b, rest in zip(blocks.values(), rests, strict=True)), default=0
        )
    return Probit(voters, beta, np.asarray(np.linalg.cholesky(covariance), np.float64), blocks)
