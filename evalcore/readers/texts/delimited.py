"""Texts in TSV or CSV, with a header or without. Without one, the first column is the id and all others the text."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import InputError, quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.delimited import HEADER_SEARCH_ROWS, rows, without_quoted_cells
from evalcore.readers.headings import heading_key
from evalcore.readers.source import MB, Source, format_ending
from evalcore.readers.texts import blocks
from evalcore.readers.texts.blocks import Block
from evalcore.readers.texts.columns import Batch, Layout, as_names, joined

_LONGEST_HEADER = 10_000
# A quoted cell of a CSV file, in which a tab or a semicolon parts nothing.
_QUOTED = re.compile(r'(?:^|(?<=[,;]))"(?:[^"]|"")*"(?=[,;]|$)')
_COMMENT = re.compile(r"\s*|# [^\t]*")


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    width: int
    id_column: int
    text_columns: Sequence[int]
    #: How many lines stand above the first entry, and whether the last of them is a header.
    lines_above: int
    has_header: bool


def read(source: Source, layout: Layout, first: Block, all_blocks: Iterator[Block], wanted: Ids) -> Iterator[Batch]:
    dialect = _dialect(source, layout, first, wanted)
    source.reading.read_as("tsv" if dialect.delimiter == "\t" else "csv")
    # Most TSV writers do not quote. The first quotes in the file show whether this one does.
    is_quoted = None if dialect.delimiter == "\t" else True
    unfinished = None
    for block in all_blocks:
        block = _below_header(block, dialect)
        if is_quoted is None and b'"' in block.text:
            is_quoted = _quotes_cells(block)
        if not is_quoted:
            yield _split_at_tabs(source, block, dialect)
            continue
        unfinished = Block(unfinished.text + block.text, unfinished.first_line) if unfinished else block
        # After an odd number of quotes, a cell goes on in the next block.
        if unfinished.text.count(b'"') % 2 == 0:
            yield _parsed(source, unfinished, dialect)
            unfinished = None
        elif len(unfinished.text) > blocks.BLOCK_BYTES + 4 * source.limits.line_mb * MB:
            raise source.over_limit("a quote below this line is not closed", "line_mb", unfinished.first_line)
    if unfinished:
        yield _parsed(source, unfinished, dialect)


def _dialect(source: Source, layout: Layout, first: Block, wanted: Ids) -> _Dialect:
    lines = [line.decode() for line in first.text.split(b"\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]]
    unusable_header: list[str] = []
    for number, line in enumerate(lines, first.first_line):
        delimiters = "\t" if "\t" in _QUOTED.sub("", line).strip() else "\t,;"
        splits = {delimiter: _cells(line, delimiter) for delimiter in delimiters}
        splits = {delimiter: cells for delimiter, cells in splits.items() if len(cells) > 1}
        # An id or a text may be a word such as "name" or "topic", which makes no header of its row.
        if any(_is_entry(cells, wanted) for cells in splits.values()):
            break
        for delimiter, headings in splits.items():
            if layout.find(headings):
                return _Dialect(delimiter, len(headings), *layout.take(source, headings), number, has_header=True)
        for headings in splits.values():
            if layout.names_text(headings) or (not headings[0] and all(headings[1:])):
                unusable_header = unusable_header or headings
        # Only a title may stand above the header.
        if delimiters == "\t":
            break
    if unusable_header:
        # Read without it, the table would have row numbers or texts for ids.
        raise layout.lacks_columns(source, unusable_header)
    n_above = next((index for index, line in enumerate(lines) if not _COMMENT.fullmatch(line)), 0)
    opening = lines[n_above]
    unquoted = _QUOTED.sub("", opening)
    if "\t" not in unquoted and format_ending(source.name) != ".csv":
        cause = f"expected an id, a tab and a text; a header such as id,text; JSON; or topics. Found {quoted(opening)}"
        raise source.error(cause, first.first_line + n_above)
    delimiter = "\t" if "\t" in unquoted else min(",;", key=(unquoted + ",;").index)
    width = max(len(_cells(opening, delimiter)), 2)
    if width > 2 and _starts_with_row_numbers([_cells(line, delimiter) for line in lines[n_above:] if line]):
        text = "its first column is taken for the ids, but may be row numbers before them. If so, add a header"
        source.note(text, NoteKind.DOUBT)
    source.reading.take("id", "column 1")
    for column in range(1, width):
        source.reading.take("text", f"column {column + 1}")
    return _Dialect(delimiter, width, 0, range(1, width), first.first_line + n_above - 1, has_header=False)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line[:_LONGEST_HEADER]], delimiter=delimiter), [])]


def _is_entry(cells: Sequence[str], wanted: Ids) -> bool:
    """Whether the row starts with an id. One that is spelled as a usual heading may still be that."""
    if cells[0].isdecimal():
        return True
    return heading_key(cells[0]) not in ("id", "text") and pc.index(wanted, cells[0]).as_py() >= 0


def _starts_with_row_numbers(first_rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first column counts from 0, and the second has whole numbers that do not repeat."""
    seconds = {cells[1] for cells in first_rows if len(cells) > 1 and cells[1].isdecimal()}
    counts_rows = all(cells[0] == str(row) for row, cells in enumerate(first_rows))
    return counts_rows and len(seconds) == len(first_rows) > 2


