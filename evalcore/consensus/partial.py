"""The partial basis of bags and classes: judged items as judged, and the others as the model expects or draws them.

The draws are multiple imputations (Rubin, "Multiple Imputation for Nonresponse in Surveys", 1987): each system is
scored on each of them, and the spread of those scores is the doubt that the unjudged items leave.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats
from evalcore.consensus.imputer import DRAWS, Inference, Request
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.measures import Spec
from evalcore.measures.judged_run import Basis
from evalcore.measures.scores import Scores, score
from evalcore.settings import Settings
from evalcore.tasks.items import Items


class RelevanceModel(Protocol):
    def infer(self, pool: Pool, judgments: PoolJudgments, n_draws: int, seed: int) -> tuple[Floats, Bools]:
        """Each item's posterior probability, and possible truths of shape (draws, items)."""


@dataclass(frozen=True)
class BinaryImputer:
    """For items that are right or wrong, and have no grades."""

    relevance: RelevanceModel

    def infer(self, pool: Pool, judgments: PoolJudgments, request: Request) -> Inference:
        p, truths = self.relevance.infer(pool, judgments, DRAWS if request.names else 0, request.seed)
        p = np.where(np.isnan(judgments.relevant), p, judgments.relevant)
        if not request.names:
            return Inference(p, judgments.seen, [])
        judged = judged_pool(pool, judgments, pool.partial_queries(request.judgments))
        scores = score_systems(judged, p, truths, request.names, request.specs, request.settings)
        return Inference(p, judgments.seen, scores)

    def left_out(self, specs: Sequence[Spec]) -> list[Spec]:
        return []


@dataclass(frozen=True)
class JudgedPool:
    """A pool with its judgments."""

    pool: Pool
    judgments: PoolJudgments
    #: The pool's items, and then the judged items that nobody returned, which count towards recall.
    items: Items

    def basis(self, p: Floats | Bools) -> Basis:
        """The basis in which open items have the relevance p."""
        judgments = self.judgments
        is_open = np.isnan(judgments.relevant)
        relevant = np.concatenate([np.where(is_open, p, judgments.relevant), judgments.unreturned_relevant])
        floor = self.pool.unlisted_relevance(self, relevant)
        return Basis("partial", replace(self.items, score=relevant), relevant, floor=floor)


def judged_pool(pool: Pool, judgments: PoolJudgments, queries: ids.Ids) -> JudgedPool:
    """`queries` hold those of the pool and of its judgments."""
    parts = pool.items, judgments.unreturned
    query = np.concatenate([ids.index_in(part.queries, queries)[part.query] for part in parts])
    item = ids.concat(part.item for part in parts)
    items = Items(queries, query, item, rank=np.ones(len(query), np.int32), score=np.zeros(len(query)))
    return JudgedPool(pool, judgments, items)


def score_systems(
    judged: JudgedPool, p: Floats, truths: Bools, names: Sequence[str], specs: Sequence[Spec], settings: Settings
) -> list[Scores]:
    """Each system's scores on one pool. `truths` has shape (draws, items).

    The scores' `draws` hold column sums, shape (draws, columns), which add up over pools. `with_drawn_values` turns
    them into values.
    """
    pool = judged.pool
    expected = judged.basis(p)
    extra_units = judged.judgments.unreturned_unit
    runs = [pool.judged_run(system, expected, settings, extra_units) for system in range(len(names))]
    scores = [score(name, run, specs) for name, run in zip(names, runs, strict=True)]
    # If no item is open, every draw is the expected basis.
    sums = [
        {label: np.tile(stats.sums, (len(truths), 1)) for label, stats in each.statistics.items()} for each in scores
    ]
    estimable = [spec for spec in specs if spec.estimable]
    if estimable and np.isnan(judged.judgments.relevant).any():
        averages = [{spec.label: np.zeros(expected.n) for spec in estimable if spec.measure.needs_draws} for _ in names]
        for draw, truth in enumerate(truths):
            basis = judged.basis(truth)
            for run, system_sums, system_averages in zip(runs, sums, averages, strict=True):
                redrawn = replace(run, basis=basis)
                for spec in estimable:
                    statistics = spec(redrawn)
                    system_sums[spec.label][draw] = statistics.sums
                    if spec.measure.needs_draws:
                        system_averages[spec.label] += statistics.numerator / len(truths)
        for system_scores, system_averages in zip(scores, averages, strict=True):
            for label, average in system_averages.items():
                system_scores.statistics[label] = replace(system_scores.statistics[label], numerator=average)
    return [replace(system_scores, draws=draws) for system_scores, draws in zip(scores, sums, strict=True)]


def with_drawn_values(whole: Scores, by_pool: Sequence[Scores]) -> Scores:
    """A system's merged scores, with the measure's value under each draw."""
    draws = {
        label: statistics.combine(np.sum([part.draws[label] for part in by_pool], axis=0))
        for label, statistics in whole.statistics.items()
    }
    return replace(whole, draws=draws)
