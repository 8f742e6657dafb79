"""CSV, TSV and their relatives: find the delimiter and the header, then read the cells as text."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalcore.ids import TEXT, as_ids, mask
from evalcore.readers.columns import Columns
from evalcore.readers.source import Source
from evalcore.readers.table_formats import IsHeader as IsHeader

DELIMITERS = "\t,;|"
HEADER_SEARCH_ROWS = 30
# A quoted cell may hold tabs or line ends. With both, it is two stray quotes around whole rows.
_TSV_QUOTED = re.compile(r'(?:^|(?<=[\t\n]))"(?:(?:[^"\t]|"")*+|(?:[^"\n]|"")*+)"(?=[\t\n]|$)')
Row = tuple[int, list[str]]


def without_quoted_cells(tsv: str) -> str:
    """A quote that is left shows that the file's writer does not quote."""
    return _TSV_QUOTED.sub("", tsv)


def rows(source: Source, text: str, delimiter: str) -> Iterator[Row]:
    """Each row with the line that it starts on."""
    csv.field_size_limit(2**31 - 1)
    # Most TSV writers do not quote, so there a quote counts only if it encloses a whole cell.
    bare = delimiter == "\t" and '"' in without_quoted_cells(text)
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        strict=True,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if bare else csv.QUOTE_MINIMAL,
    )
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quoted field is not closed properly ({error})", line) from None


def find_header(source: Source, is_header: IsHeader) -> tuple[str, int, list[str]] | None:
    """The delimiter, line and cells of the first row that passes for the header."""
    head = source.content[: 1 << 20].split(b"\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    delimiters = {"csv": ",;", "tsv": "\t"}.get(source.format or "", DELIMITERS)
    for number, line in enumerate(head, 1):
        text = line[:100_000].decode(errors="ignore")
        for delimiter in sorted(delimiters, key=lambda d: -text.count(d)):
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
            if is_header(cells):
                return delimiter, number, cells
    return None


def read_delimited(source: Source, delimiter: str, header_line: int, headings: list[str]) -> Columns:
    """The rows below the header. Empty rows are left out."""
    data, start = source.content, 0
    for _ in range(header_line):
        start = data.find(b"\n", start) + 1 or len(data)
    values = _by_arrow(data, start, delimiter, len(headings))
    if values is None:
        body = rows(source, "\n" * header_line + data[start:].decode(), delimiter)
        return from_rows(source, headings, body, decimal_comma=delimiter == ";")
    lines = np.arange(len(values[0])) + header_line + 1
    filled = np.zeros(len(lines), bool)
    for column in values:
        if not filled.all():
            filled |= mask(pc.not_equal(pc.utf8_trim_whitespace(column), ""))
    if not filled.all():
        values, lines = [column.filter(filled) for column in values], lines[filled]
    headings = [heading.strip() for heading in headings]
    return Columns(source, headings, values, lambda row: f"line {lines[row]}", delimiter == ";")


def _by_arrow(data: bytes, start: int, delimiter: str, width: int) -> list[pa.Array] | None:
    """The columns, if each line is one whole row; None leaves the file to the `csv` module."""
    if data.find(b'"', start) >= 0:
        quotes = re.compile(rb'(?:^|(?<=[%b\n]))"(?:[^"\n]|"")*+"(?=[%b\n]|$)' % ((delimiter.encode(),) * 2))
        if b'"' in quotes.sub(b"", data[start:]):
            return None
    names = [str(i) for i in range(width)]
    try:
        table = pa.csv.read_csv(
            pa.py_buffer(data).slice(start),
            pa.csv.ReadOptions(column_names=names),
            pa.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pa.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [as_ids(column) for column in table.columns]


def from_rows(
    source: Source,
    headings: list[str],
    body: Iterator[Row],
    *,
    decimal_comma: bool = False,
    word: str = "line",
) -> Columns:
    """Rows of cells as columns. A row must fill every headed column, and hold nothing beyond them."""
    headings = [heading.strip() for heading in headings]
    while len(headings) > 1 and not headings[-1]:
        headings.pop()
    width, lines, kept = len(headings), [], []
    for line, cells in body:
        if not "".join(cells).strip():
            continue
        if len(cells) < width or "".join(cells[width:]).strip():
            raise source.error(f"expected {width} fields, as in the header, found {len(cells)}", f"{word} {line}")
        lines.append(line)
        kept.append(cells)
    values = [as_ids([cells[i] for cells in kept]) for i in range(width)]
    return Columns(source, headings, values, lambda row: f"{word} {lines[row]}", decimal_comma)


def grid(source: Source, delimiters: str) -> list[list[str]]:
    """All cells of a file that has no header to go by. The delimiter is the one that gives even rows."""
    text = source.text().decode()
    if declared := re.match(r"sep=(.)\n", text):
        text, delimiters = text[declared.end() :], declared[1]

    def evenness(delimiter: str) -> tuple[bool, bool, bool, int]:
        sample = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter)
        widths = [len(cells) for cells in sample if cells][:HEADER_SEARCH_ROWS] or [1]
        return min(widths) == max(widths) > 1, min(widths) > 1, delimiter != ",", sum(widths)

    return [cells for _, cells in rows(source, text, max(delimiters, key=evenness))]
