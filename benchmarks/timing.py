"""Time whole processes, or calls, side by side."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
# A child's peak memory starts at its parent's, so a small process of its own starts each command.
_LAUNCHER = """
import json, os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print("\\n" + json.dumps([time.perf_counter() - start, peak]), file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Timing:
    """`megabytes` is the peak of the largest single process."""

    seconds: float
    megabytes: float | None = None
    output: str = ""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.megabytes:.0f} MB" if self.megabytes else "")


def tool(name: str) -> Path:
    """A command of this environment, which need not be on PATH."""
    return Path(sys.executable).with_name(name)


def process(command: Command, folder: Path | None = None) -> Timing:
    done = subprocess.run([sys.executable, "-S", "-c", _LAUNCHER, *command], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    seconds, megabytes = json.loads(done.stderr.splitlines()[-1])
    return Timing(seconds, megabytes, done.stdout)


def call(function: Callable[[], object]) -> Timing:
    start = time.perf_counter()
    output = function()
    return Timing(time.perf_counter() - start, None, str(output))


def in_turn(repeats: int, *runs: Callable[[], Timing]) -> list[Timing]:
    """Each run's median time and highest peak. They take turns, so that a drift of the machine hits all alike."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [
        Timing(statistics.median(one.seconds for one in own), max(one.megabytes or 0 for one in own), own[-1].output)
        for own in zip(*rounds, strict=True)
    ]


def show(what: str, ours: Timing, peer: str, theirs: Timing) -> None:
    """One row: the ratio is our time over the peer's."""
    print(f"| {what} | {ours} | {peer} | {theirs} | {ours.seconds / theirs.seconds:.2f} |", flush=True)


def agree(what: str, ours: Sequence[float], theirs: Sequence[float], within: float = 1e-4) -> None:
    """A quick wrong answer is no result."""
    if not ours or any(abs(a - b) > within for a, b in zip(ours, theirs, strict=True)):
        raise SystemExit(f"{what}: the results differ: {ours} against {theirs}")
