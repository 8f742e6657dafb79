"""Caches: dataclasses of arrays, each in one Arrow IPC file with a checksum.

A file has one row. Each column is a list with all values of one element type, end to end. The schema's metadata holds
a JSON outline, which says what the slices of those lists mean, and the CRC-32 of the outline and the values.
Caches are tied to the code that wrote them, and are no stored format.
"""

import dataclasses
import enum
import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import constant, is_constant
from evalcore.errors import DamagedFileError

Value = TypeVar("Value")

_OUTLINE, _CHECKSUM = b"evalcore.outline", b"evalcore.crc32"
_TEXT_COLUMN, _TABLE_COLUMN = "text", "tables"
# Smaller files are not worth the time to compress.
_COMPRESSED_BYTES = 1 << 20
_OWN_PACKAGE = "evalcore."
_ARRAYS = (np.ndarray, pa.Array, pa.Table)
_SCALARS = (str, int, float, type(None))


def write(stream: BinaryIO, value: object, *, mappable: bool = False) -> None:
    """Write a value made of our dataclasses, NumPy arrays, ids, Arrow tables, containers and JSON's scalars.

    An array that the value holds twice is stored once. A `mappable` file is not compressed, so that reading it takes
    no memory of the process's own.
    """
    encoder = _Encoder()
    outline = json.dumps([encoder.outline(value), encoder.slices]).encode()
    columns = encoder.columns()
    metadata = {_OUTLINE: outline, _CHECKSUM: _checksum(outline, columns)}
    lists = {name: pa.LargeListArray.from_arrays([0, len(values)], values) for name, values in columns.items()}
    table = pa.table(lists, metadata=metadata)
    compression = "lz4" if table.nbytes > _COMPRESSED_BYTES and not mappable else None
    with pa.ipc.new_file(stream, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table)


def read(path: str | Path, expected: type[Value]) -> Value:
    """The value in a file. Its arrays are read-only.

    Raises:
        DamagedFileError: if the file is not as `write` left it.
    """
    try:
        table = pa.ipc.open_file(pa.memory_map(str(path))).read_all()
        table.validate()
        columns = {name: table[name].chunk(0).values for name in table.column_names}
        outline = table.schema.metadata[_OUTLINE]
        is_intact = table.schema.metadata[_CHECKSUM] == _checksum(outline, columns)
    except (pa.ArrowException, OSError, LookupError, TypeError, ValueError, AttributeError):
        is_intact = False
    if not is_intact:
        raise DamagedFileError(str(path))
    tree, slices = json.loads(outline)
    try:
        value = _Decoder(columns, slices).value(tree)
    except (ImportError, AttributeError, TypeError, ValueError):
        # Another version of evalcore wrote it, whose types have other names or fields.
        raise DamagedFileError(str(path)) from None
    if not isinstance(value, expected):
        raise DamagedFileError(str(path))
    return value


def _checksum(outline: bytes, columns: Mapping[str, pa.Array]) -> bytes:
    crc = zlib.crc32(outline)
    for name, values in columns.items():
        crc = zlib.crc32(f"{name} {values.type} {len(values)}".encode(), crc)
        if len(values) == 0:
            continue
        if name == _TEXT_COLUMN:
            _, offset_buffer, characters = values.buffers()
            offsets = np.frombuffer(offset_buffer, np.int64, len(values) + 1)
            crc = zlib.crc32(memoryview(characters or b"")[: offsets[-1]], zlib.crc32(offsets.data, crc))
        else:
            crc = zlib.crc32(values.to_numpy().data, crc)
    return str(crc).encode()


