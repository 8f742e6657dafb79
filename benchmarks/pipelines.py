"""The whole pipeline, from raw files to the report, on two cores."""

import csv
import gzip
import json
import os
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import generators
from benchmarks.commands import MEASURES, values
from benchmarks.timing import Timing, agree, call, in_turn, process, show, tool

DATA = Path(os.environ.get("EVALCORE_DATA", Path(__file__).parents[2] / "shared/data")).resolve()
RANX = Path(os.environ.get("RANX_PYTHON", Path(__file__).parent / ".ranx/bin/python"))
_COMPARE = """
import sys
from ranx import Qrels, Run, compare
runs = [Run.from_file(path, kind="trec", name=path) for path in sys.argv[2:]]
measures = ["map", "mrr", "precision@10", "recall@1000", "ndcg@10"]
report = compare(Qrels.from_file(sys.argv[1], kind="trec"), runs, measures, stat_test="fisher", n_permutations=10_000)
print(max(scores["map"] for scores in report.results.values()))
"""


def pipeline(
    folder: Path,
    runs: list[Path],
    *,
    fresh: bool = True,
    program: Path | None = None,
    flags: Sequence[str] = (),
    **settings: Any,
) -> Timing:
    folder.mkdir(parents=True, exist_ok=True)
    for old in ("results", ".snakemake") if fresh else ():
        shutil.rmtree(folder / old, ignore_errors=True)
    benchmark = {"task": "ranking", "systems": runs, "measures": list(MEASURES.values()), **settings}
    (folder / "config.json").write_text(json.dumps({"benchmarks": {"b": benchmark}}, default=str))
    return process([program or tool("evalcore"), "run", "--config", "config.json", "--cores", "2", *flags], folder)


def summary(folder: Path, basis: str | None = "truth") -> list[dict[str, str]]:
    with (folder / "results/b/summary.csv").open() as file:
        return [row for row in csv.DictReader(file) if basis in (None, row["basis"])]


def robust03() -> tuple[Path, list[Path]] | None:
    if not (DATA / "robust03").is_dir():
        print(f"| skipped: no robust03 under {DATA} | | | | |")
        return None
    return DATA / "robust03/qrels.txt", sorted(DATA.glob("robust03/runs/*.gz"))


def ranx(work: Path, scale: float, repeats: int) -> None:
    if not (found := robust03()):
        return
    if not RANX.exists():
        print(f"| skipped: no ranx at {RANX}; `make bench` installs it | | | | |")
        return
    (folder := work / "robust03").mkdir(parents=True, exist_ok=True)
    # ranx reads no compressed TREC file, so both get plain ones.
    runs = [folder / f"{path.stem}.txt" for path in found[1]]
    for packed, plain in zip(found[1], runs, strict=True):
        plain.write_bytes(gzip.decompress(packed.read_bytes()))
    peer = partial(process, [RANX, "-c", _COMPARE, found[0], *runs])
    peer()  # This fills Numba's cache.
    test = {"test": "randomization", "resamples": 10_000}
    ours, theirs = in_turn(repeats, partial(pipeline, folder, runs, truth=found[0], significance=test), peer)
    # ranx orders tied scores otherwise.
    agree("ranx", [max(float(row["value"]) for row in summary(folder) if row["measure"] == "AP")], values(theirs), 2e-3)
    show("robust03: 17 runs, 10,000 randomisations, consensus and report", ours, "ranx: load and `compare`", theirs)


def answered(folder: Path, qrels: Path, runs: list[Path]) -> Path:
    """A file with the truth's grades for the ten items a query that evalcore asks about."""
    pipeline(folder, runs, truth=qrels, depth=100, judge={"per_query": 10})
    grades = {(query, item): grade for query, _, item, grade in map(str.split, qrels.read_text().splitlines())}
    with (folder / "results/b/to_judge.csv").open() as file:
        asked = [(row["query"], row["item"]) for row in csv.DictReader(file)]
    (folder / "judged.txt").write_text("".join(f"{q} 0 {item} {grades.get((q, item), 0)}\n" for q, item in asked))
    return folder / "judged.txt"


def estimate(work: Path, scale: float, repeats: int) -> None:
    if not (found := robust03()):
        return
    folder, (qrels, runs) = work / "estimate", found
    plain = partial(pipeline, folder, runs, truth=qrels, depth=100)
    judged = answered(folder, qrels, runs)
    estimating = partial(plain, partial_truth=judged, judge={"per_query": 10}, consensus={"method": "robust"})
    with_it, without = in_turn(repeats, estimating, plain)
    show(
        "robust03: what `robust`, `partial` and `judge` add",
        Timing(with_it.seconds - without.seconds),
        "the run without them",
        without,
    )


def sweep(work: Path, scale: float, repeats: int) -> None:
    systems = max(3, int(200 * scale))
    qrels, runs = generators.sweep(folder := work / "sweep-50", systems + 1, 50, 1000)

    def one_by_one() -> str:
        with ThreadPoolExecutor(2) as pool:
            done = list(pool.map(process, ([tool("ir_measures"), qrels, run, *MEASURES.values()] for run in runs[:-1])))
        return done[0].output

    first = partial(pipeline, folder, runs[:-1], truth=qrels)
    ours, theirs = in_turn(repeats, first, partial(call, one_by_one))
    agree(
        "ir_measures",
        sorted(float(row["value"]) for row in summary(folder) if row["system"] == runs[0].stem),
        values(theirs),
    )
    show(f"{systems} systems × 50 × 1,000, to the report", ours, "ir_measures on each, two at a time", theirs)
