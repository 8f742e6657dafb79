"""A process that has imported what jobs need, and forks itself for each job of a local run.

A job's imports take half a second, and those of the figures a second more, which is most of a small run. The server
makes them once, while Snakemake is still starting. The jobs stay Snakemake's: it starts each rule's script, which
sends its arguments, environment and standard streams here, and ends with the job's status. See `job_client.py`.

The server ends when its standard input does. It must start no thread, since a fork would lose that.
"""

import contextlib
import ctypes
import gc
import json
import os
import runpy
import selectors
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import NoReturn

from evalcore import process
from evalcore.job_client import ACCEPTED, NUMBER, STANDARD_STREAMS, is_own_user

#: In the order in which a run needs them. A job that comes sooner imports the rest itself.
PRELOADED = (
    "evalcore.pipeline.script",
    "evalcore.pipeline.stages.convert",
    "evalcore.pipeline.stages.score",
    "evalcore.tasks.ranking",
    "evalcore.pipeline.stages.consensus",
    "scipy.sparse",
    "evalcore.pipeline.stages.summary",
    "evalcore.pipeline.stages.significance",
    "evalcore.pipeline.stages.report",
    "evalcore.pipeline.stages.figures",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
)
# Snakemake sets these to a job's threads. BLAS reads them as it is loaded, and no job gives it more than one.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# A shell's exit status for a process that a signal ended is this plus the signal's number.
_SIGNALLED = 128
# From Linux's prctl.h.
_PR_SET_PDEATHSIG = 1


@dataclass
class _RunningJob:
    pid: int
    #: To the job's script, which waits for the status.
    connection: socket.socket
    #: The end of a pipe that only the job's process holds open, so that it closes as that ends.
    lifeline: int
    error_stream: int


@dataclass
class Server:
    listener: socket.socket
    selector: selectors.BaseSelector = field(default_factory=selectors.DefaultSelector)
    jobs: list[_RunningJob] = field(default_factory=list)
    is_open: bool = True
    pid: int = field(default_factory=os.getpid)

    def serve(self) -> None:
        """Prepare whenever no job waits, and go on until the input has ended and the last job too."""
        self.selector.register(self.listener, selectors.EVENT_READ, self._accept)
        self.selector.register(sys.stdin, selectors.EVENT_READ, self._close)
        preparations: list[Callable[[], object]] = [partial(import_module, name) for name in PRELOADED]
        preparations.append(_compile_templates)
        while self.is_open or self.jobs:
            is_preparing = self.is_open and bool(preparations)
            if events := self.selector.select(timeout=0 if is_preparing else None):
                # One at a time, since each may make the others void.
                events[0][0].data()
            elif is_preparing:
                # The job that needs a broken module will say so.
                with process.lasting_imports(), contextlib.suppress(Exception):
                    preparations.pop(0)()

    def _close(self) -> None:
        self.is_open = False
        self.selector.unregister(sys.stdin)
        self.selector.unregister(self.listener)
        self.listener.close()

    def _accept(self) -> None:
        """A script that is turned away does its job itself."""
        connection, _ = self.listener.accept()
        streams: list[int] = []
        try:
            if not is_own_user(connection):
                raise PermissionError
            header, streams, _, _ = socket.recv_fds(connection, NUMBER.size, len(STANDARD_STREAMS))
            if len(header) != NUMBER.size or len(streams) != len(STANDARD_STREAMS):
                raise ConnectionError
            request = connection.recv(NUMBER.unpack(header)[0], socket.MSG_WAITALL)
            self._fork(connection, request, streams)
        except OSError:
            connection.close()
        finally:
            for stream in streams:
                os.close(stream)

    def _fork(self, connection: socket.socket, request: bytes, streams: list[int]) -> None:
        lifeline, held_by_job = os.pipe()
        pid = os.fork()
        if pid == 0:
            self._become_job(connection, request, streams)
        os.close(held_by_job)
        job = _RunningJob(pid, connection, lifeline, error_stream=os.dup(streams[-1]))
        self.jobs.append(job)
        self.selector.register(lifeline, selectors.EVENT_READ, lambda: self._finish(job))
        self.selector.register(connection, selectors.EVENT_READ, lambda: self._abandon(job))

    def _become_job(self, connection: socket.socket, request: bytes, streams: list[int]) -> NoReturn:
        status = 1
        try:
            _end_with(self.pid)
            connection.sendall(ACCEPTED)
            for own, given in zip(STANDARD_STREAMS, streams, strict=True):
                os.dup2(given, own)
            _reopen_standard_streams()
            # Whoever waits for one of these to close must not wait for this job.
            for held in (self.listener, connection, *(job.connection for job in self.jobs)):
                held.close()
            status = _run_script(**json.loads(request))
        except BaseException:
            traceback.print_exc()
        finally:
            process.end(status)

    def _abandon(self, job: _RunningJob) -> None:
        """The script was stopped, and so is its job. The next run clears what that leaves unfinished."""
        self.selector.unregister(job.connection)
        os.kill(job.pid, signal.SIGKILL)

    def _finish(self, job: _RunningJob) -> None:
        status = os.waitstatus_to_exitcode(os.waitpid(job.pid, 0)[1])
        with contextlib.suppress(OSError):
            if status < 0:
                # Without the prefix, as the shell would say it: it is shown with Snakemake's account of the job.
                os.write(job.error_stream, f"{signal.strsignal(-status)}\n".encode())
            job.connection.sendall(NUMBER.pack(status if status >= 0 else _SIGNALLED - status))
        self.jobs.remove(job)
        self.selector.unregister(job.lifeline)
        with contextlib.suppress(KeyError):
            self.selector.unregister(job.connection)
        job.connection.close()
        os.close(job.lifeline)
        os.close(job.error_stream)


def _compile_templates() -> None:
    from evalcore.report import page

    page.compile_templates()


def _end_with(server: int) -> None:
    """Have Linux kill this job if the server is killed. It would go on writing, even beside the next run's jobs."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != server:
        os.kill(os.getpid(), signal.SIGKILL)


def _reopen_standard_streams() -> None:
    """The server's own objects remember what kind of file each was. `evalcore run` asks for UTF-8."""
    for name, descriptor in zip(("stdin", "stdout", "stderr"), STANDARD_STREAMS, strict=True):
        mode = "r" if name == "stdin" else "w"
        setattr(sys, name, os.fdopen(descriptor, mode, buffering=1, encoding="utf-8", closefd=False))


def _run_script(arguments: list[str], environment: dict[str, str], directory: str) -> int:
    """As `python SCRIPT ARGUMENTS` would."""
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    import pyarrow as pa

    pa.set_cpu_count(int(environment.get(_THREAD_VARIABLES[0], 1)))
    try:
        runpy.run_path(arguments[0], run_name="__main__")
    except SystemExit as ended:
        if isinstance(ended.code, int | None):
            return ended.code or 0
        print(ended.code, file=sys.stderr)
        return 1
    return 0


def main(listener: int) -> NoReturn:
    """`listener` is the descriptor of a socket that listens already, so that no job comes too early."""
    # Ctrl-C stops the scripts, and the server stays to stop their jobs.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    process.keep_pandas_out()
    gc.freeze()
    Server(socket.socket(fileno=listener)).serve()
    process.end(0)
