"""The tables of a results folder, read back as they were written."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from evalcore import spreadsheet
from evalcore.errors import InputError
from evalcore.pipeline.parquet import FORMAT_VERSION, VERSION_KEY
from evalcore.stats import significance

_BLOCK_BYTES = 1 << 24
_LONGEST_CAUSE = 200


def damaged(path: Path, cause: str) -> InputError:
    return InputError(str(path), f"it is not as evalcore wrote it: {cause}. Delete it, and run the benchmark again")


def missing(path: Path) -> InputError:
    return InputError(str(path), "no such file, so the results are not whole. Run the benchmark again")


def too_new(path: Path) -> InputError:
    return InputError(str(path), "a newer evalcore wrote it, in a format that this one does not know; upgrade evalcore")


def read(
    path: Path, schema: pa.Schema, more_types: Mapping[str, pa.DataType] | None = None, *, may_be_edited: bool = False
) -> pa.Table:
    """A CSV file, which must have the columns of `schema`. `more_types` are for columns that it may have."""
    return pa.concat_tables(_pieces(path, schema, more_types or {}, may_be_edited=may_be_edited))


def pairs_among(path: Path, systems: Collection[str]) -> pa.Table:
    """The paired tests of `significance.csv` in which both systems are among these."""
    names = pa.array(list(systems), pa.string())
    is_wanted = pc.field("system_a").isin(names) & pc.field("system_b").isin(names) & (pc.field("test") != "fisher")
    pieces = _pieces(path, significance.SCHEMA, {}, may_be_edited=False)
    return pa.concat_tables(piece.filter(is_wanted) for piece in pieces)


def read_parquet(path: Path, schema: pa.Schema) -> pa.Table:
    """A file that must have the columns of `schema`."""
    with _faults_told(path), path.open("rb") as stream, pq.ParquetFile(stream) as file:
        version = (file.metadata.metadata or {}).get(VERSION_KEY, b"")
        if not version.isdigit():
            raise damaged(path, "it has no format version")
        if int(version) > FORMAT_VERSION:
            raise too_new(path)
        _require_columns(path, schema, file.schema_arrow)
        return file.read().replace_schema_metadata()


def _pieces(
    path: Path, schema: pa.Schema, more_types: Mapping[str, pa.DataType], *, may_be_edited: bool
) -> Iterator[pa.Table]:
    """At least one, and each of bounded size."""
    types = {**more_types, **dict(zip(schema.names, schema.types, strict=True))}
    with _faults_told(path), path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 1, 0))
        if stream.read() != b"\n" and not may_be_edited:
            raise damaged(path, "it is cut short")
        stream.seek(0)
        reader = pyarrow.csv.open_csv(
            stream,
            read_options=pyarrow.csv.ReadOptions(block_size=_BLOCK_BYTES),
            parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
            convert_options=pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
        )
        _require_columns(path, schema, reader.schema)
        yield reader.schema.empty_table()
        for batch in reader:
            columns = [spreadsheet.unguard(cells) if cells.type == pa.string() else cells for cells in batch.columns]
            yield pa.table(columns, schema=reader.schema)


def _require_columns(path: Path, wanted: pa.Schema, found: pa.Schema) -> None:
    if absent := [name for name in wanted.names if name not in found.names]:
        raise damaged(path, f"it has no column {absent[0]!r}")


@contextmanager
def _faults_told(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise missing(path) from None
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(str(path), f"the file cannot be read ({error.strerror})") from None
        raise damaged(path, str(error).partition("\n")[0][:_LONGEST_CAUSE].rstrip(".")) from None
