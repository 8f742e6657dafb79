"""The partial basis, the selection and `robust` for ranked lists."""

import numpy as np
import pandas as pd
import pytest

from evalcore.consensus.lists.ladder import ladder_of
from tests.helpers import collection, evaluate, jobs, listed, on_disk, table, values

GRADED = [
    *("AP(rel=2)", "P(rel=2)@5", "nDCG(dcg='exp-log2')@10", "nDCG(gains={0: 1, 2: 5})", "ERR@10", "Rprec"),
    *("IPrec@0.5", "GMAP(rel=2)", "SetP(rel=2, avg=micro)", "NumRet(rel=2)", "RBP(p=0.6)", "R(rel=0)@5"),
]


def answered(asked, truth):
    return asked.assign(relevance=[truth[query][item] for query, item in asked[["query", "item"]].to_numpy()])


def in_pool(truth, runs):
    return {
        query: {item: grade for item, grade in grades.items() if any(item in run[query] for run in runs.values())}
        for query, grades in truth.items()
    }


def as_judge(truth, label):
    rows = [(query, item, label(item, grade)) for query, grades in truth.items() for item, grade in grades.items()]
    return pd.DataFrame(rows, columns=["query", "item", "relevance"])


def interval(found, measure):
    rows = found.summary.query("basis == 'partial' and measure == @measure").set_index("system")
    true = found.leaderboard("truth")[measure]
    holds = true.between(rows["unjudged_low"], rows["unjudged_high"]).mean()
    return holds, (rows["unjudged_high"] - rows["unjudged_low"]).mean()


@pytest.mark.parametrize("level", [{}, {"min_relevance": 2}], ids=["any grade", "from grade 2"])
def test_with_everything_judged_graded_measures_are_the_truth(level):
    runs, truth = collection()
    found = evaluate(runs, truth, measures=GRADED, partial_truth=truth, **level)
    assert values(found, "partial") == pytest.approx(values(found))


def test_graded_measures_are_estimated_without_a_truth():
    runs, truth = collection(4, 30)
    truth = in_pool(truth, runs)
    asked = evaluate(runs, measures=["AP(rel=2)"], judge={"per_query": 10}).to_judge
    found = evaluate(runs, measures=["AP(rel=2)", "AP"], partial_truth=answered(asked, truth)).leaderboard("partial")
    true = evaluate(runs, truth, measures=["AP(rel=2)", "AP"]).leaderboard()
    error = (found["AP(rel=2)"] - true["AP(rel=2)"]).abs().mean()
    assert error < 0.05
    assert error < (found["AP"] - true["AP(rel=2)"]).abs().mean()


def test_the_workflow_asks_and_then_scores_with_only_a_graded_measure():
    runs, truth = collection()
    settings = on_disk(runs, truth) | {"measures": ["AP(rel=2)"], "judge": {"per_query": 5}}
    del settings["truth"]
    jobs(settings)
    answered(table("to_judge.csv"), truth).to_csv("answers.csv", index=False)
    jobs(settings | {"partial_truth": "answers.csv"})
    assert table("summary.csv")["basis"].tolist() == ["partial"] * len(runs)


def test_a_level_that_no_judgment_reaches_is_left_out_and_not_called_zero():
    runs, truth = collection()
    asked = answered(evaluate(runs, judge={"per_query": 5}).to_judge, truth)
    found = evaluate(runs, measures=["AP(rel=2)", "AP"], partial_truth=asked.assign(relevance=asked["relevance"] > 0))
    assert {measure for _, measure in values(found, "partial")} == {"AP"}
    assert any(note.startswith("AP(rel=2): not on the partial basis") for note in found.notes)


def test_many_grades_share_a_few_rungs_and_keep_their_spread():
    grades = np.append(np.zeros(50), np.linspace(0.01, 1, 100))
    ladder = ladder_of(grades, min_relevance=0.3)
    assert ladder.n_steps <= 5
    assert all((rung >= 0.3).all() or (rung < 0.3).all() for rung in ladder.grades)
    shares = np.bincount(ladder.rung_of(grades)) / len(grades)
    assert shares @ ladder.grades.mean(axis=1) == pytest.approx(grades.mean(), abs=0.01)


