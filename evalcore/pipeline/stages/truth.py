"""The raw truth → Parquet."""

from typing import Any

from evalcore.locations import WORK
from evalcore.pipeline import store
from evalcore.pipeline.job import Job


def run(job: Job) -> dict[str, Any]:
    path = job.benchmark.settings["truth"]
    source = job.benchmark.source(path, is_truth=True)
    entry = store.save(job.folder, f"{WORK}/truth.parquet", job.benchmark.task.read_truth(source))
    return {**entry, "notes": source.notes, "input": store.checksum(path)}
