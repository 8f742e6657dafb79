"""The tuned path for ICFHR result files that are laid out as the competition's own tool writes them.

Every byte is checked against a small grammar that is a subset of well-formed XML. Anything else, such as a
comment, an entity or another order of attributes, leaves the file to the general reader.

A large file is read from the disk a block of lines at a time. A system that ranks segmented words lists the same ones
for every query, so each distinct line of a block is checked and parsed only once.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_map
from evalcore.readers.records import Records
from evalcore.readers.source import MB, Source

# Printable ASCII less the space, the quote and the markup characters.
_NAME = r"[!#-%'-;=?-~]+"
_WHOLE = r"(?:0|[1-9][0-9]{0,8})"
_WORD_LINE = (
    rf'\A[ \t]*<word document="{_NAME}" x="{_WHOLE}" y="{_WHOLE}" width="{_WHOLE}" height="{_WHOLE}" ?/>\r?\n\z'
)
_BLANK = rb"(?:[ \t]|\r?\n)*+"
_HEAD = re.compile(
    rb'(?:\xef\xbb\xbf)?(?:<\?xml version="1\.0"(?: encoding="(?:utf|UTF)-8")?\?>)?%b<RelevanceListings'
    rb'(?: xmlns:(xs[di])="http://[\w./-]+")?(?: xmlns:(?!\1)xs[di]="http://[\w./-]+")?>' % _BLANK
)
# A list once its lines of words are taken out. They stood at the empty group.
_LIST = re.compile(rb'%b<Rel queryid="(%b)">\r?\n()[ \t]*</Rel>' % (_BLANK, _NAME.encode()))
_TAIL = re.compile(rb"%b</RelevanceListings>%b\Z" % (_BLANK, _BLANK))
_COLUMNS = [str(i) for i in range(11)]
_VALUES = _COLUMNS[1::2]
# The depth of a word: <RelevanceListings>, <Rel>, <word>.
_NESTING = 3
BLOCK_BYTES = 8 * MB
_MOST_BLOCKS_AT_ONCE = 8
# Line ends are sought in this many bytes at a time, which stay in the processor's cache.
_SCANNED_BYTES = 1 << 18
# A longer line is left to the general reader, which holds it to the limits.
_LONGEST_LINE = 4096


@dataclass(frozen=True)
class _Block:
    """Whole lines. Each is a word, or else part of the markup around the words."""

    #: The item of each distinct line of a word, and each word's index into those.
    items: Ids
    word_codes: Ints
    markup: Ids
    #: For each line of markup, how many of the block's words stand before it.
    words_before: Ints
    n_bytes: int


def starts_regular(source: Source) -> bool:
    """Whether a large file shows by its first bytes that it is a result list, so that it need not be loaded to tell."""
    return _HEAD.match(source.large_file_start or b"") is not None


def read(source: Source) -> Records | None:
    """The results, or None if the file is not provably regular."""
    blocks = _read_blocks(source)
    if not blocks:
        return None
    first_rows = np.cumsum([0, *(len(block.word_codes) for block in blocks)])
    words_before = np.concatenate([first_rows[n] + block.words_before for n, block in enumerate(blocks)])
    lists = _lists([line for block in blocks for line in block.markup.to_pylist()], words_before)
    if lists is None or lists[1].sum() != first_rows[-1]:
        return None
    names, counts = lists
    queries, codes = ids.encode(ids.as_ids(names))

    def place(row: int) -> str:
        return f"line {row + 1 + np.searchsorted(words_before, row, 'right')}"

    item = _item_of_each_word(blocks)
    return Records(source, queries, np.repeat(codes, counts), item, np.arange(len(item), dtype=float), place, "rank")


def _item_of_each_word(blocks: list[_Block]) -> Ids:
    if sum(len(block.items) for block in blocks) == sum(len(block.word_codes) for block in blocks):
        # No line stands twice in a block, and distinct lines are in the order of the file.
        return ids.concat(block.items for block in blocks)
    first_codes = np.cumsum([0, *(len(block.items) for block in blocks)])
    codes = np.concatenate([first_codes[n] + block.word_codes for n, block in enumerate(blocks)])
    return ids.concat(block.items for block in blocks).take(codes)


def _read_blocks(source: Source) -> list[_Block] | None:
    limits = source.limits
    if limits.nesting < _NESTING or min(limits.line_mb, limits.markup_line_mb) * MB < _LONGEST_LINE:
        return None
    if source.large_file_start is not None and not starts_regular(source):
        # It may be regular once it is decoded.
        return _parsed_blocks(source, io.BytesIO(source.content))
    with source.seekable() as stream:
        return _parsed_blocks(source, stream)


def _parsed_blocks(source: Source, stream: BinaryIO) -> list[_Block] | None:
    size = stream.seek(0, io.SEEK_END)
    if source.large_file_start is not None and size > source.limits.size_mb * MB:
        return None
    stream.seek(0)
    source.progress.start(f"reading {source.name}", size)
    texts = _whole_lines(stream)
    blocks = []
    while batch := list(islice(texts, min(pa.cpu_count(), _MOST_BLOCKS_AT_ONCE))):
        for block in thread_map(_parsed, batch):
            if block is None:
                return None
            blocks.append(block)
            source.progress.advance(len(block.word_codes), block.n_bytes)
    return blocks


def _whole_lines(stream: BinaryIO) -> Iterator[memoryview]:
    """The stream in blocks. Each ends where a line does, unless it is all within one line."""
    while text := stream.read(BLOCK_BYTES):
        end = text.rfind(b"\n") + 1 or len(text)
        stream.seek(end - len(text), io.SEEK_CUR)
        yield memoryview(text)[:end]


def _lines(text: memoryview) -> Ids | None:
    """The lines with their ends, as binary values that share the text's memory; None if one is too long."""
    octets = np.frombuffer(text, np.uint8)
    ends = [
        np.flatnonzero(octets[start : start + _SCANNED_BYTES] == ord("\n")) + (start + 1)
        for start in range(0, len(octets), _SCANNED_BYTES)
    ]
    if octets[-1] != ord("\n"):
        ends.append(np.array([len(octets)]))
    offsets = np.concatenate([[0], *ends]).astype(np.int64, copy=False)
    if np.diff(offsets).max() >= min(_LONGEST_LINE, BLOCK_BYTES):
        return None
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, [None, pa.py_buffer(offsets), pa.py_buffer(text)])


