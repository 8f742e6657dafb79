"""Labels, text, entities and structure. The truth is hidden, and answers each question with yes or no."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa

from evalcore import flow, ids
from evalcore.arrays import Floats, kendall_tau
from evalcore.config.benchmark import Benchmark, settings_from
from evalcore.config.inputs import Input
from evalcore.config.project import project
from evalcore.consensus import diagnostics
from evalcore.consensus.estimates import Estimates
from evalcore.measures.scores import Scores
from evalcore.settings import ConsensusMethod, JudgeSettings
from evalcore.stats.summary import imputation_interval
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.model_judges import ModelJudge, read_model_judge
from studies.estimates.sets import DATA, EXAMPLES
from studies.writing import table

CLASSIFIERS = ("cola", "domain_drift", "pacs", "glue-rte", "sst2")
_ENTITIES = {"task": "entities", "measures": ["SetF(avg=micro)"], "column": "NE-COARSE-LIT"}
_LABELS = {"task": "labels", "measures": ["Accuracy"]}
#: The sets that are files of the product's formats: the folder, the systems, the truth, and further settings.
_FILES: dict[str, tuple[Any, str, str, dict[str, Any]]] = {
    **{name: (DATA / "crowd" / name, "label.csv", "truth.csv", _LABELS) for name in ("bluebird", "dog", "face", "rte")},
    "llmjudge": (DATA / "llmjudge", "judges/*", "truth.txt", _LABELS),
    "digit-labels": (EXAMPLES / "labels", "systems/*", "truth.csv", _LABELS),
    **{
        name: (DATA / "ocr-cis" / name, "*", "gt", {"task": "text", "measures": ["SetF"]})
        for name in ("goethe1809", "hobbes1668")
    },
    "hipe-ajmc-en": (DATA / "hipe-ajmc-en", "systems/*", "gold.tsv", _ENTITIES),
    **{name: (DATA / name, "systems/*", "gold.tsv.gz", _ENTITIES) for name in ("hipe2020-de", "hipe2020-en")},
    "dpbench": (DATA / "dpbench", "*", "gt", {"task": "structure", "measures": ["Agreement"]}),
    # On truth, Agreement also has the probes of class 3, which no estimate has. SetF is Agreement without those.
    "dpbench-setf": (DATA / "dpbench", "*", "gt", {"task": "structure", "measures": ["SetF"]}),
}
SETS = (*CLASSIFIERS, *_FILES)

BUDGET = 100
_CLASSIFIER_BUDGETS = (30, BUDGET, 300)
_ROUNDS_FOR_BEST = 4
# Random labels cost next to nothing to try, so their regret is a mean over this many samples.
_RANDOM_SAMPLES = 1000
# The sets on which the best system is taken out, to judge the others.
_WITH_JUDGE = ("domain_drift", "pacs", "hipe2020-de", "hobbes1668", "digit-labels")
# A true value that equals an interval's end is inside it, whatever the rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Collection:
    benchmark: Benchmark
    systems: list[flow.System]
    truth: Items
    judges: Sequence[ModelJudge] = ()

    def values(self, scores: Sequence[Scores]) -> Floats:
        return np.array([system.statistics[self.benchmark.specs[0].label].value for system in scores])

    def on_truth(self) -> list[Scores]:
        basis = flow.truth_basis(self.benchmark, self.truth)
        return [flow.score_on_truth(self.benchmark, basis, system).scores[0] for system in self.systems]

    def estimate(self, answers: Sequence[pa.Table], **changes: Any) -> Estimates:
        """All that the product gets is the systems, the model judges and the answers."""
        blind = Benchmark("blind", replace(self.benchmark.settings, **changes))
        sheets = [blind.source(Input("answers", answer), is_truth=True) for answer in answers]
        judgments = flow.judgments_for_estimates(blind, sheets, list(self.judges), [])
        # The diagnostics change no estimate, and would take much of the time.
        with mock.patch.object(diagnostics, "systems_to_leave_out", return_value=np.zeros(0, np.int64)):
            return flow.estimate(blind, self.systems, judgments, lambda piece: None, [])

    def judged(self, judge: JudgeSettings, rounds: int) -> list[Scores]:
        """The partial basis after some rounds of the judging loop."""
        answers: list[pa.Table] = []
        for _ in range(rounds):
            # Only `goal: best` needs the scores to choose its questions.
            measures = self.benchmark.settings.measures if judge.goal == "best" else ()
            to_judge = self.estimate(answers, judge=judge, measures=measures).to_judge
            assert to_judge is not None
            queries, query = ids.encode_sorted(ids.as_ids(to_judge["query"]))
            asked = grouped(queries, query, ids.as_ids(to_judge["item"]))
            answers.append(_as_answers(asked, self.truth.rows_of(asked) >= 0))
        return [scores for scores in self.estimate(answers).scores if scores.basis == "partial"]

    def quality(self, scores: Sequence[Scores], true: Floats) -> dict[str, float]:
        estimate = self.values(scores)
        figures = {
            "tau": kendall_tau(estimate, true),
            "error": np.abs(estimate - true).mean(),
            "regret": true.max() - true[np.argmax(estimate)],
        }
        if scores[0].draws:
            draws = np.array([system.draws[self.benchmark.specs[0].label] for system in scores])
            low, high = imputation_interval(draws, estimate, alpha=0.05)
            figures["holds"] = ((low - _ROUNDING <= true) & (true <= high + _ROUNDING)).mean()
            figures["width"] = (high - low).mean()
        return figures


def _as_answers(items: Items, is_right: Any) -> pa.Table:
    return pa.table({"query": items.query_ids(), "item": items.item, "relevance": is_right.astype(np.float64)})


def _classifier_labels(name: str) -> tuple[pa.Table, pa.Table]:
    """The long table of all classifiers' labels, and the truth."""
    folder = DATA / "classifiers" / name.removeprefix("glue-")
    predictions = np.load(folder / "predictions.npy").astype(int)
    sample, system = np.indices(predictions.shape).reshape(2, -1).astype(str)
    true = np.load(folder / "oracle.npy").astype(int).astype(str)
    return (
        pa.table({"item": sample, "system": system, "label": predictions.ravel().astype(str)}),
        pa.table({"item": np.arange(len(true)).astype(str), "label": true}),
    )


