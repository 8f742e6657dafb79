"""The grade of an item in ranked lists, from a few judgments: a sequential probit regression.

An item climbs the `Ladder` of grades one step at a time, and takes step k if

    f(item) + δ_k(item) + ε_k > 0.

f is shared by all steps. It is linear in the item's features, with effects of each system, of each query, and of each
system within a query: systems that err together on a query are expected to. δ_k lets each step have its own level in
each query, as assessors use a scale differently from one topic to the next, and its own slopes and system effects.
A judgment is an observation of each step that its item tried, so the fit is that of `hierarchical_probit`.

References:
    G. Tutz, "Sequential models in categorical regression", Computational Statistics & Data Analysis 11(3), 1991.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evalcore import ids
from evalcore.arrays import Floats, Ints, slices
from evalcore.consensus import hierarchical_probit
from evalcore.consensus.features import Voters
from evalcore.consensus.hierarchical_probit import GroupPosterior, Observations
from evalcore.consensus.lists import constants, features
from evalcore.consensus.lists.features import Evidence, Features, Moments
from evalcore.consensus.lists.ladder import GRADES_A_RUNG, Ladder, ladder_of
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments

# Items are made dense this many at a time.
_BLOCK_ROWS = 1 << 13


@dataclass(frozen=True)
class DrawnGrades:
    """What the model makes of a pool's items. A judged item is predicted like any other."""

    ladder: Ladder
    #: Shape (items, rungs): the posterior chance of each rung.
    chances: Floats
    #: Shape (draws, items): places in the ladder's flat `grades`.
    codes: NDArray[np.uint8]

    def grades(self, draws: slice) -> Floats:
        return self.ladder.grades.ravel()[self.codes[draws]]

    def expected(self, values: Floats) -> Floats:
        """Each item's mean of `values`, which has the shape of the ladder's `grades`."""
        return np.asarray(self.chances @ values.mean(axis=1))


