"""`replace` as the path of a table: a text and its replacement on each line."""

import csv
import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from evalcore.config.inputs import expanded
from evalcore.errors import InputError, quoted
from evalcore.readers.source import Checksum, Source
from evalcore.settings import Settings

# A first row of two such words is a header. Any other first row is a replacement.
_HEADINGS = (
    {"from", "old", "source", "find", "search", "original", "text", "before", "pattern", "key"},
    {"to", "new", "target", "replace", "replacement", "normalized", "normalised", "after", "with", "value"},
)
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
    table: dict[str, str] = {}
    for index, (number, cells) in enumerate(_rows(source)):
        if len(cells) != 2:
            expected = "expected a text and its replacement, with a tab or a comma between them"
            raise source.error(f"{expected}, found {quoted(cells)}", number)
        if index == 0 and all(cell.strip().lower() in words for cell, words in zip(cells, _HEADINGS, strict=True)):
            continue
        old, new = cells
        if table.setdefault(old, new) != new:
            raise source.error(
                f"{quoted(old)} is replaced by {quoted(new)} here, and {quoted(table[old])} above", number
            )
    if not table:
        raise source.error("it has no replacement")
    return table


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Each filled line's number and cells. Spaces count, as they mark the ends of a word."""
    lines = [(number, line) for number, line in enumerate(source.text().decode().split("\n"), 1) if line.strip(" ")]
    has_tabs = any("\t" in line for _, line in lines)
    delimiter = ";" if all(len(_split(line, ";")) == 2 for _, line in lines) else ","
    for number, line in lines:
        # Quotation marks are among the commonest things to replace, and tab-separated files seldom escape them.
        cells = list(map(_unquoted, line.split("\t"))) if has_tabs else _split(line, delimiter)
        if any(cells):
            yield number, cells


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter))
    except csv.Error:
        return [line]


def _unquoted(cell: str) -> str:
    """A cell as it was before a spreadsheet saved it."""
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")+"', cell) else cell