def _load(name: str) -> _Collection:
    if name in CLASSIFIERS:
        labels, true_labels = _classifier_labels(name)
        benchmark = Benchmark(name, settings_from(_LABELS))
        inputs = {"": Input(name, labels)}
        truth_input: Input | None = Input("truth", true_labels)
    else:
        folder, systems, truth_file, settings = _FILES[name]
        config = {**settings, "systems": str(folder / systems), "truth": str(folder / truth_file)}
        (benchmark,) = project({"benchmarks": {name: config}}).benchmarks
        inputs = dict(benchmark.inputs.systems)
        truth_input = benchmark.inputs.truth
    held = [
        flow.System.held(system, given.name, items)
        for input_name, given in inputs.items()
        for system, items in flow.read_systems(benchmark, input_name, benchmark.source(given)).items()
    ]
    assert truth_input is not None
    truth = benchmark.task.read_truth(benchmark.source(truth_input, is_truth=True))
    return _Collection(benchmark, flow.in_order(held), truth)


def _regret_of_random_labels(collection: _Collection, on_truth: Sequence[Scores]) -> float:
    """The winner has the most right among some samples whose true class is given. A tie is split evenly."""
    is_right = np.array([system.statistics["Accuracy"].numerator for system in on_truth])
    true = collection.values(on_truth)
    rng = np.random.default_rng(0)
    regrets = []
    for _ in range(_RANDOM_SAMPLES):
        n_right = is_right[:, rng.choice(is_right.shape[1], BUDGET, replace=False)].sum(axis=1)
        regrets.append(true.max() - true[n_right == n_right.max()].mean())
    return float(np.mean(regrets))


