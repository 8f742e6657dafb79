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
