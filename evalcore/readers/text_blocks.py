"""A large text that stays on disk, and is read in blocks of whole lines, in any order and as often as needed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import IO

from evalcore.readers import encoding, scratch, streams
from evalcore.readers.source import CHANGED, MB, Source

#: Up to this size an input is simply loaded.
SMALL_BYTES = 8 * MB
_LINE_SEARCH_BYTES = 1 << 12


class NeedsWholeFileError(Exception):
    """Only the reader that has all of the input in memory can read it, or say what is wrong with it."""


class TextBlocks:
    """The blocks, end to end, are `source.content`. `len` and slices are those of that content too.

    Any method raises `NeedsWholeFileError` if the text is not UTF-8, or may have a line that is over the limit.
    """

    def __init__(self, source: Source, file: IO[bytes], block_bytes: int, *, is_copy: bool) -> None:
        self.source = source
        #: The size on disk, where line ends may take two bytes.
        self.stored_bytes = file.seek(0, os.SEEK_END)
        self._file = file
        self._block_bytes = block_bytes
        self._is_copy = is_copy
        self._lengths: dict[int, int] = {}

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Where each block starts and ends on disk."""
        edges = [0]
        while edges[-1] < self.stored_bytes:
            edges.append(self._block_end(edges[-1]))
        return list(pairwise(edges))

    def _block_end(self, start: int) -> int:
        limits = self.source.limits
        longest = int(min(limits.line_mb, limits.markup_line_mb) * MB)
        for offset in range(start + self._block_bytes, start + longest - _LINE_SEARCH_BYTES, _LINE_SEARCH_BYTES):
            if offset >= self.stored_bytes:
                return self.stored_bytes
            if (line_end := os.pread(self._file.fileno(), _LINE_SEARCH_BYTES, offset).find(b"\n")) >= 0:
                return offset + line_end + 1
        raise NeedsWholeFileError

    def block(self, index: int) -> bytes:
        start, end = self.spans[index]
        text = encoding.if_utf8(os.pread(self._file.fileno(), end - start, start))
        if text is None:
            raise NeedsWholeFileError
        self._lengths[index] = len(text)
        return text

    def first_line(self, index: int) -> int:
        """The number of a block's first line. It takes a pass over all earlier blocks, so it is for messages only."""
        return 1 + sum(streams.count_lines(self.block(earlier)) for earlier in range(index))

    def head(self, size: int) -> bytes:
        """The first blocks, with at least `size` bytes on disk."""
        return b"".join(self.block(index) for index, (start, _) in enumerate(self.spans) if start < size)

    def check_all(self) -> None:
        """Read the blocks that have not been read yet."""
        for index in range(len(self.spans)):
            if index not in self._lengths:
                self.block(index)

    def __len__(self) -> int:
        self.check_all()
        return sum(self._lengths.values())

    def __getitem__(self, stretch: slice) -> bytes:
        start, stop, _ = stretch.indices(len(self))
        parts = []
        offset = 0
        for index in range(len(self.spans)):
            if offset < stop and offset + self._lengths[index] > start:
                parts.append(self.block(index)[max(start - offset, 0) : stop - offset])
            offset += self._lengths[index]
        return b"".join(parts)

    def whole(self) -> Source:
        """The source, for a reader that needs all of it. A pipe has been emptied, so its copy stands in."""
        if not self._is_copy:
            return self.source
        self._file.seek(0)
        return self.source.with_content(self.source.as_content(self._file.read()))


@contextmanager
def opened(source: Source, block_bytes: int) -> Iterator[TextBlocks]:
    """A pipe or a compressed file is first copied to a temporary file, unless it is small."""
    if not streams.is_plain_file(source):
        with scratch.discarding(tempfile.SpooledTemporaryFile(SMALL_BYTES)) as copy:
            for chunk in streams.limited_chunks(source):
                with scratch.writing(source):
                    copy.write(chunk)
                    copy.flush()
            yield TextBlocks(source, copy, block_bytes, is_copy=True)
        return
    stamp = streams.stamp(source)
    with Path(source.name).open("rb") as file:
        text = TextBlocks(source, file, block_bytes, is_copy=False)
        streams.check_size(source, text.stored_bytes, text.stored_bytes)
        try:
            yield text
        finally:
            # This explains any other fault too.
            if streams.stamp(source) != stamp:
                raise source.error(CHANGED)
