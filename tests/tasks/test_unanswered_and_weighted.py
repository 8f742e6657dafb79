"""`avg=weighted`, `missing: wrong`, and the warning that coverage differs."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

from evalcore import ConfigError, measures, tasks
from evalcore.readers.source import Source
from evalcore.settings import Settings
from tests.helpers import evaluate, jobs, joined, table, values, write

UNANSWERED = "?"
SET_MEASURES = ("SetP({})", "SetR({})", "SetF({})")


def random_labels(seed, unanswered=0.0):
    """Skewed classes, of which one is only ever true and one only ever given."""
    rng = np.random.default_rng(seed)
    truth = rng.choice(list("abcd"), 60, p=[0.5, 0.3, 0.15, 0.05])
    given = np.where((rng.random(60) < 0.6) & (truth != "d"), truth, rng.choice(list("abce"), 60))
    return np.where(rng.random(60) < unanswered, UNANSWERED, given).tolist(), truth.tolist()


def on_truth(given, truth, names, **options):
    return values(evaluate({"s": given}, truth, task="labels", measures=names, **options))


@pytest.mark.parametrize("seed", range(8))
def test_weighted_means_agree_with_scikit_learn(seed):
    given, truth = random_labels(seed)
    names = ["SetP(avg=weighted)", "SetR(avg=weighted)", "SetF(avg=weighted, beta=2)"]
    *expected, _ = metrics.precision_recall_fscore_support(truth, given, average="weighted", beta=2, zero_division=0)
    assert list(on_truth(given, truth, names).values()) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_weighted_means_of_several_labels_agree_with_scikit_learn(seed):
    given, truth = (np.random.default_rng(seed).random((2, 40, 4)) < [0.6, 0.3, 0.2, 0.1]).astype(int)
    names = [name.format("avg=weighted") for name in SET_MEASURES]
    *expected, _ = metrics.precision_recall_fscore_support(truth, given, average="weighted", zero_division=0)
    assert list(on_truth(given, truth, names, matrix="indicator").values()) == pytest.approx(expected)


def test_queries_are_weighted_by_their_relevant_items():
    run = {"t": ["a", "x"], "u": ["a"]}
    truth = {"t": ["a", "b", "c"], "u": ["a"]}
    assert values(evaluate({"s": run}, truth, measures="SetP(avg=weighted)")) == {"SetP(avg=weighted)": 2.5 / 4}


@pytest.mark.parametrize(
    ("name", "task"),
    [("SetP(avg=weighted, relative=True)", "ranking"), ("Agreement(avg=weighted)", "structure")],
    ids=["relative", "probes"],
)
def test_a_measure_without_a_weighted_mean_refuses_it(name, task):
    with pytest.raises(ConfigError, match=r"no weighted average|macro or micro"):
        measures.parse([name], task)


@pytest.mark.parametrize("name", ["SetP(avg=weighted)", "SetF(avg=weighted)", "Kappa"])
def test_the_gradient_behind_the_tests_is_that_of_the_value(name):
    given, truth = random_labels(0, unanswered=0.2)
    task = tasks.get("labels")
    answered = {sample: label for sample, label in enumerate(given) if label != UNANSWERED}
    system = task.read_systems(Source("system", data=answered))[""]
    true = task.read_truth(Source("truth", data=dict(enumerate(truth)), is_truth=True))
    (spec,) = measures.parse([name], "labels")
    statistics = spec(joined(system, true, task, Settings(missing="wrong")))
    step = 1e-6 * statistics.matrix.toarray()
    slopes = (statistics.combine(statistics.sums + step) - statistics.combine(statistics.sums - step)) / 2e-6
    assert statistics.matrix @ statistics.gradient(statistics.sums) == pytest.approx(slopes, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_missing_wrong_agrees_with_scikit_learn_on_a_label_that_is_no_class(seed):
    given, truth = random_labels(seed, unanswered=0.25)
    classes = sorted({*given, *truth} - {UNANSWERED})
    expected = {
        "Accuracy": metrics.accuracy_score(truth, given),
        "Kappa": metrics.cohen_kappa_score(truth, given),
        "Coverage": 1 - given.count(UNANSWERED) / len(given),
    }
    for average in ("macro", "micro", "weighted"):
        scores = metrics.precision_recall_fscore_support(truth, given, labels=classes, average=average, zero_division=0)
        expected |= {name.format(f"avg={average}"): score for name, score in zip(SET_MEASURES, scores, strict=False)}
    assert on_truth(given, truth, list(expected), reject=UNANSWERED, missing="wrong") == pytest.approx(expected)


TRUTH = dict(enumerate("xxxxyyyy"))
SYSTEMS = {"full": dict(enumerate("xxxyyyyx")), "other": dict(enumerate("xxyyyyxx")), "shy": {0: "x", 4: "y"}}


@pytest.mark.parametrize("basis", ["truth", "partial", "consensus"])
@pytest.mark.parametrize("several_labels", [False, True], ids=["one label", "several labels"])
def test_missing_wrong_scales_accuracy_by_coverage_on_every_basis(basis, several_labels):
    systems = SYSTEMS | {"other": SYSTEMS["other"] | {1: ["x", "y"]}} if several_labels else SYSTEMS
    names = ["Accuracy", "SetF(avg=weighted)"]
    options = {"task": "labels", "measures": names, "partial_truth": {0: "x", 5: "y"}}
    skipped = evaluate(systems, TRUTH, **options)
    wrong = evaluate(systems, TRUTH, missing="wrong", **options)
    assert values(wrong, basis)["shy", "Accuracy"] == pytest.approx(values(skipped, basis)["shy", "Accuracy"] * 2 / 8)
    assert values(wrong, basis)["shy", names[1]] < values(skipped, basis)["shy", names[1]]
    assert values(wrong, basis)["full", names[1]] == values(skipped, basis)["full", names[1]]
    assert set(values(wrong, basis, "n").values()) == {8}
    assert set(wrong.significance["n"].dropna()) == {8}


@pytest.mark.parametrize(
    ("systems", "options", "expected"),
    [
        pytest.param(SYSTEMS, {}, "from 2 (by shy) to 8 (by full). Each is scored only", id="fewer"),
        pytest.param(SYSTEMS, {"truth": None}, "from 2 (by shy) to 8 (by full)", id="no truth"),
        pytest.param(
            SYSTEMS, {"truth": None, "consensus": {"shards": 3}}, "from 2 (by shy) to 8 (by full)", id="shards"
        ),
        pytest.param(SYSTEMS, {"missing": "wrong"}, "counts as wrong", id="counted as wrong"),
        pytest.param({"a": {0: "x", 4: "y"}, "b": {1: "x", 4: "y"}}, {}, "but not the same ones", id="as many"),
    ],
)
def test_unequal_coverage_gets_a_note(systems, options, expected):
    notes = evaluate(systems, **{"truth": TRUTH, **options}, task="labels", measures="SetF").notes
    (note,) = [note for note in notes if note.startswith("Coverage differs")]
    assert expected in note


def test_systems_that_skip_the_same_samples_get_no_such_note():
    systems = {"a": {0: "x", 4: "y"}, "b": {0: "y", 4: "y"}}
    assert not [note for note in evaluate(systems, TRUTH, task="labels").notes if "Coverage differs" in note]


def test_every_ranking_that_is_written_warns_of_unequal_coverage_and_follows_the_key():
    for name, labels in SYSTEMS.items():
        write(f"systems/{name}.json", json.dumps(labels))
    truth = write("truth.json", json.dumps(TRUTH))
    settings = {"task": "labels", "systems": "systems/*", "truth": truth, "measures": ["Accuracy"]}
    jobs(b=settings, c=settings)
    written = ["index.html", "b/.work/leaderboard.txt", "b/tables/leaderboard_truth.tex"]
    for name in [*written, "b/tables/leaderboard_consensus.md"]:
        assert "Coverage differs" in " ".join(Path("results", name).read_text().split()), name
    finding = Path("results/b/report.html").read_text().partition('id="finding"')[2].partition("</div>")[0]
    assert "Coverage differs" in finding
    assert values(table("summary.csv"))["shy", "Accuracy"] == 1

    jobs(b=settings | {"missing": "wrong"})
    assert values(table("summary.csv"))["shy", "Accuracy"] == 0.25
    assert values(table("summary.csv"), "consensus", "n")["shy", "Accuracy"] == 8
