"""The one opener: compression, encoding and limits for every format."""

import io
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from evalcore.errors import InputError
from evalcore.readers import encoding

MB = 1 << 20
COMPRESSION_ENDINGS = (".gz", ".bz2", ".xz", ".zst", ".zstd")
FORMAT_ENDINGS = (
    *(".txt", ".text", ".run", ".trec", ".res", ".qrels", ".csv", ".tsv", ".xlsx", ".parquet", ".json"),
    *(".jsonl", ".ndjson", ".xml", ".page", ".alto", ".hocr", ".html", ".htm", ".xhtml", ".md", ".markdown"),
    *(".graphml", ".conll", ".iob", ".bio"),
)
PARQUET, ZIP = b"PAR1", b"PK\x03\x04"

# Below this size even a file of one repeated line is harmless, whatever its compression ratio.
_HARMLESS_BYTES = 64 * MB
_AT_ONCE_BYTES = 512 * MB


@dataclass(frozen=True)
class Limits:
    """What an input may not exceed. The config's `limits:` raises them."""

    size_mb: float = 16384
    expansion: float = 100
    line_mb: float = 16
    markup_line_mb: float = 512
    nesting: int = 200


@dataclass(frozen=True)
class Source:
    """One input: a path, `-` for standard input, or `data` in memory under a name.

    Readers append what the user should know to `notes`.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    data: Any = None
    notes: list[str] = field(default_factory=list)

    @property
    def limits(self) -> Limits:
        return Limits(**self.options.get("limits", {}))

    @property
    def format(self) -> str | None:
        return self.options.get("format")

    @property
    def is_truth(self) -> bool:
        return bool(self.options.get("is_truth"))

    def at(self, name: str, data: Any = None) -> "Source":
        """A part of this input, such as a page of a folder. It shares the options and the notes."""
        return replace(self, name=name, data=data)

    def error(self, cause: str, place: str | int | None = None) -> InputError:
        return InputError("standard input" if self.name == "-" else self.name, cause, place)

    def over_limit(self, cause: str, key: str, place: str | int | None = None) -> InputError:
        return self.error(f"{cause}. If that is expected, raise `limits: {{{key}: ...}}`", place)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.name}: {text}")

    @cached_property
    def content(self) -> bytes:
        """The decompressed content. Text comes as UTF-8 with LF line ends and no byte-order mark."""
        if isinstance(self.data, str):
            raw = self.data.encode(errors="replace")
        else:
            raw = self.data if isinstance(self.data, bytes) else _read(self)
        if raw.startswith((PARQUET, ZIP)):
            return raw
        text, note = encoding.to_utf8(raw, self.name, self.options.get("encoding"))
        if note:
            self.note(note)
        return text

    def text(self) -> bytes:
        """The content, where only text will do."""
        if self.content.startswith((PARQUET, ZIP)):
            raise self.error("expected text, found a Parquet, zip or Office file")
        return self.content

    def first_character(self) -> bytes:
        """The first byte that is not white space, or nothing for a blank file."""
        return self.content[:4096].lstrip()[:1] or self.content.lstrip()[:1]

    def require_content(self) -> None:
        if self.data is None and not self.first_character():
            raise self.error("the file is empty")

    def release(self) -> None:
        """Free the content once it is parsed."""
        self.__dict__.pop("content", None)


def plain_name(path: str) -> str:
    """A file's or folder's name, less known format and compression endings.

    >>> plain_name("runs/Run.2.txt.gz")
    'Run.2'
    """
    name = Path(path).absolute().name
    while (ending := Path(name).suffix).lower() in COMPRESSION_ENDINGS + FORMAT_ENDINGS:
        name = name.removesuffix(ending)
    return name


def format_ending(path: str) -> str:
    """The last ending that is not a compression's, in lower case."""
    endings = [e.lower() for e in Path(path).suffixes if e.lower() not in COMPRESSION_ENDINGS]
    return endings[-1] if endings else ""


class _Counted(io.RawIOBase):
    """A stream that can show its first bytes, even from a pipe, and counts what is taken from it."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.taken = stream, 0
        self.head: bytes = stream.read(10)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = self.head[self.taken :][: size if size >= 0 else None] or self.stream.read(size)
        self.taken += len(data)
        return data


@contextmanager
def _opened(name: str) -> Iterator[_Counted]:
    if name == "-":
        yield _Counted(sys.stdin.buffer)
    else:
        with Path(name).open("rb") as stream:
            yield _Counted(stream)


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


def _read(source: Source) -> bytes:
    import lzma

    codec = ""
    try:
        with _opened(source.name) as raw:
            stream, codec = _decompressed(raw)
            if not codec and (whole := _at_once(source, raw.stream)) is not None:
                return whole
            return _within_limits(source, stream, raw)
    except FileNotFoundError:
        raise source.error("no such file") from None
    except IsADirectoryError:
        raise source.error(
            "expected a file, found a folder. Only the tasks text, entities and structure read folders"
        ) from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = f"the {codec} data is truncated or damaged" if codec else "the file cannot be read"
        raise source.error(f"{cause} ({error})") from None


def _at_once(source: Source, file: Any) -> bytes | None:
    """An uncompressed file in one read, which spares a copy; None unless it is clearly within the limits."""
    limits = source.limits
    if source.name == "-" or not file.seekable():
        return None
    if Path(source.name).stat().st_size > min(limits.size_mb * MB, _AT_ONCE_BYTES):
        return None
    data: bytes = Path(source.name).read_bytes()
    # If every stretch of half the limit has a line end, no line is too long.
    half = max(1, int(min(limits.line_mb, limits.markup_line_mb) * MB) // 2)
    if all(data.find(b"\n", start, start + half) >= 0 for start in range(0, len(data) - half, half)):
        return data
    return None


def _within_limits(source: Source, stream: Any, raw: _Counted) -> bytes:
    """Read a stream to its end, and stop as soon as it passes a limit."""
    limits, out, line, start = source.limits, io.BytesIO(), 0, b""
    step = max(1, int(min(1, limits.line_mb, limits.markup_line_mb) * MB))
    while chunk := stream.read(step):
        start = start or chunk[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:4]
        # JSON and XML are often written on one line, and binary formats have no lines.
        key = "markup_line_mb" if start.startswith((b"<", b"[", b"{", PARQUET, ZIP)) else "line_mb"
        end = b"\n" if b"\n" in chunk else b"\r"
        first = chunk.find(end)
        if line + (len(chunk) if first < 0 else first) > getattr(limits, key) * MB:
            number = out.getvalue().count(b"\n") + 1
            raise source.over_limit(f"the line is longer than {getattr(limits, key):g} MB", key, number)
        line = line + len(chunk) if first < 0 else len(chunk) - chunk.rfind(end) - 1
        out.write(chunk)
        check_size(source, out.tell(), raw.taken)
    return out.getvalue()


def check_size(source: Source, size: int, compressed: int) -> None:
    """Refuse content that is too large, or too large for the bytes that it came from."""
    limits = source.limits
    if size > limits.size_mb * MB:
        raise source.over_limit(f"the decompressed size is over {limits.size_mb:g} MB", "size_mb")
    if size > max(_HARMLESS_BYTES, limits.expansion * compressed):
        cause = f"the decompressed size is over {limits.expansion:g} times the compressed size"
        raise source.over_limit(cause, "expansion")
