"""Texts in records with named fields: JSON Lines as BEIR and Pyserini have them, JSON, Parquet, and Python's data."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.json

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import quoted, some
from evalcore.ids import Ids
from evalcore.readers import streams, tables
from evalcore.readers.source import MB, Source
from evalcore.readers.texts.blocks import Block
from evalcore.readers.texts.columns import Batch, Layout, as_names

_PARQUET_BATCH_ROWS = 2048


def json_file(source: Source, layout: Layout, first: Block, blocks: Iterator[Block]) -> Iterator[Batch]:
    """JSON Lines are streamed. A file that is one JSON value is read whole."""
    opening, _, rest = first.text.lstrip().partition(b"\n")
    try:
        record = json.loads(opening)
    except (ValueError, RecursionError):
        record = None
    if isinstance(record, dict) and (rest.strip() or (layout.find(list(record)) and not _are_columns(layout, record))):
        source.reading.read_as("jsonl")
        id_field = list(record)[layout.take(source, list(record))[0]]
        id_type = pa.int64() if isinstance(record[id_field], int) else pa.string()
        for block in blocks:
            yield _json_lines(source, layout, block, pa.field(id_field, id_type))
    else:
        source.reading.read_as("json")
        yield _of_value(source, layout, _loaded(source, b"".join(block.text for block in blocks), first.first_line))


def _loaded(source: Source, text: str | bytes, first_line: int) -> Any:
    try:
        # An id that is a number stays as it is written.
        return json.loads(text, parse_int=str, parse_float=str, strict=False)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON ({error.msg})", first_line + error.lineno - 1) from None
    except RecursionError:
        raise source.error("the JSON is nested too deeply", first_line) from None


def _json_lines(source: Source, layout: Layout, block: Block, id_field: pa.Field) -> Batch:
    """Arrow takes the ids from all lines, and Python parses only those that are wanted."""
    lines, numbers = block.lines()

    def record(row: int) -> Mapping[str, Any]:
        value = _loaded(source, lines[row].as_py(), int(numbers[row]))
        if not isinstance(value, dict) or value.get(id_field.name) is None:
            raise source.error(f"expected an object with the field {quoted(id_field.name)}", int(numbers[row]))
        return value

    def texts(rows: Ints) -> Ids:
        return ids.as_ids([_text_of(source, layout, record(row)).encode(errors="replace") for row in rows.tolist()])

    try:
        names = pa.json.read_json(
            pa.BufferReader(block.text),
            pa.json.ReadOptions(use_threads=False, block_size=len(block.text) + 1),
            pa.json.ParseOptions(pa.schema([id_field]), unexpected_field_behavior="ignore"),
        )[0]
    except pa.ArrowException:
        names = None
    if names is None or len(names) != len(lines) or names.null_count:
        names = [str(record(row)[id_field.name]).encode(errors="replace") for row in range(len(lines))]
    return Batch(as_names(names), texts, len(block.text))


def _text_of(source: Source, layout: Layout, record: Mapping[str, Any]) -> str:
    """Records need not all have the same fields: one may lack its title, or its text."""
    if layout.find(list(record)) is None:
        return ""
    values = list(record.values())
    return _as_text([values[column] for column in layout.take(source, list(record))[1]])


def _as_text(value: Any) -> str:
    """A list's entries are a line each."""
    if isinstance(value, list | tuple):
        return "\n".join(filter(None, map(_as_text, value)))
    is_nan = isinstance(value, float) and value != value
    return "" if value is None or is_nan else str(value).strip()


def _of_value(source: Source, layout: Layout, value: Any) -> Batch:
    """{id: text}, {id: record} or columns; or a list of records, of [id, text], or of texts named by position."""
    if isinstance(value, Mapping) and _are_columns(layout, value):
        value = _as_records(source, value)
    elif not isinstance(value, Mapping) and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
        value = [{"id": name, "text": text} for name, text in value]
    entries = value.items() if isinstance(value, Mapping) else enumerate(value)
    names, texts = [], []
    for key, entry in entries:
        if isinstance(entry, Mapping):
            record = {"id": key, **entry} if isinstance(value, Mapping) else entry
            id_column = layout.take(source, list(record))[0]
            names.append(str(key if isinstance(value, Mapping) else list(record.values())[id_column]))
            texts.append(_text_of(source, layout, record))
        else:
            names.append(str(key))
            texts.append(_as_text(entry))
    return Batch.of_lists(names, texts)


def _are_columns(layout: Layout, value: Mapping[Any, Any]) -> bool:
    """Whether an object has a list for each heading, or an object by row as pandas writes it."""
    are_nested = all(isinstance(column, list | tuple | Mapping) for column in value.values())
    headings = list(map(str, value)) if are_nested else []
    return layout.names_text(headings) and layout.find(headings) is not None


def _as_records(source: Source, columns: Mapping[Any, Any]) -> list[dict[str, Any]]:
    if len(set(map(len, columns.values()))) > 1:
        raise source.error(f"its columns {some(list(map(str, columns)))} differ in length")
    records: dict[Any, dict[str, Any]] = {}
    for heading, column in columns.items():
        for row, cell in column.items() if isinstance(column, Mapping) else enumerate(column):
            records.setdefault(row, {})[str(heading)] = cell
    return list(records.values())


def in_memory(source: Source, layout: Layout) -> Iterator[Batch]:
    if isinstance(source.data, Mapping | Sequence):
        source.reading.read_as("dict" if isinstance(source.data, Mapping) else "list")
        yield _of_value(source, layout, source.data)
    else:
        yield from whole_table(source, layout)


def whole_table(source: Source, layout: Layout) -> Iterator[Batch]:
    """A DataFrame, or a table of a format that cannot be streamed."""
    table = tables.try_table(source, lambda cells: layout.find(cells) is not None)
    if table is None:
        raise source.error("expected a table with a header such as id, text")
    id_column, text_columns = layout.take(source, table.headings)
    yield Batch.of_columns(table.text(id_column), [table.text(column) for column in text_columns])


def parquet(source: Source, layout: Layout) -> Iterator[Batch]:
    import pyarrow.parquet as pq

    source.reading.read_as("parquet")
    try:
        with source.seekable() as stream:
            file_size = stream.seek(0, io.SEEK_END)
            # With a buffer, Arrow reads a page at a time, and not a whole row group.
            file = pq.ParquetFile(stream, buffer_size=MB, pre_buffer=False)
            headings = file.schema_arrow.names
            id_column, text_columns = layout.take(source, headings)
            names = [headings[column] for column in (id_column, *text_columns)]
            decoded = 0
            for batch in file.iter_batches(_PARQUET_BATCH_ROWS, columns=names, use_threads=False):
                decoded += batch.nbytes
                streams.check_expansion(source, decoded, file_size)
                yield Batch.of_columns(batch[names[0]], [_text_column(source, batch, name) for name in names[1:]])
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise source.error(f"the Parquet data is truncated or damaged ({error})") from None


def _text_column(source: Source, batch: pa.RecordBatch, name: str) -> pa.Array:
    if pa.types.is_nested(batch[name].type):
        raise source.error(f"expected text in the column {quoted(name)}, found {batch[name].type}")
    return batch[name]
