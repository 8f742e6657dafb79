"""Every case beside the last release, in turn. `make bench-release` gives that an environment of its own."""

import os
import shutil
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
_FEW_SYSTEMS = 3
#: A run of the pipeline. It takes a folder, and as keywords those of `pipelines.pipeline`.
Step = Callable[..., Timing]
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


def _pipelines(name: str, folder: Path, repeats: int, run: Step, adding_one: Step | None = None) -> None:
    """`adding_one` follows our own first run in its folder, and is held against that."""
    our_folder, their_folder = folder / "ours", folder / "release"
    our_program, their_program = _programs()
    steps = [partial(run, our_folder, program=our_program), partial(run, their_folder, program=their_program)]
    if adding_one:
        steps.append(partial(adding_one, our_folder, program=our_program, fresh=False))
    ours, theirs, *added = in_turn(repeats, *steps)
    # Estimates may have become better, so only the truth's values must agree.
    our_values, their_values = (
        {(row["system"], row["measure"]): float(row["value"]) for row in pipelines.summary(own, "truth")}
        for own in (our_folder, their_folder)
    )
    agree(name, [our_values[key] for key in their_values], list(their_values.values()), within=1e-9)
    show(name, ours, PEER, theirs)
    for timing in added:
        show("adding one system", timing, "the first run", ours)
    shutil.rmtree(folder)


def robust03(work: Path, scale: float, repeats: int) -> None:
    if not (inputs := pipelines.robust03()):
        return
    qrels, runs = inputs
    run = partial(pipelines.pipeline, runs=runs, truth=qrels)
    tested = partial(run, significance={"test": "randomization", "resamples": 10_000})
    _pipelines("robust03, 10,000 randomisations", work / "release-robust03", repeats, tested)
    judged = pipelines.answered(work / "estimate", qrels, runs)
    estimated = partial(run, depth=100, partial_truth=judged, judge={"per_query": 10}, consensus={"method": "robust"})
    _pipelines("robust03 with `robust`, `partial_truth` and `judge`", work / "release-robust03", repeats, estimated)


def _sweep(work: Path, repeats: int, systems: int, queries: int = 50, *, has_baseline: bool = False) -> None:
    qrels, runs = generators.sweep(work / f"sweep-{queries}", systems + 1, queries, 1000)
    significance = {"baseline": runs[0].stem} if has_baseline else {}
    run = partial(pipelines.pipeline, truth=qrels, significance=significance)
    name = f"{systems:,} systems × {queries} × 1,000, {'with a baseline' if has_baseline else 'all pairs'}"
    adding_one = partial(run, runs=runs) if systems > _FEW_SYSTEMS else None
    _pipelines(name, work / "release-sweep", repeats, partial(run, runs=runs[:-1]), adding_one)


def small(work: Path, scale: float, repeats: int) -> None:
    _sweep(work, 3 * repeats, _FEW_SYSTEMS)


def sweep(work: Path, scale: float, repeats: int) -> None:
    _sweep(work, repeats, max(_FEW_SYSTEMS, int(200 * scale)))


def many_queries(work: Path, scale: float, repeats: int) -> None:
    _sweep(work, repeats, max(_FEW_SYSTEMS, int(200 * scale)), queries=500)


def large_sweep(work: Path, scale: float, repeats: int, *, has_baseline: bool) -> None:
    _sweep(work, repeats, max(_FEW_SYSTEMS, int(2000 * scale)), has_baseline=has_baseline)


CASES: dict[str, Callable[[Path, float, int], None]] = {
    "release-commands": one_shot,
    "release-calls": in_process,
    "release-robust03": robust03,
    "release-small": small,
    "release-sweep": sweep,
    "release-queries": many_queries,
    "release-baseline": partial(large_sweep, has_baseline=True),
    "release-pairs": partial(large_sweep, has_baseline=False),
}
