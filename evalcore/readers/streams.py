"""A source's bytes: opened, decompressed, hashed, and held to the limits."""

import hashlib
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evalcore.errors import InputError

if TYPE_CHECKING:
    from evalcore.readers.source import Source

MB = 1 << 20
# Below this size even a file of one repeated line is harmless, whatever its compression ratio.
_HARMLESS_BYTES = 64 * MB
_AT_ONCE_BYTES = 512 * MB
SNIFFED_BYTES = 4096
# Byte-order marks, the other bytes of UTF-16 and UTF-32, and white space.
_LEADING_BYTES = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"
CHANGED = "it changed while it was read. Run again once nothing writes to it"


@dataclass(frozen=True)
class Checksum:
    """The SHA-256 and the size of a file as it is stored, before any decompression."""

    sha256: str
    size: int


class _Counted(io.RawIOBase):
    """A stream that can show its first bytes, even from a pipe, and that counts and hashes what is taken from it."""

    def __init__(self, stream: Any, *, hashed: bool) -> None:
        self.stream = stream
        self.taken = 0
        self.sha256 = hashlib.sha256() if hashed else None
        self.head: bytes = stream.read(10)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self.take(self.head[self.taken :][: size if size >= 0 else None] or self.stream.read(size))

    def take(self, data: bytes) -> bytes:
        self.taken += len(data)
        if self.sha256:
            self.sha256.update(data)
        return data


