"""Judging labels and words, on simulated collections whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from evalcore.shapes.classes import SingleLabelPool
from tests.consensus.test_methods import crowd
from tests.helpers import evaluate, values

FEW_RESAMPLES = {"significance": {"resamples": 20}}


def readings(shared_error_rate, n_systems=3, n_pages=8, n_words=150):
    """Each system misreads a tenth of the words in its own way, and all misread some in the same way."""
    rng = np.random.default_rng(0)
    truth = {f"p{page}": " ".join(f"w{n}" for n in range(n_words)) for page in range(n_pages)}
    is_shared_error = rng.random((n_pages, n_words)) < shared_error_rate
    systems = {}
    for system in range(n_systems):
        marks = np.where(is_shared_error, "x", np.where(rng.random((n_pages, n_words)) < 0.1, f"s{system}", "w"))
        systems[f"s{system}"] = {
            f"p{page}": " ".join(f"{mark}{n}" for n, mark in enumerate(row)) for page, row in enumerate(marks)
        }
    return systems, truth


def answered_words(asked):
    return asked.assign(relevance=asked["item"].str.startswith("w").astype(int))


def answered_labels(asked, truth):
    return asked.assign(relevance=(asked["item"].map(truth) == asked["query"]).astype(int))


def interval(result):
    return (np.array(list(values(result, "partial", end).values())) for end in ("unjudged_low", "unjudged_high"))


def errors(result):
    return np.array(list(values(result, "partial").values())) - list(values(result).values())


@pytest.mark.parametrize("shared_error_rate", [0, 0.3], ids=["agreed words are right", "many agreed words are wrong"])
def test_words_on_which_all_agree_are_asked_about_and_learnt(shared_error_rate):
    systems, truth = readings(shared_error_rate)
    options = {"task": "text", "measures": ["SetP"], **FEW_RESAMPLES}
    asked = evaluate(systems, **options, judge={"total": 100}).to_judge
    assert (asked["votes"] == 3).sum() >= 20
    result = evaluate(systems, truth, **options, partial_truth=answered_words(asked))
    assert np.abs(errors(result)).max() < 0.02 + shared_error_rate / 4


def test_the_interval_of_recall_allows_for_words_that_all_miss():
    systems, truth = readings(shared_error_rate=0.1)
    options = {"task": "text", "measures": ["SetR"], **FEW_RESAMPLES}
    answers = answered_words(evaluate(systems, **options, judge={"total": 300}).to_judge)
    result = evaluate(systems, truth, **options, partial_truth=answers)
    low, _ = interval(result)
    assert errors(result).min() > 0.07, "the value is relative to the pool"
    assert (low < list(values(result).values())).all()


def test_whole_pages_show_that_the_pool_lacks_nothing():
    systems, truth = readings(shared_error_rate=0)
    options = {"task": "text", "measures": ["SetR"], **FEW_RESAMPLES}
    pages = {page: truth[page] for page in ("p0", "p1", "p2", "p3")}
    items = evaluate(systems, **options).consensus
    answers = answered_words(items.loc[items["query"].isin(pages), ["query", "item"]])
    by_item, by_page = (evaluate(systems, truth, **options, partial_truth=given) for given in (answers, pages))
    assert (next(interval(by_page)) > next(interval(by_item)) + 0.01).all()


def test_goal_best_asks_where_the_leaders_differ():
    rng = np.random.default_rng(0)
    true = rng.integers(2, size=600)
    accuracies = {"a": 0.92, "b": 0.9, **{f"weak{n}": 0.68 for n in range(8)}}
    systems = {
        name: {f"x{n}": f"c{label}" for n, label in enumerate(true ^ (rng.random(600) > accuracy))}
        for name, accuracy in accuracies.items()
    }
    truth = {f"x{n}": f"c{label}" for n, label in enumerate(true)}
    options = {"task": "labels", "measures": ["Accuracy"], **FEW_RESAMPLES}
    first = answered_labels(evaluate(systems, **options, judge={"total": 30}).to_judge, truth)
    shares = {}
    for goal in ("order", "best"):
        asked = evaluate(systems, **options, partial_truth=first, judge={"total": 30, "goal": goal}).to_judge
        assert asked["item"].is_unique, "with two classes, one answer settles a sample"
        shares[goal] = np.mean([systems["a"][sample] != systems["b"][sample] for sample in asked["item"]])
    assert shares["best"] > 0.65
    assert shares["best"] > shares["order"] + 0.15


@pytest.mark.parametrize("task", ["labels", "text"])
def test_goal_best_does_not_depend_on_shards(task):
    systems = crowd()[0] if task == "labels" else readings(0.1, n_words=20)[0]
    options = {"task": task, "judge": {"total": 15, "goal": "best"}, **FEW_RESAMPLES}
    whole, sharded = (evaluate(systems, **options, consensus={"shards": n}).to_judge for n in (1, 3))
    pd.testing.assert_frame_equal(whole, sharded)


def judges_of_labels(truth, kind):
    rng = np.random.default_rng(1)
    labels = [label if rng.random() < 0.97 else "c0" for label in truth.values()]
    if kind == "shuffled":
        labels = rng.permutation(labels).tolist()
    if kind == "confident":
        return pd.DataFrame({"query": labels, "item": list(truth), "relevance": rng.uniform(0.8, 1, len(truth))})
    return dict(zip(truth, labels, strict=True))


def test_a_judge_of_a_single_classifier_counts_for_what_people_show_it_is_worth():
    systems, truth = crowd(workers=4, samples=1500, classes=4)
    options = {"task": "labels", "measures": ["Accuracy"], **FEW_RESAMPLES}
    single = {"w3": systems["w3"]}
    widths = {}
    for kind in ("none", "good", "confident", "shuffled"):
        judges = {} if kind == "none" else {"model_judges": {"llm": judges_of_labels(truth, kind)}}
        asked = evaluate(single, **options, **judges, judge={"total": 100}).to_judge
        result = evaluate(single, truth, **options, **judges, partial_truth=answered_labels(asked, truth))
        low, high = interval(result)
        widths[kind] = high[0] - low[0]
        assert abs(errors(result)[0]) < widths[kind], kind
    assert widths["good"] < 0.6 * widths["none"]
    assert widths["confident"] < 0.6 * widths["none"]
    assert widths["shuffled"] == pytest.approx(widths["none"], rel=0.35)


def test_a_judge_of_words_finds_the_errors_that_systems_share():
    systems, truth = readings(shared_error_rate=0.3)
    options = {"task": "text", "measures": ["SetP"], **FEW_RESAMPLES}
    answers = answered_words(evaluate(systems, **options, judge={"total": 60}).to_judge)
    low, high = interval(evaluate(systems, **options, partial_truth=answers))
    result = evaluate(systems, truth, **options, partial_truth=answers, model_judges={"reader": truth})
    judged_low, judged_high = interval(result)
    assert (judged_high - judged_low < 0.5 * (high - low)).all()
    assert np.abs(errors(result)).max() < 0.02


def test_accuracy_on_all_draws_at_once_is_what_its_kernel_gives(monkeypatch):
    systems, truth = crowd()
    answers = answered_labels(evaluate(systems, task="labels", judge={"total": 15}).to_judge, truth)
    options = {"task": "labels", "measures": ["Accuracy"], "partial_truth": answers, **FEW_RESAMPLES}
    at_once = evaluate(systems, **options).summary
    monkeypatch.setattr(SingleLabelPool, "counts_hits", lambda self, spec: False)
    pd.testing.assert_frame_equal(at_once, evaluate(systems, **options).summary)


def test_several_labels_a_sample_are_estimated_better_than_by_votes():
    rng = np.random.default_rng(0)
    is_true = rng.random((300, 5)) < 0.4

    def listed(has_label):
        return {f"x{n}": [f"c{label}" for label in np.flatnonzero(row)] for n, row in enumerate(has_label)}

    truth = listed(is_true)
    systems = {f"s{n}": listed(is_true ^ (rng.random(is_true.shape) < 0.05 * (n + 1))) for n in range(4)}
    options = {"task": "labels", "measures": ["SetF(avg=micro)"], **FEW_RESAMPLES}
    asked = evaluate(systems, **options, judge={"total": 150}).to_judge
    answers = asked.assign(relevance=[int(label in truth[sample]) for label, sample in asked[["query", "item"]].values])
    result = evaluate(systems, truth, **options, partial_truth=answers)
    mean_errors = result.validation.set_index("basis")["mean_abs_error"]
    assert mean_errors["partial"] < mean_errors["consensus"] / 2
