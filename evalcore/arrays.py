"""Array types, and arithmetic over rows that are grouped by an integer code."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

# The parts into which `running_sum` splits a value are whole numbers of steps of 1 / these.
_COARSE_STEPS = 2.0**24
_FINE_STEPS = 2.0**60
# A difference that is 0 to twelve decimals.
_TIED_WITHIN = 5e-13


def constant(value: Any, n: int) -> NDArray[Any]:
    """A read-only array that has one value n times, and takes no memory for that, not even in a cache."""
    return np.broadcast_to(value, n)


def is_constant(*arrays: NDArray[Any]) -> bool:
    """Whether `constant` made all the arrays, and of one value.

    >>> is_constant(constant(1.0, 3), constant(1.0, 2)), is_constant(constant(1.0, 3), constant(0.0, 2))
    (True, False)
    """
    if not all(array.strides == (0,) and len(array) for array in arrays):
        return False
    return len({array[:1].tobytes() for array in arrays}) == 1


def group_sum(group: Ints, values: Floats | Bools, n: int) -> Floats:
    """The sum of `values` in each of n groups. Rows add up in order, as trec_eval's do."""
    return np.bincount(group, weights=values, minlength=n).astype(np.float64, copy=False)


def group_max(group: Ints, values: Floats | Ints, n: int) -> Floats:
    """The largest value in each of n groups, and at least 0."""
    out = np.zeros(n)
    np.maximum.at(out, group, np.asarray(values, dtype=np.float64))
    return out


def run_starts(group: NDArray[Any]) -> Ints:
    """The first row of each run of equal values."""
    if len(group) == 0:
        return np.zeros(0, np.int64)
    is_start = np.empty(len(group), bool)
    is_start[0] = True
    is_start[1:] = group[1:] != group[:-1]
    return is_start.nonzero()[0]


def run_lengths(starts: Ints, rows: int) -> Ints:
    """The length of each run, from `run_starts`."""
    ends: Ints = np.concatenate([starts[1:], [rows]])[: len(starts)]
    return ends - starts


def positions(group: Ints) -> Ints:
    """Each row's place in its run of equal codes, from 1.

    >>> positions(np.array([4, 4, 2, 7, 7, 7])).tolist()
    [1, 2, 1, 1, 2, 3]
    """
    starts = run_starts(group)
    steps = np.ones(len(group), np.int32)
    steps[starts[1:]] = 1 - np.diff(starts)
    return np.cumsum(steps, out=steps)


def running_sum(group: Ints, values: Floats | Bools) -> Floats:
    """The cumulative sum, restarting at each run of equal codes. No run's sums depend on another's values.

    A difference of two plain cumulative sums would carry the rounding error of all runs before, and so break ties
    between systems by their other queries. So each value is split into a coarse part and a fine one, which both add
    up exactly.

    >>> running_sum(np.array([0, 1, 1]), np.array([1e6 / 3, 0.25, 0.1])).tolist()[1:]
    [0.25, 0.35]
    """
    starts = run_starts(group)
    lengths = run_lengths(starts, len(group))

    def within_runs(exact: NDArray[Any]) -> NDArray[Any]:
        total = exact.cumsum()
        total -= (total[starts] - exact[starts]).repeat(lengths)
        return total

    if values.dtype == bool:
        return within_runs(values).astype(np.float64)
    values = np.asarray(values, np.float64)
    coarse = np.rint(values * _COARSE_STEPS) / _COARSE_STEPS
    if (coarse == values).all():
        return within_runs(values)
    # These integers may wrap around in the total, but not within a run.
    fine = np.rint((values - coarse) * _FINE_STEPS).astype(np.int64)
    return np.asarray(within_runs(coarse) + within_runs(fine) / _FINE_STEPS)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The integer ranges start … start + length, end to end.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths))


def stable_order(codes: Ints) -> Ints:
    """A stable argsort of non-negative codes. Packing the row in with the code lets NumPy sort by SIMD."""
    bits = len(codes).bit_length()
    if int(codes.max(initial=0)).bit_length() + bits > 63:
        return np.argsort(codes, kind="stable")
    packed = codes.astype(np.int64) << bits
    packed |= np.arange(len(codes))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def stable_order_of_runs(codes: Ints) -> Ints:
    """`stable_order`, and quicker if equal codes mostly stand together.

    >>> stable_order_of_runs(np.array([3, 3, 0, 3])).tolist()
    [2, 0, 1, 3]
    """
    starts = run_starts(codes)
    order = stable_order(codes[starts])
    return ranges(starts[order], run_lengths(starts, len(codes))[order])


