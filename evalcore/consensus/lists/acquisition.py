"""The worth of judging an item of ranked lists: how much of the doubt about each pair of systems it would remove.

The leading measure is taken as linear, Σᵢ wᵢₛ gᵢ for system s, where g is an item's grade as the measure values it, and
w the effect of its rank. Then item i adds Var(gᵢ) (wᵢₐ − wᵢᵦ)² to the variance of the difference between a and b. Its
score is the sum over pairs of its share in that variance, so two near relatives count as much as two strangers.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from evalcore.arrays import Floats, divide, group_max, group_sum, slices
from evalcore.consensus.lists import constants, sensitivity
from evalcore.consensus.lists.grade_model import DrawnGrades, GradeModel
from evalcore.consensus.lists.sensitivity import RankEffects
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.selection import contention
from evalcore.measures import Spec
from evalcore.settings import Settings

# Enough draws to tell which systems contend, and which items are in doubt.
DRAWS = 64
# Each pair's variance gets this share of the mean one, so that near-copies do not take all the questions.
_LEAST_RELATIVE_VARIANCE = 0.02
# Where `consensus.depth` does not cut them, lists are taken to be this long.
_USUAL_DEPTH = 1000
_BLOCK_CELLS = 1 << 22


@dataclass(frozen=True)
class _Linearised:
    ranks: RankEffects
    #: In the shape of the ladder's `grades`.
    grades: Floats

    def effects(self, pool: Pool) -> Any:
        """w, as sparse items × systems."""
        effects = pool.matrix(self.ranks.at(pool.rank))
        effects.eliminate_zeros()
        return effects

    def doubt(self, drawn: DrawnGrades, judgments: PoolJudgments) -> Floats:
        """Var(g) for each item."""
        variance = drawn.expected(self.grades**2) - drawn.expected(self.grades) ** 2
        return np.maximum(variance, 0) * np.isnan(judgments.grade)

    def expected(self, drawn: DrawnGrades, judgments: PoolJudgments) -> Floats:
        """E(g) for each item."""
        known = self.grades.mean(axis=1)[drawn.ladder.rung_of(np.nan_to_num(judgments.grade))]
        return np.where(np.isnan(judgments.grade), drawn.expected(self.grades), known)

    def values(self, drawn: DrawnGrades, judgments: PoolJudgments) -> Floats:
        """g in each draw, shape (items, draws)."""
        is_open = np.isnan(judgments.grade)[:, None]
        return np.where(is_open, self.grades.ravel()[drawn.codes.T], self.expected(drawn, judgments)[:, None])


@dataclass(frozen=True)
class Acquisition:
    measure: _Linearised
    #: Shape (systems, systems): L such that wᵀ L w is the weighted sum over pairs of (wₐ − wᵦ)².
    laplacian: Floats
    #: For each system, the variance of its score about the mean of all: large for one that is unlike the others.
    system_doubt: Floats

    def scores(self, pool: Pool, drawn: DrawnGrades, judgments: PoolJudgments) -> Floats:
        """For each item, a size in proportion to which it should be sampled."""
        effects = self.measure.effects(pool)
        worth = np.zeros(len(pool.items))
        for rows in slices(len(worth), max(_BLOCK_CELLS // pool.n_systems, 1)):
            worth[rows] = (effects[rows] * (effects[rows] @ self.laplacian)).sum(axis=1)
        size = np.maximum(worth * self.measure.doubt(drawn, judgments), 0) ** constants.CHOSEN.acquisition_power

        # Items below the measure's depth still decide the ideal ranking and recall, and any item may prove the model
        # wrong: most of all one from a system of which little is known.
        query, n_queries = pool.items.query, len(pool.items.queries)
        size = size * ~judgments.seen
        voters_doubt = pool.support(self.system_doubt) / pool.votes
        spread = voters_doubt * group_max(pool.row, 1 / pool.rank, len(size)) * ~judgments.seen
        spread *= divide(group_sum(query, size, n_queries), group_sum(query, spread, n_queries))[query]
        return np.asarray(size + constants.EXPLORATION_SHARE * (spread - size))


def plan(
    judged: Iterable[tuple[Pool, PoolJudgments]], model: GradeModel, spec: Spec | None, settings: Settings, seed: int
) -> Acquisition:
    """Weigh the pairs of systems, from all pools. `spec` is the leading measure."""
    assert settings.consensus is not None
    assert settings.judge is not None
    # A measure may count only grades that nobody has given yet. Then plain relevance stands in for its grades.
    top_grade = max(model.ladder.grades.max(), (spec and spec.parameters.get("rel")) or 0)
    measure = _Linearised(
        sensitivity.rank_effects(spec, top_grade, settings.consensus.depth or _USUAL_DEPTH, settings),
        sensitivity.grade_effects(spec, model.ladder.grades, settings),
    )
    n_systems = len(model.voters.weights)
    covariance = np.zeros((n_systems, n_systems))
    mean = np.zeros(n_systems)
    drawn_scores = np.zeros((n_systems, DRAWS))
    for pool, judgments in judged:
        drawn = model.draw(pool, judgments, DRAWS, seed)
        effects = measure.effects(pool)
        covariance += (effects.T @ (effects * measure.doubt(drawn, judgments)[:, None])).toarray()
        mean += effects.T @ measure.expected(drawn, judgments)
        drawn_scores += effects.T @ measure.values(drawn, judgments)

    variance = _of_differences(covariance)
    # A pair counts less as its difference grows beyond its doubt, but slowly, as the differences may be wrong.
    closeness = (1 + divide((mean - mean[:, None]) ** 2, variance)) ** -0.5
    interest = contention(drawn_scores) if settings.judge.goal == "best" else np.ones(n_systems)
    pair_weights = divide(closeness * interest * interest[:, None], variance)
    np.fill_diagonal(pair_weights, 0)
    # A system's own level counts as one more pair, which is all that a single system has.
    level_weights = divide(interest**2, np.diag(covariance))
    laplacian = np.diag(pair_weights.sum(axis=1) + level_weights) - pair_weights
    system_doubt = (drawn_scores - drawn_scores.mean(axis=0)).var(axis=1)
    return Acquisition(measure, laplacian, system_doubt + _LEAST_RELATIVE_VARIANCE * (system_doubt.mean() + 1))


def _of_differences(covariance: Floats) -> Floats:
    """The variance of the difference between each two systems."""
    own_variance = np.diag(covariance)
    variance = np.maximum(own_variance + own_variance[:, None] - 2 * covariance, 0)
    return np.asarray(variance + _LEAST_RELATIVE_VARIANCE * variance.mean())
