"""What our own processes, the command and the workflow's jobs, do at their edges."""

import atexit
import codecs
import contextlib
import gc
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn, TypeVar

from evalcore.errors import EvalcoreError

Result = TypeVar("Result")

PREFIX = "evalcore: "

# From glibc's malloc.h, each with the bytes that we set it to. The second is at its upper limit.
_M_TRIM_THRESHOLD = (-1, 64 << 20)
_M_MMAP_THRESHOLD = (-3, 32 << 20)


def say(text: str) -> None:
    """Progress or a warning, on standard error. Each line has the prefix by which `evalcore run` knows it."""
    sys.stderr.write("".join(f"{PREFIX}{line}\n" for line in text.splitlines()))
    sys.stderr.flush()


def guarded(work: Callable[[], int | None], tell: Callable[[str], None] = say) -> int:
    """The exit status of some work. A fault of the input or the machine is one message, with no traceback."""
    try:
        return work() or 0
    except EvalcoreError as error:
        tell(f"error: {error}")
    except BrokenPipeError:
        return 141
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except MemoryError:
        tell("error: out of memory")
    except KeyboardInterrupt:
        return 130
    return 1


def or_exit(work: Callable[[], Result]) -> Result:
    """What some work returns. After a fault, which `guarded` tells, the process ends."""
    results: list[Result] = []
    if status := guarded(lambda: results.append(work())):
        sys.exit(status)
    return results[0]


def end(status: int) -> NoReturn:
    """End the process, with its exit handlers but without taking the interpreter apart.

    On a busy machine, one of Arrow's threads may still have to release a Python buffer that it has read. If the
    interpreter has begun to shut down by then, the process aborts, though all its work is done.
    """
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        # Its reader may have gone, as `head` does.
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(status)


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def usage() -> Usage | None:
    """This process's processor time and peak memory so far, where the system tells them as Linux does."""
    if sys.platform != "linux":
        return None
    import resource

    used = resource.getrusage(resource.RUSAGE_SELF)
    return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)


def force_utf8_output() -> None:
    """Let ids in any script through an ASCII locale, and through a Windows code page as escapes."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


@contextlib.contextmanager
def lasting_imports() -> Iterator[None]:
    """Keep the garbage collector off the modules imported within, then and later: they last as long as the process."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def reuse_freed_memory() -> None:
    """Have glibc keep some freed memory. It would give back each array of a few MB, and fault the next one in anew."""
    if sys.platform != "linux":
        return
    import ctypes

    # Another C library may lack it.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(*_M_TRIM_THRESHOLD)
        mallopt(*_M_MMAP_THRESHOLD)


class _NoPandas:
    def find_spec(self, name: str, *rest: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("this process does without pandas", name=name)


def keep_pandas_out() -> None:
    """Arrow imports pandas at its first array if it can, which takes longer than scoring a small run."""
    sys.meta_path.insert(0, _NoPandas())
