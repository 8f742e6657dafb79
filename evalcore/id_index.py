"""A hash table of ids that is built once and searched many times. Arrow's `index_in` builds its own for each call."""

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints, slices
from evalcore.ids import Hashes, Ids

_HASH_BITS = 64
# Ids are looked up this many at a time, so that their hashes stay in the processor's cache.
_BLOCK_ROWS = 1 << 16
# The sieve has 32 to 64 slots an id, up to this many bits of slots.
_SPARE_SIEVE_BITS = 5
_MOST_SIEVE_BITS = 23


class IdIndex:
    """The rows of `names`, each of which may belong to a `group`, such as its query.

    Hashes only point to a row. Its text and group are always compared, so the result is exact.

    >>> index = IdIndex(ids.as_ids(["a", "b", "a"]), np.array([0, 0, 1]))
    >>> index.rows(ids.as_ids(["a", "b", "a"]), np.array([1, 1, 0])).tolist()
    [2, -1, 0]
    """

    def __init__(self, names: Ids, group: Ints | None = None) -> None:
        self._names = names
        self._group = group
        hashes = ids.hashes(names, group)
        #: The rows in the order of their hashes.
        self.order = order_of(hashes)
        self._hashes = hashes[self.order]
        # A bucket has the hashes that start with the same bits. There are more buckets than ids.
        bucket_bits = len(names).bit_length() + 1
        self._shift = np.uint64(_HASH_BITS - bucket_bits)
        sizes = np.bincount(self._bucket(self._hashes), minlength=1 << bucket_bits)
        starts = np.minimum(np.cumsum(sizes) - sizes, len(names) - 1)
        self._bucket_starts = starts.astype(np.int32)
        # Which first bits any hash has. One look at that rules out most of the ids that are not here.
        sieve_bits = min(len(names).bit_length() + _SPARE_SIEVE_BITS, _MOST_SIEVE_BITS)
        self._sieve_shift = np.uint64(_HASH_BITS - sieve_bits)
        self._sieve = np.zeros(1 << sieve_bits, bool)
        self._sieve[(self._hashes >> self._sieve_shift).view(np.int64)] = True

    def rows(self, wanted: Ids, group: Ints | None = None) -> Ints:
        """The first row that has each wanted id and its group, or -1."""
        rows = np.full(len(wanted), -1, np.int32)
        if len(self._names) == 0:
            return rows
        collisions: list[Ints] = [np.zeros(0, np.int64)]
        for block in slices(len(wanted), _BLOCK_ROWS):
            block_group = None if group is None else group[block]
            candidates, their_rows = self._with_equal_hash(ids.hashes(wanted[block], block_group))
            candidates += block.start
            rows[candidates] = their_rows
            is_equal = ids.mask(pc.equal(wanted.take(candidates), self._names.take(their_rows)))
            if group is not None and self._group is not None:
                is_equal &= group[candidates] == self._group[their_rows]
            collisions.append(candidates[~is_equal])
        if len(colliding := np.concatenate(collisions)):
            rows[colliding] = self._by_text(wanted.take(colliding), None if group is None else group[colliding])
        return rows

    def may_have(self, hashes: Hashes) -> Ints:
        """Which of these `ids.hashes` of ids and groups some row has: all that `rows` would find, and seldom more."""
        return self._with_equal_hash(hashes)[0] if len(self._names) else np.zeros(0, np.int64)

    def _bucket(self, hashes: Hashes) -> Ints:
        return (hashes >> self._shift).view(np.int64)

    def _with_equal_hash(self, hashes: Hashes) -> tuple[Ints, Ints]:
        """The indices of those hashes that some row has, and the first such row of each."""
        sieved = np.flatnonzero(self._sieve.take((hashes >> self._sieve_shift).view(np.int64)))
        hashes = hashes.take(sieved)
        place = self._bucket_starts.take(self._bucket(hashes)).astype(np.int64)
        # Most buckets have one hash or none. In the others, a wanted one may stand further on.
        further = np.flatnonzero(self._hashes.take(place) < hashes)
        place[further] += 1
        further = further[self._hashes.take(place[further], mode="clip") < hashes[further]]
        place[further] = np.searchsorted(self._hashes, hashes[further])
        candidates = np.flatnonzero(self._hashes.take(place, mode="clip") == hashes)
        return sieved.take(candidates), self.order.take(place[candidates])

    def _by_text(self, wanted: Ids, group: Ints | None) -> Ints:
        """`rows`, for ids whose hash another has too, as very long ones with the same end do."""
        if group is None or self._group is None:
            return ids.index_in(wanted, self._names)
        return ids.index_in(ids.join("\t", group, wanted), ids.join("\t", self._group, self._names))


def order_of(hashes: Hashes) -> Ints:
    """A stable argsort. NumPy sorts the first 16 bits by counting, and that leaves its merge sort little to do."""
    order = np.argsort((hashes >> np.uint64(_HASH_BITS - 16)).astype(np.uint16), kind="stable")
    return order.take(np.argsort(hashes.take(order), kind="stable"))
