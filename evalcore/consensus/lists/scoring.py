"""Scores on the partial basis of ranked lists: each measure, as on a truth, averaged over draws of the open grades.

The draws are multiple imputations (Rubin, "Multiple Imputation for Nonresponse in Surveys", 1987). Many are scored in
one call of a kernel, by taking each query of each draw as a query of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, slices
from evalcore.consensus.lists import constants
from evalcore.consensus.lists.grade_model import DrawnGrades
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.measures import Spec
from evalcore.measures.judged_run import Basis, JudgedRun, relevant_at
from evalcore.measures.scores import Scores, score
from evalcore.measures.sufficient import SufficientStatistics
from evalcore.settings import Settings
from evalcore.tasks.items import Items

# Draws are scored together while they have about this many items in all.
_STACKED_ITEMS = 1 << 21


def relevance(drawn: DrawnGrades, judgments: PoolJudgments, settings: Settings) -> Floats:
    """Each item's probability, which is 0 or 1 if it is judged."""
    p = drawn.expected(relevant_at(drawn.ladder.grades, settings.min_relevance))
    return np.where(np.isnan(judgments.relevant), np.clip(p, 0, 1), judgments.relevant)


@dataclass(frozen=True)
class _Stack:
    """Some draws as one basis, in which query q of draw d is query d · queries + q."""

    n_draws: int
    basis: Basis
    #: Shape (draws, items): each item's row in the basis, or -1 if it can change no score.
    row: np.ndarray

    def of(self, run: JudgedRun) -> JudgedRun:
        rows = self.row[:, run.row]
        draw, entry = np.nonzero(rows >= 0)
        query = draw * run.basis.n + run.query[entry]
        returned = np.tile(run.returned, self.n_draws)
        return replace(
            run, basis=self.basis, query=query, rank=run.rank[entry], row=rows[draw, entry], returned=returned
        )


def _stacks(
    items: Items, drawn: DrawnGrades, judgments: PoolJudgments, settings: Settings, *, zeros_count: bool
) -> Iterator[_Stack]:
    """`items` are the pool's and then the judged items that nobody returned. With none open there is one draw."""
    is_open = np.isnan(judgments.grade)
    n_queries = len(items.queries)
    for draws in slices(len(drawn.codes) if is_open.any() else 1, max(_STACKED_ITEMS // max(len(items), 1), 1)):
        n_draws = draws.stop - draws.start
        returned = np.where(is_open, drawn.grades(draws), judgments.grade)
        grades = np.hstack([returned, np.tile(judgments.unreturned.score, (n_draws, 1))])
        draw, item = np.nonzero(grades >= 0 if zeros_count else grades > 0)
        row = np.full(grades.shape, -1, np.int32)
        row[draw, item] = np.arange(len(item))
        stacked = Items(
            items.queries.take(np.tile(np.arange(n_queries), n_draws)),
            draw * n_queries + items.query[item],
            items.item.take(item),
            rank=np.ones(len(item), np.int32),
            score=grades[draw, item],
        )
        yield _Stack(n_draws, Basis("partial", stacked, relevant_at(stacked.score, settings.min_relevance)), row)


def _zeros_count(specs: Sequence[Spec], settings: Settings) -> bool:
    """Whether an item of grade 0 can be relevant, or have a gain."""
    levels = [settings.min_relevance, *(spec.parameters.get("rel") for spec in specs)]
    has_gain = any((spec.parameters.get("gains") or {}).get(0) for spec in specs)
    return has_gain or any(level is not None and level <= 0 for level in levels)


class _Average:
    """One system's measure over the draws so far."""

    def __init__(self, n_queries: int) -> None:
        self._numerator = np.zeros(n_queries)
        self._denominator = np.zeros(n_queries)
        self._present = np.zeros(n_queries, bool)
        self._sums: list[Floats] = []

    def add(self, stacked: SufficientStatistics, n_draws: int) -> None:
        self._like = stacked
        shape = (n_draws, len(self._present))
        self._numerator += stacked.numerator.reshape(shape).sum(axis=0)
        self._denominator += stacked.denominator.reshape(shape).sum(axis=0)
        self._present |= stacked.present.reshape(shape).any(axis=0)
        self._sums.append(np.asarray(stacked.matrix).reshape(*shape, 2).sum(axis=1))

    def result(self, n_draws: int) -> tuple[SufficientStatistics, Floats]:
        """The mean statistics, and the column sums of each draw."""
        sums = np.concatenate(self._sums)
        numerator = self._numerator / len(sums)
        denominator = self._denominator / len(sums)
        mean = replace(self._like, numerator=numerator, denominator=denominator, present=self._present)
        return mean, np.broadcast_to(sums, (n_draws, 2)).copy()


def _widened(sums: Floats) -> Floats:
    """The column sums of each draw, shape (draws, 2), moved away from their mean by `widening`."""
    return np.asarray(sums + (constants.CHOSEN.widening - 1) * (sums - sums.mean(axis=0)))


def score_systems(
    pool: Pool,
    judgments: PoolJudgments,
    drawn: DrawnGrades,
    names: Sequence[str],
    specs: Sequence[Spec],
    settings: Settings,
) -> list[Scores]:
    """Each system's scores on one pool. Their `draws` hold column sums, which add up over pools."""
    unreturned = judgments.unreturned
    query = np.concatenate([pool.items.query, ids.index_in(unreturned.queries, pool.items.queries)[unreturned.query]])
    relevant = np.concatenate([relevance(drawn, judgments, settings), judgments.unreturned_relevant])
    item = ids.concat([pool.items.item, unreturned.item])
    items = Items(pool.items.queries, query, item, rank=np.ones(len(query), np.int32), score=relevant)
    expected = Basis("partial", items, relevant)
    runs = [pool.judged_run(system, expected, settings) for system in range(len(names))]

    averages = [{spec.label: _Average(expected.n) for spec in specs} for _ in names]
    deepest = max((spec.rank_cutoff or np.inf for spec in specs), default=0)
    top_runs = [run.where(run.rank <= deepest) for run in runs]
    for stack in _stacks(items, drawn, judgments, settings, zeros_count=_zeros_count(specs, settings)) if specs else ():
        for run, system_averages in zip(top_runs, averages, strict=True):
            stacked_run = stack.of(run)
            for spec in specs:
                system_averages[spec.label].add(spec(stacked_run), stack.n_draws)

    scores = []
    for name, run, system_averages in zip(names, runs, averages, strict=True):
        results = {label: average.result(len(drawn.codes)) for label, average in system_averages.items()}
        statistics = {label: mean for label, (mean, _) in results.items()}
        unwidened = {label: sums for label, (_, sums) in results.items()}
        draws = {label: _widened(sums) for label, sums in unwidened.items()}
        scores.append(replace(score(name, run, []), statistics=statistics, draws=draws, unwidened_draws=unwidened))
    return scores
