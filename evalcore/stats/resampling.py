"""Seeded resamples of units. All systems and pairs of one size share them."""

from functools import lru_cache
from typing import Any

import numpy as np

from evalcore.arrays import Floats, Ints

# More units than this are dealt at random into this many blocks, which are as independent as the units.
MOST_BLOCKS = 2500


def blocked(rows: Any, seed: int) -> Any:
    """A dense or sparse matrix with a row for each unit → one with a row for each block."""
    n = rows.shape[0]
    if n <= MOST_BLOCKS:
        return rows
    return _dealer(n, seed) @ rows


@lru_cache(maxsize=2)
def blocks(n: int, seed: int) -> Ints:
    """The block of each of n units."""
    return np.arange(n) if n <= MOST_BLOCKS else np.random.default_rng([seed, n]).permutation(n) % MOST_BLOCKS


@lru_cache(maxsize=2)
def _dealer(n: int, seed: int) -> Any:
    from scipy import sparse

    return sparse.csc_array((np.ones(n), blocks(n, seed), np.arange(n + 1)), (MOST_BLOCKS, n))


@lru_cache(maxsize=2)
def bootstrap_weights(n: int, resamples: int, seed: int) -> Floats:
    """How often each of n units is drawn: shape (resamples, n)."""
    rng, weights = np.random.default_rng([seed, n, 1]), np.empty((resamples, n))
    for start in range(0, resamples, 1000):
        rows = len(weights[start : start + 1000])
        drawn = rng.integers(n, size=(rows, n)) + np.arange(rows)[:, None] * n
        weights[start : start + rows] = np.bincount(drawn.ravel(), minlength=rows * n).reshape(rows, n)
    return weights


@lru_cache(maxsize=2)
def swaps(n: int, resamples: int, seed: int) -> tuple[Floats, bool]:
    """1 where a unit's two results change places: shape (resamples, n). All 2ⁿ, if they are no more."""
    if n < 31 and 2**n <= resamples:
        return ((np.arange(2**n)[:, None] >> np.arange(n)) & 1).astype(np.float64), True
    return np.random.default_rng([seed, n, 2]).integers(2, size=(resamples, n), dtype=np.uint8).astype(
        np.float64
    ), False