@dataclass(frozen=True)
class GradeModel:
    voters: Voters
    top: Moments
    system_scales: Floats
    ladder: Ladder
    #: The mean of the shared coefficients, and the Cholesky factor of their covariance.
    beta: Floats
    beta_root: Floats
    #: The posterior of each judged query's own effects.
    queries: dict[str, GroupPosterior]
    #: The learnt prior scale of each block, and of each of a query's own coefficients.
    scales: dict[str, float]
    local_scales: Floats

    def draw(self, pool: Pool, judgments: PoolJudgments, n_draws: int, seed: int) -> DrawnGrades:
        """`n_draws` is even, as draws come in antithetic pairs. A query's draws do not depend on its pool."""
        evidence = features.evidence(pool, self.voters, judgments.model_scores)
        n_steps = self.ladder.n_steps
        beta_noise = _antithetic_normals(np.random.default_rng([seed, 0]), len(self.beta), n_draws)
        beta = self.beta[:, None] + self.beta_root @ beta_noise
        at_least = np.ones((len(pool.items), n_steps + 1))
        codes = np.empty((n_draws, len(pool.items)), np.uint8)
        query_seeds = ids.hashes(pool.items.queries).tolist()
        for index, query, rows in _query_rows(pool):
            rng = np.random.default_rng([seed, 1, query_seeds[index]])
            noise = _antithetic_normals(rng, len(self.local_scales), n_draws)
            gamma = self.local_scales[:, None] * noise
            if query in self.queries:
                gamma = self.queries[query].given(beta, self.local_scales, noise)
            for block in slices(rows.stop - rows.start, _BLOCK_ROWS):
                block_rows = slice(rows.start + block.start, rows.start + block.stop)
                items = features.standardised(evidence.of_rows(block_rows), self.top, self.voters, self.system_scales)
                reaches = _chance_to_reach(items, beta, gamma, n_steps)
                at_least[block_rows, 1:] = reaches.mean(axis=2).T
                variate = rng.random((reaches.shape[1], n_draws // 2))
                rung = (np.hstack([variate, 1 - variate]) < reaches).sum(axis=0, dtype=np.uint8)
                codes[:, block_rows] = (rung * GRADES_A_RUNG + rng.integers(0, GRADES_A_RUNG, rung.shape, np.uint8)).T
        return DrawnGrades(self.ladder, -np.diff(at_least, append=0.0), codes)


def _antithetic_normals(rng: np.random.Generator, n_rows: int, n_draws: int) -> Floats:
    half = rng.standard_normal((n_rows, n_draws // 2))
    return np.hstack([half, -half])


def _query_rows(pool: Pool) -> Iterator[tuple[int, str, slice]]:
    """Each query that has items: its index, its id and its items' rows."""
    bounds = pairwise(pool.query_starts.tolist())
    for index, (query, (start, stop)) in enumerate(zip(pool.items.queries.to_pylist(), bounds, strict=True)):
        if start < stop:
            yield index, query, slice(start, stop)


def _prior_mean(items: Features) -> Floats:
    """Before any judgment: more votes, a higher rank and a higher label each speak for an item."""
    chosen = constants.CHOSEN
    mean_label = items.labels.sum(axis=1) / np.sqrt(max(items.labels.shape[1], 1))
    return np.asarray(
        constants.VOTE_SLOPE * items.vote_share + constants.LABEL_SLOPE * mean_label - chosen.depth_slope * items.depth
    )


def _first_against_later(n_steps: int) -> Floats:
    """A contrast of the steps, by which a system may find many relevant items and yet few of a high grade."""
    return np.where(np.arange(n_steps) == 0, 1.0, -1.0) * (n_steps > 1)


def _step_block(step: int, n_steps: int) -> str:
    """Queries differ most in whether they have items of the highest grade."""
    return "last step in a query" if 0 < step == n_steps - 1 else f"step in a query {step + 1}"


def _blocks(items: Features, step: Ints, n_steps: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The shared and the local blocks of items that each try one step. Those of δ come last, in the steps' order."""
    is_step = np.eye(n_steps)[step]
    slopes = is_step[:, :, None] * items.by_step[:, None, :]
    shared = items.shared | {
        "steps": is_step,
        "slopes of steps": slopes.reshape(len(step), n_steps * slopes.shape[2]),
        "voters of steps": _first_against_later(n_steps)[step, None] * items.shared["top voters"],
    }
    local = items.local | {_step_block(index, n_steps): is_step[:, [index]] for index in range(n_steps)}
    return shared, local


def _chance_to_reach(items: Features, beta: Floats, gamma: Floats, n_steps: int) -> Floats:
    """The chance of each rung above the first, or of a higher one: shape (steps, items, draws).

    This is `_blocks` times the coefficients, but takes f only once for all steps.
    """
    shared = np.hstack(list(items.shared.values()))
    local = np.hstack(list(items.local.values()))
    widths = [shared.shape[1], n_steps, n_steps * items.by_step.shape[1]]
    beta_of_f, levels, slopes, voter_effects = np.split(beta, np.cumsum(widths))
    gamma_of_f, query_levels = np.split(gamma, [local.shape[1]])
    f = _prior_mean(items)[:, None] + shared @ beta_of_f + local @ gamma_of_f
    delta = (levels + query_levels)[:, None, :] + items.by_step @ slopes.reshape(n_steps, -1, beta.shape[1])
    delta += _first_against_later(n_steps)[:, None, None] * (items.shared["top voters"] @ voter_effects)
    return np.asarray(np.cumprod(special.ndtr(f + delta), axis=0))


def _observations(items: Features, rung: Ints, n_steps: int) -> Observations:
    """An item on rung r took the steps below r, and failed at the next if there is one."""
    item, step = np.nonzero(np.arange(n_steps) <= rung[:, None])
    tries = items.of_rows(item)
    shared, local = _blocks(tries, step, n_steps)
    sign = np.where(step < rung[item], 1.0, -1.0)
    return Observations(list(shared.values()), list(local.values()), _prior_mean(tries), sign)


def fit(
    judged: Iterable[tuple[Pool, PoolJudgments]], voters: Voters, similarity: Floats, min_relevance: float | None
) -> GradeModel:
    """The posterior, given the judgments and each two systems' cosine. No query may lie in two pools."""
    by_pool = []
    by_query: dict[str, tuple[Evidence, Floats]] = {}
    for pool, judgments in judged:
        evidence = features.evidence(pool, voters, judgments.model_scores)
        by_pool.append(features.moments(evidence, voters))
        for _, query, rows in _query_rows(pool):
            judged_rows = rows.start + np.flatnonzero(~np.isnan(judgments.grade[rows]))
            if len(judged_rows):
                by_query[query] = evidence.of_rows(judged_rows), judgments.grade[judged_rows]
    top = sum(by_pool[1:], by_pool[0])
    ladder = ladder_of(np.concatenate([np.zeros(0), *(grades for _, grades in by_query.values())]), min_relevance)

    system_scales = features.effect_scales(similarity)
    queries = sorted(by_query)
    groups = [
        _observations(features.standardised(items, top, voters, system_scales), ladder.rung_of(grades), ladder.n_steps)
        for items, grades in map(by_query.__getitem__, queries)
    ]
    no_items = features.standardised(evidence.of_rows(slice(0, 0)), top, voters, system_scales)
    shared, local = _blocks(no_items, np.zeros(0, np.int64), ladder.n_steps)
    posterior = hierarchical_probit.fit(
        groups,
        shared_widths=[block.shape[1] for block in shared.values()],
        shared_centres=np.array([constants.scale_centre(name) for name in shared]),
        local_centres=np.array([constants.scale_centre(name) for name in local]),
    )
    scales = [*posterior.shared_scales.tolist(), *posterior.local_scales.tolist()]
    return GradeModel(
        voters=voters,
        top=top,
        system_scales=system_scales,
        ladder=ladder,
        beta=posterior.mean,
        beta_root=posterior.root,
        queries=dict(zip(queries, posterior.groups, strict=True)),
        scales=dict(zip([*shared, *local], scales, strict=True)),
        local_scales=np.repeat(posterior.local_scales, [block.shape[1] for block in local.values()]),
    )
