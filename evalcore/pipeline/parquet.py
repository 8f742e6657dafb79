"""Parquet files, each with its format version."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from evalcore import __version__, ids
from evalcore.arrays import slices
from evalcore.errors import DamagedFileError, InputError
from evalcore.pipeline.writing import Folder
from evalcore.readers.facts import Facts
from evalcore.tasks.items import Items

FORMAT_VERSION = 1
VERSION_KEY = b"evalcore.format_version"
_ITEMS_KEY = b"evalcore.items"
_ROW_GROUP = 1 << 20
# The values that the writer encodes at once. Its own 1,024 take a tenth longer.
_WRITE_BATCH = 1 << 14
# The queries go to the writer as codes, and are plain text in the file.
_SYSTEM = pa.schema(
    {"query": pa.dictionary(pa.int32(), pa.string()), "item": pa.string(), "rank": pa.int32(), "score": pa.float64()}
)
# Only columns with few distinct values repay a dictionary and statistics.
_REPETITIVE = ("query", "system", "basis", "measure", "votes")
# Systems' ids are read back for each basis, and LZ4 unpacks them twice as fast as Snappy. Scores do not compress.
_CODECS = {"item": "lz4", "score": "none"}
_USUAL_CODEC = "snappy"
# The metadata lists every query, which can be more than Thrift allows by default.
_LONGEST_METADATA = 2**31 - 1


@contextmanager
def writing(
    folder: Folder, target: Path, schema: pa.Schema, more_metadata: Mapping[bytes, str] | None = None
) -> Iterator[Callable[[pa.Table], None]]:
    """A function that appends a table to the file."""
    metadata = {VERSION_KEY: str(FORMAT_VERSION), b"evalcore.version": __version__, **(more_metadata or {})}
    repetitive = [column for column in schema.names if column in _REPETITIVE]
    codecs = {column: _CODECS.get(column, _USUAL_CODEC) for column in schema.names}
    options = {
        "use_dictionary": repetitive,
        "write_statistics": repetitive,
        "compression": codecs,
        "write_batch_size": _WRITE_BATCH,
    }
    # Without Arrow's own schema in the file, a column of codes is read as the text that they stand for.
    with folder.writing(target) as stream, pq.ParquetWriter(stream, schema, store_schema=False, **options) as file:
        file.add_key_value_metadata(metadata)
        yield lambda table: file.write_table(table.cast(schema), _ROW_GROUP)


def write_items(folder: Folder, target: Path, items: Items) -> None:
    """Query, item, rank and score. The metadata lists the queries, so that one with no item is kept too."""
    counts = items.lengths().tolist()
    about = {"queries": items.queries.to_pylist(), "counts": counts, "facts": items.facts.as_json()}
    with writing(folder, target, _SYSTEM, {_ITEMS_KEY: json.dumps(about)}) as append:
        for rows in slices(len(items), _ROW_GROUP) or [slice(0, 0)]:
            # A slice's offsets must start at 0 before they can be narrowed to 32 bits.
            item = pa.concat_arrays([items.item[rows]])
            score = pa.array(items.score[rows], from_pandas=True)
            first, last = (items.query[rows][[0, -1]].tolist()) if len(item) else (0, -1)
            query = pa.DictionaryArray.from_arrays(items.query[rows] - first, items.queries[first : last + 1])
            append(pa.table([query, item, items.rank[rows], score], names=_SYSTEM.names))


def read_items(path: Path, sha256: str | None, side: pa.Table | None = None) -> Items:
    """A system from its file, which must have the given checksum."""
    if not path.exists():
        raise DamagedFileError(str(path))
    # Arrow's own memory, which its threads can release without the interpreter. See `process.end`.
    with path.open("rb") as stream:
        content = pa.allocate_buffer(os.fstat(stream.fileno()).st_size)
        stream.readinto(content)
    if sha256 is not None and hashlib.sha256(content).hexdigest() != sha256:
        raise DamagedFileError(str(path))
    with pq.ParquetFile(pa.BufferReader(content), thrift_string_size_limit=_LONGEST_METADATA) as file:
        metadata = file.metadata.metadata
        if int(metadata[VERSION_KEY]) > FORMAT_VERSION:
            raise InputError(str(path), "a newer evalcore wrote it, in a format that this one does not know")
        table = file.read(["item", "rank", "score"], use_threads=pa.cpu_count() > 1)
    about = json.loads(metadata[_ITEMS_KEY])
    return Items(
        queries=ids.as_ids(about["queries"]),
        query=np.repeat(np.arange(len(about["queries"]), dtype=np.int32), about["counts"]),
        item=ids.as_ids(table["item"]),
        rank=table["rank"].to_numpy(),
        score=table["score"].to_numpy(),
        facts=Facts.from_json(about["facts"]),
        side=side,
    )


def is_ours(path: Path) -> bool:
    try:
        return VERSION_KEY in (pq.read_metadata(path).metadata or {})
    except (OSError, pa.ArrowException):
        return False
