"""Blocks of rows → pieces that each have all rows of their queries, with only a few in memory at a time.

Where each query's rows stand together, one pass will do. In any other order the rows are first spilled to a temporary
file, in partitions by a hash of their query.
"""

import math
import os
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import IO, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, Ints, slices
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_stream
from evalcore.readers import scratch
from evalcore.readers.source import MB, Source

Result = TypeVar("Result")

#: At most this much of the input is spilled at a time, and about as much makes a partition.
PARTITION_BYTES = 12 * MB
# Smaller partitions fit the processor's cache, but each write to one should still stand for this much input.
_WRITTEN_BYTES = 1 << 16
#: The queries on the blocks' borders are gathered until they have this many rows.
BORDER_ROWS = 1 << 15
# The low bits of a hash are the least mixed.
_UNMIXED_BITS = np.uint64(32)
_SPILLED = pa.schema({"query": TEXT, "item": TEXT, "value": pa.float64(), "position": pa.int64()})


@dataclass(frozen=True)
class Rows:
    """Rows in file order. `queries` has those that occur, in order of first appearance, and `query` indexes it."""

    queries: Ids
    query: Ints
    item: Ids
    value: Floats
    #: Where each row stands in the file: any number that rises from row to row.
    position: Ints

    def __len__(self) -> int:
        return len(self.query)

    def between(self, start: int, end: int) -> "Rows":
        """Some rows, which are grouped by query. They share this one's memory."""
        query = self.query[start:end]
        queries = self.queries[query[0] : query[-1] + 1]
        return Rows(queries, query - query[0], self.item[start:end], self.value[start:end], self.position[start:end])

    def copy(self) -> "Rows":
        item = pa.concat_arrays([self.item])
        return Rows(self.queries, self.query.copy(), item, self.value.copy(), self.position.copy())


def joined(parts: Sequence[Rows]) -> Rows:
    """Rows end to end."""
    queries, query = ids.merge_codes([(part.queries, part.query) for part in parts])
    value = np.concatenate([part.value for part in parts])
    position = np.concatenate([part.position for part in parts])
    return Rows(queries, query, ids.concat(part.item for part in parts), value, position)


@dataclass(frozen=True)
class Blocks:
    """An input whose blocks can be read in any order, and more than once."""

    source: Source
    #: The bytes of each block.
    sizes: Sequence[int]
    read: Callable[[int], Rows]

    def rows(self, index: int) -> Rows:
        rows = self.read(index)
        self.source.progress.advance(len(rows), self.sizes[index])
        return rows


class _ScatteredError(Exception):
    """A query's rows do not all stand together."""


def map_pieces(work: Callable[[Rows], Result], blocks: Blocks) -> list[Result]:
    """The results of `work` for pieces that have each query once, in no particular order.

    `work` runs on several threads. It may also be given pieces that turn out to lack rows, so it must have no effect
    but its result.
    """
    try:
        return _in_one_pass(work, blocks)
    except _ScatteredError:
        pass
    return _by_partitions(work, blocks)


def _in_one_pass(work: Callable[[Rows], Result], blocks: Blocks) -> list[Result]:
    def work_on_block(index: int) -> tuple[Ids, list[Result], list[Rows]]:
        """The block's queries, the result for its inner ones, and the rows of the first and the last."""
        rows = blocks.rows(index)
        if (rows.query[1:] < rows.query[:-1]).any():
            raise _ScatteredError
        if len(rows.queries) <= 2:
            return rows.queries, [], [rows] if len(rows) else []
        start, end = np.searchsorted(rows.query, np.array([1, len(rows.queries) - 1], rows.query.dtype))
        borders = [rows.between(0, start).copy(), rows.between(end, len(rows)).copy()]
        return rows.queries, [work(rows.between(start, end))], borders

    blocks.source.progress.start(f"reading {blocks.source.shown_name}", sum(blocks.sizes))
    results: list[Result] = []
    seen: list[Ids] = []
    borders: list[Rows] = []
    n_border_rows = 0
    with closing(thread_stream(work_on_block, range(len(blocks.sizes)))) as outcomes:
        for queries, inner_results, block_borders in outcomes:
            if not block_borders:
                continue
            goes_on = bool(borders) and borders[-1].queries[-1] == queries[0]
            seen.append(queries[1:] if goes_on else queries)
            # At each power of two, so that a query that comes back is found early, at a cost that stays linear.
            if len(seen).bit_count() == 1:
                _require_distinct(seen)
            results += inner_results
            for index, border in enumerate(block_borders):
                if n_border_rows > BORDER_ROWS and (index > 0 or not goes_on):
                    results.append(work(joined(borders)))
                    borders = []
                    n_border_rows = 0
                borders.append(border)
                n_border_rows += len(border)
    _require_distinct(seen)
    return [*results, work(joined(borders))]


