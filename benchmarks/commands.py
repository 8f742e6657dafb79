"""The one-shot commands against their peers, as whole processes."""

import shutil
import sys
from functools import partial
from pathlib import Path

from benchmarks import generators
from benchmarks.timing import Command, Timing, agree, in_turn, process, show, tool

MEASURES = {"map": "AP", "recip_rank": "RR", "P.10": "P@10", "recall.1000": "R@1000", "ndcg_cut.10": "nDCG@10"}
FLAGS = [part for name in MEASURES for part in ("-m", name)]
_ITERPARSE = """
import sys
from lxml import etree
for _, word in etree.iterparse(sys.argv[1], tag="word"):
    word.get("document"), word.get("x"), word.get("y"), word.get("width"), word.get("height")
    word.clear()
"""


def values(timing: Timing) -> list[float]:
    return sorted(float(line.split()[-1]) for line in timing.output.splitlines())


def trec(work: Path, scale: float, repeats: int) -> None:
    queries = max(10, int(6980 * scale))
    qrels, *runs = generators.passages(work / f"passages-{queries}", queries, 1000)
    for run, order in zip(runs, ("sorted", "shuffled"), strict=True):
        peers: dict[str, Command] = {"ir_measures": [tool("ir_measures"), qrels, run, *MEASURES.values()]}
        peers |= {"trec_eval": ["trec_eval", *FLAGS, qrels, run]} if shutil.which("trec_eval") else {}
        commands: list[Command] = [[tool("evalcore"), "trec", *FLAGS, qrels, run], *peers.values()]
        ours, *theirs = in_turn(repeats, *(partial(process, command) for command in commands))
        for peer, timing in zip(peers, theirs, strict=True):
            agree(peer, values(ours), values(timing))
            show(f"`trec`, {queries:,} × 1,000, {run.stat().st_size / 1e6:.0f} MB, {order}", ours, peer, timing)


def _bare_parse(*runs: Path) -> Timing:
    return process([sys.executable, Path(__file__).with_name("bare_parse.py"), *runs])


def trec_large(work: Path, scale: float, repeats: int) -> None:
    """Seven million rows beside a bare parse, and seventy million beside those."""
    queries = max(10, int(6980 * scale))
    qrels, run, _ = generators.passages(work / f"passages-{queries}", queries, 1000)
    tenfold = [generators.multiplied(path, work / f"passages-{queries}-tenfold", 10) for path in (qrels, run)]
    command: Command = [tool("evalcore"), "trec", *FLAGS]
    ours, bare, larger = in_turn(
        repeats,
        partial(process, [*command, qrels, run]),
        partial(_bare_parse, run),
        partial(process, [*command, *tenfold]),
    )
    agree("the rows of the bare parse", [int(bare.output)], [queries * 1000])
    agree("the tenfold run", values(larger), values(ours))
    show(f"`trec`, {queries:,} × 1,000, {run.stat().st_size / 1e6:.0f} MB", ours, "a bare parse", bare)
    show(f"`trec`, {10 * queries:,} × 1,000, {tenfold[1].stat().st_size / 1e6:,.0f} MB", larger, "a tenth of it", ours)


def trec_many(work: Path, scale: float, repeats: int) -> None:
    """A sweep in one call, beside a bare parse of its runs in one process."""
    qrels, runs = generators.sweep(work / "sweep-50", max(3, int(200 * scale)), 50, 1000)
    for measures, flags in (("five measures", FLAGS), ("trec_eval's default measures", [])):
        command: Command = [tool("evalcore"), "trec", *flags, qrels]
        ours, bare = in_turn(repeats, partial(process, [*command, *runs]), partial(_bare_parse, *runs))
        alone = process([*command, runs[-1]]).output
        if not ours.output.endswith(alone.replace("\n", f"\t{runs[-1]}\n")):
            raise SystemExit(f"{runs[-1]} has other results in one call than alone")
        show(f"`trec`, {len(runs)} runs × 50 × 1,000 in one call, {measures}", ours, "a bare parse", bare)


def start(work: Path, scale: float, repeats: int) -> None:
    qrels, run, _ = generators.passages(work / "small", 10, 100)
    imports = [sys.executable, "-c", "import numpy, pyarrow.csv, pyarrow.compute"]
    ours, theirs = in_turn(
        5 * repeats, partial(process, [tool("evalcore"), "trec", qrels, run]), partial(process, imports)
    )
    show("`trec`, 10 × 100", ours, "importing NumPy and Arrow", theirs)


def spot(work: Path, scale: float, repeats: int) -> None:
    queries = max(2, int(320 * scale))
    truth, result = generators.boxes(work / f"boxes-{queries}", queries, 5000)
    peer = [sys.executable, "-c", _ITERPARSE, str(result)]
    ours, theirs = in_turn(repeats, partial(process, [tool("evalcore"), "spot", truth, result]), partial(process, peer))
    show(f"`spot`, {queries} × 5,000, {result.stat().st_size / 1e6:.0f} MB", ours, "bare lxml `iterparse`", theirs)
