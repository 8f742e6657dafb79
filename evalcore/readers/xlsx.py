"""Excel workbooks, as rows of text."""

import io
import warnings
import zipfile
from itertools import islice

from evalcore.errors import EvalcoreError, some
from evalcore.readers.columns import Columns
from evalcore.readers.delimited import HEADER_SEARCH_ROWS, IsHeader, Row, from_rows
from evalcore.readers.source import Source, check_size


def read_xlsx(source: Source, is_header: IsHeader) -> Columns:
    """The one sheet that has the expected header."""
    book, found = sheets(source), {}
    for title, rows in book.items():
        for line, cells in islice(rows, HEADER_SEARCH_ROWS):
            if is_header(cells):
                body = ((n, row + [""] * (len(cells) - len(row))) for n, row in rows[line:])
                found[title] = from_rows(source, cells, body, word="row")
                break
    if len(found) > 1:
        raise source.error(f"the sheets {some(list(found))} all hold such a table; keep one")
    if found:
        return next(iter(found.values()))
    # Let the caller say which column it misses.
    first = next((cells for rows in book.values() for _, cells in rows if any(cells)), [""])
    return from_rows(source, first, iter([]))


def sheets(source: Source) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            check_size(source, sum(entry.file_size for entry in archive.infolist()), len(source.content))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            return {
                sheet.title: [(n, list(map(_text, row))) for n, row in enumerate(sheet.values, 1)]
                for sheet in book.worksheets
            }
    except EvalcoreError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise source.error(f"not a readable xlsx workbook ({error})") from None


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)
