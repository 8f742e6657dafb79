"""The per-query table: a row for each system, basis, measure and query."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Floats, slices
from evalcore.ids import Ids
from evalcore.measures.scores import Scores, by_basis
from evalcore.stats.columns import table_of

SCHEMA = pa.schema(
    {"system": pa.string(), "basis": pa.string(), "measure": pa.string(), "query": pa.string(), "value": pa.float64()}
)
# A piece ends with the measure that brings it to this many rows, which are about 30 MB.
_PIECE_ROWS = 1 << 19
# pandas keeps text as this type, so it takes such columns without a copy.
_IN_MEMORY = pa.schema([field.with_type(ids.TEXT) if field.type == pa.string() else field for field in SCHEMA])
# From this many rows on, a system's measure is worth chunks of its own.
_LONG_ROWS = 1 << 14


@dataclass(frozen=True)
class _Rows:
    """Those of one system, basis and measure."""

    system: str
    basis: str
    measure: str
    queries: Ids
    values: Floats


def per_query(scores: Sequence[Scores]) -> Iterator[pa.Table]:
    """The table, in pieces of bounded size."""
    return _pieces(_all_rows(scores))


def whole(scores: Sequence[Scores]) -> pa.Table:
    """The table at once. Where systems have many queries, its chunks share their ids and their repeated names."""

    @cache
    def chunk_of(name: str) -> Ids:
        return pa.repeat(pa.scalar(name, ids.TEXT), _LONG_ROWS)

    def repeated(name: str, n_rows: int) -> pa.ChunkedArray:
        return pa.chunked_array([chunk_of(name)[: rows.stop - rows.start] for rows in slices(n_rows, _LONG_ROWS)])

    def sharing(part: _Rows) -> pa.Table:
        names = [repeated(name, len(part.values)) for name in (part.system, part.basis, part.measure)]
        return pa.table([*names, part.queries, pa.array(part.values, from_pandas=True)], schema=_IN_MEMORY)

    tables = [_IN_MEMORY.empty_table()]
    for is_long, parts in groupby(_all_rows(scores), lambda part: len(part.values) >= _LONG_ROWS):
        tables += map(sharing, parts) if is_long else (piece.cast(_IN_MEMORY) for piece in _pieces(parts))
    return pa.concat_tables(tables)


def _all_rows(scores: Sequence[Scores]) -> Iterator[_Rows]:
    for basis, systems in by_basis(scores).items():
        for system in systems:
            for label, statistics in system.statistics.items():
                yield _Rows(system.system, basis, label, *statistics.rows(system.units))


def _pieces(parts: Iterable[_Rows]) -> Iterator[pa.Table]:
    pending: list[_Rows] = []
    n_rows = 0
    for part in parts:
        pending.append(part)
        n_rows += len(part.values)
        if n_rows >= _PIECE_ROWS:
            yield _piece(pending)
            pending = []
            n_rows = 0
    if pending:
        yield _piece(pending)


def _piece(parts: Sequence[_Rows]) -> pa.Table:
    part_of_row = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return table_of(
        SCHEMA,
        len(part_of_row),
        system=ids.as_ids([part.system for part in parts]).take(part_of_row),
        basis=ids.as_ids([part.basis for part in parts]).take(part_of_row),
        measure=ids.as_ids([part.measure for part in parts]).take(part_of_row),
        query=ids.concat(part.queries for part in parts),
        value=np.concatenate([part.values for part in parts]),
    )
