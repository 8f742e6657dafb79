"""The parts of this package, put together as the judging steps want them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evalcore.arrays import Floats
from evalcore.consensus import partial, selection
from evalcore.consensus.features import Voters
from evalcore.consensus.imputer import DRAWS, Inference, JudgedPools, Request
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.unranked import acquisition, features, model, unreturned
from evalcore.consensus.unranked.model import Model
from evalcore.consensus.unranked.pool import unranked
from evalcore.consensus.votes import VoteSummary
from evalcore.measures import Spec

# To tell which systems contend for the lead, one draw in this many is scored.
_CONTENTION_STRIDE = 4


@dataclass(frozen=True)
class UnrankedImputer:
    model: Model
    #: In each draw, the chance that a false item hides a true one: see `unreturned`.
    hiding_rate: Floats
    votes_by_system: Floats
    #: With `goal: best`, each system's weight in the selection.
    contention: Floats | None

    def infer(self, pool: Pool, judgments: PoolJudgments, request: Request) -> Inference:
        pool = unranked(pool)
        p, truths = self.model.infer(pool, judgments, request.judgments.models, request.seed if request.names else None)
        scores = []
        if request.names:
            hiding = unreturned.hiding_rows(pool, judgments, p) if pool.may_lack_true_items else None
            judged = partial.judged_pool(pool, judgments, request.judgments, hiding)
            scores = partial.score_systems(
                judged, p, truths, self.hiding_rate, request.names, request.specs, request.settings
            )
        if request.settings.judge is None:
            return Inference(p, judgments.seen, scores)
        weights = self.model.regressors.voters.weights
        sizes = acquisition.sizes(pool, judgments, p, self.votes_by_system, weights, self.contention)
        return Inference(p, judgments.seen, scores, *sizes)

    def left_out(self, specs: Sequence[Spec]) -> list[Spec]:
        return []


def fit(judged: JudgedPools, voters: Voters, votes: VoteSummary, request: Request) -> UnrankedImputer:
    judges = request.judgments.models
    fitted = model.fit(judged(), features.regressors(judged, voters, votes, judges), judges)
    hiding_rate = unreturned.draw_rates(judged() if len(request.judgments.closed) else (), DRAWS, request.seed)
    judge = request.settings.judge
    leading = next((spec for spec in request.specs if spec.estimable and spec.measure.aggregation != "sum"), None)
    contention = None
    if judge and judge.goal == "best" and leading and len(voters.weights) > 1:
        contention = selection.contention(_drawn_merit(judged, fitted, leading, request))
    return UnrankedImputer(fitted, hiding_rate, votes.votes_by_system, contention)


def _drawn_merit(judged: JudgedPools, fitted: Model, spec: Spec, request: Request) -> Floats:
    """A measure's values, with the sign that makes the best the highest: shape (systems, draws)."""
    names = [""] * len(fitted.regressors.voters.weights)
    by_pool = []
    for pool, judgments in judged():
        p, truths = fitted.infer(pool, judgments, request.judgments.models, request.seed)
        truths = truths[::_CONTENTION_STRIDE]
        laid = partial.judged_pool(unranked(pool), judgments, request.judgments, hiding=None)
        by_pool.append(partial.score_systems(laid, p, truths, np.zeros(len(truths)), names, [spec], request.settings))
    values = np.array(
        [partial.with_drawn_values(parts[0], parts).draws[spec.label] for parts in zip(*by_pool, strict=True)]
    )
    merit = values if spec.measure.higher_is_better else -values
    # A system that has no value does not contend.
    return np.nan_to_num(merit, nan=np.min(np.nan_to_num(merit)))
