"""Every case beside the last release, in turn. `make bench-release` gives that an environment of its own."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import commands, generators, pipelines
from benchmarks.timing import Command, Timing, agree, in_turn, process, show, tool

CHECKOUT = Path(__file__).parents[1]
RELEASE = Path(os.environ.get("EVALCORE_RELEASE", CHECKOUT / "benchmarks/.release")).resolve()
PEER = "the release"
_CASES_IN_ONE_PROCESS = ("probes", "edits", "align", "labels")


def _programs() -> tuple[Path, Path]:
    return tool("evalcore"), RELEASE / ".venv/bin/evalcore"


def one_shot(work: Path, scale: float, repeats: int) -> None:
    queries = max(10, int(6980 * scale))
    qrels, in_order, shuffled = generators.passages(work / f"passages-{queries}", queries, 1000)
    keywords = max(2, int(320 * scale))
    cases: dict[str, tuple[int, Command]] = {
        "`trec`, sorted": (repeats, ["trec", *commands.FLAGS, qrels, in_order]),
        "`trec`, shuffled": (repeats, ["trec", *commands.FLAGS, qrels, shuffled]),
        "`trec`, 10 × 100": (5 * repeats, ["trec", *generators.passages(work / "small", 10, 100)[:2]]),
        "`spot`": (repeats, ["spot", *generators.boxes(work / f"boxes-{keywords}", keywords, 5000)]),
    }
    for name, (times, arguments) in cases.items():
        ours, theirs = in_turn(times, *(partial(process, [program, *arguments]) for program in _programs()))
        if ours.output != theirs.output:
            raise SystemExit(f"{name}: the outputs differ")
        show(name, ours, PEER, theirs)


def in_process(work: Path, scale: float, repeats: int) -> None:
    """These call functions that the two versions name differently, so each runs its own `benchmarks`.

    Each process gives a median of several calls, so that the first call's imports do not count.
    """

    def rows(folder: Path, python: Path) -> list[list[str]]:
        command = [str(python), "-m", "benchmarks", *_CASES_IN_ONE_PROCESS, f"--work={work}", f"--scale={scale}"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        return [line.split(" | ") for line in printed.stdout.splitlines() if " s" in line and line.startswith("| ")]

    versions = (CHECKOUT, Path(sys.executable)), (RELEASE, RELEASE / ".venv/bin/python")
    rounds = [[rows(*version) for version in versions] for _ in range(repeats)]
    for index, (name, *_) in enumerate(rounds[0][0]):
        ours, theirs = (
            Timing(statistics.median(float(both[version][index][1].split()[0]) for both in rounds))
            for version in (0, 1)
        )
        if name != "| the same":
            show(name.removeprefix("| ").partition(":")[0], ours, PEER, theirs)


def _pipelines(name: str, folder: Path, repeats: int, steps: dict[str, Callable[..., Timing]]) -> None:
    """Each step takes a folder and a program. A version's steps follow each other in one folder."""
    folders = folder / "ours", folder / "release"
    runs = [
        partial(step, own, program=program)
        for own, program in zip(folders, _programs(), strict=True)
        for step in steps.values()
    ]
    timings = in_turn(repeats, *runs)
    # Estimates may have become better, so only the truth's values must agree.
    our_values, their_values = ([float(row["value"]) for row in pipelines.summary(own, "truth")] for own in folders)
    agree(name, our_values, their_values, within=1e-9)
    for step, ours, theirs in zip(steps, timings[: len(steps)], timings[len(steps) :], strict=True):
        show(f"{name}{step}", ours, PEER, theirs)


def robust03(work: Path, scale: float, repeats: int) -> None:
    if not (inputs := pipelines.robust03()):
        return
    qrels, runs = inputs
    run = partial(pipelines.pipeline, runs=runs, truth=qrels)
    tested = partial(run, significance={"test": "randomization", "resamples": 10_000})
    _pipelines("robust03, 10,000 randomisations", work / "release-robust03", repeats, {"": tested})
    judged = pipelines.answered(work / "estimate", qrels, runs)
    estimated = partial(run, depth=100, partial_truth=judged, judge={"per_query": 10}, consensus={"method": "robust"})
    _pipelines(
        "robust03 with `robust`, `partial_truth` and `judge`", work / "release-robust03", repeats, {"": estimated}
    )


def sweep(work: Path, scale: float, repeats: int) -> None:
    systems = max(3, int(200 * scale))
    qrels, runs = generators.sweep(work / "sweep-50", systems + 1, 50, 1000)
    steps: dict[str, Callable[..., Timing]] = {
        "": partial(pipelines.pipeline, runs=runs[:-1], truth=qrels),
        ", adding one": partial(pipelines.pipeline, runs=runs, truth=qrels, fresh=False),
    }
    _pipelines(f"{systems} systems × 50 × 1,000", work / "release-sweep", repeats, steps)


def growth(work: Path, scale: float, repeats: int) -> None:
    systems = max(3, int(200 * scale))
    for n_systems, queries in ((10 * systems, 50), (systems, 500)):
        qrels, runs = generators.sweep(work / f"sweep-{queries}", n_systems, queries, 1000)
        step = partial(pipelines.pipeline, runs=runs, truth=qrels)
        _pipelines(f"{n_systems:,} systems × {queries} × 1,000, one run", work / "release-sweep", 1, {"": step})


CASES = {
    "release-commands": one_shot,
    "release-calls": in_process,
    "release-robust03": robust03,
    "release-sweep": sweep,
    "release-growth": growth,
}
