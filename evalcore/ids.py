"""Ids, which are text everywhere: Arrow string arrays, their integer codes and their hashes."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evalcore.arrays import Bools, Ints

Ids: TypeAlias = pa.Array
Hashes = NDArray[np.uint64]
TEXT = pa.large_string()
WORD_BYTES = 8

_MIX = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * n) - 1 for n in range(9)], np.uint64)
_HASHED_BYTES = 128
_CACHE_ROWS = 1 << 15
# A table with 8 to 16 slots a row is quicker than a sort, as long as it fits the processor's cache.
_SPARE_SLOT_BITS = 3
_MOST_SLOTTED_ROWS = 1 << 19


def as_ids(values: Any) -> Ids:
    """One contiguous string array, from a list of strings or any Arrow column."""
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        return pa.array(values, TEXT)
    values = values.cast(TEXT)
    if isinstance(values, pa.ChunkedArray):
        return values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    return values


def concat(parts: Iterable[Ids]) -> Ids:
    """Several arrays of ids, end to end."""
    return as_ids(pa.chunked_array([as_ids(part) for part in parts], TEXT))


def join(separator: str, *parts: Any) -> Ids:
    """Columns of text or whole numbers, joined row by row."""
    columns = [as_ids(pa.array(part) if isinstance(part, np.ndarray) else part) for part in parts]
    return pc.binary_join_element_wise(*columns, pa.scalar(separator, TEXT))


def mask(condition: Any) -> Bools:
    """An Arrow condition as NumPy booleans; null is false."""
    if condition.null_count:
        condition = condition.fill_null(False)
    return np.asarray(condition.to_numpy(zero_copy_only=False), dtype=bool)


def encode(ids: Ids) -> tuple[Ids, Ints]:
    """The distinct ids in order of first appearance, and each row's index into them."""
    encoded = pc.dictionary_encode(ids)
    return encoded.dictionary, encoded.indices.to_numpy()


def encode_runs(ids: Ids) -> tuple[Ids, Ints]:
    """`encode`, and quicker if equal ids mostly stand together, as a run's queries do."""
    runs = pc.run_end_encode(ids, run_end_type=pa.int64())
    names, codes = encode(runs.values)
    if len(codes) == len(ids):
        return names, codes
    return names, np.repeat(codes, np.diff(runs.run_ends.to_numpy(), prepend=0))


def merge_codes(parts: Sequence[tuple[Ids, Ints]]) -> tuple[Ids, Ints]:
    """What `encode` gives for several arrays end to end, from what it gave for each."""
    if len(parts) == 1:
        return parts[0]
    names, codes = encode(concat(part_names for part_names, _ in parts))
    starts = np.cumsum([0] + [len(part_names) for part_names, _ in parts[:-1]])
    return names, np.concatenate([codes[start:][part] for start, (_, part) in zip(starts, parts, strict=True)])


def encode_sorted(ids: Ids) -> tuple[Ids, Ints]:
    """As `encode`, with the distinct ids in bytewise order, so that the order of rows does not matter."""
    return sort_codes(*encode(ids))


def sort_codes(names: Ids, codes: Ints) -> tuple[Ids, Ints]:
    """Renumber `codes` so that their distinct `names` are in bytewise order."""
    return reorder_codes(names, codes, pc.sort_indices(names).to_numpy().astype(np.int64))


def reorder_codes(names: Ids, codes: Ints, order: Ints) -> tuple[Ids, Ints]:
    """`names` in the given order, and `codes` renumbered to match."""
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return names.take(order), place[codes]


def union(parts: Iterable[Ids]) -> Ids:
    """The distinct ids of all parts, in bytewise order."""
    names = pc.unique(concat(parts))
    return names.take(pc.sort_indices(names))


def index_in(ids: Ids, names: Ids) -> Ints:
    """The index of each id in distinct `names`, or -1."""
    if len(ids) == len(names) and ids.equals(names):
        return np.arange(len(ids))
    return np.asarray(pc.index_in(ids, value_set=names).fill_null(-1).to_numpy())


def missing_from(ids: Ids, names: Ids) -> list[str]:
    """The ids that `names` lacks, sorted."""
    return sorted(ids.filter(index_in(ids, names) < 0).to_pylist())


def hashes(ids: Ids, salt: Ints | None = None) -> Hashes:
    """A 64-bit hash of each id, and of its `salt`. It is the same on every run.

    Equal hashes are only candidates: callers that need equality compare the text.
    """
    out = np.empty(len(ids), np.uint64)
    if len(ids) == 0:
        return out
    _, offset_buffer, data = ids.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[ids.offset : ids.offset + len(ids) + 1]
    text = np.frombuffer(data or b"", np.uint8)
    for start in range(0, len(ids), _CACHE_ROWS):
        rows = slice(start, start + _CACHE_ROWS)
        edges = offsets[start : start + _CACHE_ROWS + 1]
        padded = np.concatenate([text[edges[0] : edges[-1]], np.zeros(WORD_BYTES, np.uint8)])
        lengths = np.diff(edges)
        state = out[rows]
        state[:] = lengths
        if salt is not None:
            state += salt[rows].astype(np.uint64) << np.uint64(32)
        state *= _MIX
        _absorb(state, padded, edges[:-1] - edges[0], lengths)
    return out


def _absorb(state: Hashes, text: NDArray[np.uint8], at: Ints, left: Ints) -> None:
    """Mix each id's last bytes into its state, in place, a word at a time."""
    if left.max() > _HASHED_BYTES:
        at, left = at + np.maximum(left - _HASHED_BYTES, 0), np.minimum(left, _HASHED_BYTES)
    shortest = left.min()
    for done in range(0, int(left.max()), WORD_BYTES):
        rows: Any = slice(None) if shortest > done else np.flatnonzero(left > done)
        mixed = words_at(text[done:], at[rows], left[rows] - done if done else left[rows])
        mixed ^= state[rows]
        mixed *= _MIX
        mixed ^= mixed >> np.uint64(29)
        state[rows] = mixed


def words_at(text: NDArray[np.uint8], starts: Ints, lengths: Ints) -> NDArray[np.uint64]:
    """Up to eight bytes of each stretch, as one number. The text must have eight bytes from each start."""
    words: NDArray[np.uint64] = np.ndarray((len(text) - WORD_BYTES + 1,), "<u8", text, strides=(1,))[starts]
    words &= _MASKS.take(lengths, mode="clip")
    return words


def repeated(hashed: Hashes) -> Ints:
    """The rows whose hash another row has too, in order.

    >>> repeated(np.array([7, 2**63, 5, 7], np.uint64)).tolist()
    [0, 3]
    """
    rows = _sharing_a_slot(hashed) if len(hashed) <= _MOST_SLOTTED_ROWS else np.arange(len(hashed))
    candidates = hashed[rows]
    ordered = np.sort(candidates)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return rows[np.isin(candidates, twice)] if len(twice) else rows[:0]


def _sharing_a_slot(hashed: Hashes) -> Ints:
    """The rows whose hashes start with the same bits as another's. They are few, and found faster than by a sort."""
    slot_bits = len(hashed).bit_length() + _SPARE_SLOT_BITS
    slot = (hashed >> np.uint64(64 - slot_bits)).view(np.int64)
    rows = np.arange(len(hashed), dtype=np.min_scalar_type(len(hashed)))
    # Only slots that were written to are read.
    row_in_slot = np.empty(1 << slot_bits, rows.dtype)
    row_in_slot[slot] = rows
    holder = row_in_slot.take(slot)
    shares = holder != rows
    shares[holder.take(np.flatnonzero(shares))] = True
    return np.flatnonzero(shares)
