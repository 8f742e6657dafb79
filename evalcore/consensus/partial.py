"""The partial basis of bags and classes: judged items as judged, and the others as the model expects or draws them.

The draws are multiple imputations (Rubin, "Multiple Imputation for Nonresponse in Surveys", 1987): each system is
scored on each of them, and the spread of those scores is the doubt that the unjudged items leave.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.unranked.pool import UnrankedPool
from evalcore.measures import Spec
from evalcore.measures.judged_run import Basis
from evalcore.measures.scores import Scores, score
from evalcore.measures.sufficient import SufficientStatistics
from evalcore.settings import Settings
from evalcore.tasks.items import Items
from evalcore.tasks.partial_truth import Judgments


@dataclass(frozen=True)
class JudgedPool:
    """A pool with its judgments."""

    pool: UnrankedPool
    judgments: PoolJudgments
    #: The rows of the pool's items that may each hide a true one, which nobody returned.
    hiding: Ints
    #: The pool's items; the judged items that nobody returned; and a stand-in for each hidden one. The last two count
    #: towards recall.
    items: Items

    def basis(self, p: Floats | Bools, hiding_rate: float = 0.0) -> Basis:
        """The basis in which open items have the relevance p, and false items hide true ones at the given rate."""
        judgments = self.judgments
        in_pool = np.where(np.isnan(judgments.relevant), p, judgments.relevant)
        relevant = np.concatenate([in_pool, judgments.unreturned_relevant, hiding_rate * (1 - in_pool[self.hiding])])
        floor = self.pool.unlisted_relevance(self, relevant)
        return Basis("partial", replace(self.items, score=relevant), relevant, floor=floor)


def judged_pool(pool: UnrankedPool, laid: PoolJudgments, judgments: Judgments, hiding: Ints | None) -> JudgedPool:
    hiding = np.zeros(0, np.int64) if hiding is None else hiding
    queries = pool.partial_queries(judgments)
    pool_query, unreturned_query = (
        ids.index_in(part.queries, queries)[part.query] for part in (pool.items, laid.unreturned)
    )
    query = np.concatenate([pool_query, unreturned_query, pool_query[hiding]])
    item = ids.concat([pool.items.item, laid.unreturned.item, pool.items.item.take(hiding)])
    items = Items(queries, query, item, rank=np.ones(len(query), np.int32), score=np.zeros(len(query)))
    return JudgedPool(pool, laid, hiding, items)


def score_systems(
    judged: JudgedPool,
    p: Floats,
    truths: Bools,
    hiding_rates: Floats,
    names: Sequence[str],
    specs: Sequence[Spec],
    settings: Settings,
) -> list[Scores]:
    """Each system's scores on one pool. `truths` has shape (draws, items), and `hiding_rates` (draws,).

    The scores' `draws` hold column sums, shape (draws, columns), which add up over pools. `with_drawn_values` turns
    them into values. A pool that is the only one has those at once, shape (draws,), as each class has three columns.
    """
    pool = judged.pool
    expected = judged.basis(p)
    extra_units = np.concatenate([judged.judgments.unreturned_unit, pool.units_of(judged.hiding)])
    runs = [pool.judged_run(system, expected, settings, extra_units) for system in range(len(names))]
    scores = [score(name, run, specs) for name, run in zip(names, runs, strict=True)]

    def kept(statistics: SufficientStatistics) -> Floats:
        if pool.is_whole_when_judged and statistics.aggregated_counts:
            return statistics.combine(statistics.sums)
        return statistics.sums

    # If no item is open, every draw is the expected basis.
    sums = [
        {label: np.repeat([kept(stats)], len(truths), axis=0) for label, stats in each.statistics.items()}
        for each in scores
    ]
    if counted := [spec.label for spec in specs if spec.estimable and pool.counts_hits(spec)]:
        known = judged.judgments.relevant
        votes = pool.matrix().T
        hits = np.column_stack([votes @ np.where(np.isnan(known), truth, known) for truth in truths])
        for system_sums, system_hits in zip(sums, hits, strict=True):
            for label in counted:
                system_sums[label][:, 0] = system_hits
    estimable = [spec for spec in specs if spec.estimable and spec.label not in counted]
    if estimable and np.isnan(judged.judgments.relevant).any():
        averages = [{spec.label: np.zeros(expected.n) for spec in estimable if spec.measure.needs_draws} for _ in names]
        for draw, truth in enumerate(truths):
            basis = judged.basis(truth, hiding_rates[draw])
            for run, system_sums, system_averages in zip(runs, sums, averages, strict=True):
                redrawn = replace(run, basis=basis)
                for spec in estimable:
                    statistics = spec(redrawn)
                    system_sums[spec.label][draw] = kept(statistics)
                    if spec.measure.needs_draws:
                        system_averages[spec.label] += statistics.numerator / len(truths)
        for system_scores, system_averages in zip(scores, averages, strict=True):
            for label, average in system_averages.items():
                system_scores.statistics[label] = replace(system_scores.statistics[label], numerator=average)
    return [replace(system_scores, draws=draws) for system_scores, draws in zip(scores, sums, strict=True)]


def with_drawn_values(whole: Scores, by_pool: Sequence[Scores]) -> Scores:
    """A system's merged scores, with the measure's value under each draw."""
    draws = {}
    for label, statistics in whole.statistics.items():
        drawn = np.sum([part.draws[label] for part in by_pool], axis=0)
        assert drawn.ndim == 2 or len(by_pool) == 1
        draws[label] = statistics.combine(drawn) if drawn.ndim == 2 else drawn
    unwidened = {
        label: whole.statistics[label].combine(np.sum([part.unwidened_draws[label] for part in by_pool], axis=0))
        for label in by_pool[0].unwidened_draws
    }
    return replace(whole, draws=draws, unwidened_draws=unwidened)
