"""The mean of a measure over benchmarks, with an interval and a paired test.

The benchmarks are fixed strata of equal weight, and independent of each other. Only the units within each are a sample.
So neither result says what another benchmark would show.

Sources:
- The stratified bootstrap: Davison and Hinkley, Bootstrap Methods and their Application, 1997, chapter 3.
- The degrees of freedom: Satterthwaite, "An approximate distribution of estimates of variance components", 1946.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from evalcore.arrays import Floats, divide, slices
from evalcore.measures.sufficient import SufficientStatistics
from evalcore.settings import SignificanceSettings
from evalcore.stats import intervals, paired
from evalcore.stats.comparisons import Pairs, between_imputation_variance
from evalcore.stats.paired_scores import PairedScores

# The differences of units that are held at once: 32 MB.
_CHUNK_DIFFERENCES = 1 << 22


def mean_intervals(by_benchmark: Sequence[Sequence[SufficientStatistics]], alpha: float, seed: int) -> Floats:
    """The BCa interval of each system's mean: (benchmarks, systems) → (systems, 2).

    Each benchmark's units are resampled by themselves. A system with under two units in one of them gets NaN.
    The measure must not be a sum.
    """
    shape = (len(by_benchmark), len(by_benchmark[0]))
    n_units = np.array([[statistics.present.sum() for statistics in systems] for systems in by_benchmark])
    replicates = np.zeros((shape[1], intervals.RESAMPLES))
    # ΣU² and ΣU³, where U is each block's influence on its benchmark's value.
    variance = np.zeros(shape)
    third_moment = np.zeros(shape)
    # With one seed, benchmarks of one size would get the same resamples, and so vary together.
    seeds = np.random.SeedSequence(seed).generate_state(shape[0]).tolist()
    for benchmark, systems in enumerate(by_benchmark):
        # Systems with as many units share their resamples, if they come in a row.
        for system in np.argsort(n_units[benchmark], kind="stable"):
            statistics = systems[system]
            size = int(n_units[benchmark, system])
            if size < 2:
                continue
            block_sums = intervals.sums_by_block(statistics, size, seeds[benchmark])
            resampled = intervals.resampled_sums(block_sums, seeds[benchmark])
            replicates[system] += np.concatenate(list(map(statistics.combine, resampled))) / shape[0]
            influence = block_sums @ statistics.gradient(statistics.sums)
            if statistics.aggregation == "geometric":
                influence *= statistics.value
            variance[benchmark, system] = (influence**2).sum()
            third_moment[benchmark, system] = (influence**3).sum()

    freedom = np.maximum(n_units - 1, 1).astype(np.float64)
    unbiased_variance = variance * n_units / freedom
    expansion = np.sqrt(divide(unbiased_variance.sum(axis=0), variance.sum(axis=0), 1.0))
    z_alpha = expansion * special.stdtrit(_satterthwaite(unbiased_variance, freedom), 1 - alpha / 2)
    limits = intervals.bca_limits(
        estimate=np.mean([[statistics.value for statistics in systems] for systems in by_benchmark], axis=0),
        replicates=replicates,
        acceleration=divide(third_moment.sum(axis=0), 6 * variance.sum(axis=0) ** 1.5),
        z_alpha=z_alpha,
        is_class_mean=np.any(
            [[statistics.is_class_mean for statistics in systems] for systems in by_benchmark], axis=0
        ),
    )
    limits[(n_units < 2).any(axis=0)] = np.nan
    return limits


def _satterthwaite(variance: Floats, freedom: Floats) -> Floats:
    """(Σv)² / Σ(v² / f), the degrees of freedom of a sum of variances: (benchmarks, rows) → (rows,)."""
    return divide(variance.sum(axis=0) ** 2, (variance**2 / freedom).sum(axis=0), 1.0)


@dataclass(frozen=True)
class MeanComparisons:
    test: Literal["randomization", "t"]
    #: Shape (pairs,): the mean over benchmarks of a − b, and its two-sided p. NaN is no value.
    difference: Floats
    p_value: Floats


def compare_means(
    by_benchmark: Sequence[PairedScores], pairs: Pairs, settings: SignificanceSettings
) -> MeanComparisons:
    """The randomisation test, which swaps two systems' results on single units, and so never across benchmarks.

    Its statistic is the mean over benchmarks of the mean difference. Its least p is 1 / (resamples + 1). If there are
    too many pairs for that to survive a correction, the stratified t-test, which it tends to, takes its place.
    """
    is_resampled = len(pairs) <= settings.alpha * (settings.resamples + 1)
    comparisons = MeanComparisons("randomization" if is_resampled else "t", np.empty(len(pairs)), np.empty(len(pairs)))
    n_units = sum(scores.present.shape[1] for scores in by_benchmark)
    for rows in slices(len(pairs), _CHUNK_DIFFERENCES // max(n_units, 1)):
        chunk = pairs[rows]
        differences = [_unit_differences(scores, chunk) for scores in by_benchmark]
        # Each of shape (benchmarks, pairs).
        n, mean, variance = np.swapaxes([paired.moments(by_unit) for by_unit in differences], 0, 1)
        difference = np.round(mean.mean(axis=0), paired.DECIMALS)
        imputation_variance = np.sum([between_imputation_variance(scores, chunk) for scores in by_benchmark], axis=0)

        # The t-test is of the sum over benchmarks, with Rubin's total variance on the partial basis.
        variance_of_mean = np.nan_to_num(divide(variance, n))
        total_variance = variance_of_mean.sum(axis=0) + imputation_variance
        freedom = _satterthwaite(variance_of_mean, np.maximum(n - 1, 1))
        p_value = paired.student_p(mean.sum(axis=0), total_variance, freedom + 1)
        p_value = np.where(total_variance > 0, p_value, paired.sign_test_floor(np.where(mean != 0, n, 0).sum(axis=0)))
        if is_resampled:
            weighted = [by_unit / np.maximum(size, 1)[:, None] for by_unit, size in zip(differences, n, strict=True)]
            resampled_p = paired.randomization(np.hstack(weighted), settings.resamples, settings.seed)
            p_value = np.where(imputation_variance > 0, np.maximum(p_value, resampled_p), resampled_p)

        comparisons.difference[rows] = difference
        comparisons.p_value[rows] = np.where((n < 2).any(axis=0), np.nan, np.where(difference == 0, 1.0, p_value))
    return comparisons


def _unit_differences(scores: PairedScores, pairs: Pairs) -> Floats:
    """Shape (pairs, units), on the scale of the summary value: a row's mean is a − b on the units that both have."""
    if scores.statistics[0].aggregation != "geometric":
        return scores.differences(pairs.a, pairs.b).by_unit
    # The units have logarithms. By the delta method, a geometric mean g has the pseudo-values g · (1 + log x − log g).
    value, logarithms = scores.on_present_units
    pseudo_values = value[:, None] * (1 + logarithms - np.log(value)[:, None])
    return np.round(pseudo_values[pairs.a] - pseudo_values[pairs.b], paired.DECIMALS)
