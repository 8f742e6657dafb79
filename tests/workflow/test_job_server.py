"""A job that the server forks must behave as one that its script runs itself."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from evalcore import job_client
from evalcore.cli import launch
from tests.helpers import ENVIRONMENT, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")
HEAD = "import os, sys, time\nfrom evalcore import job_client\njob_client.hand_over()\n"


@pytest.fixture(scope="module")
def served():
    with launch.job_server(ENVIRONMENT) as address:
        assert address
        yield ENVIRONMENT | address


def job(body, environment, *arguments, **options):
    command = [sys.executable, str(Path(write("job.py", HEAD + body)).absolute()), *arguments]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(command, env=environment, encoding="utf-8", **pipes, **options)


def test_a_job_gets_its_arguments_environment_directory_streams_and_threads(served):
    Path("else where").mkdir()
    body = (
        "import pyarrow\n"
        "print(sys.argv[1:], os.environ['OWN'], os.path.basename(os.getcwd()), sys.stdin.read(), pyarrow.cpu_count())\n"
        "print(os.getpid(), file=sys.stderr)\n"
    )
    started = job(body, served | {"OWN": "é", "OMP_NUM_THREADS": "3"}, "a b", "系", cwd="else where")
    printed, pid = started.communicate("x" * 100_000)
    assert printed == f"['a b', '系'] é else where {'x' * 100_000} 3\n"
    assert started.returncode == 0
    assert int(pid) != started.pid


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        pytest.param("sys.exit(3)", 3, "", id="a status"),
        pytest.param("sys.exit('why')", 1, "why", id="a message"),
        pytest.param("1 / 0", 1, "ZeroDivisionError", id="a traceback"),
        pytest.param("os.kill(os.getpid(), 9)", 137, "Killed", id="killed, as for lack of memory"),
    ],
)
def test_a_job_that_fails_fails_its_script(served, body, status, said):
    started = job(body, served)
    assert said in started.communicate()[1]
    assert started.returncode == status


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM], ids=str)
def test_a_job_ends_with_its_script_and_others_go_on(served, stop):
    with job("print(os.getpid(), flush=True); time.sleep(600)", served) as stopped:
        pid = int(stopped.stdout.readline())
        other = job("print(input())", served)
        stopped.send_signal(stop)
        assert stopped.stdout.read() == ""
    assert other.communicate("alive\n")[0] == "alive\n"
    while Path(f"/proc/{pid}").exists():
        time.sleep(0.01)


def test_without_its_server_a_script_does_the_job_itself():
    started = job("print(os.getpid())", ENVIRONMENT | {job_client.ADDRESS_VARIABLE: f"evalcore-gone-{os.getpid()}"})
    assert int(started.communicate()[0]) == started.pid


def test_a_job_whose_server_is_killed_ends_and_does_not_pass_for_done():
    with launch.job_server(ENVIRONMENT) as address:
        started = job("os.kill(os.getppid(), 9); time.sleep(10); print('still writing')", ENVIRONMENT | address)
        printed, said = started.communicate()
    assert "was killed" in said
    assert (printed, started.returncode) == ("", 1)
