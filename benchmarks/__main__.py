"""Run the benchmarks, and print a Markdown table. All take an hour and 30 GB of disk."""

import argparse
import os
import platform
from pathlib import Path

from benchmarks import commands, corpus, documents, jobs, pipelines, release

CASES = {
    "trec": commands.trec,
    "trec-large": commands.trec_large,
    "trec-many": commands.trec_many,
    "start": commands.start,
    "spot": commands.spot,
    "probes": documents.probing_rate,
    "edits": documents.error_rates,
    "teds": documents.tree_edits,
    "align": documents.aligning,
    "labels": documents.labelling,
    "integers": documents.integer_labels,
    "classes": documents.many_classes,
    "ranx": pipelines.ranx,
    "estimate": pipelines.estimate,
    "sweep": pipelines.sweep,
    "jobs": jobs.jobs,
    "texts": corpus.texts,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES | release.CASES)}")
parser.add_argument("--release", action="store_true", help="by default, run only the cases beside the release")
parser.add_argument("--scale", type=float, default=1, help="shrink the inputs by this factor, to try the set-up")
parser.add_argument("--repeats", type=int, default=3)
parser.add_argument("--work", type=Path, default=Path(__file__).parent / "work", help="where generated inputs are kept")
flags = parser.parse_args()
if unknown := set(flags.cases) - set(CASES | release.CASES):
    parser.error(f"no such case: {', '.join(unknown)}")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; medians of {flags.repeats}\n")
print("| case | evalcore | compared with | its time | ratio |\n|---|---|---|---|---|")
for name in flags.cases or (release.CASES if flags.release else CASES | release.CASES):
    (CASES | release.CASES)[name](flags.work.resolve(), flags.scale, flags.repeats)
