"""Trials on ranked lists: votes alone, ten judgments a query, and those with a model judge."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import special

from evalcore.arrays import Floats, divide
from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import Input
from evalcore.measures.scores import Scores
from evalcore.settings import ConsensusMethod, ConsensusSettings, JudgeSettings
from evalcore.tasks.model_judges import ModelJudge, read_model_judge
from studies.estimates import collection
from studies.estimates.collection import Collection, quality
from studies.estimates.sets import DATA

PER_QUERY = 10
MEASURE = "nDCG@10"
PRECISION = "P@10"
#: A model labelled only what NIST judged, so below this depth a missing label would give the answer away.
JUDGED_DEPTH = 10
#: Two made-up judges start from this one's labels.
GOOD_JUDGE = "gpt-4o-umbrela"
SHUFFLED = "shuffled"
FAVOURING = "favours BM25"
NO_JUDGE = "no judge"


def _shallow_pool(hidden: Collection) -> pd.DataFrame:
    """For each query, the items with the best rank in any system, and among those the most returned."""
    lists = (system.load().cut(PER_QUERY) for system in hidden.systems)
    rows = pd.concat(pd.DataFrame({"query": run.query_ids(), "item": run.item, "rank": run.rank}) for run in lists)
    ranks = rows.groupby(["query", "item"])["rank"].agg(["min", "size"])
    return ranks.sort_values(["min", "size"], ascending=[True, False]).groupby("query").head(PER_QUERY).reset_index()


def _methods(hidden: Collection, seeds: range) -> Iterator[tuple[str, list[Scores]]]:
    for method in get_args(ConsensusMethod):
        voting = hidden.with_settings(consensus=ConsensusSettings(method=method))
        yield method, collection.on_basis(voting.estimate([]), "consensus")
    yield "shallow pool", hidden.on(hidden.answered(_shallow_pool(hidden)))
    for seed in seeds:
        yield "partial", hidden.judged([JudgeSettings(seed, per_query=PER_QUERY)])


def without_models(name: str, seeds: range) -> pd.DataFrame:
    """A row for each measure, method and seed. Each measure steers its own selection."""
    rows = []
    for measure in (MEASURE, "AP"):
        hidden = collection.load(name).with_settings(measures=(measure,))
        truth = hidden.on(hidden.pool)
        for method, scores in _methods(hidden, seeds):
            rows.append({"set": name, "measure": measure, "method": method, **quality(scores, truth, measure)})
    return pd.DataFrame(rows)


def _labels(name: str, hidden: Collection) -> Iterator[tuple[str, Floats]]:
    """Each judge's label of each item of the pool. A missing label is 0, so that it gives nothing away."""
    paths = sorted((DATA / name / "judges").iterdir())
    real = {path.name.removesuffix(".txt.gz"): collection.read_qrels(path) for path in paths}
    for judge, qrels in real.items():
        yield judge, collection.grades_of(hidden.pool, qrels)
    good = collection.grades_of(hidden.pool, real[GOOD_JUDGE])
    yield SHUFFLED, np.random.default_rng(0).permutation(good)
    is_favoured = np.zeros(len(good), bool)
    for system in hidden.systems:
        if "bm25" in system.name.lower():
            is_favoured[hidden.pool.rows_of(system.load())] = True
    yield FAVOURING, np.minimum(good + is_favoured, good.max())


def _as_judge(name: str, hidden: Collection, labels: Floats) -> ModelJudge:
    benchmark = Benchmark("study", hidden.settings)
    table = collection.as_table(replace(hidden.pool, score=labels))
    return read_model_judge(name, benchmark.source(Input(name, table), is_truth=True), benchmark.task)


def ppi_interval(answers: Floats, labelled: Floats, unlabelled: Floats, weights: tuple[Floats, Floats]) -> Floats:
    """The 95% PPI++ interval about mean(λ · unlabelled) + mean(answers − λ · labelled), with the λ of least variance.

    `labelled` and `unlabelled` are predictions, and `weights` their items' inverse chances. This gives what
    `ppi_mean_ci` of ppi-python does. That package is no dependency, as it installs a `tests` that hides ours.
    """
    weight, other_weight = (each / each.mean() for each in weights)
    both = np.concatenate([weight * labelled, other_weight * unlabelled])
    covariance = np.cov(weight * answers, weight * labelled, ddof=0)[0, 1]
    power = np.clip(divide(covariance, (1 + len(labelled) / len(unlabelled)) * both.var(ddof=1)), 0, 1)
    imputed = other_weight * power * unlabelled
    rectifier = weight * (answers - power * labelled)
    error = np.sqrt(imputed.var() / len(imputed) + rectifier.var() / len(rectifier))
    return np.asarray(imputed.mean() + rectifier.mean() + special.ndtri([0.025, 0.975]) * error)


def _prediction_powered(hidden: Collection, labels: Floats, true: Floats, seed: int) -> dict[str, float]:
    """PPI++'s interval of each system's P@10 (Angelopoulos et al., 2023).

    It gets as many human labels, drawn evenly from each query's pool as it requires, and all systems share them.
    """
    pool = hidden.pool
    shuffled = pd.Series(pool.query).sample(frac=1, random_state=seed)
    is_labelled = (shuffled.groupby(shuffled).cumcount() < PER_QUERY).sort_index().to_numpy()
    # Queries with small pools are labelled more densely.
    chance = np.minimum(PER_QUERY / np.bincount(pool.query), 1)[pool.query]
    prediction = labels / labels.max()
    intervals = []
    for system in hidden.systems:
        rows = pool.rows_of(system.load())
        labelled, unlabelled = rows[is_labelled[rows]], rows[~is_labelled[rows]]
        weights = 1 / chance[labelled], 1 / (1 - chance[unlabelled])
        answers = (pool.score[labelled] > 0).astype(np.float64)
        interval = ppi_interval(answers, prediction[labelled], prediction[unlabelled], weights)
        # P@10 divides by ten even where a list is shorter.
        intervals.append(interval * len(rows) / (JUDGED_DEPTH * len(pool.queries)))
    low, high = np.clip(intervals, 0, 1).T
    return {"PPI++ holds": ((low <= true) & (true <= high)).mean(), "PPI++ width": (high - low).mean()}


def with_models(name: str, seeds: range) -> pd.DataFrame:
    """A row for each judge and seed, with the tau and error of that judge alone."""
    hidden = collection.load(name, JUDGED_DEPTH).with_settings(measures=(MEASURE, PRECISION))
    truth = hidden.on(hidden.pool)
    rows = []
    for judge, labels in [(NO_JUDGE, None), *_labels(name, hidden)]:
        judges = [] if labels is None else [_as_judge(judge, hidden, labels)]
        alone = {} if labels is None else quality(hidden.on(replace(hidden.pool, score=labels)), truth, MEASURE)
        for seed in seeds:
            scores = hidden.judged([JudgeSettings(seed, per_query=PER_QUERY)], judges)
            row: dict[str, Any] = {"set": name, "judge": judge, **quality(scores, truth, MEASURE)}
            precision = quality(scores, truth, PRECISION)
            row |= {"P@10 holds": precision["holds"], "P@10 width": precision["width"]}
            if labels is not None:
                row |= {"tau alone": alone["tau"], "error alone": alone["error"]}
                row |= _prediction_powered(hidden, labels, collection.values(truth, PRECISION), seed)
            rows.append(row)
    return pd.DataFrame(rows)
