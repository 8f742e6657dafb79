"""Exact results for x successes in n independent trials (Junker, Hoch and Dengel)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evalcore.arrays import Bools, Floats, Ints, slices

LARGEST_SET = 10**7
_CHUNK = 1 << 21


def lower_bound(x: ArrayLike, n: ArrayLike, alpha: float = 0.05) -> Floats:
    """The one-sided Clopper-Pearson bound: the true ratio is at least this, with confidence 1 − alpha.

    >>> round(float(lower_bound(18, 20)), 4)
    0.7174
    """
    x, n = np.asarray(x, np.float64), np.asarray(n, np.float64)
    return np.where(x > 0, special.betaincinv(np.where(x > 0, x, 1), n - x + 1, alpha), 0.0)


def compare_counts(x1: ArrayLike, n1: ArrayLike, x2: ArrayLike, n2: ArrayLike) -> Floats:
    """The hypergeometric test of x1/n1 against x2/n2: twice the smaller tail, at most 1.

    For n1 ≠ n2 this is not SciPy's two-sided `fisher_exact`, which sums all tables that are no more likely.
    """
    counts = np.broadcast_arrays(*(np.asarray(one, np.float64) for one in (x1, n1, x2, n2)))
    a, m, b, n = (one.ravel() for one in counts)
    # The smaller tail is the upper tail of whichever ratio is higher.
    a, m, b, n = np.where(a * n >= b * m, [a, m, b, n], [b, n, a, m])
    # Twelve standard deviations past the mean, the rest of the tail is below rounding error.
    spread = np.sqrt(np.minimum(np.minimum(a + b, m + n - a - b), np.minimum(m, n) / 4))
    steps = np.arange(int(np.minimum(np.minimum(m - a, b), 12 * spread + 30).max(initial=0)))
    log_first = _log_choose(m, a) + _log_choose(n, b) - _log_choose(m + n, a + b)
    tail = np.empty(len(a))
    for at in slices(len(a), _CHUNK // max(len(steps), 1)):
        x, size_x, y, size_y = (one[at, None] for one in (a, m, b, n))
        ratio = np.maximum(size_x - x - steps, 0) * np.maximum(y - steps, 0)
        ratio /= (x + steps + 1) * (size_y - y + steps + 1)
        tail[at] = 1 + np.cumprod(ratio, axis=1).sum(axis=1)
    return np.asarray(np.minimum(1, 2 * np.exp(log_first) * tail).reshape(counts[0].shape))


def _log_choose(n: Floats, k: Floats) -> Floats:
    return np.asarray(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1))


def least_rise(x1: ArrayLike, n1: int, n2: int | None = None, alpha: float = 0.05) -> Floats:
    """The least significant rise from x1/n1 to a ratio on n2 trials; NaN if not even n2/n2 is significant.

    >>> round(float(least_rise(30, 50)), 2)
    0.2
    """
    n2, x1 = n2 or n1, np.asarray(x1, np.int64)
    low, high = x1 * n2 // n1, np.full(x1.shape, n2)
    reachable = compare_counts(x1, n1, high, n2) <= alpha
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        significant = compare_counts(x1, n1, middle, n2) <= alpha
        low, high = np.where(significant, low, middle), np.where(significant, middle, high)
    return np.where(reachable, high / n2 - x1 / n1, np.nan)


def size_for_bound(ratio: float, bound: float, alpha: float = 0.05) -> int | None:
    """The trials from which on an observed `ratio` guarantees `bound`; None if over ten million.

    >>> size_for_bound(1.0, 0.95)
    59
    """
    return _enough(lambda n: lower_bound(np.floor(ratio * n + 1e-9), n, alpha) >= bound)


def size_for_difference(low: float, high: float, alpha: float = 0.05, power: float | None = None) -> int | None:
    """The trials per system from which on the observed ratios `low` and `high` differ significantly.

    With `power`, the ratios are the true ones, and the test is to find the difference with that chance
    (Fleiss's normal approximation, with its continuity correction).
    """
    if power is None:
        return _enough(lambda n: _differ(np.ceil(low * n - 1e-9), np.floor(high * n + 1e-9), n, alpha))
    mean, gap = (low + high) / 2, high - low
    spreads = math.sqrt(2 * mean * (1 - mean)), math.sqrt(low * (1 - low) + high * (1 - high))
    plain = float((special.ndtri(1 - alpha / 2) * spreads[0] + special.ndtri(power) * spreads[1]) / gap) ** 2
    return math.ceil(plain / 4 * (1 + math.sqrt(1 + 4 / (plain * gap))) ** 2)


def _differ(low: Floats, high: Floats, n: Ints, alpha: float) -> Bools:
    return (high > low) & (compare_counts(low, n, high, n) <= alpha)


def _enough(holds: Callable[[Ints], Bools]) -> int | None:
    """The size past the last that fails. Rounding to whole counts lets a size fail after a smaller one holds."""
    low, high = 0, 1
    while not holds(np.array([high]))[0]:
        if high > LARGEST_SET:
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(np.array([middle]))[0] else (middle, high)
    while not (passed := holds(sizes := np.arange(high, high + min(high + 20, 2000)))).all():
        high = int(sizes[~passed][-1]) + 1
    return high


def units_for_difference(effect: float, alpha: float = 0.05, power: float = 0.8) -> int:
    """The units that a paired t-test needs to find a mean difference of `effect` standard deviations."""
    z = special.ndtri(1 - alpha / 2)
    return max(2, math.ceil(((z + special.ndtri(power)) / effect) ** 2 + z**2 / 2))
