"""Two-sided paired tests.

Each takes differences of shape (pairs, units), NaN where a pair lacks the unit, and returns p of shape (pairs,).
Smucker, Allan and Carterette (CIKM 2007) compare most of them on retrieval scores.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from evalcore.arrays import Bools, Floats, Ints, divide, slices
from evalcore.stats.resampling import blocked, bootstrap_weights, monte_carlo_p, shuffles, swaps

#: Differences are rounded to this many decimals, as the rest is rounding error: 0.3 − 0.2 must tie with 0.2 − 0.1.
DECIMALS = 12
#: The resampled statistics that are held at once: 32 MB for each array.
CHUNK_VALUES = 1 << 22
# A variance below this, a deviation of ten times the last of the `DECIMALS`, is rounding error too.
_ZERO_VARIANCE = 1e-22
# A resampled statistic within this share of the observed one is a tie, and so counts as extreme.
_RELATIVE_TOLERANCE = 1e-9
# The units of a short row, whose count still fits a byte.
_SHORT_ROW = 255
# The sizes up to which `scipy.stats.wilcoxon` is exact, with ties or zeros and without.
_MOST_EXACT_WITH_TIES = 13
_MOST_EXACT_WITHOUT_TIES = 50


class Moments(NamedTuple):
    """Of each pair's differences: shape (pairs,). The mean is NaN without a unit, and the variance without two."""

    n: Floats
    mean: Floats
    #: The sample variance, with n − 1 as its divisor.
    variance: Floats


def moments(differences: Floats) -> Moments:
    n = np.full(len(differences), float(differences.shape[1]))
    mean = divide(_row_sums(differences), n, np.nan)
    if np.isnan(mean).any():
        present = ~np.isnan(differences)
        n = count_in_rows(present)
        mean = divide(_row_sums(np.where(present, differences, 0)), n, np.nan)
        deviations = np.where(present, differences - mean[:, None], 0)
    else:
        deviations = differences - mean[:, None]
    sum_of_squares = _row_sums(np.square(deviations, out=deviations))
    sum_of_squares = np.where(sum_of_squares > _ZERO_VARIANCE * n, sum_of_squares, 0)
    return Moments(n, mean, divide(sum_of_squares, np.maximum(n - 1, 0), np.nan))


def _row_sums(values: Floats) -> Floats:
    """NumPy's `sum` is slow on short rows, and the more exact on long ones."""
    return np.asarray(np.einsum("pu->p", values) if values.shape[1] <= _SHORT_ROW else values.sum(axis=1))


def count_in_rows(marks: Bools) -> Floats:
    """Shape (pairs, units) → (pairs,). NumPy's `sum` is several times slower on short rows of booleans."""
    if marks.shape[1] > _SHORT_ROW:
        return np.asarray(marks.sum(axis=1), np.float64)
    return np.asarray(np.einsum("pu->p", marks.view(np.uint8)), np.float64)


def student_p(mean: Floats, variance_of_mean: Floats, n: Floats) -> Floats:
    """The two-sided p of t = mean / √variance_of_mean, on n − 1 degrees of freedom."""
    statistic = divide(np.abs(mean), np.sqrt(variance_of_mean), np.inf)
    return np.asarray(2 * special.stdtr(np.maximum(n - 1, 1), -statistic))


def sign_test_floor(n: Floats | int) -> Floats:
    """2 / 2ⁿ, the p of n differences that all have one sign. No exact test on signs or ranks gives less."""
    return np.asarray(np.minimum(1, 2.0 ** (1 - n)))


def t(differences: Floats) -> Floats:
    """Student's paired t-test. Differences that never vary have no t, so they get the sign test and not p = 0."""
    return t_from_moments(*moments(differences))


def t_from_moments(n: Floats, mean: Floats, variance: Floats) -> Floats:
    """`t`, for a caller that has the `moments` already."""
    p_values = student_p(mean, divide(variance, n, np.nan), n)
    never_vary = variance == 0
    p_values[never_vary] = sign_test_floor(n[never_vary])
    return p_values


