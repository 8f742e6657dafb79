"""The difference, p-value and effect size of each pair of systems, on one measure and basis."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import assert_never

import numpy as np

from evalcore.arrays import Floats, Ints, distinct, divide, pair_codes, slices
from evalcore.parallel import thread_map
from evalcore.settings import SignificanceSettings
from evalcore.stats import paired
from evalcore.stats.counts import compare_counts
from evalcore.stats.paired_scores import Linearised, PairedScores

# The differences of units that are held at once: 8 MB for each array.
_CHUNK_DIFFERENCES = 1 << 20
# The t-test does little with each, so it gains by arrays that stay in the processor's cache.
_CHUNK_DIFFERENCES_FOR_T = 1 << 17
# What rounding leaves of the variance of a difference that is the same in every draw.
_ZERO_VARIANCE = 1e-20


@dataclass(frozen=True)
class Pairs:
    """The indices of the two systems of each pair: shape (pairs,)."""

    a: Ints
    b: Ints

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, rows: slice) -> "Pairs":
        return Pairs(self.a[rows], self.b[rows])


@dataclass(frozen=True)
class Comparisons:
    """What any test gives. Fields are columns of the significance table: shape (pairs,), with NaN for no value."""

    #: a − b.
    difference: Floats
    #: 1 if the test finds a's values the higher, -1 if b's, and else 0.
    direction: Floats
    p_value: Floats

    @property
    def family_size(self) -> int:
        """The number of pairs that could be tested."""
        return int(np.count_nonzero(~np.isnan(self.p_value)))


@dataclass(frozen=True)
class PairedComparisons(Comparisons):
    #: Cohen's d_z: the mean of the units' differences over their standard deviation.
    effect_size: Floats
    #: The queries on which a is better than b, as good, and worse.
    wins: Floats
    ties: Floats
    losses: Floats
    #: The units that both systems have.
    n: Floats


def compare_paired(
    scores: PairedScores,
    pairs: Pairs,
    settings: SignificanceSettings,
    *,
    higher_is_better: bool,
    count_tested: Callable[[int], None] = lambda n_pairs: None,
) -> PairedComparisons:
    """Apply `settings.test`, which must hold for the measure, to one or more pairs. Any thread may `count_tested`."""
    if settings.test == "tukey":
        # Its shuffles are of all systems at once, so they are not repeated for each chunk.
        tukey_p = _tukey(scores, pairs, settings)
    names = [column.name for column in fields(PairedComparisons)]
    comparisons = PairedComparisons(*(np.empty(len(pairs)) for _ in names))
    n_units = max(scores.present.shape[1], 1)
    # With units that differ between systems, each chunk scores its systems again.
    is_light = settings.test == "t" and scores.has_same_units
    chunk_size = _CHUNK_DIFFERENCES_FOR_T if is_light else _CHUNK_DIFFERENCES

    def compare(rows: slice) -> None:
        chunk = pairs[rows]
        differences = scores.differences(chunk.a, chunk.b)
        moments = paired.moments(differences.by_unit)
        are_identical = moments.mean == 0
        are_identical[are_identical] = ~(np.abs(differences.by_unit[are_identical]) > 0).any(axis=1)

        if settings.test == "tukey":
            p_value = tukey_p[rows]
        else:
            p_value = _p_value(scores, chunk, differences.by_unit, moments, settings)
        p_value = _allowing_for_imputation(p_value, differences, moments, between_imputation_variance(scores, chunk))
        comparisons.p_value[rows] = np.where(are_identical, 1.0, np.where(moments.n < 2, np.nan, p_value))

        comparisons.difference[rows] = differences.value
        if settings.test == "wilcoxon":
            comparisons.direction[rows] = paired.signed_rank_direction(differences.by_unit)
        else:
            comparisons.direction[rows] = np.sign(differences.value)
        effect_size = divide(moments.mean, np.sqrt(moments.variance), np.nan)
        comparisons.effect_size[rows] = np.where(are_identical, 0.0, effect_size)
        comparisons.n[rows] = moments.n
        outcomes = _wins_ties_losses(scores, chunk, differences.by_unit, moments.n, higher_is_better=higher_is_better)
        comparisons.wins[rows], comparisons.ties[rows], comparisons.losses[rows] = outcomes
        count_tested(len(chunk))

    chunks = slices(len(pairs), chunk_size // n_units)
    if is_light:
        thread_map(compare, chunks)
    else:
        for rows in chunks:
            compare(rows)
    return comparisons


def _p_value(
    scores: PairedScores, pairs: Pairs, differences: Floats, moments: paired.Moments, settings: SignificanceSettings
) -> Floats:
    """By any test that takes one pair at a time. `differences` has shape (pairs, units)."""
    match settings.test:
        case "t":
            return paired.t_from_moments(*moments)
        case "wilcoxon":
            return paired.wilcoxon(differences)
        case "mcnemar":
            return paired.mcnemar(differences)
        case "bootstrap":
            return paired.bootstrap(differences, settings.resamples, settings.seed)
        case "randomization":
            if scores.has_unit_values:
                return paired.randomization(differences, settings.resamples, settings.seed)
            p_value = np.full(len(pairs), np.nan)
            for pair in np.flatnonzero((~np.isnan(differences)).sum(axis=1) > 1):
                p_value[pair] = scores.swap_test(pairs.a[pair], pairs.b[pair], settings.resamples, settings.seed)
            return p_value
        case "tukey":
            raise ValueError("Tukey's test takes all pairs at once")
    assert_never(settings.test)


def _tukey(scores: PairedScores, pairs: Pairs, settings: SignificanceSettings) -> Floats:
    assert scores.has_same_units
    values = scores.on_present_units.by_unit[:, scores.present[0]]
    if values.shape[1] < 2 or np.isnan(values).any():
        return np.full(len(pairs), np.nan)
    return paired.tukey(values, pairs.a, pairs.b, settings.resamples, settings.seed)


def between_imputation_variance(scores: PairedScores, pairs: Pairs) -> Floats:
    """The variance of each pair's difference over draws of the unjudged items; 0 on a basis without draws."""
    if scores.measure not in scores.scores[0].draws:
        return np.zeros(len(pairs))
    covariance = scores.draw_covariance
    variance = covariance[pairs.a, pairs.a] + covariance[pairs.b, pairs.b] - 2 * covariance[pairs.a, pairs.b]
    return np.where(variance > _ZERO_VARIANCE, variance, 0)