def _parsed(text: memoryview) -> _Block | None:
    """None if the block shows that the file is irregular."""
    if (lines := _lines(text)) is None:
        return None
    distinct_lines, line_codes = ids.encode(lines)
    is_word = ids.mask(pc.match_substring_regex(distinct_lines, _WORD_LINE))
    if pc.any(pc.match_substring(distinct_lines.filter(~is_word), "word ")).as_py():
        return None
    line_is_word = is_word[line_codes]
    word_codes = (np.cumsum(is_word, dtype=np.int32) - 1)[line_codes[line_is_word]]
    markup_lines = np.flatnonzero(~line_is_word)
    return _Block(
        items=_items(distinct_lines.filter(is_word)),
        word_codes=word_codes,
        markup=lines.take(markup_lines),
        words_before=markup_lines - np.arange(len(markup_lines)),
        n_bytes=len(text),
    )


def _items(word_lines: Ids) -> Ids:
    """Lines that match the grammar, as "page x y width height"."""
    if len(word_lines) == 0:
        return ids.as_ids([])
    _, offset_buffer, data = word_lines.buffers()
    start, end = np.frombuffer(offset_buffer, np.int64)[[word_lines.offset, word_lines.offset + len(word_lines)]]
    # With the quote as the delimiter, every second field is an attribute's value.
    table = pa.csv.read_csv(
        data[start:end],
        pa.csv.ReadOptions(column_names=_COLUMNS, use_threads=False, block_size=end - start + 1),
        pa.csv.ParseOptions(delimiter='"', quote_char=False),
        pa.csv.ConvertOptions(column_types=dict.fromkeys(_VALUES, TEXT), include_columns=_VALUES, check_utf8=False),
    )
    return ids.join(" ", *table.columns)


def _lists(markup: list[bytes], words_before: Ints) -> tuple[list[str], Ints] | None:
    """Each list's query and number of words, if the lines of markup are regular. Words elsewhere are not counted."""
    text = b"".join(markup)
    if not (head := _HEAD.match(text)):
        return None
    names = []
    closing_starts = []
    position = head.end()
    while listed := _LIST.match(text, position):
        names.append(listed[1].decode())
        closing_starts.append(listed.start(2))
        position = listed.end()
    if not names or not _TAIL.match(text, position):
        return None
    closing_lines = np.searchsorted(np.cumsum(list(map(len, markup))), closing_starts, "right")
    return names, words_before[closing_lines] - words_before[closing_lines - 1]
