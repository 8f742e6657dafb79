import numpy as np
import pandas as pd
import pytest

from evalcore import ConfigError
from evalcore.consensus import dawid_skene_labels, shards, steps
from tests.helpers import collection, evaluate, listed, values

PAPER = {"S1": {"q": listed(1, 2, 4, 5)}, "S2": {"q": listed(1, 2, 3)}, "S3": {"q": listed(1, 2, 6)}}
METHODS = ["uniform", "robust", "dawid_skene"]


def p_of(systems=PAPER, **consensus):
    return evaluate(systems, consensus=consensus).consensus["p"].tolist()


def crowd(workers=5, samples=60, classes=3, seed=0):
    rng = np.random.default_rng(seed)
    true = rng.integers(classes, size=samples)
    systems = {
        f"w{w}": {
            f"x{n}": f"c{true[n] if rng.random() < 0.9 - w / 10 else rng.integers(classes)}"
            for n in range(samples)
            if rng.random() < 0.9
        }
        for w in range(workers)
    }
    return systems, {f"x{n}": f"c{label}" for n, label in enumerate(true)}


def test_the_virtual_systems_of_the_paper():
    # With weight 0 they are scored but do not vote.
    systems = {**PAPER, "all": {"q": listed(*range(1, 8))}, "none": {"q": {}}}
    found = evaluate(systems, measures=["SetP", "SetR"], consensus={"weights": {"all": 0, "none": 0}})
    assert found.consensus["p"].tolist() == pytest.approx([0.8, 0.8, 0.4, 0.4, 0.4, 0.4, 0.2])
    scores = values(found, "consensus")
    assert [scores[name, m] for name in ("all", "none") for m in ("SetP", "SetR")] == pytest.approx(
        [17 / 35, 1, np.nan, 0], nan_ok=True
    )


@pytest.mark.parametrize("size", [9, 3_000_000])
def test_a_universe_counts_as_its_rows_would(size):
    found = values(evaluate(PAPER, measures=["nDCG", "nDCG@8", "AP"], consensus={"universe": size}), "consensus")
    ideal = np.concatenate([[0.8, 0.8, 0.4, 0.4, 0.4, 0.4], np.full(size - 6, 0.2)])
    gains = ideal / np.log2(np.arange(size) + 2)
    assert found["S2", "nDCG"] == pytest.approx(gains[:3].sum() / gains.sum(), rel=1e-9)
    assert found["S2", "nDCG@8"] == pytest.approx(gains[:3].sum() / gains[:8].sum())
    assert found["S2", "AP"] == pytest.approx((0.8 + 0.8 * 1.8 / 2 + 0.4 * 2.6 / 3) / ideal.sum())
    with pytest.raises(ConfigError, match="return 6 items for 'q'"):
        p_of(universe=5)


def test_weights_and_confidences():
    assert p_of(weights=dict.fromkeys(PAPER, 7)) == pytest.approx(p_of())
    assert p_of(weights={"S1": 4})[2:4] == pytest.approx([1.5 / 5, 3 / 5])
    assert p_of(confidence="rank")[:3] == pytest.approx([4 / 5, (3 / np.log2(3) + 1) / 5, 1.5 / 5])
    assert p_of(confidence="score")[:3] == pytest.approx([4 / 5, (2 / 3 + 1 + 1) / 5, 1 / 5])
    labels = pd.DataFrame({"item": 1, "system": ["a", "b"], "label": "x", "confidence": [0.5, None]})
    assert evaluate(labels, task="labels", consensus={"confidence": "score"}).consensus["p"].tolist() == [2.5 / 4]


def test_the_depth_cuts_votes_scores_and_the_truth_side_of_validation():
    runs, truth = collection()
    deep, cut = evaluate(runs, truth, consensus={"depth": 5}), evaluate(runs, truth, depth=5)
    assert values(deep, "consensus") == values(cut, "consensus") and values(deep) != values(cut)
    pd.testing.assert_frame_equal(deep.validation, cut.validation)


