import numpy as np
import pandas as pd
import pytest
from scipy import stats as reference

from evalcore.measures.sufficient import of_counts, of_values, pooled
from evalcore.stats.intervals import intervals
from tests.helpers import collection, evaluate, values
from tests.stats.test_significance import within_chance


def pages(rng):
    lengths = rng.integers(200, 2000, 60).astype(float)
    return pooled(rng.binomial(lengths.astype(int), rng.beta(2, 38, 60)).astype(float), lengths)


@pytest.mark.parametrize(
    ("make", "true", "trials"),
    [
        (lambda rng: of_values(rng.beta(0.7, 2, 50)), 0.7 / 2.7, 2000),
        (lambda rng: of_values(rng.beta(2, 2, 20)), 0.5, 2000),
        (lambda rng: of_values(rng.beta(0.7, 2, 3000)), 0.7 / 2.7, 400),
        (lambda rng: of_values(rng.beta(2, 1, 50), "geometric"), np.exp(-0.5), 1000),
        (lambda rng: of_values(rng.poisson(9, 50) * 1.0, "sum"), 450, 1000),
        (lambda rng: of_counts(rng.binomial(1, 0.9, 400) * 1.0, np.ones(400)), 0.9, 2000),
        (pages, 0.05, 2000),
    ],
    ids=["skewed", "small", "blocked", "geometric", "sum", "binomial", "pooled"],
)
def test_coverage_is_95_per_cent(make, true, trials):
    rng = np.random.default_rng(0)
    low, high = intervals([make(rng) for _ in range(trials)]).T
    assert within_chance(((low <= true) & (true <= high)).mean(), 0.95, trials)


def test_macro_f_and_kappa_resample_samples_and_cover():
    held = []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        true = rng.integers(3, size=150)
        given = np.where(rng.random(150) < 0.7, true, rng.integers(3, size=150))
        frames = (pd.DataFrame({"item": range(150), "label": one}) for one in (given, true))
        rows = evaluate(*frames, task="labels", measures=["SetF", "Kappa"]).summary
        held.append((rows["low"] <= [0.8, 0.7]) & (rows["high"] >= [0.8, 0.7]))
    assert (rows["n"] == 150).all()
    assert all(within_chance(rate, 0.95, 300) for rate in np.mean(held, axis=0))


def test_close_to_scipys_bca():
    scores = np.random.default_rng(0).beta(0.7, 2, 300)
    expected = reference.bootstrap([scores], np.mean, rng=0).confidence_interval
    assert intervals([of_values(scores)])[0] == pytest.approx(expected, abs=0.003)


def test_a_perfect_score_still_has_an_interval():
    assert intervals([of_counts(np.ones(20), np.ones(20))])[0] == pytest.approx([0.8389, 1], abs=1e-4)


def test_only_ratios_of_counts_on_truth_get_a_bound():
    found = evaluate(*collection(), measures=["P@10", "Success@1", "SetR(avg=micro)", "AP", "SetR", "SetF(avg=micro)"])
    bounded = found.summary.dropna(subset="lower_bound")
    assert set(bounded["basis"]) == {"truth"} and set(bounded["measure"]) == {"P@10", "Success@1", "SetR(avg=micro)"}
    assert set(found.significance.query("test == 'fisher'")["measure"]) == set(bounded["measure"])
    assert values(found, column="trials")["s0", "P@10"] == 80
    assert (bounded["successes"] / bounded["trials"]).tolist() == pytest.approx(bounded["value"].tolist())


@pytest.mark.parametrize(("name", "least_at_ten"), [("robust03", 0.93), ("ehealth2015", 0.89), ("web2012", 0.85)])
def test_coverage_of_real_average_precision(data, name, least_at_ten):
    """The figures of docs/methods.md. A run's topics are the population, and test sets are drawn from them."""
    scored = evaluate(str(data / name / "runs/*"), data / name / "qrels.txt", measures=["AP"], consensus=False)
    by_run = scored.per_query.pivot(index="system", columns="query", values="value").to_numpy()
    populations = np.repeat(by_run, 4000 // len(by_run), axis=0)
    true = populations.mean(axis=1)
    coverage = {}
    for n_topics in (10, 25, 50):
        rng = np.random.default_rng(0)
        low, high = intervals([of_values(rng.choice(topics, n_topics)) for topics in populations]).T
        holds = (low <= true) & (true <= high)
        coverage[n_topics] = holds.mean()
        worst_run = holds.reshape(len(by_run), -1).mean(axis=1).min()
        print(
            f"{name}, {n_topics} topics: {holds.mean():.1%}; too low {(high < true).mean():.1%}; worst {worst_run:.0%}"
        )
    assert coverage[10] > least_at_ten
    assert within_chance(coverage[50], 0.95, len(populations))