@contextmanager
def _opened(source: "Source") -> Iterator[_Counted]:
    """The input's raw bytes. A file that is written to in the meantime is refused: it may be read half old."""
    if source.name == "-":
        yield _Counted(sys.stdin.buffer, hashed=False)
        return
    with Path(source.name).open("rb") as stream:
        before = os.fstat(stream.fileno())
        raw = _Counted(stream, hashed=source.checksums is not None)
        yield raw
        after = os.fstat(stream.fileno())
    if stat.S_ISREG(before.st_mode) and (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise source.error(CHANGED)
    if raw.sha256 and source.checksums is not None:
        checksum = Checksum(raw.sha256.hexdigest(), raw.taken)
        if source.checksums.setdefault(source.name, checksum) != checksum:
            raise source.error(CHANGED)


def _decompressed(raw: Any) -> tuple[Any, str]:
    if raw.head.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.GzipFile(fileobj=raw), "gzip"
    if raw.head.startswith(b"BZh") and raw.head[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return bz2.BZ2File(raw), "bzip2"
    if raw.head.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return lzma.LZMAFile(raw), "xz"
    if raw.head.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa

        return pa.CompressedInputStream(pa.PythonFile(raw, mode="r"), "zstd"), "zstd"
    return raw, ""


def first_bytes(source: "Source") -> bytes:
    """How a file's content starts, after decompression, a byte-order mark and white space; nothing if it is broken."""
    import lzma

    try:
        with _opened(source) as raw:
            stream = _decompressed(raw)[0]
            return bytes(stream.read(SNIFFED_BYTES) + stream.read(SNIFFED_BYTES)).lstrip(_LEADING_BYTES)
    except (InputError, OSError, EOFError, zlib.error, lzma.LZMAError):
        return b""


def stored_size(name: str) -> int | None:
    """The size of a regular file; None for a pipe, and for whatever cannot be opened."""
    try:
        return Path(name).stat().st_size if name != "-" and Path(name).is_file() else None
    except OSError:
        return None


def _plain_file_start(source: "Source", least_size: int) -> bytes | None:
    """The first bytes of an uncompressed regular file of at least that size; None for any other input."""
    size = stored_size(source.name) if source.data is None else None
    if size is None or size < least_size:
        return None
    try:
        with Path(source.name).open("rb") as stream:
            raw = _Counted(stream, hashed=False)
            return None if _decompressed(raw)[1] else raw.head + stream.read(SNIFFED_BYTES)
    except OSError:
        return None


def is_plain_file(source: "Source") -> bool:
    """Whether the input's bytes can be read where they lie."""
    return _plain_file_start(source, least_size=1) is not None


def large_file_start(source: "Source") -> bytes | None:
    """The first bytes of an uncompressed file that is too large to load without need; None for any other input."""
    return _plain_file_start(source, least_size=_HARMLESS_BYTES + 1)


def stamp(source: "Source") -> tuple[int, int]:
    """A file's size and time of change, by which one that is read in parts is known to have stayed the same."""
    status = Path(source.name).stat()
    return status.st_size, status.st_mtime_ns


def take_checksum(source: "Source") -> None:
    if source.checksums is not None:
        with _opened(source) as raw:
            while raw.read(MB):
                pass


@contextmanager
def _unpacking(source: "Source") -> Iterator[tuple[Any, _Counted]]:
    """The decompressed stream and the raw one, with their faults told in the user's terms."""
    import lzma

    codec = ""
    try:
        with _opened(source) as raw:
            stream, codec = _decompressed(raw)
            yield stream, raw
    except FileNotFoundError:
        raise source.error("no such file") from None
    except IsADirectoryError:
        raise source.error(
            "expected a file, found a folder. Only the tasks text, entities and structure read folders"
        ) from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = f"the {codec} data is truncated or damaged" if codec else "the file cannot be read"
        raise source.error(f"{cause} ({error})") from None


def read(source: "Source") -> bytes:
    with _unpacking(source) as (stream, raw):
        is_compressed = stream is not raw
        if not is_compressed and (whole := _at_once(source, raw.stream)) is not None:
            return raw.take(whole)
        content = io.BytesIO()
        content.writelines(_within_limits(source, stream, raw))
        return content.getvalue()


def limited_chunks(source: "Source") -> Iterator[bytes]:
    """What `read` gives, in pieces."""
    with _unpacking(source) as (stream, raw):
        yield from _within_limits(source, stream, raw)


def chunks(source: "Source", size: int) -> Iterator[bytes]:
    """The decompressed content in pieces. As none is kept, its expansion has a limit, but not its size."""
    with _unpacking(source) as (stream, raw):
        total = 0
        while chunk := stream.read(size):
            total += len(chunk)
            check_expansion(source, total, raw.taken)
            yield chunk
        _read_padding(raw)


def _read_padding(raw: _Counted) -> None:
    """A decompressor may stop before the file's padding, which the checksum covers."""
    while raw.read(MB):
        pass


def _at_once(source: "Source", file: Any) -> bytes | None:
    """An uncompressed file in one read, which spares a copy; None unless it is clearly within the limits."""
    limits = source.limits
    if source.name == "-" or not file.seekable():
        return None
    if os.fstat(file.fileno()).st_size > min(limits.size_mb * MB, _AT_ONCE_BYTES):
        return None
    data = os.pread(file.fileno(), os.fstat(file.fileno()).st_size, 0)
    # If every stretch of half the limit has a line end, no line is too long.
    half = max(1, int(min(limits.line_mb, limits.markup_line_mb) * MB) // 2)
    if all(data.find(b"\n", start, start + half) >= 0 for start in range(0, len(data) - half, half)):
        return data
    return None


def _within_limits(source: "Source", stream: Any, raw: _Counted) -> Iterator[bytes]:
    """Read a stream to its end, and stop as soon as it passes a limit."""
    limits = source.limits
    size = 0
    n_lines = 0
    line = 0
    head = b""
    start = b""
    has_lines = True
    step = max(1, int(min(1, limits.line_mb, limits.markup_line_mb) * MB))
    source.progress.start(f"loading {source.shown_name}", stored_size(source.name))
    reported = 0
    while chunk := stream.read(step):
        start = start or chunk[:SNIFFED_BYTES].lstrip(_LEADING_BYTES)[:4]
        if size < SNIFFED_BYTES:
            head += chunk[:SNIFFED_BYTES]
            has_lines = not source.is_binary_start(head)
        # JSON and XML are often written on one line.
        key = "markup_line_mb" if start.startswith((b"<", b"[", b"{")) else "line_mb"
        end = b"\n" if b"\n" in chunk else b"\r"
        first = chunk.find(end)
        if has_lines and line + (len(chunk) if first < 0 else first) > getattr(limits, key) * MB:
            raise source.over_limit(f"the line is longer than {getattr(limits, key):g} MB", key, n_lines + 1)
        line = line + len(chunk) if first < 0 else len(chunk) - chunk.rfind(end) - 1
        size += len(chunk)
        check_size(source, size, raw.taken)
        if has_lines:
            new_lines = count_lines(chunk)
            n_lines += new_lines
            source.progress.advance(new_lines, raw.taken - reported)
            reported = raw.taken
        yield chunk
    _read_padding(raw)


def count_lines(text: bytes) -> int:
    """The number of line feeds. `bytes.count` takes several times as long."""
    import numpy as np

    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def check_size(source: "Source", size: int, compressed: int) -> None:
    """Refuse content that is too large, or too large for the bytes that it came from."""
    limits = source.limits
    if size > limits.size_mb * MB:
        raise source.over_limit(f"the decompressed size is over {limits.size_mb:g} MB", "size_mb")
    check_expansion(source, size, compressed)


def check_expansion(source: "Source", size: int, compressed: int) -> None:
    limits = source.limits
    if size > max(_HARMLESS_BYTES, limits.expansion * compressed):
        cause = f"the decompressed size is over {limits.expansion:g} times the compressed size"
        raise source.over_limit(cause, "expansion")