def test_a_measure_without_a_reading_on_probabilities_is_left_out_with_a_note():
    found = evaluate(*collection(), measures=["AP", "Bpref", "AP(rel=2)"])
    assert {measure for _, measure in values(found, "consensus")} == {"AP"}
    assert found.notes == [
        "Bpref: scored only on truth, as probabilities give no sound reading of such measures",
        "AP(rel=2): scored only on truth and the partial basis, "
        "as probabilities give no sound reading of such measures",
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("task", ["ranking", "labels", "text"])
def test_neither_shards_nor_the_order_of_systems_change_a_result(monkeypatch, method, task):
    systems = crowd()[0] if task == "labels" else collection(4)[0]
    if task == "text":
        systems = {name: {page: " ".join(own) for page, own in run.items()} for name, run in systems.items()}
    whole = evaluate(systems, task=task, consensus={"method": method})
    monkeypatch.setattr(shards, "SHARD_VOTES", 50)
    pools_scored = []
    score_pool = steps.score_pool
    monkeypatch.setattr(steps, "score_pool", lambda *arguments: pools_scored.append(1) or score_pool(*arguments))
    names = dict(zip(systems, reversed(systems), strict=True))
    parts = evaluate({names[name]: own for name, own in systems.items()}, task=task, consensus={"method": method})
    renamed = {(names[name], measure): value for (name, measure), value in values(whole, "consensus").items()}
    assert values(parts, "consensus") == pytest.approx(renamed, abs=1e-7)
    tables = [one.consensus.sort_values(["query", "item"], ignore_index=True) for one in (whole, parts)]
    assert len(pools_scored) > 1
    pd.testing.assert_frame_equal(*tables, atol=1e-7)
    assert parts.consensus_text == whole.consensus_text


def test_copies_swing_the_uniform_vote_but_not_the_robust_one():
    runs = collection(4)[0]
    copied = runs | {f"copy{n}": runs["s3"] for n in range(4)}
    moves = {
        method: np.abs(np.subtract(p_of(copied, method=method), p_of(runs, method=method))).max()
        for method in METHODS[:2]
    }
    assert moves["uniform"] > 0.25 and moves["robust"] < 1e-9


@pytest.mark.parametrize("most_classes", [100, 2])
@pytest.mark.parametrize("method", METHODS[1:])
def test_learning_reliability_beats_counting_votes(monkeypatch, method, most_classes):
    monkeypatch.setattr(dawid_skene_labels, "MOST_CLASSES", most_classes)
    given = crowd(7, 600)
    errors = [
        evaluate(*given, task="labels", measures=["Accuracy"], consensus={"method": m}).validation["mean_abs_error"][0]
        for m in ("uniform", method)
    ]
    assert errors[1] < errors[0] / 3


def test_dawid_skene_on_the_reference_sets(data):
    cases = [
        ("ranking", "robust03/runs/*", "robust03/qrels.txt", "AP", 0.28),
        ("labels", "crowd/bluebird/label.csv", "crowd/bluebird/truth.csv", "Accuracy", 0.87),
    ]
    for task, systems, truth, measure, tau in cases:
        found = evaluate(
            data / systems, data / truth, task=task, measures=[measure], consensus={"method": "dawid_skene"}
        )
        assert found.validation["kendall_tau"][0] == pytest.approx(tau, abs=0.006)


def test_diagnostics_find_copies_and_unusual_systems():
    runs = collection(4, depth=30)[0]
    near = {query: {**own, "extra": -9} for query, own in runs["s1"].items()}
    odd = {query: listed(*(f"own{n}" for n in range(20)), "d1") for query in runs["s0"]}
    systems = runs | {"copy": runs["s0"], "near": near, "odd": odd}
    found = evaluate(systems, measures=["AP"])
    seen = found.diagnostics
    assert (seen["identical"], seen["unusual"]) == ([["copy", "s0"]], ["odd"])
    assert seen["near_copies"] == [("near", "s1", pytest.approx(30 / 31))]
    assert 1.5 < seen["effective"] < 3 and "double a vote" in found.notes[0]
    before, after = (
        evaluate(one, measures=["AP"]).leaderboard()["AP"].drop("s2", errors="ignore")
        for one in (systems, {k: v for k, v in systems.items() if k != "s2"})
    )
    assert seen["systems"]["tau_without"][seen["systems"]["system"].index("s2")] == pytest.approx(
        before.corr(after, "kendall")
    )
