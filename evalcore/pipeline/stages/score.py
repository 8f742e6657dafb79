"""Score each system of a batch on the truth."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from evalcore import caches, flow
from evalcore.locations import SCORES
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConvertedTruth, ScoredSystem, StoredSystem
from evalcore.pipeline.writing import Folder
from evalcore.settings import ConsensusSettings


def score_batch(job: Job, *, converted: Path, truth: Path, scored: Path) -> None:
    """A system whose input, truth and settings have not changed is not scored again."""
    depth = job.params.consensus_depth
    benchmark = replace(
        job.benchmark, settings=replace(job.benchmark.settings, consensus=ConsensusSettings(depth=depth))
    )
    true = caches.read(truth, ConvertedTruth)
    basis = cache(lambda: flow.truth_basis(benchmark, true.items))
    inputs = store.converted([converted])
    # The Parquet file does not have all of a system: a page's text is beside it.
    input_checksums = {entry.input.path: entry.input.sha256 for entry in inputs}

    def score(system: StoredSystem, folder: Folder) -> tuple[ScoredSystem, store.Files]:
        scores = flow.score_on_truth(benchmark, basis(), store.as_system(job.root, system), true.input.path)
        file = f"{SCORES}/{Path(system.file).stem}.arrow"
        folder.write_cache(job.root / file, scores)
        return ScoredSystem(system.name, file, scores.notes), store.records_of(folder)

    def score_once(system: StoredSystem) -> ScoredSystem:
        depends_on = [
            system.name,
            system.source,
            system.sha256,
            input_checksums[system.source],
            true.input.path,
            true.input.sha256,
            depth,
        ]
        return store.cached(job, f"score-{Path(system.file).stem}", depends_on, partial(score, system))

    systems = [system for entry in inputs for system in entry.systems]
    flow.in_order(store.as_system(job.root, system) for system in systems)
    job.folder.write_cache(scored, job.each(systems, score_once, "scoring on truth"))