class _Encoder:
    """Makes the outline, in which each node is a JSON scalar or a list that starts with its kind."""

    def __init__(self) -> None:
        #: For each array: its column, where it starts there, its length there, and its shape.
        self.slices: list[tuple[str, int, int, tuple[int, ...]]] = []
        self._parts: dict[str, list[Any]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)
        # The array is kept beside its number, so that no other can come by its id.
        self._seen: dict[int, tuple[int, object]] = {}

    def outline(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and len(value.shape) == 1 and len(value) > 1 and is_constant(value):
            return ["constant", self.outline(value[:1]), len(value)]
        if isinstance(value, _ARRAYS):
            if id(value) not in self._seen:
                self._seen[id(value)] = self._store(value), value
            return ["array", self._seen[id(value)][0]]
        if isinstance(value, enum.Enum):
            return ["enum", _type_name(type(value)), value.value]
        if isinstance(value, _SCALARS):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, list | tuple):
            return ["list" if isinstance(value, list) else "tuple", *map(self.outline, value)]
        if isinstance(value, Mapping):
            return ["dict", *([self.outline(key), self.outline(entry)] for key, entry in value.items())]
        arguments = [self.outline(getattr(value, name)) for name in _arguments(value.__class__)]
        return ["dataclass", _type_name(value.__class__), *arguments]

    def _store(self, value: Any) -> int:
        shape: tuple[int, ...] = ()
        if isinstance(value, np.ndarray):
            column, shape = _name_of(value.dtype), value.shape
            flat = value.ravel().view(np.uint8) if column == "bool" else value.ravel()
        elif isinstance(value, pa.Array):
            column, flat = _TEXT_COLUMN, ids.as_ids(value)
        else:
            sink = pa.BufferOutputStream()
            with pa.ipc.new_stream(sink, value.schema) as writer:
                writer.write_table(value)
            # Arrow's streams are padded to eight bytes, so each stays aligned.
            column, flat = _TABLE_COLUMN, np.frombuffer(sink.getvalue(), np.uint8)
        self.slices.append((column, self._lengths[column], len(flat), shape))
        self._parts[column].append(flat)
        self._lengths[column] += len(flat)
        return len(self.slices) - 1

    def columns(self) -> dict[str, pa.Array]:
        return {
            name: pa.concat_arrays(parts) if name == _TEXT_COLUMN else pa.array(np.concatenate(parts))
            for name, parts in self._parts.items()
        }


class _Decoder:
    def __init__(self, columns: Mapping[str, pa.Array], slices: list[Any]) -> None:
        flat = {name: values if name == _TEXT_COLUMN else values.to_numpy() for name, values in columns.items()}
        self._arrays = [
            self._array(column, flat[column][start : start + length], shape) for column, start, length, shape in slices
        ]

    @staticmethod
    def _array(column: str, values: Any, shape: list[int]) -> Any:
        if column == _TEXT_COLUMN:
            return values
        if column == _TABLE_COLUMN:
            return pa.ipc.open_stream(pa.py_buffer(values)).read_all()
        array = values.view(bool) if column == "bool" else values
        return array if len(shape) == 1 else array.reshape(shape)

    def value(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        if node[0] == "array":
            return self._arrays[node[1]]
        kind, *content = node
        if kind == "constant":
            return constant(self.value(content[0])[0], content[1])
        if kind == "list":
            return list(map(self.value, content))
        if kind == "tuple":
            return tuple(map(self.value, content))
        if kind == "dict":
            return {self.value(key): self.value(entry) for key, entry in content}
        named_type = _named_type(content[0])
        if kind == "enum":
            return named_type(content[1])
        return named_type(**dict(zip(_arguments(named_type), map(self.value, content[1:]), strict=True)))


@cache
def _arguments(dataclass: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(dataclass) if field.init)


@cache
def _name_of(dtype: np.dtype[Any]) -> str:
    """NumPy works a name out anew each time, which takes longer than it does to store a small array."""
    return dtype.name


def _type_name(named_type: type) -> str:
    return f"{named_type.__module__}:{named_type.__qualname__}"


@cache
def _named_type(name: str) -> Any:
    """One of our own dataclasses or enumerations. Unlike a pickle, a file cannot name anything else."""
    module, _, qualified_name = name.partition(":")
    named_type = getattr(import_module(module), qualified_name) if module.startswith(_OWN_PACKAGE) else None
    if not (dataclasses.is_dataclass(named_type) or isinstance(named_type, enum.EnumType)):
        raise TypeError(f"a cache cannot hold {name}")
    return named_type
