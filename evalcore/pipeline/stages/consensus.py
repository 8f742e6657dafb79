"""Rule `consensus`: the consensus table, the scores against it, and the items to judge."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import pyarrow as pa

from evalcore import flow
from evalcore.consensus.estimates import CONSENSUS_SCHEMA, SystemDiagnostics
from evalcore.errors import counted
from evalcore.locations import slugs
from evalcore.material import with_texts
from evalcore.notes import Note, NoteKind
from evalcore.pipeline import parquet, sheets, store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConsensusResult
from evalcore.pipeline.stages import scatter


def build_consensus(
    job: Job,
    *,
    converted: list[Path],
    pools: list[Path],
    fit: Path | None,
    shards: list[Path],
    material: Path | None,
    consensus: Path,
    diagnostics: Path,
    estimates: Path,
) -> None:
    """Do all the work; or, if it was scattered, gather the shards'."""
    systems = store.systems(job, converted)
    with _appending(job, consensus) as append:
        if fit is None:
            result = _in_this_job(job, systems, append)
        else:
            result = scatter.gather(job, systems, append, pools=pools, fit=fit, shards=shards)
    found = result.estimates
    by_system = found.diagnostics.systems if found.diagnostics else SystemDiagnostics()
    job.folder.write_csv(diagnostics, pa.table(asdict(by_system)))
    for page, file in slugs(list(found.text)).items():
        job.folder.write(job.root / f"consensus_text/{file}.txt", found.text[page] + "\n")

    shown = store.found_material(material).material
    sheet = None
    if found.to_judge is None:
        sheets.remove_spare(job.root, job.params.partial_truth)
    else:
        sheet = sheets.write(
            job.folder, with_texts(found.to_judge, shown, job.benchmark.task), job.params.partial_truth
        )
    if found.to_judge or shown:
        from evalcore.pipeline.stages import judging

        result.notes.extend(judging.write_for_judges(job, systems, found.to_judge, shown, consensus))
    for path in sheets.unlisted(job.root, [*job.params.partial_truth, *job.params.model_judges.values()]):
        text = f"{path.name} has been typed into, so it is kept as it is; list it under `partial_truth` to use it"
        result.notes.append(Note(NoteKind.JUDGMENTS, text))
    job.folder.write_cache(estimates, replace(result, estimates=replace(found, text={}), sheet=sheet))
    job.remove_stale_files(possible=["judge.html", "pool.jsonl"])


def _in_this_job(job: Job, systems: list[flow.System], append: Callable[[pa.Table], None]) -> ConsensusResult:
    if not flow.has_estimates(job.benchmark, len(systems), has_labels=job.params.has_judgments):
        return ConsensusResult()
    doing = "building the consensus" if len(systems) > 1 else "pooling the items"
    job.progress(f"{doing} of {counted(len(systems), 'system')}", always=True)
    notes: list[Note] = []
    judgments, read = scatter.prepare_estimates(job, systems, notes)
    found = flow.estimate(job.benchmark, systems, judgments, append, notes, job.folder.scratch, job.progress)
    return ConsensusResult(found, read, notes)


@contextmanager
def _appending(job: Job, target: Path) -> Iterator[Callable[[pa.Table], None]]:
    """Appends to a Parquet file that takes its columns from the first piece. With no piece it is an empty table."""
    with ExitStack() as stack:
        appenders: list[Callable[[pa.Table], None]] = []

        def append(table: pa.Table) -> None:
            if not appenders:
                appenders.append(stack.enter_context(parquet.writing(job.folder, target, table.schema)))
            appenders[0](table)

        yield append
        if not appenders:
            append(CONSENSUS_SCHEMA.empty_table())
