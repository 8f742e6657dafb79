"""A large consensus as many jobs. Each runs one of `evalcore.consensus.steps` on a batch, on a shard, or on all."""

import heapq
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa

from evalcore import caches, flow, model_scoring
from evalcore.config.benchmark import check_names
from evalcore.consensus import shards as sharding
from evalcore.consensus import steps
from evalcore.consensus.estimates import Estimates
from evalcore.consensus.pool import Pool
from evalcore.consensus.shards import Shelf
from evalcore.errors import counted
from evalcore.notes import Note
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConsensusResult, FittedConsensus, ReadInput
from evalcore.tasks.items import Items
from evalcore.tasks.partial_truth import Judgments

# In a batch's folder of votes, and in a shard's folder of pools: the file that lists the others.
_CONTENTS = "contents.arrow"


def prepare_estimates(job: Job, systems: Sequence[flow.System], notes: list[Note]) -> tuple[Judgments, list[ReadInput]]:
    """Check the settings against the systems, and read the partial truth and the model judges."""
    check_names(job.benchmark.settings, [system.name for system in systems], has_labels=True)
    models = []
    read_models = []
    for name, path in job.params.model_judges.items():
        with store.reading(job, path, is_truth=True) as source:
            judge, understood = flow.read_judge(job.benchmark, name, source, notes)
        models.append(judge)
        read_models.append(store.as_read(source, understood))
    with ExitStack() as stack:
        sources = [stack.enter_context(store.reading(job, path, is_truth=True)) for path in job.params.partial_truth]
        judgments = flow.judgments_for_estimates(job.benchmark, sources, models, notes)
        described = [flow.describe_judgments(job.benchmark, source) for source in sources]
    return judgments, [*map(store.as_read, sources, described), *read_models]


def _election(job: Job, systems: Sequence[flow.System]) -> steps.Election:
    return flow.election(job.benchmark, systems, has_judgments=bool(job.params.partial_truth), progress=job.progress)


def _write(folder: Path, name: str, value: object) -> None:
    """Into a folder that is the job's output. Snakemake removes that whole if the job fails."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / name).open("wb") as stream:
        caches.write(stream, value)


def split_votes(job: Job, *, converted: Path, votes: Path) -> None:
    """Deal a batch's votes into the shards."""
    systems = store.systems(job, [converted])
    votes.mkdir(parents=True, exist_ok=True)
    files = sharding.deal(flow.votes(job.benchmark, systems), job.benchmark.shape, job.params.n_shards, votes)
    _write(votes, _CONTENTS, ([system.name for system in systems], [[file.name for file in shard] for shard in files]))


def _parts(votes: Path, shard: int) -> Iterator[tuple[str, Items]]:
    """Each of a batch's systems by name, with its part of one shard."""
    names, files = caches.read(votes / _CONTENTS, tuple)
    return zip(names, sharding.dealt(votes / name for name in files[shard]), strict=True)


def pool_votes(job: Job, *, converted: list[Path], votes: list[Path], pools: Path) -> None:
    """Build a shard's pools from all batches' votes. A shard that is too large for one pool gets several."""
    shard = job.params.shard
    n_shards = job.params.n_shards
    systems = store.systems(job, converted)
    election = _election(job, systems)
    by_name = heapq.merge(*(_parts(folder, shard) for folder in votes), key=lambda named: named[0])
    n_pools = steps.shard_count(election, flow.count_votes(job.benchmark, systems) // n_shards)
    names: list[str] = []

    def keep(pool: Pool) -> None:
        names.append(f"pool-{len(names)}.arrow")
        _write(pools, names[-1], pool)

    with tempfile.TemporaryDirectory(dir=job.folder.scratch) as scratch:
        pooled = steps.pool_votes(
            election, (part for _, part in by_name), n_pools, Path(scratch), keep, stride=n_shards
        )
    _write(pools, "summary.arrow", pooled)
    _write(pools, _CONTENTS, names)


def _pools(folders: Sequence[Path]) -> Shelf[Pool]:
    files = [folder / name for folder in folders for name in caches.read(folder / _CONTENTS, list)]
    return Shelf(Pool, files=files)  # type: ignore[type-abstract]


def fit_consensus(job: Job, *, converted: list[Path], pools: list[Path], fit: Path) -> None:
    """Fit what must see all shards."""
    systems = store.systems(job, converted)
    notes: list[Note] = []
    fitted = FittedConsensus(None, [], notes)
    if flow.has_estimates(job.benchmark, len(systems), has_labels=job.params.has_judgments):
        job.progress(f"building the consensus of {counted(len(systems), 'system')} in {len(pools)} shards", always=True)
        judgments, read = prepare_estimates(job, systems, notes)
        pooled = (caches.read(folder / "summary.arrow", steps.PooledVotes) for folder in pools)
        fitted = FittedConsensus(
            steps.fit(_election(job, systems), pooled, _pools(pools), judgments, notes), read, notes
        )
    job.folder.write_cache(fit, fitted)


def score_shard(job: Job, *, converted: list[Path], pools: Path, fit: Path, scores: Path) -> None:
    """Score every system on a shard's pools."""
    election = _election(job, store.systems(job, converted))
    fitted = caches.read(fit, FittedConsensus).fit
    results = Shelf(steps.PoolScores)
    scores.mkdir(parents=True, exist_ok=True)
    if fitted:
        for index, pool in enumerate(_pools([pools])):
            results.add(steps.score_pool(election, fitted, pool), scores / f"scores-{index}.arrow", mappable=True)
    _write(scores, _CONTENTS, [file.name for file in results.files])


def gather(
    job: Job,
    systems: Sequence[flow.System],
    append: Callable[[pa.Table], None],
    *,
    pools: Sequence[Path],
    fit: Path,
    shards: Sequence[Path],
) -> ConsensusResult:
    fitted = caches.read(fit, FittedConsensus)
    estimates = Estimates()
    if fitted.fit:
        files = [folder / name for folder in shards for name in caches.read(folder / _CONTENTS, list)]
        by_pool = list(Shelf(steps.PoolScores, files=files))
        estimates = steps.gather(_election(job, systems), fitted.fit, by_pool, _pools(pools), append, fitted.notes)
        estimates = model_scoring.with_model_basis(job.benchmark, systems, fitted.fit.models, estimates, fitted.notes)
    return ConsensusResult(estimates, fitted.judgments, fitted.notes)
