"""Temporary files. They have no name, so the system removes them however the process ends."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from evalcore.readers.source import Source


@contextmanager
def writing(source: Source) -> Iterator[None]:
    """Tell a fault, such as a full disk, as one of the temporary folder, and not of the input."""
    try:
        yield
    except OSError as error:
        cause = f"it needs a temporary file in {tempfile.tempdir or 'a temporary folder'}, which failed"
        raise source.error(f"{cause} ({error.strerror}). The variable TMPDIR names another folder") from None


@contextmanager
def discarding(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Close a temporary file at the end. That repeats a write that failed, whose fault would hide the one told."""
    try:
        yield file
    finally:
        with suppress(OSError):
            file.close()
