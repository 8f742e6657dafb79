"""Score each system of a batch on the truth."""

from functools import cache
from pathlib import Path
from typing import Any

from evalcore import scoring
from evalcore.locations import WORK
from evalcore.pipeline import bundles, store
from evalcore.pipeline.folder import Folder
from evalcore.pipeline.job import Job, key_of


def run(job: Job) -> list[Any]:
    (truth,) = job.results("truth")
    basis = cache(lambda: scoring.truth_basis(job.benchmark, store.load(job.folder, truth)))

    def score(folder: Folder, entry: store.Entry) -> dict[str, Any]:
        notes: list[str] = []
        items = store.load(folder, entry)
        scores, view = scoring.on_truth(
            job.benchmark, basis(), entry["name"], entry["source"], items, job.order["cut"], notes
        )
        stem = f"{WORK}/scores/{Path(entry['file']).stem}"
        bundles.write(folder, f"{stem}.arrows", *bundles.pack(scores))
        if view is not None:
            bundles.write(folder, f"{stem}.view", {"view": view})
        return {
            "name": entry["name"],
            "file": f"{stem}.arrows",
            "view": view is not None and f"{stem}.view",
            "notes": notes,
        }

    def one(entry: store.Entry) -> Any:
        key = key_of(entry, truth["stamp"], job.order["settings"], job.order["cut"], job.order["code"])
        return store.cached(job.folder, f"score-{Path(entry['file']).stem}", key, lambda folder: score(folder, entry))

    return job.each(store.systems(job), one, "scoring on truth")
