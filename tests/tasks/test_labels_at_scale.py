"""The short cuts for many samples and many classes give what the plain ways do."""

import io
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from evalcore import InputError, caches, ids, in_memory, numerals
from evalcore.api import evaluating
from evalcore.arrays import constant, is_constant
from evalcore.measures import sufficient
from evalcore.shapes import classes
from evalcore.stats import intervals, paired_scores, per_query, resampling
from tests.helpers import evaluate, values, write

TABLES = ["summary", "per_query", "significance", "validation", "consensus", "view"]
MEASURES = ["Accuracy", "SetF", "SetR(avg=micro)", "SetP(avg=weighted)", "Kappa", "Coverage"]


def labels(n, n_classes, n_systems=2):
    rng = np.random.default_rng(0)
    truth = rng.integers(-2, n_classes - 2, n)
    guesses = rng.integers(n_classes, size=(n_systems, n))
    return {f"s{s}": np.where(rng.random(n) < 0.7, truth, guess) for s, guess in enumerate(guesses)}, truth


def assert_same(evaluation, expected, *, exact=True):
    for name in TABLES:
        pd.testing.assert_frame_equal(evaluation[name], expected[name], check_exact=exact, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("n", [0, 1, 9, 10, 11, 100, 1001, 23_456])
def test_counting(n):
    assert numerals.counting(n).to_pylist() == list(map(str, range(n)))


@pytest.mark.parametrize("sorted_samples", [0, 1000], ids=["by hash", "sorted"])
@pytest.mark.parametrize(
    "form",
    [np.asarray, np.ndarray.tolist, pd.Series, lambda array: array.astype(np.int8)],
    ids=["array", "list", "Series", "int8"],
)
def test_integers_give_the_results_of_strings(form, sorted_samples, monkeypatch):
    monkeypatch.setattr(classes, "_SORTED_SAMPLES", sorted_samples)
    monkeypatch.setattr(numerals, "_ROWS_A_THREAD", 50)
    systems, truth = labels(120, 13)
    evaluation = evaluate({name: form(one) for name, one in systems.items()}, form(truth), task="labels")

    def spelt_out(array):
        return pd.DataFrame({"item": np.arange(len(array)), "label": array}).astype(str)[::-1]

    monkeypatch.setattr(numerals, "as_numbers", lambda names: None)
    expected = evaluate({name: spelt_out(one) for name, one in systems.items()}, spelt_out(truth), task="labels")
    assert_same(evaluation, expected)


@pytest.mark.parametrize("odd", ["01", "+1", "-1", "0x1", "4", "400", "9" * 30])
def test_an_id_that_only_looks_like_a_true_samples_number_is_another_sample(odd):
    truth = {"0": "a", "1": "a", "2": "b"}
    evaluation = evaluate({"s": {"0": "a", odd: "a", "2": "b"}}, truth, task="labels")
    assert values(evaluation)["Coverage"] == pytest.approx(2 / 3)


def test_a_missing_label_moves_no_other_sample():
    evaluation = evaluate(np.array([2, np.nan, 1, 2]), np.array([2, 2, 1, 1]), task="labels", measures=["Accuracy"])
    assert evaluation.per_query.dropna().set_index("query")["value"].to_dict() == {"0": 1, "2": 1, "3": 0}


def test_integers_of_any_size_are_labels():
    evaluation = evaluate([2**70, 1, 1], [2**70, 1, 2], task="labels")
    assert set(evaluation.view["truth"]) == {str(2**70), "1", "2"}


def test_each_worker_of_a_long_table_of_integers_has_only_its_own_classes():
    table = pd.DataFrame({"item": [0, 1, 0, 1], "worker": ["a", "a", "b", "b"], "label": [1, 2, 1, 7]})
    evaluation = evaluate(table, {"0": 1, "1": 2}, task="labels")
    assert sum("labels that the truth never does" in note for note in evaluation.notes) == 1


@pytest.mark.parametrize("shards", [1, 2])
def test_working_in_pieces_changes_no_number(shards, monkeypatch):
    systems, truth = labels(300, 40)
    options = {"task": "labels", "measures": MEASURES, "significance": {"test": "randomization", "resamples": 200}}
    expected = evaluate(systems, truth, **options)
    monkeypatch.setattr(sufficient, "_MOST_UNITS_KEPT", 0)
    monkeypatch.setattr(intervals, "_MOST_DENSE_VALUES", 0)
    monkeypatch.setattr(intervals, "SUMS_AT_ONCE", 20_000)
    monkeypatch.setattr(paired_scores, "SUMS_AT_ONCE", 5000)
    monkeypatch.setattr(per_query, "_LONG_ROWS", 100)
    for module in (intervals, in_memory, evaluating):
        monkeypatch.setattr(module, "MANY_ROWS", 0)
    assert_same(evaluate(systems, truth, **options, consensus={"shards": shards}), expected, exact=False)


def test_blocks_and_weights_are_those_of_numpys_plain_streams():
    assert (resampling.blocks(7001, 3) == np.random.default_rng([3, 7001]).permutation(7001) % 2500).all()
    drawn = np.random.default_rng([3, 333, 1]).integers(333, size=(1000, 333))
    (weights,) = resampling.bootstrap_weights(333, 1000, 3)
    assert (weights == [np.bincount(row, minlength=333) for row in drawn]).all()


def test_no_array_is_classes_by_resamples():
    systems, truth = labels(1500, 1500, n_systems=1)
    evaluate(systems["s0"][:5], truth[:5], task="labels")
    tracemalloc.start()
    try:
        evaluate(systems, truth, task="labels", measures=["SetF"])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # The weights take 24 MB, and the sums of all resamples would take 60 more.
    assert peak < 65e6


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
@pytest.mark.parametrize("one_hot", [True, False])
def test_a_sparse_indicator_matrix_stays_sparse(kind, one_hot, monkeypatch):
    rng = np.random.default_rng(0)
    system, truth = np.eye(12)[rng.integers(12, size=(2, 30))] if one_hot else rng.random((2, 30, 12)) < 0.1
    truth = truth.argmax(axis=1) if one_hot else truth
    expected = evaluate(system, truth, task="labels")
    matrices = kind(system), truth if one_hot else kind(truth)
    monkeypatch.setattr(kind, "toarray", None)
    evaluation = evaluate(*matrices, task="labels")
    assert_same(evaluation, expected)
    pd.testing.assert_frame_equal(evaluation.inputs, expected.inputs)


def test_a_sparse_matrix_of_other_numbers_is_read_as_a_dense_one_is():
    scores = sparse.csr_array([[0.9, 0.1, 0], [0, 0.2, 0.8]])
    assert values(evaluate(scores, [0, 1], task="labels"))["Accuracy"] == 0.5
    with pytest.raises(InputError, match="threshold"):
        evaluate(scores / 2, [0, 1], task="labels")


def test_a_constant_takes_no_room_in_a_cache():
    stream = io.BytesIO()
    caches.write(stream, [constant(np.nan, 10**6), constant(np.int32(3), 5), ids.as_ids(["a"])])
    blank, threes, _ = caches.read(Path(write("cache", stream.getvalue())), list)
    assert stream.tell() < 5000
    assert is_constant(blank)
    assert np.isnan(blank).sum() == 10**6
    assert (threes.dtype, threes.tolist()) == (np.int32, [3] * 5)
