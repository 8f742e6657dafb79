"""Summary values as functions of column sums, and their gradients."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score, fbeta_score

from evalcore import ids
from evalcore.measures.sufficient import (
    Aggregation,
    SufficientStatistics,
    of_counts,
    of_values,
    pooled,
)
from tests.helpers import class_counts

N_UNITS = 40
CLASSES = ["a", "b", "c"]
TRUE, GIVEN = np.random.default_rng(0).integers(len(CLASSES), size=(2, N_UNITS))
# The scale on which `gradient` differentiates, where it is not the value's.
TESTED_SCALE = {"geometric": lambda value, sums: np.log(value), "sum": lambda value, sums: value / sums[..., 1]}


def of_labels(aggregation, alpha=0.5):
    counts = class_counts(CLASSES, TRUE, GIVEN)
    return SufficientStatistics(
        aggregation, np.zeros(N_UNITS), np.zeros(N_UNITS), np.ones(N_UNITS, bool), counts, alpha
    )


def example(aggregation, alpha):
    rng = np.random.default_rng(1)
    if aggregation in ("macro", "weighted", "kappa"):
        return of_labels(aggregation, alpha)
    if aggregation in ("ratio", "micro"):
        return pooled(rng.uniform(0, 5, N_UNITS), rng.uniform(5, 20, N_UNITS), aggregation)
    if aggregation == "wil":
        return replace(example("ratio", alpha), aggregation="wil", second_denominator=rng.uniform(5, 20, N_UNITS))
    return of_values(rng.random(N_UNITS), aggregation)


@pytest.mark.parametrize(
    ("aggregation", "alpha"), [*((name, 0.2) for name in get_args(Aggregation)), ("macro", 0), ("macro", 1)]
)
def test_the_gradient_against_central_differences(aggregation, alpha):
    statistics = example(aggregation, alpha)
    rescaled = TESTED_SCALE.get(aggregation, lambda value, sums: value)
    resamples = np.random.default_rng(2).uniform(0.5, 2, (4, N_UNITS)) @ statistics.matrix
    step = 1e-5
    above = resamples[:, None, :] + step * np.eye(resamples.shape[1])
    below = resamples[:, None, :] - step * np.eye(resamples.shape[1])
    expected = (rescaled(statistics.combine(above), above) - rescaled(statistics.combine(below), below)) / (2 * step)
    assert statistics.gradient(resamples) == pytest.approx(expected, rel=1e-6, abs=1e-10)
    assert statistics.gradient(resamples[0]) == pytest.approx(expected[0], rel=1e-6, abs=1e-10)


def test_a_weighted_sum_of_rows_scores_that_resample():
    weights = np.random.default_rng(3).integers(4, size=N_UNITS)
    f2 = of_labels("macro", alpha=1 / (1 + 2**2))
    kappa = of_labels("kappa")
    expected_f2 = fbeta_score(TRUE, GIVEN, beta=2, average="macro", sample_weight=weights)
    assert f2.combine(weights @ f2.matrix) == pytest.approx(expected_f2)
    assert kappa.combine(weights @ kappa.matrix) == pytest.approx(cohen_kappa_score(TRUE, GIVEN, sample_weight=weights))


def test_counts_keep_their_class_among_more_classes():
    counts = of_labels("macro").class_counts
    widened = counts.on_classes(ids.as_ids(["c", "new", "a", "b"]))
    for before, after in zip(counts.split(counts.sums), widened.split(widened.sums), strict=True):
        assert after.tolist() == [before[2], 0, before[0], before[1]]


def test_without_a_denominator_a_ratio_is_undefined_and_a_micro_average_is_zero():
    assert np.isnan(pooled(np.zeros(2), np.zeros(2), "ratio").value)
    assert pooled(np.zeros(2), np.zeros(2), "micro").value == 0


def test_a_mean_is_a_ratio_of_counts_only_if_all_units_have_as_many_trials():
    assert of_counts(np.array([1.0, 0.0, 4.0]), np.array([5.0, 0.0, 5.0])).trials == (5, 10)
    assert of_counts(np.array([1.0, 4.0]), np.array([2.0, 5.0])).trials is None
