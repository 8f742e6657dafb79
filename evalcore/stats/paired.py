"""Two-sided paired tests. Each takes differences of shape (pairs, units), NaN where a pair lacks the unit."""

from functools import lru_cache

import numpy as np
from scipy import special

from evalcore.arrays import Bools, Floats, divide, slices
from evalcore.stats.resampling import blocked, bootstrap_weights, swaps

# Differences below this are rounding error: 0.3 − 0.2 must tie with 0.2 − 0.1.
DECIMALS = 12
_SLACK = 1e-9
_CHUNK = 1 << 22


def moments(differences: Floats) -> tuple[Floats, Floats, Floats]:
    """Each pair's number of units, mean, and sample variance."""
    known = ~np.isnan(differences)
    n = known.sum(axis=1).astype(np.float64)
    mean = divide(np.where(known, differences, 0).sum(axis=1), n, np.nan)
    squares = np.square(np.where(known, differences - mean[:, None], 0)).sum(axis=1)
    return n, mean, divide(np.where(squares > 1e-22 * n, squares, 0), np.maximum(n - 1, 0), np.nan)


def t_from(mean: Floats, squared_error: Floats, n: Floats) -> Floats:
    t = divide(np.abs(mean), np.sqrt(squared_error), np.inf)
    return np.asarray(2 * special.stdtr(np.maximum(n - 1, 1), -t))


def t(differences: Floats) -> Floats:
    """Student's paired t-test. Differences that never vary have no t, so they get the sign test and not p = 0."""
    n, mean, variance = moments(differences)
    return np.where(variance == 0, np.minimum(1, 2.0 ** (1 - n)), t_from(mean, divide(variance, n, np.nan), n))


def mcnemar(differences: Floats) -> Floats:
    """McNemar's exact test, on the units where exactly one of the two is right."""
    wins, losses = (differences > 0).sum(axis=1), (differences < 0).sum(axis=1)
    return np.asarray(np.minimum(1, 2 * special.bdtr(np.minimum(wins, losses), wins + losses, 0.5)))


def p_of(extreme: Bools, exhaustive: bool = False) -> Floats:
    """The share of extreme resamples, along the last axis. The observed data count as one, so it is never 0."""
    extra = 0 if exhaustive else 1
    return np.asarray((np.count_nonzero(extreme, axis=-1) + extra) / (extreme.shape[-1] + extra))


def randomization(differences: Floats, resamples: int, seed: int) -> Floats:
    """Fisher's randomisation test: flip the sign of each difference at random."""
    rows = blocked(np.nan_to_num(differences).T, seed).T
    swapped, exhaustive = swaps(rows.shape[1], resamples, seed)
    total, slack = rows.sum(axis=1, keepdims=True), _SLACK * np.abs(rows).sum(axis=1, keepdims=True)
    p = np.empty(len(rows))
    for at in slices(len(rows), _CHUNK // len(swapped)):
        p[at] = p_of(np.abs(total[at] - 2 * (rows[at] @ swapped.T)) >= np.abs(total[at]) - slack[at], exhaustive)
    return p


def bootstrap(differences: Floats, resamples: int, seed: int) -> Floats:
    """The studentised bootstrap test: resample the differences, shifted to a mean of 0."""
    n, mean, variance = moments(differences)
    observed = divide(mean**2 * n, variance, np.inf)[:, None]
    shifted = np.nan_to_num(np.round(differences - mean[:, None], DECIMALS))
    parts = [blocked(one.T, seed).T for one in ((~np.isnan(differences)).astype(np.float64), shifted, shifted**2)]
    weights = bootstrap_weights(parts[0].shape[1], resamples, seed)
    p = np.empty(len(n))
    for at in slices(len(n), _CHUNK // resamples):
        size, total, squares = (part[at] @ weights.T for part in parts)
        spread = np.maximum(squares * size - total**2, 0)
        statistic = divide(total**2 * (size - 1), spread, np.inf)
        p[at] = p_of((statistic >= observed[at] * (1 - _SLACK)) & (squares > 0))
    # Differences that never vary give the bootstrap nothing to resample: all it can use is their signs.
    return np.where(variance == 0, np.maximum(mcnemar(differences), 1 / (resamples + 1)), p)


def _ranks(differences: Floats) -> tuple[Floats, Bools, Bools]:
    """Ranks by size, rising and then 0 for zeros; which are of positive differences; and which pairs have no tie."""
    size = np.where(differences == 0, np.nan, np.abs(differences))
    order = np.argsort(size, axis=1)
    size, positive = np.take_along_axis(size, order, 1), np.take_along_axis(differences, order, 1) > 0
    place = np.arange(1.0, size.shape[1] + 1)
    new = np.pad(size[:, 1:] != size[:, :-1], ((0, 0), (1, 1)), constant_values=True)
    first = np.maximum.accumulate(np.where(new[:, :-1], place, 0), axis=1)
    last = np.minimum.accumulate(np.where(new[:, 1:], place, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.where(np.isnan(size), 0, (first + last) / 2), positive, (first == last).all(axis=1)


def signed_rank_direction(differences: Floats) -> Floats:
    rank, positive, _ = _ranks(differences)
    return np.asarray(np.sign(np.where(positive, rank, -rank).sum(axis=1)))


def wilcoxon(differences: Floats) -> Floats:
    """Wilcoxon's signed-rank test, without zeros, and with mean ranks for ties.

    It is exact for up to 13 non-zero differences, and for up to 50 with no tie or zero; else normal.
    """
    rank, positive, untied = _ranks(differences)
    n, plus = (rank > 0).sum(axis=1), (rank * positive).sum(axis=1)
    smaller = np.minimum(plus, rank.sum(axis=1) - plus)
    p = 2 * special.ndtr(divide(smaller - rank.sum(axis=1) / 2, np.sqrt(np.square(rank).sum(axis=1)) / 2))
    plain = untied & ~(differences == 0).any(axis=1)
    for pair in np.flatnonzero((n <= 13) | (plain & (n <= 50))):
        doubled = tuple((2 * rank[pair, : n[pair]]).astype(int).tolist())
        p[pair] = 2 * _signed_rank_cdf(doubled)[int(2 * smaller[pair])]
    return np.asarray(np.minimum(p, 1))


@lru_cache(maxsize=4096)
def _signed_rank_cdf(ranks: tuple[int, ...]) -> Floats:
    chance = np.zeros(sum(ranks) + 1)
    chance[0] = 1
    for rank in ranks:
        chance = (chance + np.roll(chance, rank)) / 2
    return np.cumsum(chance)


def tukey_ranges(values: Floats, resamples: int, seed: int) -> Floats:
    """For randomised Tukey HSD: the sorted ranges of the systems' means, when each unit's values are shuffled.

    `values` has shape (systems, units), with none missing.
    """
    rows, rng = blocked(values.T, seed), np.random.default_rng([seed, 3])
    ranges = []
    for at in slices(resamples, _CHUNK // rows.size):
        shuffled = rng.permuted(np.broadcast_to(rows, (at.stop - at.start, *rows.shape)), axis=2)
        ranges.append(np.ptp(shuffled.sum(axis=1), axis=1) / values.shape[1])
    return np.sort(np.concatenate(ranges))


def tukey(ranges: Floats, mean_differences: Floats) -> Floats:
    """Each pair's p, which already holds for the family of all pairs."""
    extreme = len(ranges) - np.searchsorted(ranges, np.abs(mean_differences) * (1 - _SLACK))
    return (extreme + 1) / (len(ranges) + 1)
