"""The tuned path for ICFHR result files that are laid out as the competition's own tool writes them.

Every byte is checked against a small grammar that is a subset of well-formed XML. Anything else, such as a
comment, an entity or another order of attributes, leaves the file to the general reader.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalcore import ids
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_map
from evalcore.readers.records import Records
from evalcore.readers.source import Source

# Printable ASCII less the space, the quote and the markup characters.
_NAME = r"[!#-%'-;=?-~]+"
_WHOLE = r"(?:0|[1-9][0-9]{0,8})"
_WORDS = (
    rf'\A(?:[ \t]*<word document="{_NAME}" x="{_WHOLE}" y="{_WHOLE}" '
    rf'width="{_WHOLE}" height="{_WHOLE}" ?/>\n)*\z'
)
_HEAD = re.compile(
    rb'(?:<\?xml version="1\.0"(?: encoding="(?:utf|UTF)-8")?\?>)?[ \t\n]*<RelevanceListings'
    rb'(?: xmlns:(xs[di])="http://[\w./-]+")?(?: xmlns:(?!\1)xs[di]="http://[\w./-]+")?>'
)
_OPEN = re.compile(rb'[ \t\n]*<Rel queryid="(%b)">\n' % _NAME.encode())
_TAIL = re.compile(rb"[ \t\n]*</RelevanceListings>[ \t\n]*\Z")
_COLUMNS = [str(i) for i in range(11)]
_VALUES = _COLUMNS[1::2]
BLOCK_BYTES = 1 << 21


def read(source: Source) -> Records | None:
    """The results, or None if the file is not provably regular."""
    data = source.content
    lists = _lists(data) if source.limits.nesting >= 3 else None
    if not lists:
        return None
    blocks: list[list[memoryview]] = [[]]
    size = 0
    for _, start, end in lists:
        if size > BLOCK_BYTES:
            blocks.append([])
            size = 0
        blocks[-1].append(memoryview(data)[start:end])
        size += end - start
    parsed = [part for part in thread_map(_words, blocks) if part is not None]
    if len(parsed) < len(blocks):
        return None
    counts = [count for _, counts in parsed for count in counts]
    queries, codes = ids.encode(ids.as_ids([name for name, _, _ in lists]))
    first_rows = np.cumsum([0, *counts])

    def place(row: int) -> str:
        at = int(np.searchsorted(first_rows, row, "right")) - 1
        return "line " + str(data.count(b"\n", 0, lists[at][1]) + 1 + row - first_rows[at])

    item = ids.concat(items for items, _ in parsed)
    return Records(source, queries, np.repeat(codes, counts), item, np.arange(len(item), dtype=float), place, "rank")


def _lists(data: bytes) -> list[tuple[str, int, int]] | None:
    """Each query with the span of its lines of words, if all the text around those is regular."""
    if not (head := _HEAD.match(data)):
        return None
    lists, at = [], head.end()
    while opened := _OPEN.match(data, at):
        close = _find_close(data, opened.end())
        end = data.rfind(b"\n", 0, close) + 1
        if close < 0 or data[end:close].strip(b" \t"):
            return None
        lists.append((opened[1].decode(), opened.end(), end))
        at = close + len(b"</Rel>")
    return lists if _TAIL.match(data, at) else None


def _find_close(data: bytes, start: int) -> int:
    """The next </Rel>. Its capital is rare among words, and one byte is far quicker to look for than six."""
    at = data.find(b"R", start)
    return at - 2 if at >= 0 and data[at - 2 : at + 4] == b"</Rel>" else data.find(b"</Rel>", start)


def _words(parts: list[memoryview]) -> tuple[Ids, list[int]] | None:
    """The items of some lists, and how many each list has."""
    block = pa.py_buffer(b"".join(parts))
    if block.size == 0:
        return ids.as_ids([]), [0] * len(parts)
    edges = pa.py_buffer(np.array([0, block.size], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, edges, block])
    if not pc.match_substring_regex(whole, _WORDS)[0].as_py():
        return None
    # With the quote as the delimiter, every second field is an attribute's value.
    table = pa.csv.read_csv(
        block,
        pa.csv.ReadOptions(column_names=_COLUMNS, use_threads=False, block_size=block.size + 1),
        pa.csv.ParseOptions(delimiter='"', quote_char=False),
        pa.csv.ConvertOptions(column_types=dict.fromkeys(_VALUES, TEXT), include_columns=_VALUES, check_utf8=False),
    )
    counts = [int(np.count_nonzero(np.frombuffer(part, np.uint8) == ord("\n"))) for part in parts]
    return ids.join(" ", *table.columns), counts