def mcnemar(differences: Floats) -> Floats:
    """The exact form of McNemar's test (Psychometrika, 1947): the sign test on the discordant units."""
    wins = (differences > 0).sum(axis=1)
    losses = (differences < 0).sum(axis=1)
    return np.asarray(np.minimum(1, 2 * special.bdtr(np.minimum(wins, losses), wins + losses, 0.5)))


def randomization(differences: Floats, resamples: int, seed: int) -> Floats:
    """Fisher's randomisation test (The Design of Experiments, 1935) of |Σ differences|: flip each sign at random."""
    by_block = blocked(np.nan_to_num(differences).T, seed).T
    n_pairs, n_blocks = by_block.shape
    observed = by_block.sum(axis=1, keepdims=True)
    threshold = np.abs(observed) - _RELATIVE_TOLERANCE * np.abs(by_block).sum(axis=1, keepdims=True)
    flips = swaps(n_blocks, resamples, seed)
    n_extreme = np.zeros(n_pairs, np.int64)
    for batch in flips:
        for pairs in slices(n_pairs, CHUNK_VALUES // len(batch)):
            resampled = observed[pairs] - 2 * (by_block[pairs] @ batch.T)
            n_extreme[pairs] += np.count_nonzero(np.abs(resampled) >= threshold[pairs], axis=1)
    return flips.p_value(n_extreme)


def bootstrap(differences: Floats, resamples: int, seed: int) -> Floats:
    """The studentised bootstrap test: resample the differences, shifted to a mean of 0, and compare t².

    See Efron and Tibshirani, An Introduction to the Bootstrap, 1993, chapter 16.
    """
    n, mean, variance = moments(differences)
    threshold = divide(mean**2 * n, variance, np.inf)[:, None] * (1 - _RELATIVE_TOLERANCE)
    present = (~np.isnan(differences)).astype(np.float64)
    centred = np.nan_to_num(np.round(differences - mean[:, None], DECIMALS))
    # t needs only the sums of the zeroth, first and second powers. Each has shape (pairs, blocks).
    powers = [blocked(power.T, seed).T for power in (present, centred, centred**2)]
    weights = bootstrap_weights(powers[0].shape[1], resamples, seed)
    n_extreme = np.zeros(len(n), np.int64)
    for batch in weights:
        for pairs in slices(len(n), CHUNK_VALUES // len(batch)):
            size, total, sum_of_squares = (power[pairs] @ batch.T for power in powers)
            t_squared = divide(total**2 * (size - 1), np.maximum(sum_of_squares * size - total**2, 0), np.inf)
            # A resample of nothing but zeros has t = 0/0, and is not extreme.
            n_extreme[pairs] += np.count_nonzero((t_squared >= threshold[pairs]) & (sum_of_squares > 0), axis=1)
    # Differences that never vary give the bootstrap nothing to resample: all it can use is their signs.
    sign_test = np.maximum(mcnemar(differences), weights.p_value(0))
    return np.where(variance == 0, sign_test, weights.p_value(n_extreme))


class _SignedRanks(NamedTuple):
    #: Shape (pairs, units): the midranks of |difference|, rising, and then 0 for each zero or missing difference.
    rank: Floats
    #: In the same order.
    is_positive: Bools
    #: Shape (pairs,).
    has_ties: Bools


def _signed_ranks(differences: Floats) -> _SignedRanks:
    magnitude = np.where(differences == 0, np.nan, np.abs(differences))
    order = np.argsort(magnitude, axis=1)
    magnitude = np.take_along_axis(magnitude, order, axis=1)
    # A midrank is the mean of the first and the last position in a group of equal magnitudes.
    position = np.arange(1.0, magnitude.shape[1] + 1)
    is_boundary = np.pad(magnitude[:, 1:] != magnitude[:, :-1], ((0, 0), (1, 1)), constant_values=True)
    first = np.maximum.accumulate(np.where(is_boundary[:, :-1], position, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_boundary[:, 1:], position, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return _SignedRanks(
        rank=np.where(np.isnan(magnitude), 0, (first + last) / 2),
        is_positive=np.take_along_axis(differences, order, axis=1) > 0,
        has_ties=np.asarray((first != last).any(axis=1)),
    )


def signed_rank_direction(differences: Floats) -> Floats:
    """The sign of W⁺ − W⁻, which can be the opposite of the mean's."""
    rank, is_positive, _ = _signed_ranks(differences)
    return np.asarray(np.sign(np.where(is_positive, rank, -rank).sum(axis=1)))


def wilcoxon(differences: Floats) -> Floats:
    """Wilcoxon's signed-rank test (Biometrics Bulletin, 1945) of W = min(W⁺, W⁻), without zeros and with midranks.

    It is exact for up to 13 non-zero differences, and for up to 50 with no tie or zero. Otherwise W is taken as normal
    with mean Σrank / 2 and variance Σrank² / 4, which allows for ties, and with no continuity correction.
    """
    rank, is_positive, has_ties = _signed_ranks(differences)
    n = (rank > 0).sum(axis=1)
    rank_sum = rank.sum(axis=1)
    w_plus = (rank * is_positive).sum(axis=1)
    w = np.minimum(w_plus, rank_sum - w_plus)
    p_values = 2 * special.ndtr(divide(w - rank_sum / 2, np.sqrt(np.square(rank).sum(axis=1)) / 2))
    has_zeros = (differences == 0).any(axis=1)
    is_exact = n <= np.where(has_ties | has_zeros, _MOST_EXACT_WITH_TIES, _MOST_EXACT_WITHOUT_TIES)
    for pair in np.flatnonzero(is_exact):
        # Midranks are halves, so twice each is a whole number.
        doubled_ranks = tuple((2 * rank[pair, : n[pair]]).astype(int).tolist())
        p_values[pair] = 2 * _signed_rank_cdf(doubled_ranks)[int(2 * w[pair])]
    return np.asarray(np.minimum(p_values, 1))


@lru_cache(maxsize=4096)
def _signed_rank_cdf(ranks: tuple[int, ...]) -> Floats:
    """P(W⁺ ≤ w) for w from 0 to Σranks, if each rank is positive with chance ½."""
    probability = np.zeros(sum(ranks) + 1)
    probability[0] = 1
    for rank in ranks:
        probability = (probability + np.roll(probability, rank)) / 2
    return np.cumsum(probability)


def tukey(values: Floats, system_a: Ints, system_b: Ints, resamples: int, seed: int) -> Floats:
    """The randomised Tukey HSD test (Carterette, TOIS 2012). Its p already holds for the family of all pairs.

    A pair's p is the share of shuffles, of each unit's values among all systems, in which the range of the systems'
    means is at least the pair's difference. Unlike the other tests it takes `values` of shape (systems, units), with
    none missing, and the two systems of each pair.
    """
    means = values.mean(axis=1)
    threshold = np.abs(means[system_a] - means[system_b]) * (1 - _RELATIVE_TOLERANCE)
    # No range is kept: each is only counted, by how many of the distinct thresholds it reaches.
    thresholds, threshold_index = np.unique(threshold, return_inverse=True)
    n_reaching = np.zeros(len(thresholds) + 1, np.int64)
    for shuffled in shuffles(blocked(values.T, seed), resamples, seed):
        ranges = np.ptp(shuffled.sum(axis=1), axis=1) / values.shape[1]
        np.add.at(n_reaching, np.searchsorted(thresholds, ranges, "right"), 1)
    n_short = np.cumsum(n_reaching)[threshold_index]
    return monte_carlo_p(resamples - n_short, resamples)
