"""`judges.csv` and `judge_bias.csv`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import cohen_kappa_score

from tests.helpers import collection, evaluate

RUNS, GRADES = collection(4, queries=30, items=30, depth=10)
POOL = pd.DataFrame(
    sorted({(query, item, GRADES[query][item]) for run in RUNS.values() for query in run for item in run[query]}),
    columns=["query", "item", "relevance"],
)
HUMAN = POOL.sample(400, random_state=0)


def noisy(seed, favourite=None):
    bonus = [favourite is not None and item in RUNS[favourite][query] for query, item, _ in POOL.to_numpy()]
    noise = np.random.default_rng(seed).normal(0.3, 0.7, len(POOL))
    return POOL.assign(relevance=np.clip(np.round(POOL["relevance"] + noise + bonus), 0, 3))


@pytest.fixture(scope="module")
def found():
    judges = {"fair": noisy(1), "partial": noisy(2, favourite="s3"), "right": POOL}
    return evaluate(RUNS, partial_truth=HUMAN, model_judges=judges, measures=["P@10"])


def test_agreement_is_that_of_the_peers(found):
    fair = found.judges.set_index("judge").loc["fair"]
    labels = noisy(1)["relevance"]
    model = labels[HUMAN.index]
    human = HUMAN["relevance"]
    assert fair["kind"] == "model"
    assert fair["human_items"] == len(HUMAN)
    assert fair["human_agreement"] == pytest.approx(((model > 0) == (human > 0)).mean())
    assert fair["human_kappa"] == pytest.approx(cohen_kappa_score(model > 0, human > 0))
    assert fair["human_correlation"] == pytest.approx(stats.pearsonr(model, human).statistic)
    assert fair["leniency"] == pytest.approx((model > 0).mean() - (human > 0).mean())
    assert 0 < fair["leniency_low"] < fair["leniency"] < fair["leniency_high"]
    others = [cohen_kappa_score(labels > 0, other["relevance"] > 0) for other in (noisy(2, "s3"), POOL)]
    assert fair["others_kappa"] == pytest.approx(np.mean(others))


def test_only_the_judge_with_a_favourite_is_flagged(found):
    assert found.judges["favours"].fillna("").tolist() == ["", "s3", ""]
    assert set(found.judge_bias.query("significant")["judge"]) == {"partial"}


def test_the_intervals_of_fair_judges_hold_zero():
    judges = {str(seed): noisy(seed) for seed in range(25)}
    bias = evaluate(RUNS, partial_truth=HUMAN, model_judges=judges, measures=["P@10"]).judge_bias
    assert len(bias) == len(judges) * len(RUNS)
    assert ((bias["low"] < 0) & (bias["high"] > 0)).mean() >= 0.9


def test_without_human_judgments_nothing_is_said_of_bias():
    found = evaluate(RUNS, model_judges=noisy(1), measures=["P@10"])
    assert found.judges["coverage"].tolist() == [1]
    assert found.judges[["human_kappa", "leniency", "others_kappa", "favours"]].isna().all(axis=None)
    assert found.judge_bias.empty
