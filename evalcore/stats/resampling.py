"""Seeded resamples of units, in bounded memory. All systems and pairs of one size share them.

Published intervals and p-values depend on these streams. Any change to a seed, or to the order, type or shape of the
draws, changes them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evalcore.arrays import Floats, Ints, slices
from evalcore.measures.sufficient import Matrix

#: More units than this are dealt at random into this many blocks, which are as independent as the units. It bounds
#: the cost of a resample, and leaves far more blocks than the bootstrap needs.
MOST_BLOCKS = 2500
#: The maximum of `significance.resamples`, as the config's schema has it. It bounds time, as memory does not grow.
MOST_RESAMPLES = 10**8
#: The column sums of resamples that are held at once: 8 MB. Each class has three columns.
SUMS_AT_ONCE = 1 << 20

# These end the seeds, and so keep the methods' streams apart.
_BOOTSTRAP_STREAM = 1
_SWAP_STREAM = 2
_SHUFFLE_STREAM = 3
# Resamples are drawn this many at a time. NumPy takes four swaps from each random word and drops the rest at the end
# of a call, so a multiple of four gives the stream of a single call.
_DRAWN_AT_ONCE = 1000
# Draws of units are counted this many at a time, in the processor's cache. Their stream is the same in any pieces.
_COUNTED_AT_ONCE = 1 << 16
# The numbers in one batch (64 MB), and in all batches that are kept for the next pair or measure, as bytes.
_BATCH_VALUES = 1 << 23
_MOST_KEPT_VALUES = 1 << 26
# The numbers in one batch of shuffles: 32 MB.
_SHUFFLED_VALUES = 1 << 22


def blocked(rows: Matrix, seed: int) -> Matrix:
    """Sum the units of each block: shape (units, columns) → (blocks, columns). Few units are each their own block."""
    n_units = rows.shape[0]
    if n_units <= MOST_BLOCKS:
        return rows
    return _block_indicator(n_units, seed) @ rows


@lru_cache(maxsize=2)
def blocks(n_units: int, seed: int) -> Ints:
    """The block of each unit. The blocks' sizes differ by at most one."""
    if n_units <= MOST_BLOCKS:
        return np.arange(n_units)
    # This is `permutation(n_units) % MOST_BLOCKS`, on numbers so small that the shuffle stays in the processor's cache.
    block = np.resize(np.arange(MOST_BLOCKS, dtype=np.int16), n_units)
    np.random.default_rng([seed, n_units]).shuffle(block)
    return block.astype(np.int32)


@lru_cache(maxsize=2)
def _block_indicator(n_units: int, seed: int) -> Matrix:
    from scipy import sparse

    return sparse.csc_array((np.ones(n_units), blocks(n_units, seed), np.arange(n_units + 1)), (MOST_BLOCKS, n_units))


def monte_carlo_p(n_extreme: ArrayLike, resamples: int) -> Floats:
    """(extreme + 1) / (resamples + 1). The observed data count as a resample, so that the test keeps its level.

    See Phipson and Smyth, "Permutation p-values should never be zero", 2010.
    """
    return np.asarray((np.asarray(n_extreme) + 1) / (resamples + 1))


@dataclass(frozen=True)
class Resamples:
    """A matrix of shape (count, n_units), which iterates as batches of rows. Every pass gives the same rows.

    The batches are shared, and must not be changed. If they are too large to keep, each pass draws them again.
    """

    count: int
    n_units: int
    #: Makes the rows of each of the slices, which come in order.
    draw: Callable[[list[slice]], Iterator[Floats]]
    #: Whether they are all that are possible, and not a sample.
    is_exhaustive: bool = False

    def __iter__(self) -> Iterator[Floats]:
        if self.count * self.n_units > _MOST_KEPT_VALUES:
            return self._drawn()
        return (batch.astype(np.float64, copy=False) for batch in self._kept)

    def p_value(self, n_extreme: ArrayLike) -> Floats:
        """From the number of resamples whose statistic is at least as extreme as the observed one."""
        if self.is_exhaustive:
            return np.asarray(np.asarray(n_extreme) / self.count)
        return monte_carlo_p(n_extreme, self.count)

    @cached_property
    def _kept(self) -> list[NDArray[Any]]:
        if self.count * self.n_units <= _BATCH_VALUES:
            return list(self._drawn())
        # The values are small counts.
        return [batch.astype(np.min_scalar_type(int(batch.max()))) for batch in self._drawn()]

    def _drawn(self) -> Iterator[Floats]:
        draws_in_batch = max(_BATCH_VALUES // (max(self.n_units, 1) * _DRAWN_AT_ONCE), 1)
        return self.draw(slices(self.count, draws_in_batch * _DRAWN_AT_ONCE))


@lru_cache(maxsize=2)
def bootstrap_weights(n_units: int, resamples: int, seed: int) -> Resamples:
    """How often each unit occurs, in n_units draws with replacement."""
    return Resamples(resamples, n_units, partial(_draw_weights, n_units, seed))


def _draw_weights(n_units: int, seed: int, batches: list[slice]) -> Iterator[Floats]:
    rng = np.random.default_rng([seed, n_units, _BOOTSTRAP_STREAM])
    for batch in batches:
        weights = np.empty((batch.stop - batch.start, n_units))
        for rows in slices(len(weights), _COUNTED_AT_ONCE // max(n_units, 1)):
            n_rows = rows.stop - rows.start
            # An offset for each row lets one `bincount` count all rows.
            drawn = rng.integers(n_units, size=(n_rows, n_units))
            drawn += np.arange(n_rows)[:, None] * n_units
            weights[rows] = np.bincount(drawn.ravel(), minlength=n_rows * n_units).reshape(n_rows, n_units)
        yield weights


@lru_cache(maxsize=2)
def swaps(n_units: int, resamples: int, seed: int) -> Resamples:
    """1 where a unit's two results change places, else 0. All 2ⁿ patterns, if they are no more than `resamples`."""
    if 2**n_units <= resamples:
        return Resamples(2**n_units, n_units, partial(_enumerate_swaps, n_units), is_exhaustive=True)
    return Resamples(resamples, n_units, partial(_draw_swaps, n_units, seed))


def _enumerate_swaps(n_units: int, batches: list[slice]) -> Iterator[Floats]:
    for batch in batches:
        bits = (np.arange(batch.start, batch.stop)[:, None] >> np.arange(n_units)) & 1
        yield bits.astype(np.float64)


def _draw_swaps(n_units: int, seed: int, batches: list[slice]) -> Iterator[Floats]:
    rng = np.random.default_rng([seed, n_units, _SWAP_STREAM])
    for batch in batches:
        yield rng.integers(2, size=(batch.stop - batch.start, n_units), dtype=np.uint8).astype(np.float64)


def shuffles(values: Floats, resamples: int, seed: int) -> Iterator[Floats]:
    """Each unit's values, permuted among the systems: (units, systems) → batches of (resamples, units, systems)."""
    rng = np.random.default_rng([seed, _SHUFFLE_STREAM])
    batch_size = max(_SHUFFLED_VALUES // values.size, 1)
    for start in range(0, resamples, batch_size):
        copies = np.broadcast_to(values, (min(batch_size, resamples - start), *values.shape))
        yield rng.permuted(copies, axis=2)
