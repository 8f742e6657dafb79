"""JSON and JSON Lines. Numbers stay text, so that an id such as 1.10 is kept exactly."""

import contextlib
import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from evalcore.errors import quoted
from evalcore.ids import TEXT, Ids, as_ids
from evalcore.readers.cells import Deferred, Objects
from evalcore.readers.columns import Columns, Place
from evalcore.readers.source import Source

LIST_TYPES = (list, tuple, set, frozenset, np.ndarray)
_STRING = re.compile(rb'"(?:[^"\\]|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_SECOND_RECORD = re.compile(rb"\}[ \t]*\n\s*\{")
_BLANK = re.compile(r"\s*")


class Repeated(dict[str, Any]):
    """An object in which a key stands twice. `pairs` keeps them all."""

    pairs: list[tuple[str, Any]]


def is_json(source: Source) -> bool:
    if source.data is not None and not isinstance(source.data, str | bytes):
        return isinstance(source.data, Mapping | list)
    if source.format:
        return source.format in ("json", "jsonl")
    if source.table_format:
        return False
    return bool(re.match(rb'\s*(\{\s*("|\}|$)|\[\s*([\[{"\]]|$))', source.content[:4096]))


def read_json(source: Source) -> tuple[Any, Place]:
    """The file's value, and the place of its n-th record. JSON Lines give a list."""
    if isinstance(source.data, Mapping | list):
        return source.data, lambda row: f"record {row + 1}"
    _check_nesting(source)
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_int=str, parse_float=str, parse_constant=str)
    text, values, starts = source.text().decode(), [], []
    position = _skip_blank(text, 0)
    try:
        while position < len(text):
            starts.append(position)
            value, end = decoder.raw_decode(text, position)
            values.append(value)
            position = _skip_blank(text, end)
        if _SURROGATE.search(text):
            json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"invalid or truncated JSON ({error.msg})", place) from None
    except UnicodeEncodeError:
        raise source.error("a \\u escape gives half of a surrogate pair") from None
    if len(values) == 1:
        return values[0], lambda row: f"record {row + 1}"
    return values, lambda row: "line " + str(text.count("\n", 0, starts[row]) + 1)


def _skip_blank(text: str, position: int) -> int:
    blank = _BLANK.match(text, position)
    return blank.end() if blank else position


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    repeated = Repeated(plain)
    repeated.pairs = pairs
    return repeated


def _depth(data: bytes) -> int:
    brackets = np.frombuffer(data.translate(None, _NOT_BRACKETS), np.uint8)
    deepest = level = 0
    for start in range(0, len(brackets), 1 << 20):
        # The opening brackets have bit 1 set; the closing ones do not.
        levels = level + np.cumsum((brackets[start : start + (1 << 20)] & 2).astype(np.int64) - 1)
        deepest, level = max(deepest, int(levels.max())), int(levels[-1])
    return deepest


def _check_nesting(source: Source) -> None:
    limit, data = source.limits.nesting, source.text()
    if data.count(b"[") + data.count(b"{") > limit and _depth(_STRING.sub(b"", data)) > limit:
        raise source.over_limit(f"the JSON nesting is over {limit} levels deep", "nesting")


def entries(source: Source, value: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    """An object's keys and values, where a key may stand only once."""
    pairs = [(cell(key) or "", entry) for key, entry in getattr(value, "pairs", value.items())]
    seen = set()
    for key, _ in pairs:
        if key in seen:
            raise source.error(f"the key {quoted(key)} stands twice in one object")
        seen.add(key)
    return pairs


def is_list(value: Any) -> bool:
    return isinstance(value, LIST_TYPES)


def cell(value: Any) -> str | None:
    """A value from Python as the text that a file would hold; None if it is missing."""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return None
        if value.is_integer() and abs(float(value)) < 2**53:
            return f"{value:.0f}"
    return None if value is None or type(value).__name__ == "NAType" else str(value)


def scalar(source: Source, value: Any, place: str) -> str:
    """A string or number as text; a missing value is empty."""
    if isinstance(value, Mapping) or is_list(value):
        raise source.error(f"expected a string or a number, found {quoted(value)}", place)
    return cell(value) or ""


def column(values: Any) -> Any:
    """Python's values as a table's column: text or integers, or `Objects` if any is a list or an object."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.dtype.isnative:
        return pa.array(values)
    types = set(map(type, values))
    if types <= {str}:
        return as_ids(values)
    if types == {int}:
        # One of over 64 bits is spelt out below.
        with contextlib.suppress(OverflowError):
            return pa.array(np.fromiter(values, np.int64, len(values)))
    if any(issubclass(kind, (Mapping, *LIST_TYPES)) for kind in types):
        return Objects(list(values))
    return as_ids(list(map(cell, values)))


def format_name(source: Source) -> str:
    """What to tell the user that the input was read as."""
    if isinstance(source.data, Mapping | list):
        return "dict" if isinstance(source.data, Mapping) else "list"
    if source.table_format or not isinstance(source.data, str | bytes | None):
        return source.table_format.name if source.table_format else "DataFrame"
    return source.format or ("jsonl" if _SECOND_RECORD.search(source.content) else "json")


def record_columns(source: Source, records: Sequence[Any], place: Place) -> Columns:
    """A list of objects as columns. A column is made only if it is asked for, as records may share few fields."""
    is_nested: dict[Any, bool] = {}
    for row, record in enumerate(records):
        if not isinstance(record, Mapping) or isinstance(record, Repeated):
            raise source.error(f"expected an object with each field once, found {quoted(record)}", place(row))
        for key, value in record.items():
            if type(value) is not str and (isinstance(value, Mapping) or is_list(value)):
                is_nested[key] = True
            elif key not in is_nested:
                is_nested[key] = False

    def objects(key: Any) -> Objects:
        return Objects([record.get(key) for record in records])

    def text(key: Any) -> Ids:
        return as_ids([cell(record.get(key)) for record in records])

    values = [
        Deferred(Objects.type if nested else TEXT, len(records), partial(objects if nested else text, key))
        for key, nested in is_nested.items()
    ]
    return Columns(source, list(map(str, is_nested)), values, place, format=format_name(source))
