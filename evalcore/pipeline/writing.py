"""A benchmark's output folder, and writes into it that are whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from evalcore import caches, spreadsheet
from evalcore.locations import SCRATCH


@dataclass(frozen=True)
class Folder:
    root: Path
    #: The files that have been written through this, relative to `root`.
    written: list[str] = field(default_factory=list)

    @cached_property
    def scratch(self) -> Path:
        """For unfinished files. A run clears it when it starts."""
        path = self.root / SCRATCH
        path.mkdir(parents=True, exist_ok=True)
        return path

    def name_of(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.root)).as_posix()

    @contextmanager
    def writing(self, target: Path) -> Iterator[BinaryIO]:
        """A stream that becomes the file only if it is written to its end."""
        unfinished = self.scratch / uuid.uuid4().hex
        try:
            with unfinished.open("wb") as stream:
                yield stream
            target.parent.mkdir(parents=True, exist_ok=True)
            unfinished.replace(target)
        except OSError as error:
            if error.filename not in (None, str(unfinished)):
                raise
            raise OSError(error.errno, f"cannot be written ({error.strerror or error})", str(target)) from None
        finally:
            unfinished.unlink(missing_ok=True)
        self.written.append(self.name_of(target))

    def write(self, target: Path, content: str | bytes) -> None:
        with self.writing(target) as stream:
            stream.write(content.encode(errors="replace") if isinstance(content, str) else content)

    def write_csv(self, target: Path, table: pa.Table) -> None:
        with self.writing(target) as stream:
            spreadsheet.write_csv(table, stream)

    def write_cache(self, target: Path, value: object) -> None:
        with self.writing(target) as stream:
            caches.write(stream, value)