def _judge_trials(collection: _Collection, true: Floats, seeds: range) -> Iterator[dict[str, Any]]:
    """The best system is taken out, and says of each of the others' items whether it has it too."""
    best = int(np.argmax(true))
    others = replace(collection, systems=[system for row, system in enumerate(collection.systems) if row != best])
    lists = [system.load() for system in others.systems]
    pairs = pd.concat(pd.DataFrame({"query": items.query_ids(), "item": items.item}) for items in lists)
    pairs = pairs.drop_duplicates()
    queries, query = ids.encode_sorted(ids.as_ids(pairs["query"].tolist()))
    pool = grouped(queries, query, ids.as_ids(pairs["item"].tolist()))
    says_yes = collection.systems[best].load().rows_of(pool) >= 0
    for seed in seeds:
        shuffled = np.random.default_rng(seed).permutation(says_yes)
        for method, labels in (("no judge", None), ("good judge", says_yes), ("shuffled judge", shuffled)):
            judges = []
            if labels is not None:
                source = others.benchmark.source(Input(method, _as_answers(pool, labels)), is_truth=True)
                judges = [read_model_judge(method, source, others.benchmark.task)]
            scores = replace(others, judges=judges).judged(JudgeSettings(seed, total=BUDGET), rounds=1)
            yield {"method": method, "budget": BUDGET, "seed": seed, **others.quality(scores, np.delete(true, best))}


def _trials(name: str, collection: _Collection, seeds: range) -> Iterator[dict[str, Any]]:
    on_truth = collection.on_truth()
    true = collection.values(on_truth)
    consensus = collection.benchmark.settings.consensus
    assert consensus is not None
    for method in get_args(ConsensusMethod):
        scores = collection.estimate([], consensus=replace(consensus, method=method)).scores
        yield {"method": method, "budget": 0, **collection.quality(scores, true)}
    for seed in seeds:
        for budget in _CLASSIFIER_BUDGETS if name in CLASSIFIERS else (BUDGET,):
            scores = collection.judged(JudgeSettings(seed, total=budget), rounds=1)
            yield {"method": "order", "budget": budget, "seed": seed, **collection.quality(scores, true)}
        if name in CLASSIFIERS:
            judge = JudgeSettings(seed, total=BUDGET // _ROUNDS_FOR_BEST, goal="best")
            scores = collection.judged(judge, _ROUNDS_FOR_BEST)
            yield {"method": "best", "budget": BUDGET, "seed": seed, **collection.quality(scores, true)}
    if name in CLASSIFIERS:
        yield {"method": "random labels", "budget": BUDGET, "regret": _regret_of_random_labels(collection, on_truth)}
    if name in _WITH_JUDGE:
        yield from _judge_trials(collection, true, seeds)


def run(name: str, seeds: range) -> pd.DataFrame:
    """A row for each method, budget and seed."""
    collection = _load(name)
    kind = collection.benchmark.task.name
    return pd.DataFrame({"set": name, "task": kind, **trial} for trial in _trials(name, collection, seeds))


def findings(trials: pd.DataFrame) -> list[str]:
    """The means over seeds, as Markdown."""
    figures = ["tau", "error", "holds", "width", "regret"]
    means = trials.groupby(["task", "set", "method", "budget"], sort=False)[figures].mean().reset_index()

    def shown(methods: Sequence[str], *columns: str) -> str:
        rows = means.loc[means["method"].isin(methods), list(columns)]
        return table(columns, rows.astype(object).where(rows.notna(), "").itertuples(index=False))

    blind = means[means["budget"] == 0].pivot_table("tau", ["task", "set"], "method", sort=False)
    by_task = blind.groupby("task", sort=False).mean()
    parts = [
        "## Labels, text, entities and structure",
        "Tau is Kendall's, against the true order by accuracy, F or agreement. `holds` and `width` are of the 95% "
        "interval for the unjudged items. Regret is the best true score less the estimated winner's.",
        "### Tau with no judgments",
        table(["task", "set", *blind.columns], blind.reset_index().itertuples(index=False)),
        table(["mean of", *by_task.columns], by_task.itertuples()),
        "### One round of judgments",
        shown(["order"], "set", "budget", *figures),
    ]
    if (means["method"] == "best").any():
        parts += ["### Four rounds for the winner", shown(["best", "random labels"], "set", "method", *figures)]
    if (means["method"] == "good judge").any():
        judges = ["no judge", "good judge", "shuffled judge"]
        parts += ["### The best system as a model judge of the others", shown(judges, "set", "method", *figures)]
    return parts
