"""The partial and model bases on inputs small enough to reason about."""

import pandas as pd
import pytest

from tests.helpers import evaluate, listed, values

QUERIES = [f"q{n}" for n in range(6)]


def runs_and_judgments(n_hopeless):
    """Both systems fail on some queries. On the rest `sure` is right, and `open` too but for one unjudged item."""
    runs = {name: {query: listed(name) for query in QUERIES} for name in ("sure", "open")}
    judged = {query: dict.fromkeys(runs, int(n >= n_hopeless)) for n, query in enumerate(QUERIES)}
    del judged[QUERIES[-1]]["open"]
    return runs, judged


@pytest.mark.parametrize("n_hopeless", [0, 1], ids=["perfect", "as good as can be"])
def test_a_system_that_can_at_most_tie_is_not_the_likelier_winner(n_hopeless):
    runs, judged = runs_and_judgments(n_hopeless)
    result = evaluate(runs, partial_truth=judged, measures=["P@1"])
    chance = values(result, "partial", "chance_best")
    assert 0 < chance["open", "P@1"] <= 0.5


def test_nothing_can_be_ahead_of_a_perfect_score():
    runs, judged = runs_and_judgments(0)
    assert evaluate(runs, partial_truth=judged, measures=["P@1"]).stopping["state"] == "tie"


def test_a_query_of_which_only_unreturned_items_are_labelled_lowers_coverage():
    run = {"q1": listed("a"), "q2": listed("b"), "q3": listed("c")}
    result = evaluate(run, model_judges={"j": {"q1": {"a": 1}, "q2": {"other": 1, "more": 0}}}, measures=["P@1"])
    notes = " ".join(result.notes)
    assert values(result, "model") == {"P@1": 0.5}
    assert "33.3% of the systems' top items are of queries that no model judge labels" in notes
    assert "the model judges label 50% of the systems' top items" in notes


def test_a_sample_of_which_only_an_unreturned_class_is_labelled_is_not_called_left_out():
    rows = [("x", "s1", "yes"), ("y", "s2", "no"), ("x", "s3", "yes"), ("y", "s4", "yes")]
    judge = pd.DataFrame(rows, columns=["query", "item", "relevance"])
    system = {"s1": "x", "s2": "y", "s3": "x", "s4": "x"}
    result = evaluate({"a": system}, task="labels", model_judges={"j": judge})
    assert values(result, "model")["Accuracy"] == 0.5
    assert not [note for note in result.notes if "leaves out" in note]


@pytest.mark.parametrize(("depth", "expected"), [(2, ["P@3"]), (3, []), (None, [])], ids=["cut", "reached", "whole"])
def test_a_cutoff_past_the_consensus_depth_is_warned_of(depth, expected):
    run = {query: listed("a", "b", "c", "d") for query in QUERIES}
    result = evaluate(run, partial_truth={"q0": {"a": 1, "b": 0}}, measures=["P@2", "P@3"], consensus={"depth": depth})
    assert [note.split(":")[0] for note in result.notes if "consensus.depth" in note] == expected
