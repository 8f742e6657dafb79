"""A collection of ranked lists whose truth is hidden, and plays the judge. Estimates get only its answers."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa

from evalcore import flow, ids
from evalcore.arrays import Floats, kendall_tau
from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import Input
from evalcore.config.project import project
from evalcore.consensus import diagnostics
from evalcore.consensus.estimates import Estimates
from evalcore.measures.scores import Scores
from evalcore.settings import ConsensusSettings, JudgeSettings, Settings
from evalcore.stats.summary import imputation_interval
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.model_judges import ModelJudge
from studies.estimates.sets import RANKED

BEST = 20
# A true value that equals an interval's end is inside it, whatever the rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Collection:
    """Runs cut to the judged topics and to a depth, and the qrels cut to that pool. What they lack is 0."""

    settings: Settings
    systems: list[flow.System]
    #: Every item of the pool, with its grade.
    pool: Items

    def with_settings(self, **changes: Any) -> "Collection":
        return replace(self, settings=replace(self.settings, **changes))

    def on(self, truth: Items) -> list[Scores]:
        benchmark = Benchmark("study", self.settings)
        basis = flow.truth_basis(benchmark, truth)
        return [flow.score_on_truth(benchmark, basis, system).scores[0] for system in self.systems]

    def estimate(self, answers: list[pa.Table], judges: list[ModelJudge] | None = None) -> Estimates:
        blind = Benchmark("study", self.settings)
        sheets = [blind.source(Input("answers", table), is_truth=True) for table in answers]
        judgments = flow.judgments_for_estimates(blind, sheets, judges or [], [])
        # The diagnostics change no estimate, and would take most of the time.
        with mock.patch.object(diagnostics, "systems_to_leave_out", return_value=np.zeros(0, np.int64)):
            return flow.estimate(blind, self.systems, judgments, lambda table: None, [])

    def answered(self, asked: Any) -> Items:
        """The items of a table with the columns `query` and `item`, with their true grades."""
        queries, query = ids.encode_sorted(ids.as_ids(asked["query"]))
        items = grouped(queries, query, ids.as_ids(asked["item"]))
        return replace(items, score=self.pool.score[self.pool.rows_of(items)])

    def answer(self, asked: Any) -> pa.Table:
        return as_table(self.answered(asked))

    def judged(self, rounds: list[JudgeSettings], judges: list[ModelJudge] | None = None) -> list[Scores]:
        """The partial basis after some rounds of the judging loop."""
        answers: list[pa.Table] = []
        for judge in rounds:
            # Only the first measure steers the selection, so the others need not be scored yet.
            asking = self.with_settings(judge=judge, measures=self.settings.measures[:1])
            to_judge = asking.estimate(answers, judges).to_judge
            assert to_judge is not None
            answers.append(self.answer(to_judge))
        return on_basis(self.estimate(answers, judges), "partial")


def on_basis(estimates: Estimates, basis: str) -> list[Scores]:
    return [scores for scores in estimates.scores if scores.basis == basis]


def as_table(items: Items) -> pa.Table:
    return pa.table({"query": items.query_ids(), "item": items.item, "relevance": items.score})


def read_qrels(path: Path) -> Items:
    benchmark = Benchmark("study", Settings())
    return benchmark.task.read_truth(benchmark.source(Input(str(path)), is_truth=True))


def grades_of(pool: Items, qrels: Items) -> Floats:
    """Each item's grade, which is 0 where the qrels lack it."""
    return np.asarray(np.maximum(np.append(qrels.score, 0)[qrels.rows_of(pool)], 0))


@cache
def load(name: str, depth: int = 100, measures: tuple[str, ...] = ("nDCG@10",)) -> Collection:
    runs, qrels_path = RANKED[name]
    qrels = read_qrels(qrels_path)
    (benchmark,) = project({"benchmarks": {name: {"task": "ranking", "systems": str(runs)}}}).benchmarks
    systems = []
    for input_name, given in benchmark.inputs.systems.items():
        for system, items in flow.read_systems(benchmark, input_name, benchmark.source(given)).items():
            starts = np.searchsorted(items.query, np.arange(len(items.queries) + 1))
            judged_topics = np.flatnonzero(ids.index_in(items.queries, qrels.queries) >= 0)
            systems.append(flow.System.held(system, given.name, items.of_queries(judged_topics, starts).cut(depth)))
    lists = [system.load() for system in systems]
    pairs = pd.concat(pd.DataFrame({"query": items.query_ids(), "item": items.item}) for items in lists)
    pairs = pairs.drop_duplicates().sort_values(["query", "item"])
    queries, query = ids.encode_sorted(ids.as_ids(pairs["query"].tolist()))
    pool = grouped(queries, query, ids.as_ids(pairs["item"].tolist()))
    settings = Settings(measures=measures, consensus=ConsensusSettings(depth=depth))
    return Collection(settings, flow.in_order(systems), replace(pool, score=grades_of(pool, qrels)))


def values(scores: list[Scores], measure: str) -> Floats:
    return np.array([system.statistics[measure].value for system in scores])


def quality(scores: list[Scores], truth: list[Scores], measure: str) -> dict[str, float]:
    """Kendall's tau, among all systems and the truly best; the errors; and how the unjudged interval does."""
    estimate, true = values(scores, measure), values(truth, measure)
    best = np.argsort(-true, kind="stable")[:BEST]
    figures = {
        "tau": kendall_tau(estimate, true),
        "best 20": kendall_tau(estimate[best], true[best]),
        "error": np.abs(estimate - true).mean(),
        "regret": true.max() - true[np.argmax(estimate)],
    }
    if measure in scores[0].draws:
        low, high = imputation_interval(np.array([system.draws[measure] for system in scores]), estimate, alpha=0.05)
        figures["holds"] = ((low - _ROUNDING <= true) & (true <= high + _ROUNDING)).mean()
        figures["width"] = (high - low).mean()
    return figures
