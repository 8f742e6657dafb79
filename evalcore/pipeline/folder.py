"""A benchmark's output folder, and atomic writes into it."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from evalcore.locations import WORK, digest
from evalcore.readers.folders import page_files


@dataclass(frozen=True)
class Folder:
    """`written` collects the files of one job, relative to `root`."""

    root: Path
    written: list[str] = field(default_factory=list)

    @property
    def scratch(self) -> Path:
        """For unfinished files. A run clears it when it starts."""
        (path := self.root / WORK / "tmp").mkdir(parents=True, exist_ok=True)
        return path

    @contextmanager
    def writing(self, name: str) -> Iterator[BinaryIO]:
        """A stream that becomes the file only if it is written to its end."""
        target, unfinished = self.root / name, self.scratch / uuid.uuid4().hex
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
        self.written.append(name)

    def write(self, name: str, content: str | bytes) -> None:
        with self.writing(name) as stream:
            stream.write(content.encode(errors="replace") if isinstance(content, str) else content)

    def write_json(self, name: str, value: Any) -> None:
        self.write(name, json.dumps(value, indent=1))

    def read_json(self, name: str) -> Any:
        """One of our own records, or None if it is not there whole."""
        try:
            return json.loads((self.root / name).read_bytes())
        except (OSError, ValueError):
            return None


def stamp(path: str | Path) -> str:
    """What changes when a file, or a page of a folder, is changed or replaced, even by an older one."""
    try:
        if Path(path).is_dir():
            return digest(
                json.dumps([(os.path.relpath(page, path), stamp(page)) for page in page_files(str(path))]), 32
            )
        status = Path(path).stat()
    except OSError:
        return "missing"
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
