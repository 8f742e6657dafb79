import itertools

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats as reference
from sklearn.metrics import f1_score
from statsmodels.stats.contingency_tables import mcnemar
from statsmodels.stats.multitest import multipletests

from evalcore import stats
from evalcore.stats import comparisons, paired
from evalcore.stats.corrections import adjust
from evalcore.stats.significance import TESTS
from tests.helpers import collection, evaluate, listed


def pairs_of(found, basis="truth"):
    return found.significance.query("basis == @basis and test != 'fisher'")


def by_query(found, measure):
    rows = found.per_query.query("basis == 'truth' and measure == @measure")
    return rows.pivot(index="query", columns="system", values="value")


@pytest.mark.parametrize("measure", ["AP", "P@10"])
@pytest.mark.parametrize(
    ("test", "queries"), [("t", 30), ("wilcoxon", 9), ("wilcoxon", 30), ("wilcoxon", 80), ("randomization", 10)]
)
def test_against_scipy(test, queries, measure):
    found = evaluate(*collection(3, queries), measures=[measure], significance={"test": test}, consensus=False)
    scores = by_query(found, measure)
    for row in pairs_of(found).itertuples():
        gaps = (scores[row.system_a] - scores[row.system_b]).round(12)
        expected = {
            "t": lambda d: reference.ttest_1samp(d, 0),
            "wilcoxon": reference.wilcoxon,
            "randomization": lambda d: reference.permutation_test([d], np.mean, permutation_type="samples"),
        }[test](gaps)
        assert row.p_value == pytest.approx(expected.pvalue)
        assert (row.difference, row.effect_size) == pytest.approx((gaps.mean(), gaps.mean() / gaps.std()))
        assert (row.wins, row.ties, row.losses, row.n) == (
            (gaps > 0).sum(),
            (gaps == 0).sum(),
            (gaps < 0).sum(),
            queries,
        )


def test_mcnemar_and_fisher_on_labels_joined_by_id():
    rng = np.random.default_rng(0)
    right = rng.random((2, 200)) < [[0.7], [0.8]]
    systems = {"a": dict(enumerate(right[0, :180])), "b": dict(list(enumerate(right[1]))[:19:-1])}
    found = evaluate(
        systems, dict.fromkeys(range(200), True), task="labels", measures=["Accuracy"], significance={"test": "mcnemar"}
    )
    rows = found.significance.set_index(["basis", "test"])
    shared = right[:, 20:180]
    assert rows.loc[("truth", "mcnemar"), "p_value"] == pytest.approx(mcnemar(pd.crosstab(*shared), exact=True).pvalue)
    assert rows.loc[("truth", "mcnemar"), ["n", "difference"]].tolist() == pytest.approx(
        [160, shared[0].mean() - shared[1].mean()]
    )
    assert rows.loc[("truth", "fisher"), "p_value"] == stats.compare_counts(
        right[0, :180].sum(), 180, right[1, 20:].sum(), 180
    )
    assert (
        list(rows.loc["consensus"].index) == ["randomization"]
        and "McNemar's test needs values of 0 or 1" in found.notes[-1]
    )


def test_randomization_of_macro_f_swaps_labels_and_scores_again():
    true, a, b = (np.array(list(one)) for one in ("xxxyyyzz", "xxxyyzzz", "xwyyxxzy"))
    systems = {"a": dict(enumerate(a)), "b": dict(enumerate(b))}
    found = evaluate(
        systems, dict(enumerate(true)), task="labels", measures=["SetF"], significance={"test": "randomization"}
    )
    gaps = [
        abs(
            f1_score(true, np.where(swap, b, a), average="macro")
            - f1_score(true, np.where(swap, a, b), average="macro")
        )
        for swap in itertools.product([False, True], repeat=8)
    ]
    assert pairs_of(found)["p_value"].tolist() == [np.mean(np.array(gaps) >= gaps[0] - 1e-12)]


@pytest.mark.parametrize(("ours", "theirs"), [("holm", "holm"), ("bonferroni", "bonferroni"), ("bh", "fdr_bh")])
def test_corrections_against_statsmodels(ours, theirs):
    p = np.random.default_rng(0).random(40).round(2) ** 3
    assert adjust(p, ours) == pytest.approx(multipletests(p, method=theirs)[1])


def test_a_baseline_makes_the_family_its_pairs_only():
    assert adjust(np.array([0.02, 0.04]), "holm").tolist() == [0.04, 0.04]
    assert adjust(np.array([0.02, 0.04]), "bonferroni").tolist() == [0.04, 0.08]
    rows = pairs_of(
        evaluate(*collection(), measures=["AP"], significance={"baseline": "s1", "correction": "bonferroni"})
    )
    assert rows[["system_a", "system_b", "family_size"]].to_numpy().tolist() == [["s0", "s1", 2], ["s2", "s1", 2]]
    assert rows["p_adjusted"].tolist() == np.minimum(1, 2 * rows["p_value"]).tolist()


@pytest.mark.parametrize("test", TESTS)
def test_identical_systems_have_p_one_and_a_resampled_p_is_never_zero(test):
    runs, truth = collection(2, 80)
    runs["copy"] = runs["s0"]
    found = evaluate(runs, truth, measures=["AP", "SetF(avg=micro)"], significance={"test": test, "resamples": 19})
    same = found.significance.query("system_a == 'copy' and system_b == 's0'")
    assert len(same) == 4 and (same["difference"] == 0).all() and (same["p_value"] == 1).all()
    if test in ("randomization", "bootstrap", "tukey"):
        assert pairs_of(found)["p_value"].min() == 1 / 20
        assert any("too few resamples" in note for note in found.notes) == (test != "tukey")


