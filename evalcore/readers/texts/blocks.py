"""A text file of any size, as blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import InputError
from evalcore.ids import Ids
from evalcore.readers import encoding, streams
from evalcore.readers.source import MB, Source

BLOCK_BYTES = 4 * MB
_CARRIAGE_RETURN_IN_A_LINE = re.compile(rb"\r(?!\r?\n)")


@dataclass(frozen=True)
class Block:
    #: UTF-8 with LF line ends.
    text: bytes
    first_line: int

    def in_file(self, error: InputError) -> InputError:
        """An error at a line of this block, with that line's number in the file."""
        line = int((error.place or "line 1").removeprefix("line "))
        return InputError(error.file, error.cause, self.first_line + line - 1)

    def lines(self) -> tuple[Ids, Ints]:
        """The lines that are not blank, and their numbers in the file."""
        lines = pc.split_pattern(pa.array([self.text], pa.large_binary()), "\n").flatten().view(ids.TEXT)
        is_filled = ids.mask(pc.match_substring_regex(lines, r"\S"))
        return lines.filter(is_filled), np.flatnonzero(is_filled) + self.first_line


def of_lines(source: Source) -> Iterator[Block]:
    line = 1
    told = set()
    for raw in _whole_lines(source):
        if b"\r" in raw and b"\n" in raw:
            # Crawled documents hold carriage returns that end no record.
            raw = _CARRIAGE_RETURN_IN_A_LINE.sub(b" ", raw)
        try:
            text, note = encoding.to_utf8(raw, source.name, source.settings.encoding)
        except InputError as error:
            raise Block(raw, line).in_file(error) from None
        if note and note not in told:
            told.add(note)
            source.note(note)
        yield Block(text, line)
        line += text.count(b"\n")


def _whole_lines(source: Source) -> Iterator[bytes]:
    pending = bytearray()
    for chunk in _single_byte_line_ends(source):
        pending += chunk
        if len(pending) < BLOCK_BYTES:
            continue
        # A carriage return at the very end may be half of a line end.
        end = (pending.rfind(b"\n") + 1) or (pending.rfind(b"\r", 0, -1) + 1)
        if end:
            yield bytes(pending[:end])
            del pending[:end]
        key = "markup_line_mb" if pending.startswith((b"<", b"[", b"{")) else "line_mb"
        if len(pending) > (limit := getattr(source.limits, key)) * MB:
            raise source.over_limit(f"a line is longer than {limit:g} MB", key)
    if pending:
        yield bytes(pending)


def _single_byte_line_ends(source: Source) -> Iterator[bytes]:
    """The content, with UTF-16 and UTF-32 made UTF-8, as those cannot be cut at a byte that is a line feed."""
    chunks = streams.chunks(source, BLOCK_BYTES)
    start = next(chunks, b"") + next(chunks, b"")
    codec = encoding.evident_codec(start)
    if codec in (None, "utf-8"):
        yield from chain([start], chunks)
        return
    try:
        for text in codecs.iterdecode(chain([start], chunks), str(codec)):
            yield text.encode()
    except UnicodeError:
        raise source.error(f"this is not {codec} text. Save it as UTF-8") from None
