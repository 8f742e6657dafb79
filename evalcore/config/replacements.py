"""`replace` as the path of a table: a text and its replacement on each line."""

import csv
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from evalcore.config.inputs import expanded
from evalcore.errors import InputError, quoted
from evalcore.readers.source import Checksum, Source
from evalcore.settings import Settings

#: A line's number and its cells.
Row = tuple[int, list[str]]

# A row with one word of each is a header. Without one, the first row is a replacement.
_OLD_HEADINGS = {"from", "old", "source", "find", "search", "original", "text", "before", "pattern", "key"}
_NEW_HEADINGS = {"to", "new", "target", "replace", "replacement", "normalized", "normalised", "after", "with", "value"}
# Each job gets the settings on its command line, of which Linux allows 128 kB. This leaves half for all else.
_MOST_JSON_BYTES = 64_000


def size_problems(table: Mapping[str, str]) -> Iterator[str]:
    """For the workflow. `evaluate` starts no job, and takes a table of any size."""
    if len(json.dumps(table)) > _MOST_JSON_BYTES:
        yield f"replace: {len(table):,} entries in over {_MOST_JSON_BYTES:,} bytes are more than a job can get"


def with_table_read(keys: Mapping[str, Any], problems: list[str], locate: Callable[[str], str] = str) -> dict[str, Any]:
    """A benchmark's keys, with the table's rows in place of its path. So a change in the file changes the settings."""
    if not isinstance(keys.get("replace"), str):
        return dict(keys)
    path = expanded(locate(keys["replace"]))
    checksums: dict[str, Checksum] = {}
    try:
        table = _read(Source(path, Settings(), checksums=checksums))
    except InputError as error:
        problems.append(f"replace: {error}")
        return {key: value for key, value in keys.items() if key != "replace"}
    file = {"path": path, "sha256": checksums[path].sha256, "size": checksums[path].size}
    return {**keys, "replace": table, "replace_file": file}


def _read(source: Source) -> dict[str, str]:
    rows = _rows(source)
    n_above, old_column, new_column = _header(rows) or (0, 0, 1)
    table: dict[str, str] = {}
    for number, cells in rows[n_above:]:
        has_stray_cells = not n_above and any(cells[2:])
        if len(cells) <= max(old_column, new_column) or has_stray_cells:
            expected = "expected a text and its replacement, with a tab or a comma between them"
            raise source.error(f"{expected}, found {quoted(cells)}", number)
        old = cells[old_column]
        new = cells[new_column]
        if table.setdefault(old, new) != new:
            cause = f"{quoted(old)} is replaced by {quoted(new)} here, and by {quoted(table[old])} above"
            raise source.error(cause, number)
    if not table:
        raise source.error("it has no replacement")
    return table


def _header(rows: Sequence[Row]) -> tuple[int, int, int] | None:
    """The number of rows down to the header, and the columns of the text and of its replacement."""
    for index, (_, cells) in enumerate(rows):
        headings = [cell.strip().lower() for cell in cells]
        old_columns = [column for column, heading in enumerate(headings) if heading in _OLD_HEADINGS]
        new_columns = [column for column, heading in enumerate(headings) if heading in _NEW_HEADINGS]
        if len(old_columns) == len(new_columns) == 1:
            return index + 1, old_columns[0], new_columns[0]
        # Only a title may stand above it.
        if any(cells[1:]):
            break
    return None


def _rows(source: Source) -> list[Row]:
    """The filled lines. Spaces count, as they mark the ends of a word, unless one follows every comma."""
    text = re.sub(r"\Asep=.(?=\n)", "", source.text().decode())
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip(" ")}
    if "\t" in text:
        # Quotation marks are among the commonest things to replace, and tab-separated files seldom escape them.
        split = [list(map(_unquoted, line.split("\t"))) for line in lines.values()]
    else:
        delimiter = max(",;", key=lambda mark: sum(len(_split(line, mark)) > 1 for line in lines.values()))
        split = [_split(line, delimiter) for line in lines.values()]
        later_cells = [cell for cells in split for cell in cells[1:] if cell]
        if any(map(str.strip, later_cells)) and all(re.fullmatch(r" (.*[^ ])?", cell) for cell in later_cells):
            split = [_split(line, delimiter, skip_spaces=True) for line in lines.values()]
    return [(number, cells) for number, cells in zip(lines, split, strict=True) if any(cells)]


def _split(line: str, delimiter: str, *, skip_spaces: bool = False) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=skip_spaces))
    except csv.Error:
        return [line]


def _unquoted(cell: str) -> str:
    """A cell as it was before a spreadsheet saved it."""
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")+"', cell) else cell
