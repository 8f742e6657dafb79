"""The parts of this package, put together as the judging steps want them."""

from collections.abc import Sequence
from dataclasses import dataclass

from evalcore.consensus.features import Voters
from evalcore.consensus.imputer import DRAWS, Inference, JudgedPools, Request
from evalcore.consensus.lists import acquisition, grade_model, scoring
from evalcore.consensus.lists.acquisition import Acquisition
from evalcore.consensus.lists.grade_model import GradeModel
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.votes import VoteSummary, cosine
from evalcore.measures import Spec


@dataclass(frozen=True)
class ListImputer:
    model: GradeModel
    #: None if no items are to be selected.
    acquisition: Acquisition | None

    def infer(self, pool: Pool, judgments: PoolJudgments, request: Request) -> Inference:
        drawn = self.model.draw(pool, judgments, DRAWS if request.names else acquisition.DRAWS, request.seed)
        left_out = self.left_out(request.specs)
        specs = [spec for spec in request.specs if spec.imputable and spec not in left_out]
        scores = []
        if request.names:
            scores = scoring.score_systems(pool, judgments, drawn, request.names, specs, request.settings)
        return Inference(
            p=scoring.relevance(drawn, judgments, request.settings),
            seen=judgments.seen,
            scores=scores,
            acquisition=self.acquisition.scores(pool, drawn, judgments) if self.acquisition else None,
        )

    def left_out(self, specs: Sequence[Spec]) -> list[Spec]:
        """The model draws no grade that nobody gave, so such a measure would be 0, and seem certain."""
        highest = self.model.ladder.grades.max()
        return [spec for spec in specs if spec.imputable and (spec.parameters.get("rel") or 0) > highest]


def fit(judged: JudgedPools, voters: Voters, votes: VoteSummary, request: Request) -> ListImputer:
    settings = request.settings
    assert votes.shared_discounted is not None
    model = grade_model.fit(judged(), voters, cosine(votes.shared_discounted), settings.min_relevance)
    if settings.judge is None:
        return ListImputer(model, None)
    leading = next((spec for spec in request.specs if spec.imputable and spec.measure.aggregation != "sum"), None)
    return ListImputer(model, acquisition.plan(judged(), model, leading, settings, request.seed))
