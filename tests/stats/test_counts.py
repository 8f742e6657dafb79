import numpy as np
import pytest
from scipy import stats as reference
from statsmodels.stats.proportion import proportion_confint

from evalcore import stats


def test_the_published_values():
    assert stats.lower_bound([10, 20, 100, 0], [20, 20, 100, 5]).round(5).tolist() == [0.30195, 0.86089, 0.97049, 0]
    p = stats.compare_counts([25, 45, 40, 40, 40, 40], 50, [35, 50, 50, 48, 93, 92], [50, 50, 50, 50, 100, 100])
    assert p.round(5).tolist() == [0.06558, 0.05628, 0.00119, 0.02775, 0.04068, 0.06729]
    assert [stats.least_rise(40, 50), stats.least_rise(40, 50, 100)] == pytest.approx([0.16, 0.13])
    assert np.isnan(stats.least_rise(45, 50))


@pytest.mark.parametrize("size", [3, 40, 100_000])
def test_against_scipy_and_statsmodels(size):
    rng = np.random.default_rng(size)
    n1, n2 = rng.integers(1, size, (2, 200))
    ratio = rng.random(200) ** 3
    x1, x2 = rng.binomial(n1, ratio), rng.binomial(n2, ratio)
    law = reference.hypergeom(n1 + n2, x1 + x2, n1)
    assert stats.compare_counts(x1, n1, x2, n2) == pytest.approx(
        np.minimum(1, 2 * np.minimum(law.cdf(x1), law.sf(x1 - 1))), rel=1e-7
    )
    assert stats.lower_bound(x1, n1) == pytest.approx(proportion_confint(x1, n1, 0.1, "beta")[0])


def test_the_bound_holds_at_its_level():
    x = np.random.default_rng(0).binomial(60, 0.8, 20_000)
    assert 0.95 <= (stats.lower_bound(x, 60) <= 0.8).mean() < 0.985


def test_a_planned_size_is_the_first_from_which_on_it_holds():
    n = np.arange(1, 3000)
    failing = n[stats.lower_bound(np.floor(0.9 * n + 1e-9), n) < 0.85]
    assert stats.size_for_bound(0.9, 0.85) == failing.max() + 1
    failing = n[stats.compare_counts(np.ceil(0.8 * n - 1e-9), n, np.floor(0.9 * n + 1e-9), n) > 0.05]
    assert stats.size_for_difference(0.8, 0.9) == failing.max() + 1


def test_a_size_planned_for_power_has_it():
    n, rng = stats.size_for_difference(0.7, 0.8, power=0.8), np.random.default_rng(0)
    assert (
        stats.compare_counts(rng.binomial(n, 0.7, 5000), n, rng.binomial(n, 0.8, 5000), n) <= 0.05
    ).mean() == pytest.approx(0.8, abs=0.025)