def test_one_query_gives_no_interval_and_no_p():
    found = evaluate(*collection(2, 1), measures=["AP"])
    assert found.summary[["low", "high"]].isna().all(axis=None)
    assert found.significance["p_value"].isna().all() and not found.significance["significant"].any()


def test_wins_follow_the_measures_direction():
    row = evaluate(
        {"a": {"1": "x", "2": "x"}, "b": {"1": "y", "2": "x"}}, {"1": "x", "2": "x"}, task="text", measures=["CER"]
    ).significance
    assert row[["difference", "wins", "ties", "losses"]].to_numpy().tolist() == [[-0.5, 1, 1, 0]]


def within_chance(rate, level, trials):
    """Within three standard errors of the level."""
    return abs(rate - level) <= 3 * np.sqrt(level * (1 - level) / trials)


@pytest.mark.parametrize("units", [50, 3000])
@pytest.mark.parametrize("test", ["t", "wilcoxon", "randomization", "bootstrap"])
def test_the_false_positive_rate_is_five_per_cent(test, units):
    trials = 4000 if units == 50 else 800
    a, b = np.random.default_rng(1).beta(0.7, 2, (2, trials, units))
    p = getattr(paired, test)(a - b, *[1999, 0][: 2 * (test in ("randomization", "bootstrap"))])
    assert within_chance((p <= 0.05).mean(), 0.05, trials)


def test_mcnemar_keeps_below_its_level():
    a, b = np.random.default_rng(1).random((2, 4000, 1000)) < 0.7
    assert 0.035 < (paired.mcnemar(a * 1.0 - b) <= 0.05).mean() <= 0.05


def test_tukey_keeps_its_level_over_the_whole_family():
    scores = np.random.default_rng(1).beta(0.7, 2, (1000, 5, 30))
    all_pairs = np.triu_indices(5, 1)
    p = [paired.tukey(family, *all_pairs, 199, seed).min() for seed, family in enumerate(scores)]
    assert within_chance((np.array(p) <= 0.05).mean(), 0.05, 1000)


@pytest.mark.parametrize("measure", ["SetF", "Kappa"])
def test_the_t_test_of_a_pooled_measure_keeps_its_level(measure):
    """Each system is as good as the others, and pairs that share no system are nearly independent trials."""
    rates = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        true = rng.choice(4, 300, p=[0.4, 0.3, 0.2, 0.1])
        wide = pd.DataFrame(
            np.where(rng.random((300, 60)) < 0.7, true[:, None], rng.integers(4, size=(300, 60)))
        ).add_prefix("s")
        found = evaluate(
            wide.rename_axis("item"), dict(enumerate(true)), task="labels", measures=[measure], consensus=False
        )
        rates.append((found.significance["p_value"] <= 0.05).mean())
    assert within_chance(np.mean(rates), 0.05, 12 * 60)


def test_a_test_that_does_not_hold_for_a_measure_gives_way_to_randomisation():
    systems = {
        "a": dict.fromkeys(range(40), "x"),
        "b": dict.fromkeys(range(40), "y"),
        "c": dict.fromkeys(range(9), "x"),
    }
    truth = {n: "xy"[n % 2] for n in range(40)}
    for test, used in (
        ("wilcoxon", {"Accuracy": "wilcoxon", "SetF": "randomization"}),
        ("tukey", {"Accuracy": "randomization"}),
    ):
        found = evaluate(
            systems, truth, task="labels", measures=list(used), significance={"test": test}, consensus=False
        )
        assert dict(pairs_of(found)[["measure", "test"]].to_numpy()) == used
        assert any("gets the randomisation test" in note for note in found.notes)


def ranked_at(ranks):
    return {f"q{n}": listed(*range(1, rank), "hit") for n, rank in enumerate(ranks)}


def test_wilcoxons_direction_is_that_of_the_ranks_and_not_of_the_mean():
    runs = {"a": ranked_at([1] * 3 + [5] * 27), "b": ranked_at([10] * 3 + [4] * 27)}
    found = evaluate(runs, {f"q{n}": {"hit": 1} for n in range(30)}, measures=["RR"], significance={"test": "wilcoxon"})
    (row,) = pairs_of(found).itertuples()
    assert row.significant and row.difference > 0 and row.direction == -1


@pytest.mark.parametrize("test", ["t", "randomization"])
def test_two_equal_differences_prove_nothing(test):
    runs, truth = {"a": ranked_at([1, 1]), "b": ranked_at([2, 2])}, {"q0": {"hit": 1}, "q1": {"hit": 1}}
    found = evaluate(runs, truth, measures=["RR"], significance={"test": test})
    assert pairs_of(found)["p_value"].tolist() == [0.5]
    assert any("too few units" in note for note in found.notes) == (test != "t")


def test_chunks_on_threads_give_the_table_of_one_chunk(monkeypatch):
    inputs = collection(6, 20)
    in_one_chunk = evaluate(*inputs).significance
    monkeypatch.setattr(comparisons, "_CHUNK_DIFFERENCES_FOR_T", 40)
    monkeypatch.setattr(pa, "cpu_count", lambda: 4)
    pd.testing.assert_frame_equal(evaluate(*inputs).significance, in_one_chunk, check_exact=True)
