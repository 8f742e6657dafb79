"""Parquet files, each with its format version."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evalcore import __version__, ids
from evalcore.errors import InputError
from evalcore.pipeline.folder import Folder
from evalcore.tasks.items import Items

FORMAT_VERSION = 1
VERSION_KEY = b"evalcore.format_version"
_ITEMS_KEY = b"evalcore.items"
_ROW_GROUP = 1 << 20
_SYSTEM = pa.schema([("query", pa.string()), ("item", pa.string()), ("rank", pa.int32()), ("score", pa.float64())])


@contextmanager
def writing(folder: Folder, name: str, schema: pa.Schema, more: Any = None) -> Iterator[Callable[[pa.Table], None]]:
    """A function that appends a table to the file."""
    metadata = {VERSION_KEY: str(FORMAT_VERSION), b"evalcore.version": __version__, **(more or {})}
    repeated = [column for column in schema.names if column in ("query", "system", "basis", "measure", "rank", "votes")]
    with (
        folder.writing(name) as stream,
        pq.ParquetWriter(
            stream, schema.with_metadata(metadata), use_dictionary=repeated, write_statistics=repeated
        ) as file,
    ):
        yield lambda table: file.write_table(table.cast(schema), _ROW_GROUP)


def write_items(folder: Folder, name: str, items: Items) -> None:
    """Query, item, rank and score. The metadata lists the queries, so that one with no item is kept too."""
    counts = np.bincount(items.query, minlength=len(items.queries)).tolist()
    about = {"queries": items.queries.to_pylist(), "counts": counts, "facts": items.facts}
    with writing(folder, name, _SYSTEM, {_ITEMS_KEY: json.dumps(about)}) as append:
        for start in range(0, max(len(items), 1), _ROW_GROUP):
            at = slice(start, start + _ROW_GROUP)
            # A slice's offsets must start at 0 before they can be narrowed to 32 bits.
            item = pa.concat_arrays([items.item[at]])
            columns = [
                items.queries.take(items.query[at]),
                item,
                items.rank[at],
                pa.array(items.score[at], from_pandas=True),
            ]
            append(pa.table(columns, names=_SYSTEM.names))


def read_items(path: Path, side: pa.Table | None = None) -> Items:
    with pq.ParquetFile(path, thrift_string_size_limit=2**31 - 1) as file:
        metadata = file.metadata.metadata
        if int(metadata[VERSION_KEY]) > FORMAT_VERSION:
            raise InputError(str(path), "a newer evalcore wrote it, in a format that this one does not know")
        about, table = json.loads(metadata[_ITEMS_KEY]), file.read(["item", "rank", "score"])
    query = np.repeat(np.arange(len(about["queries"]), dtype=np.int32), about["counts"])
    rank, score = table["rank"].to_numpy(), table["score"].to_numpy()
    return Items(ids.as_ids(about["queries"]), query, ids.as_ids(table["item"]), rank, score, about["facts"], side)


def is_ours(path: Path) -> bool:
    try:
        return VERSION_KEY in (pq.read_metadata(path).metadata or {})
    except (OSError, pa.ArrowException):
        return False