def rising_order(values: Floats) -> Ints:
    """An argsort of values from 0 up, with NaN last. On millions it is quicker than NumPy's.

    The bits of such values sort as they do. With the row in place of their last bits they sort by SIMD, and the stable
    sort, which is quick on what is all but sorted, settles the rest.

    >>> rising_order(np.array([0.5, np.nan, 0.25 + 2.0**-54, 0.25])).tolist()
    [3, 2, 0, 1]
    """
    row_mask = np.uint64((1 << len(values).bit_length()) - 1)
    packed = np.ascontiguousarray(values, np.float64).view(np.uint64) & ~row_mask
    packed |= np.arange(len(values), dtype=np.uint64)
    packed.sort()
    packed &= row_mask
    near_order = packed.view(np.int64)
    return near_order[np.argsort(values[near_order], kind="stable")]


def groups(codes: Ints) -> list[Ints]:
    """The rows of each distinct code, in the codes' order.

    >>> [rows.tolist() for rows in groups(np.array([3, 0, 3]))]
    [[1], [0, 2]]
    """
    order = stable_order(codes)
    return np.split(order, run_starts(codes[order])[1:])


def slices(n: int, step: int) -> list[slice]:
    """n rows in pieces of `step`, and of at least one.

    >>> [(at.start, at.stop) for at in slices(5, 3)]
    [(0, 3), (3, 5)]
    """
    step = max(step, 1)
    return [slice(start, min(start + step, n)) for start in range(0, n, step)]


def distinct(codes: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct code, in the codes' order, and each row's index into those."""
    order = stable_order(codes)
    starts = run_starts(codes[order])
    index = np.empty(len(codes), np.int64)
    index[order] = np.repeat(np.arange(len(starts)), run_lengths(starts, len(codes)))
    return order[starts], index


def pair_codes(first: Ints, second: Ints) -> Ints:
    """One code for two non-negative codes, which sorts by the first and then by the second."""
    return first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second


def find(keys: Ints, wanted: Ints) -> Ints:
    """The index of each wanted value in sorted `keys`, or -1."""
    if len(keys) == 0:
        return np.full(len(wanted), -1)
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[at] == wanted, at, -1)


def divide(top: ArrayLike, bottom: ArrayLike, empty: float = 0.0) -> Floats:
    """top / bottom, with `empty` where the bottom is 0."""
    is_defined = np.not_equal(bottom, 0)
    if np.count_nonzero(is_defined) == is_defined.size:
        return np.asarray(np.divide(top, bottom), np.float64)
    out = np.full(np.broadcast(top, bottom).shape, empty, dtype=np.float64)
    np.divide(top, bottom, out=out, where=is_defined)
    return out


def equal_pairs(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """All pairs of rows with equal non-negative codes."""
    counts = np.bincount(right, minlength=int(left.max(initial=0)) + 1)
    if counts.max() <= 1:
        row_of_code = np.full(len(counts), -1)
        row_of_code[right] = np.arange(len(right))
        partners = row_of_code[left]
        paired = np.flatnonzero(partners >= 0)
        return paired, partners[paired]
    starts = np.cumsum(counts) - counts
    return np.repeat(np.arange(len(left)), counts[left]), stable_order(right)[ranges(starts[left], counts[left])]


def kendall_tau(one: Floats, other: Floats) -> float:
    """Kendall's tau-b. Values that differ only by rounding error tie. With any NaN it is NaN.

    >>> kendall_tau(np.array([1.0, 2.0, np.nan]), np.array([1.0, 2.0, 3.0]))
    nan
    """
    if np.isnan(one).any() or np.isnan(other).any():
        return np.nan

    def signs(values: Floats) -> NDArray[np.int8]:
        is_above = values[:, None] - values > _TIED_WITHIN
        return np.asarray(is_above.view(np.int8) - is_above.T.view(np.int8))

    a, b = signs(one), signs(other)
    concordance = (a * b).sum(dtype=np.int64)
    return float(divide(concordance, np.sqrt(float(np.count_nonzero(a)) * np.count_nonzero(b)), np.nan))
