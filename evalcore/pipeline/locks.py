"""One run at a time in a benchmark's folder. The system frees the lock when its process ends, however it ends."""

import errno
import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from evalcore import process
from evalcore.errors import EvalcoreError
from evalcore.locations import LOCK

# A run that was just killed may take a moment to let go.
_ATTEMPTS = 20
_SECONDS_BETWEEN_ATTEMPTS = 0.05
# How flock says that another process has the lock. Any other error means that the file system has none, and Lustre,
# NFS and FUSE each choose their own.
_BUSY = (errno.EWOULDBLOCK, errno.EACCES)

_held: dict[Path, BinaryIO] = {}


def hold(folder: Path) -> None:
    """Lock the folder until this process ends."""
    path = folder.resolve() / LOCK
    if path in _held:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("ab")
    for _ in range(_ATTEMPTS):
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in _BUSY:
                time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
                continue
            process.say(f"warning: the file system of {folder} has no locks, so make sure that no other run uses it")
        _held[path] = file
        return
    file.close()
    raise EvalcoreError(f"another run is active in {folder}; wait for it, or choose another `output`")


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Lock the folder for a while, in a process that lives on, such as a notebook's."""
    path = folder.resolve() / LOCK
    was_held = path in _held
    hold(folder)
    try:
        yield
    finally:
        if not was_held:
            _held.pop(path).close()