def _below_header(block: Block, dialect: _Dialect) -> Block:
    n_above = dialect.lines_above - block.first_line + 1
    if n_above <= 0:
        return block
    return Block(b"".join(block.text.split(b"\n", n_above)[n_above:]), dialect.lines_above + 1)


def _quotes_cells(block: Block) -> bool:
    rest = without_quoted_cells(block.text.decode())
    if '"' not in rest:
        return True
    # A block may end inside a quoted cell.
    before, _, after = rest.partition('"')
    is_cut = len(block.text) > blocks.BLOCK_BYTES / 2
    return is_cut and before.endswith("\t") and "\t" not in after


def _split_at_tabs(source: Source, block: Block, dialect: _Dialect) -> Batch:
    lines, numbers = block.lines()
    has_header = dialect.has_header
    # A text in the last column may hold tabs of its own.
    cells = pc.split_pattern(lines, "\t", max_splits=dialect.width - 1 if has_header else 1)
    widths = pc.list_value_length(cells).to_numpy()
    if len(short := np.flatnonzero(widths < (dialect.width if has_header else 2))):
        expected = f"{dialect.width} fields, as in the header" if has_header else "an id, a tab and a text"
        raise source.error(f"expected {expected}, found {quoted(lines[short[0]].as_py())}", int(numbers[short[0]]))

    def texts(chosen: Ints) -> Ids:
        if has_header:
            return joined(pc.list_element(cells.take(chosen), column) for column in dialect.text_columns)
        return joined([pc.replace_substring(pc.list_element(cells.take(chosen), 1), "\t", "\n")])

    return Batch(as_names(pc.list_element(cells, dialect.id_column)), texts, len(block.text))


def _parsed(source: Source, block: Block, dialect: _Dialect) -> Batch:
    names = [str(column) for column in range(dialect.width)]
    try:
        columns = pa.csv.read_csv(
            pa.py_buffer(block.text),
            pa.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block.text) + 1),
            pa.csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True),
            pa.csv.ConvertOptions(column_types=dict.fromkeys(names, ids.TEXT), check_utf8=False),
        ).columns
    except pa.ArrowInvalid:
        columns = None
    # Arrow does not say where a fault is, and takes a quote that is never closed for a long cell.
    if columns is None or block.text.count(b'"') % 2:
        columns = _row_by_row(source, block, dialect)
    return Batch.of_columns(columns[dialect.id_column], [columns[column] for column in dialect.text_columns])


def _row_by_row(source: Source, block: Block, dialect: _Dialect) -> list[Ids]:
    try:
        numbered = [row for row in rows(source, block.text.decode(), dialect.delimiter) if "".join(row[1]).strip()]
    except InputError as error:
        raise block.in_file(error) from None
    for line, cells in numbered:
        if len(cells) < dialect.width or "".join(cells[dialect.width :]).strip():
            raise source.error(f"expected {dialect.width} fields, found {len(cells)}", block.first_line + line - 1)
    return [ids.as_ids([cells[column] for _, cells in numbered]) for column in range(dialect.width)]