def test_questions_follow_the_depth_of_the_first_measure_and_still_reach_below_it():
    runs = collection(5, 20, 120, 60)[0]
    shallow, deep = (
        evaluate(runs, measures=measures, judge={"per_query": 6}).to_judge["best_rank"]
        for measures in (["P@3", "R@60"], ["R@60", "P@3"])
    )
    assert 0.8 < (shallow <= 3).mean() < 1
    assert (deep <= 3).mean() < 0.4


def test_for_the_best_system_questions_leave_the_losers():
    rng = np.random.default_rng(0)
    precision = {"a": 0.85, "b": 0.8, "c": 0.1, "d": 0.1, "e": 0.1}
    queries = [f"q{n}" for n in range(20)]
    runs = {name: {query: listed(*(f"{name}{n}" for n in range(10))) for query in queries} for name in precision}
    truth = {
        query: {item: int(rng.random() < precision[name]) for name in runs for item in runs[name][query]}
        for query in queries
    }
    first = answered(evaluate(runs, measures=["P@10"], judge={"per_query": 5}).to_judge, truth)
    asked = {
        goal: evaluate(runs, measures=["P@10"], partial_truth=first, judge={"per_query": 4, "goal": goal}).to_judge
        for goal in ("order", "best")
    }
    assert asked["best"]["item"].str[0].isin(["a", "b"]).mean() > 0.8
    assert asked["order"]["item"].str[0].isin(["a", "b"]).mean() < 0.6


@pytest.mark.parametrize("n_systems", [1, 4])
def test_a_good_judge_narrows_the_intervals_and_a_useless_one_does_no_harm(n_systems):
    runs, truth = collection(n_systems, 40)
    rng = np.random.default_rng(0)
    judges = {
        "none": None,
        "good": {"model": as_judge(truth, lambda item, grade: 50 + 20 * grade + rng.normal(0, 4))},
        "useless": {"model": as_judge(truth, lambda item, grade: rng.integers(4))},
    }
    widths = {}
    for name, judge in judges.items():
        options = {"measures": ["P@10"], "model_judges": judge}
        asked = evaluate(runs, judge={"per_query": 3}, **options).to_judge
        holds, widths[name] = interval(evaluate(runs, truth, partial_truth=answered(asked, truth), **options), "P@10")
        assert holds >= 0.75
    assert widths["good"] < 0.7 * widths["none"]
    assert widths["useless"] == pytest.approx(widths["none"], rel=0.25)


def test_a_judge_that_favours_a_system_is_corrected():
    runs, truth = collection(4, 40)
    runs["pet"] = {query: listed(*(f"pet{n}" for n in range(10))) for query in truth}
    truth = {query: grades | dict.fromkeys(runs["pet"][query], 0) | {"pet0": 1} for query, grades in truth.items()}
    judge = as_judge(truth, lambda item, grade: 2 if item.startswith("pet") else grade)
    options = {"measures": ["P@10"], "model_judges": {"model": judge}}
    asked = evaluate(runs, judge={"per_query": 5}, **options).to_judge
    found = evaluate(runs, truth, partial_truth=answered(asked, truth), **options)
    assert found.leaderboard("model")["P@10"].idxmax() == "pet"
    assert found.leaderboard("partial")["P@10"].idxmin() == "pet"


def test_robust_is_not_swayed_by_systems_that_share_only_their_candidates():
    def lists(top, rest):
        return {query: listed(*top, *rest) for query in ("q", "r")}

    rng = np.random.default_rng(0)
    runs = {f"reranker{n}": lists([], [f"c{index}" for index in rng.permutation(100)]) for n in range(4)}
    runs |= {"good": lists("abcde", "fgh"), "also good": lists("badce", "ijk")}
    leaders = {
        method: evaluate(runs, measures=["P@5"], consensus={"method": method}).leaderboard()["P@5"].idxmax()
        for method in ("uniform", "robust")
    }
    assert leaders["uniform"].startswith("reranker")
    assert leaders["robust"].endswith("good")
