"""Ranked lists: a query's items stand in order, and the query is the unit of resampling."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from evalcore.arrays import Floats, Ints, divide, group_max, pair_codes, run_lengths, run_starts
from evalcore.consensus import vote_doubts
from evalcore.consensus.pool import Estimator, Pool
from evalcore.consensus.shape import Shape, pool_fields
from evalcore.errors import ConfigError
from evalcore.measures.doubts import USUAL_GRADES
from evalcore.measures.joining import Pairing
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.notes import NoteKind
from evalcore.readers.records import SWAPPED
from evalcore.settings import Confidence, Settings
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

if TYPE_CHECKING:
    from evalcore.consensus.features import Voters
    from evalcore.consensus.imputer import Imputer, JudgedPools, Request
    from evalcore.consensus.votes import VoteSummary

# No scale of relevance has more grades than this.
_MOST_GRADES = 12
# A truth with this many items a query is not one that single answers were meant for.
_MANY_TRUE_ITEMS = 3


class RankedLists(Shape):
    is_cut = True
    has_qrels = True
    confidences = ("none", "rank", "score")
    bytes_an_item = 33  # a line of a TREC run

    def join(self, system: Items, basis: Basis, pairing: Pairing) -> JudgedRun:
        truth = basis.items
        pairing.compare(system.queries, truth.queries, pairing.task.query_noun)
        _check_not_swapped(system, basis, pairing)
        return pairing.by_query(system, basis, is_ranked=True)

    def examples(self, items: Items, *, is_truth: bool) -> list[str]:
        return items.first_rows("grade" if is_truth else "score")

    def pool(self, systems: Sequence[Items], task: Task, settings: Settings) -> Pool:
        return RankedPool(**pool_fields(systems, task, settings, with_lengths=True))


def _distinct_grades(basis: Basis) -> Floats:
    # `np.unique` would import `numpy.ma`, which takes longer than it does to score a small run.
    grades = np.sort(basis.items.score)
    return grades[run_starts(grades)]


def _check_not_swapped(system: Items, basis: Basis, pairing: Pairing) -> None:
    """Some formats hold runs and judgments alike, and then only the numbers tell that they are swapped."""
    grades = basis.derived(_distinct_grades)
    has_many_grades = len(grades) > _MOST_GRADES
    grades_look_like_scores = has_many_grades or ((grades > 1) & (grades % 1 > 0)).any()
    if grades_look_like_scores and len(system) and np.isin(system.score, USUAL_GRADES).all():
        cause = f"its scores look like grades, and the truth's grades like scores. {SWAPPED}"
        mean_length = system.n_returned / len(system.queries)
        if has_many_grades and len(np.unique(system.score)) < mean_length / 2:
            raise pairing.error(cause)
        pairing.note(NoteKind.DOUBT, cause)
        return
    truth_has_many = basis.items.facts.exhaustive and len(basis.items) >= _MANY_TRUE_ITEMS * basis.n
    if truth_has_many and system.rank.max(initial=0) == 1:
        pairing.note(NoteKind.DOUBT, f"it has one item in each list, and the truth has many. {SWAPPED}")


class RankedPool(Pool):
    order_matters = True

    def rank_discount(self) -> Floats:
        """1 / log₂(rank + 1), as in DCG."""
        return np.asarray(1 / np.log2(self.rank + 1.0))

    def score_strength(self) -> Floats:
        """Scores scaled to run from 0 to 1 in each list, since systems score on scales of their own."""
        if np.isnan(self.score).any():
            raise ConfigError("consensus.confidence: a system has ranks but no scores; use `confidence: rank`")
        starts = run_starts(pair_codes(self.system, self.items.query[self.row]))
        lengths = run_lengths(starts, len(self.row))
        lowest = np.repeat(np.minimum.reduceat(self.score, starts), lengths)
        highest = np.repeat(np.maximum.reduceat(self.score, starts), lengths)
        return divide(self.score - lowest, highest - lowest, 1.0)

    def doubts(self, names: Sequence[str], task: Task) -> Iterable[vote_doubts.Doubt]:
        return vote_doubts.respelt_items(self, names) if task.items_are_ids else ()

    def best_reciprocal_rank(self) -> Floats:
        return group_max(self.row, 1 / self.rank, len(self.items))

    @classmethod
    def robust_estimator(
        cls, pools: Collection[Pool], similarity: Floats, weights: Floats, confidence: Confidence
    ) -> Estimator:
        from evalcore.consensus.lists import top_votes

        return top_votes.fit(pools, weights, confidence)

    @classmethod
    def fit_imputer(
        cls, judged: "JudgedPools", voters: "Voters", votes: "VoteSummary", request: "Request"
    ) -> "Imputer":
        from evalcore.consensus.lists import imputer

        return imputer.fit(judged, voters, votes, request)

    def sheet_columns(self, rows: Ints) -> dict[str, Ints]:
        return {"best_rank": np.round(1 / self.best_reciprocal_rank()[rows]).astype(np.int64)}
