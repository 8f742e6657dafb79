"""What `evalcore run` says when it or Snakemake is stopped from outside. A script stands in for Snakemake."""

import sys

import pytest

from evalcore import process
from evalcore.cli import launch
from tests.helpers import ENVIRONMENT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


def status_of(script):
    command = [sys.executable, "-c", f"import os, signal, sys, time\nprint('a job', flush=True)\n{script}"]
    return process.guarded(lambda: launch._run_quietly(command, ENVIRONMENT))


def test_a_request_to_stop_is_told_as_ctrl_c_is(capsys):
    script = (
        "signal.signal(signal.SIGINT, lambda *_: sys.exit('WorkflowError'))\n"
        # More than a pipe holds, so that the launcher is reading by the time of the signal.
        "print('a job' * 100_000, flush=True)\n"
        "os.kill(os.getppid(), signal.SIGTERM)\n"
        "time.sleep(60)"
    )
    assert status_of(script) == 130
    assert capsys.readouterr().err == f"{process.PREFIX}{launch.STOPPED}\n"


def test_the_signal_that_ended_snakemake_is_named(capsys):
    assert status_of("os.kill(os.getpid(), signal.SIGKILL)") != 0
    assert "error: Snakemake was ended by a signal (Killed" in capsys.readouterr().err.splitlines()[-1]
