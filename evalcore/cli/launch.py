"""Starts Snakemake for `evalcore run`."""

import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from evalcore import job_client, locations, process
from evalcore.locations import workflow_root

# With one of these, Snakemake is not on this machine's cores alone.
_EXECUTOR_FLAGS = {"--executor", "-e", "--profile", "--jobs", "-j"}
STOPPED = "stopped. Finished work is kept, and the same command goes on from here."


def run_workflow(config: dict[str, Any], config_name: str, *, cores: str | None, slurm: bool, extra: list[str]) -> int:
    """The workflow's exit status. With `slurm` or Snakemake's flags, `extra`, it prints the leaderboards."""
    root = workflow_root()
    options = ["--snakefile", str(root / "Snakefile")]
    options += ["--configfile", str(_stored(config))]
    profile = root / "profiles/default"
    options += ["--workflow-profile", str(profile)] if extra or slurm else _as_flags(profile)
    if slurm:
        options += ["--profile", str(root / "profiles/slurm")]
    if cores or not (slurm or _EXECUTOR_FLAGS & set(extra)):
        options += ["--cores", cores or "all"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "PYTHONIOENCODING": "utf-8"}
    environment[locations.CONFIG_NAME_VARIABLE] = config_name
    if extra or slurm:
        # Whoever speaks to Snakemake hears Snakemake, which is also the only one to know how a cluster's jobs fare.
        with _started([sys.executable, "-m", "snakemake", *options, *extra], env=environment) as snakemake:
            return 1 if snakemake.wait() else 0
    launcher = [sys.executable, str(root / "workflow/run_quietly.py")]
    environment[locations.QUIET_VARIABLE] = "1"
    with job_server(environment) as its_address:
        return 1 if _run_quietly([*launcher, *options], environment | its_address) else 0


def _as_flags(profile: Path) -> list[str]:
    """A profile's settings, in place of the profile. With one, Snakemake builds and runs its large parser twice."""
    flags = ["--workflow-profile", "none"]
    for key, value in yaml.safe_load((profile / "config.yaml").read_text()).items():
        flags += [f"--{key}"] if value is True else [f"--{key}", str(value)]
    return flags


@contextmanager
def job_server(environment: dict[str, str]) -> Iterator[dict[str, str]]:
    """The variable by which jobs find the server. There is none where a fork is not safe, or sockets are denied."""
    if sys.platform != "linux":
        yield {}
        return
    name = f"evalcore-{os.urandom(16).hex()}"
    try:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(job_client.address_of(name))
            listener.listen(socket.SOMAXCONN)
            server = subprocess.Popen(
                [sys.executable, str(workflow_root() / "workflow/serve_jobs.py"), str(listener.fileno())],
                env=environment,
                pass_fds=[listener.fileno()],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    except OSError:
        yield {}
        return
    with server:
        yield {job_client.ADDRESS_VARIABLE: name}


def _stored(config: dict[str, Any]) -> Path:
    """The config in a file beside Snakemake's own records, where a cluster's nodes can read it."""
    text = json.dumps(config, default=str)
    file = Path(locations.RECORDS, f"config-{locations.digest(text)}.json").absolute()
    file.parent.mkdir(parents=True, exist_ok=True)
    if not file.exists() or file.read_text(errors="replace") != text:
        file.write_text(text)
    return file


@contextmanager
def _started(command: list[str], **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """Snakemake as a child. A scheduler's or a user's request to stop is meant for it as well."""
    is_stopped = False

    def stop(number: int, frame: object) -> None:
        nonlocal is_stopped
        is_stopped = True
        child.send_signal(signal.SIGINT)

    with subprocess.Popen(command, encoding="utf-8", errors="replace", **options) as child:
        handler_before = signal.signal(signal.SIGTERM, stop)
        try:
            yield child
            if child.wait() and is_stopped:
                raise KeyboardInterrupt
        except KeyboardInterrupt:
            process.say(STOPPED)
            raise
        finally:
            signal.signal(signal.SIGTERM, handler_before)


def _run_quietly(command: list[str], environment: dict[str, str]) -> int:
    """Pass on only evalcore's own lines, unless Snakemake fails for a reason that they do not give."""
    held_back = []
    errors = set()
    has_started = False
    with _started(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as snakemake:
        assert snakemake.stdout is not None
        for line in snakemake.stdout:
            if not line.startswith(process.PREFIX):
                held_back.append(line)
            elif line == f"{process.PREFIX}{locations.STARTED}\n":
                has_started = True
            elif line not in errors:
                if line.startswith(f"{process.PREFIX}error"):
                    errors.add(line)
                print(line, end="", file=sys.stderr, flush=True)
    if snakemake.returncode and not errors:
        print("".join(held_back), end="", file=sys.stderr)
    if snakemake.returncode < 0:
        process.say(f"error: Snakemake was ended by a signal ({signal.strsignal(-snakemake.returncode)})")
    if not snakemake.returncode and not has_started:
        process.say("Nothing to be done: all results are up to date.")
    return snakemake.returncode