def _require_distinct(parts: Sequence[Ids]) -> None:
    queries = ids.concat(parts)
    if len(pc.unique(queries)) < len(queries):
        raise _ScatteredError


class _Partitions:
    """Rows in a temporary file, by partition. Each batch of the input adds an Arrow record batch to each."""

    def __init__(self, source: Source, file: IO[bytes], n_batches: int, n_partitions: int) -> None:
        self._source = source
        self._file = file
        self._lock = threading.Lock()
        #: Shape (partitions, batches): where each record batch starts in the file, and its size.
        self._offsets = np.zeros((n_partitions, n_batches), np.int64)
        self._sizes = np.zeros((n_partitions, n_batches), np.int64)

    def write(self, batch: int, rows: Rows) -> None:
        n_partitions = len(self._sizes)
        of_query = (ids.hashes(rows.queries) >> _UNMIXED_BITS) % np.uint64(n_partitions)
        # NumPy has a radix sort for small integers.
        partition = of_query.astype(np.min_scalar_type(n_partitions))[rows.query]
        order = np.argsort(partition, kind="stable")
        columns = [rows.queries.take(rows.query[order]), rows.item.take(order), rows.value[order], rows.position[order]]
        table = pa.record_batch(columns, schema=_SPILLED)
        counts = np.bincount(partition, minlength=n_partitions)
        starts = np.cumsum(counts) - counts
        for index in np.flatnonzero(counts):
            message = table.slice(starts[index], counts[index]).serialize()
            with self._lock, scratch.writing(self._source):
                self._offsets[index, batch] = self._file.tell()
                self._sizes[index, batch] = self._file.write(message)
                self._file.flush()

    def filled(self) -> list[int]:
        """The partitions that have rows."""
        return list(np.flatnonzero(self._sizes.any(axis=1)))

    def read(self, partition: int) -> Rows:
        stretches = zip(self._sizes[partition].tolist(), self._offsets[partition].tolist(), strict=True)
        messages = (os.pread(self._file.fileno(), size, offset) for size, offset in stretches if size)
        table = pa.Table.from_batches([pa.ipc.read_record_batch(pa.py_buffer(each), _SPILLED) for each in messages])
        queries, query = ids.encode_runs(ids.as_ids(table["query"]))
        return Rows(queries, query, ids.as_ids(table["item"]), table["value"].to_numpy(), table["position"].to_numpy())


def _by_partitions(work: Callable[[Rows], Result], blocks: Blocks) -> list[Result]:
    source = blocks.source
    indices = range(len(blocks.sizes))
    size = sum(blocks.sizes)
    batch_bytes = min(PARTITION_BYTES, math.isqrt(size * _WRITTEN_BYTES))
    batches = slices(len(indices), round(len(indices) * batch_bytes / size))

    def spill(batch: int) -> int:
        rows = joined([blocks.rows(index) for index in indices[batches[batch]]])
        partitions.write(batch, rows)
        return len(rows)

    def work_on_partition(partition: int) -> Result:
        rows = partitions.read(partition)
        result = work(rows)
        source.progress.advance(len(rows), len(rows))
        return result

    with scratch.writing(source):
        file = tempfile.TemporaryFile()  # noqa: SIM115
    with scratch.discarding(file):
        partitions = _Partitions(source, file, len(batches), n_partitions=len(batches))
        source.progress.start(f"grouping {source.shown_name} by query", size)
        n_rows = sum(thread_stream(spill, range(len(batches))))
        source.progress.start(f"ranking {source.shown_name}", n_rows)
        return list(thread_stream(work_on_partition, partitions.filled()))