def _allowing_for_imputation(
    p_value: Floats, differences: Linearised, moments: paired.Moments, between_imputation_variance: Floats
) -> Floats:
    """The larger of each p and that of a t-test whose variance is that over units plus that between draws.

    The sum follows Rubin, Multiple Imputation for Nonresponse in Surveys, 1987. With many draws his factor 1 + 1/m is
    near 1, and is left out. The degrees of freedom stay those of the units.
    """
    if not between_imputation_variance.any():
        return p_value
    sampling_variance = divide(moments.variance, moments.n)
    # Draws are of summary values. For a sum or a geometric mean, that is another scale than the units' mean has.
    to_unit_scale = divide(moments.mean, differences.value, 1.0)
    total_variance = sampling_variance + between_imputation_variance * to_unit_scale**2
    widened = np.maximum(p_value, paired.student_p(moments.mean, total_variance, moments.n))
    return np.where(between_imputation_variance > 0, widened, p_value)


def _wins_ties_losses(
    scores: PairedScores, pairs: Pairs, unit_differences: Floats, n_units: Floats, *, higher_is_better: bool
) -> Floats:
    """Shape (3, pairs); NaN for a measure that has no per-query rows."""
    if len(scores.queries) == 0:
        return np.full((3, len(pairs)), np.nan)
    if scores.queries_are_units:
        lead = unit_differences
    else:
        lead = np.round(scores.per_query[pairs.a] - scores.per_query[pairs.b], paired.DECIMALS)
    higher = paired.count_in_rows(lead > 0)
    lower = paired.count_in_rows(lead < 0)
    equal = n_units - higher - lower if scores.queries_are_units else paired.count_in_rows(lead == 0)
    return np.array([higher, equal, lower] if higher_is_better else [lower, equal, higher])


def are_counts(scores: PairedScores) -> bool:
    """Whether every system that has a value has it as successes in trials, which `compare_unpaired` needs."""
    return all(statistics.trials or not statistics.present.any() for statistics in scores.statistics)


def compare_unpaired(scores: PairedScores, pairs: Pairs) -> Comparisons:
    """Fisher's exact test on each system's total successes and trials."""
    successes, trials = np.array([statistics.trials or (0, 0) for statistics in scores.statistics], np.int64).T
    # Many systems have the same counts, so each distinct table is tested once.
    _, counts_code = distinct(pair_codes(successes, trials))
    first_with_table, table_of_pair = distinct(pair_codes(counts_code[pairs.a], counts_code[pairs.b]))
    a = pairs.a[first_with_table]
    b = pairs.b[first_with_table]
    p_value = compare_counts(successes[a], trials[a], successes[b], trials[b])[table_of_pair]
    ratio = divide(successes, trials, np.nan)
    difference = ratio[pairs.a] - ratio[pairs.b]
    return Comparisons(difference, np.sign(difference), np.where(np.isnan(difference), np.nan, p_value))
