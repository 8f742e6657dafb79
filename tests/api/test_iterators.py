"""Generators, and the named tuples that ir_measures reads, stand for lists and tables."""

from pathlib import Path

import ir_measures
import pandas as pd
import pytest

from evalcore import InputError
from tests.helpers import collection, evaluate, qrels_text, run_text, write

RUNS, TRUTH = collection()


def run(name):
    return ir_measures.read_trec_run(run_text(RUNS[name]))


def qrels():
    return ir_measures.read_trec_qrels(qrels_text(TRUTH))


def assert_same_scores(result, expected):
    pd.testing.assert_frame_equal(result.summary, expected.summary)


@pytest.mark.parametrize("form", [iter, list, tuple])
def test_runs_and_qrels(form):
    assert_same_scores(evaluate({name: form(run(name)) for name in RUNS}, form(qrels())), evaluate(RUNS, TRUTH))
    assert_same_scores(evaluate(form(run("s0")), form(qrels())), evaluate(RUNS["s0"], TRUTH))


@pytest.mark.parametrize("form", [iter, list])
@pytest.mark.parametrize("keyword", ["partial_truth", "model_judges"])
def test_judgments_alone_or_in_a_list(keyword, form):
    options = {"measures": ["P@5"]}
    expected = evaluate(RUNS, **options, **{keyword: TRUTH})
    assert_same_scores(evaluate(RUNS, **options, **{keyword: form(qrels())}), expected)
    assert_same_scores(evaluate(RUNS, **options, **{keyword: [form(qrels())]}), expected)


def test_the_paths_of_a_glob():
    for name, system in RUNS.items():
        write(f"runs/{name}.txt", run_text(system))
    assert_same_scores(evaluate(Path("runs").glob("*.txt"), TRUTH), evaluate(RUNS, TRUTH))


def test_labels():
    result = evaluate({"a": map(int, "0111")}, map(int, "0101"), task="labels", measures=["Accuracy"])
    assert result.leaderboard().loc["a", "Accuracy"] == 0.75


def test_a_generator_that_is_used_up_is_an_error_and_no_score_of_zero():
    used_twice = run("s0")
    with pytest.raises(InputError, match="b: the iterator gives nothing"):
        evaluate({"a": used_twice, "b": used_twice}, TRUTH)
