"""One run at a time in a benchmark's folder. The system frees the lock when its process ends, however it ends."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from evalcore import process
from evalcore.errors import EvalcoreError
from evalcore.locations import WORK

_held: dict[Path, BaseFileLock] = {}


def hold(folder: Path) -> None:
    """Lock the folder until this process ends."""
    path = folder.resolve() / WORK / "lock"
    if path in _held:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, thread_local=False)
    try:
        # A run that was just killed may take a moment to let go.
        lock.acquire(timeout=1)
    except Timeout:
        raise EvalcoreError(f"another run is active in {folder}; wait for it, or choose another `output`") from None
    except NotImplementedError:
        process.say(f"warning: the file system of {folder} has no locks, so make sure that no other run uses it")
    _held[path] = lock
