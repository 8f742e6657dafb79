"""The interval and the test of a mean over benchmarks, by simulation and against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from evalcore import ids
from evalcore.measures.scores import Scores
from evalcore.measures.sufficient import SufficientStatistics, of_values, pooled
from evalcore.settings import SignificanceSettings
from evalcore.stats.comparisons import Pairs
from evalcore.stats.paired_scores import PairedScores
from evalcore.stats.stratified import compare_means, mean_intervals
from tests.helpers import class_counts

TRIALS = 1000
# BCa falls over a point short on few, skewed units, so chance must use up less of the bound: a standard error of 0.004.
INTERVAL_TRIALS = 4000
ONE_PAIR = Pairs(np.array([0]), np.array([1]))


def skewed(rng, n, level):
    return of_values(rng.beta(2 * level, 2 * (1 - level), n)), level


def right_or_wrong(rng, n, level):
    return of_values((rng.random(n) < level).astype(float)), level


def errors_by_page(rng, n, level):
    lengths = rng.integers(20, 400, n)
    return pooled(rng.binomial(lengths, rng.beta(level, 5 - level, n)).astype(float), lengths.astype(float)), level / 5


def geometric(rng, n, level):
    return of_values(level * rng.lognormal(0, 0.8, n), "geometric"), level


def macro_f(rng, n, level):
    """Three classes of one size, and errors spread evenly, so that each class's F is the accuracy."""
    true = rng.integers(3, size=n)
    given = np.where(rng.random(n) < level, true, (true + rng.integers(1, 3, n)) % 3)
    counts = class_counts(list("abc"), true, given)
    return SufficientStatistics("macro", np.zeros(n), np.zeros(n), np.ones(n, bool), counts), level


@pytest.mark.parametrize(
    ("draw", "sizes"),
    [
        pytest.param(skewed, (50, 50, 50), id="equal sizes"),
        pytest.param(skewed, (10, 50, 300), id="one small benchmark"),
        pytest.param(right_or_wrong, (30, 60, 100), id="accuracy"),
        pytest.param(errors_by_page, (20, 40, 80), id="pooled ratio"),
        pytest.param(geometric, (25, 50, 50), id="geometric"),
        pytest.param(macro_f, (60, 90, 120), id="mean over classes"),
    ],
)
def test_the_interval_holds_the_true_mean_at_about_its_level(draw, sizes):
    rng = np.random.default_rng(0)
    designs = zip(sizes, (0.2, 0.5, 0.85), strict=True)
    drawn = [[draw(rng, n, level) for _ in range(INTERVAL_TRIALS)] for n, level in designs]
    true_mean = np.mean([trials[0][1] for trials in drawn])
    low, high = mean_intervals([[statistics for statistics, _ in trials] for trials in drawn], 0.05, 0).T
    share = np.mean((low <= true_mean) & (true_mean <= high))
    print(f"holds {share:.1%}")
    assert share == pytest.approx(0.95, abs=0.021)


def test_the_interval_is_near_scipys_stratified_bootstrap():
    samples = [np.random.default_rng(n).beta(1, 3, n) for n in (200, 200, 500)]
    theirs = stats.bootstrap(samples, lambda *parts, axis: sum(part.mean(axis) for part in parts) / 3, rng=0)
    (ours,) = mean_intervals([[of_values(sample)] for sample in samples], 0.05, 0)
    assert ours == pytest.approx(theirs.confidence_interval, abs=0.2 * theirs.standard_error)


def test_a_benchmark_of_one_unit_leaves_no_interval_and_no_test():
    strata = [stratum([[0.1, 0.5, 0.9], [0.2, 0.2, 0.2]]), stratum([[0.4], [0.1]])]
    assert np.isnan(mean_intervals([scores.statistics for scores in strata], 0.05, 0)).all()
    assert np.isnan(compare_means(strata, ONE_PAIR, SignificanceSettings()).p_value).all()


def stratum(values, aggregation="mean"):
    """From shape (systems, units)."""
    units = ids.as_ids([f"{n:04}" for n in range(len(values[0]))])
    statistics = [of_values(np.array(row, float), aggregation) for row in values]
    return PairedScores([Scores("s", "truth", units, {"m": each}, np.zeros((2, 0)), 0) for each in statistics], "m")


@pytest.mark.parametrize("resamples", [20_000, 999], ids=["randomization", "t"])
@pytest.mark.parametrize("effects", [(0, 0, 0), (0.03, -0.05, 0.02)], ids=["no effect", "effects that cancel"])
def test_equal_means_differ_at_about_the_level_of_the_test(effects, resamples):
    rng = np.random.default_rng(0)
    strata = []
    for n, effect, deviation in zip((15, 50, 120), effects, (0.2, 0.1, 0.1), strict=True):
        strata.append(stratum(np.vstack([np.zeros(n), rng.normal(effect, deviation, (TRIALS, n))])))
    pairs = Pairs(np.arange(1, TRIALS + 1), np.zeros(TRIALS, int))
    comparisons = compare_means(strata, pairs, SignificanceSettings(resamples=resamples))
    share = np.mean(comparisons.p_value <= 0.05)
    print(f"rejects {share:.1%}")
    assert comparisons.test == ("t" if resamples < TRIALS else "randomization")
    assert share == pytest.approx(0.05, abs=0.021)


def test_the_randomisation_test_is_scipys_on_few_units():
    a, b = np.random.default_rng(1).random((2, 11))
    strata = [stratum([a[:4], b[:4]]), stratum([a[4:], b[4:]])]
    theirs = stats.permutation_test(
        (a, b), lambda x, y: ((x - y)[:4].mean() + (x - y)[4:].mean()) / 2, permutation_type="samples"
    )
    ours = compare_means(strata, ONE_PAIR, SignificanceSettings())
    assert ours.difference == pytest.approx([theirs.statistic])
    assert ours.p_value == pytest.approx([theirs.pvalue])


def test_the_t_test_of_two_benchmarks_is_welchs():
    first, second = (np.random.default_rng(n).normal(0.1, n / 20, n) for n in (8, 20))
    strata = [stratum([differences, 0 * differences]) for differences in (first, second)]
    ours = compare_means(strata, ONE_PAIR, SignificanceSettings(resamples=1))
    assert ours.p_value == pytest.approx([stats.ttest_ind(first, -second, equal_var=False).pvalue])


def test_geometric_means_differ_on_their_own_scale():
    strata = [stratum(np.random.default_rng(n).random((2, n)), "geometric") for n in (8, 20)]
    expected = np.mean([scores.statistics[0].value - scores.statistics[1].value for scores in strata])
    assert compare_means(strata, ONE_PAIR, SignificanceSettings()).difference == pytest.approx([expected])


def test_doubt_about_unjudged_items_raises_p():
    rng = np.random.default_rng(0)
    sure = [stratum([rng.normal(0.1, 0.1, 30), np.zeros(30)]) for _ in range(2)]
    unsure = [
        PairedScores([replace(system, draws={"m": rng.normal(0, 0.2, 200)}) for system in scores.scores], "m")
        for scores in sure
    ]
    assert compare_means(sure, ONE_PAIR, SignificanceSettings()).p_value < 0.001
    assert compare_means(unsure, ONE_PAIR, SignificanceSettings()).p_value > 0.1
