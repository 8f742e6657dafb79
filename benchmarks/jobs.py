"""Single jobs of the sizes that they have in a run of ten billion rows: 2,000 systems × 5,000 queries × 1,000.

They run under plain Snakemake, as on a cluster, so each pays for its own imports. Their logs say what they used.
"""

import re
import statistics
from pathlib import Path

from benchmarks import generators
from benchmarks.pipelines import pipeline
from benchmarks.timing import Timing
from evalcore.locations import LOGS

_USED = re.compile(r"used ([\d.]+) s of processor time and (\d+) MB")
# The whole run has 256 shards, and so about 20 queries in each.
_SHARDS = 256
_QUERIES_A_SHARD = 20


def _show(folder: Path, rule: str, size: str) -> None:
    logs = (folder / "results/b" / LOGS).glob("*.log")
    texts = [log.read_text() for log in logs if log.stem.partition("-")[0] == rule]
    seconds, megabytes = zip(*(map(float, _USED.findall(text)[-1]) for text in texts), strict=True)
    timing = Timing(statistics.median(seconds), max(megabytes))
    print(f"| `{rule}` of {size}: processor time | {timing} | | | |", flush=True)


def jobs(work: Path, scale: float, repeats: int) -> None:
    queries = max(10, int(5000 * scale))
    qrels, runs = generators.sweep(folder := work / f"sweep-{queries}", repeats, queries, 1000)
    first_rules = ["--", "--until", "score", "split_votes"]
    pipeline(folder, runs, truth=qrels, consensus={"shards": _SHARDS}, flags=first_rules)
    for rule in ("convert", "score", "split_votes"):
        _show(folder, rule, f"a system with {queries:,} × 1,000")
    stored = statistics.mean(path.stat().st_size for path in (folder / "results/b/systems").iterdir())
    print(f"| its text and Parquet | {runs[0].stat().st_size / 1e6:.0f} and {stored / 1e6:.0f} MB | | | |")

    # Lists end where the consensus cuts them, which leaves the later jobs the same work.
    systems, n_shards = max(3, int(2000 * scale)), 4
    queries = n_shards * _QUERIES_A_SHARD
    qrels, runs = generators.sweep(folder := work / f"tops-{queries}", systems, queries, 100)
    tested = {"baseline": runs[0].stem}
    pipeline(folder, runs, truth=qrels, consensus={"shards": n_shards}, significance=tested, flags=["--", "--quiet"])
    for rule in ("pool_votes", "score_shard"):
        _show(folder, rule, f"{systems:,} systems × about {_QUERIES_A_SHARD} queries")
    for rule in ("fit_consensus", "consensus", "summary", "significance", "report"):
        _show(folder, rule, f"{systems:,} systems × {queries} queries in {n_shards} shards")
