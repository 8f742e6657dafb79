"""The one opener: compression, encoding and limits for every format."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from evalcore.errors import InputError, LimitError
from evalcore.notes import Note, NoteKind
from evalcore.progress import Progress, silent
from evalcore.readers import encoding, streams, table_formats
from evalcore.readers.reading import Reading
from evalcore.readers.streams import CHANGED as CHANGED
from evalcore.readers.streams import MB as MB
from evalcore.readers.streams import SNIFFED_BYTES
from evalcore.readers.streams import Checksum as Checksum
from evalcore.readers.streams import check_size as check_size
from evalcore.readers.table_formats import TableFormat
from evalcore.settings import Limits, Settings

COMPRESSION_ENDINGS = (".gz", ".bz2", ".xz", ".zst", ".zstd")
FORMAT_ENDINGS = (
    *(".txt", ".text", ".run", ".trec", ".res", ".qrels", ".csv", ".tsv", ".json"),
    *(".jsonl", ".ndjson", ".xml", ".page", ".alto", ".hocr", ".html", ".htm", ".xhtml", ".md", ".markdown"),
    *(".graphml", ".conll", ".iob", ".bio"),
)
PARQUET, ZIP = b"PAR1", b"PK\x03\x04"


@dataclass(frozen=True)
class Source:
    """One input: a path, `-` for standard input, or `data` in memory under a name.

    Readers tell what the user should know through `note`, and raise `error` for what they cannot read.
    """

    name: str
    settings: Settings = field(default_factory=Settings)
    data: Any = None
    notes: list[Note] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)
    #: Whether it holds judgments, and whether those are only a few.
    is_truth: bool = False
    is_partial: bool = False
    #: If given, this receives the checksum of the very bytes that are parsed, for each file by its path.
    checksums: dict[str, Checksum] | None = None
    #: A reader of large files starts a stage here, and advances it.
    progress: Progress = field(default_factory=silent, compare=False)

    @property
    def shown_name(self) -> str:
        return "standard input" if self.name == "-" else self.name

    @property
    def limits(self) -> Limits:
        return self.settings.limits

    @property
    def format(self) -> str | None:
        """The format that the user named, if any. A truth that sits in a system's file has that file's."""
        settings = self.settings
        if not self.is_truth:
            return settings.format
        return settings.truth_format or (settings.format if settings.truth_is_shared else None)

    def at(self, name: str, data: Any = None) -> "Source":
        """A part of this input, such as a page of a folder. It shares the settings, the notes and the reading."""
        return replace(self, name=name, data=data)

    def with_settings(self, **changes: Any) -> "Source":
        changed = replace(self, settings=replace(self.settings, **changes))
        is_read_alike = changed.format == self.format and not changes.keys() & {"encoding", "limits"}
        return self._lend_content(changed) if is_read_alike else changed

    def unrecorded(self) -> "Source":
        """The same input for a trial, which leaves no entry in the reading."""
        return self._lend_content(replace(self, reading=Reading()))

    def with_content(self, content: bytes) -> "Source":
        """The same input, as if it held only this."""
        changed = replace(self)
        changed.__dict__["content"] = content
        return changed

    def _lend_content(self, other: "Source") -> "Source":
        # A pipe can be read only once.
        if "content" in self.__dict__:
            other.__dict__["content"] = self.content
        return other

    def with_format(self, name: str | None) -> "Source":
        """The same input, as if the user had named this format for it, or none."""
        return self.with_settings(format=name, truth_format=name)

    def error(self, cause: str, place: str | int | None = None) -> InputError:
        return InputError(self.shown_name, cause, place)

    def over_limit(self, cause: str, key: str, place: str | int | None = None) -> InputError:
        error = self.error(f"{cause}. If that is expected, raise `limits: {{{key}: ...}}`", place)
        return LimitError(*error.args)

    def note(self, text: str, kind: NoteKind = NoteKind.READING) -> None:
        self.notes.append(Note(kind, text, self.name))

    @cached_property
    def content(self) -> bytes:
        """The decompressed content. Text comes as UTF-8 with LF line ends and no byte-order mark."""
        if isinstance(self.data, str):
            raw = self.data.encode(errors="replace")
        else:
            raw = self.data if isinstance(self.data, bytes) else streams.read(self)
        return self.as_content(raw)

    def as_content(self, raw: bytes) -> bytes:
        """The content, from the decompressed bytes."""
        if self.is_binary_start(raw):
            return raw
        text, note = encoding.to_utf8(raw, self.name, self.settings.encoding)
        if note:
            self.note(note)
        return text

    def is_binary_start(self, start: bytes) -> bool:
        """Whether content that starts so is of a binary table format."""
        table_format = table_formats.recognised(start[:SNIFFED_BYTES], self.format, format_ending(self.name))
        return table_format is not None and table_format.is_binary

    @cached_property
    def table_format(self) -> TableFormat | None:
        """The format of `table_formats/` that the input has, if any."""
        if not isinstance(self.data, str | bytes | None):
            return None
        start = self.large_file_start
        if start is None or not self.is_binary_start(start):
            start = self.content[:SNIFFED_BYTES]
        return table_formats.recognised(start, self.format, format_ending(self.name))

    @property
    def is_binary(self) -> bool:
        return self.table_format is not None and self.table_format.is_binary

    @cached_property
    def large_file_start(self) -> bytes | None:
        return streams.large_file_start(self)

    @cached_property
    def _stamp_when_hashed(self) -> tuple[int, int]:
        stamp = streams.stamp(self)
        streams.take_checksum(self)
        return stamp

    @contextmanager
    def seekable(self) -> Iterator[BinaryIO]:
        """A binary format's content, for a reader that needs only parts of it. A large file stays on disk."""
        if self.large_file_start is None:
            yield io.BytesIO(self.content)
            return
        stamp = self._stamp_when_hashed
        with Path(self.name).open("rb") as stream:
            yield stream
        if streams.stamp(self) != stamp:
            raise self.error(CHANGED)

    def text(self) -> bytes:
        """The content, where only text will do."""
        if self.is_binary:
            raise self.error("expected text, found a Parquet, zip, Office or other binary file")
        return self.content

    def first_character(self) -> bytes:
        """The first byte that is not white space, or nothing for a blank file."""
        if self.large_file_start is not None and self.is_binary:
            return self.large_file_start[:1]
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
    while (ending := Path(name).suffix).lower() in COMPRESSION_ENDINGS + FORMAT_ENDINGS + table_formats.endings():
        name = name.removesuffix(ending)
    return name


# Each format that is tried on a file asks for this.
@lru_cache(maxsize=16)
def format_ending(path: str) -> str:
    """The last ending that is not a compression's, in lower case."""
    endings = [e.lower() for e in Path(path).suffixes if e.lower() not in COMPRESSION_ENDINGS]
    return endings[-1] if endings else ""


def first_bytes(path: str) -> bytes:
    """How a file's content starts, after decompression, a byte-order mark and white space; nothing if it is broken."""
    return streams.first_bytes(Source(path))
