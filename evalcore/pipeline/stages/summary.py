"""`per_query.parquet`, `summary.csv`, `validation.csv` and the task's own view."""

from collections.abc import Collection, Sequence
from pathlib import Path

import pyarrow as pa

from evalcore import flow, spreadsheet
from evalcore.errors import InputError
from evalcore.locations import HEADS, SCORES, SIDES
from evalcore.measures import coverage
from evalcore.measures.views import VIEW_FILES, VIEWS
from evalcore.pipeline import ledger, parquet, sheets, store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ReportTables, StoredSystem
from evalcore.report import judging
from evalcore.report import tables as report_tables
from evalcore.report.drilldown import values as unit_values
from evalcore.report.results import Results
from evalcore.stats import per_query as per_query_table


def summarise(
    job: Job,
    *,
    converted: list[Path],
    scored: list[Path],
    estimates: Path | None,
    summary: Path,
    per_query: Path,
    tables: Path,
) -> None:
    """Write every system's values with their intervals, and remove what the benchmark no longer has."""
    benchmark, params = job.benchmark, job.params
    stored = store.stored_systems(converted)
    systems = flow.in_order(store.as_system(job.root, system) for system in stored)
    _check_files_differ(job.root, stored)
    has_truth = params.truth is not None
    notes = flow.check_systems(benchmark, systems, has_labels=has_truth or params.has_judgments)
    on_truth = store.truth_scores(job, scored)
    estimated = store.consensus_result(estimates).estimates
    scores = flow.all_scores(benchmark, on_truth, estimated)
    notes += coverage.notes(scores, benchmark.settings)

    shown = report_tables.tables(benchmark, scores)
    with parquet.writing(job.folder, per_query, per_query_table.SCHEMA) as append:
        for piece in per_query_table.per_query(scores):
            append(piece)
    job.folder.write_csv(summary, shown["summary"])
    if has_truth:
        job.folder.write_csv(job.root / "validation.csv", shown["validation"])
    shown |= judging.tables(benchmark, scores, estimated)
    for name in ("judges", "judge_bias"):
        if name in shown:
            job.folder.write_csv(job.root / f"{name}.csv", shown[name])
    shown |= unit_values.tables(Results(benchmark, shown), scores)
    if views := {system.scores[0].system: system.view for system in on_truth if system.view is not None}:
        shown["view"] = _write_views(job, views, report_tables.leaders(shown["summary"], benchmark))
    job.folder.write_cache(tables, ReportTables(benchmark.name, params.settings, shown, notes))

    job.remove_stale_files(possible=["validation.csv", "judges.csv", "judge_bias.csv", *VIEW_FILES])
    _remove_former_systems(job.root, stored)
    if estimates is None:
        ledger.remove_files(job.root, "consensus", possible=["consensus.parquet", "diagnostics.csv"])
        sheets.remove_spare(job.root, params.partial_truth)


def _check_files_differ(root: Path, stored: Sequence[StoredSystem]) -> None:
    """Systems that are named inside two files, such as Bert and bert, share a file where case is ignored."""
    by_name: dict[str, StoredSystem] = {}
    for system in stored:
        other = by_name.setdefault(system.file.casefold(), system)
        if other is not system and (root / other.file).samefile(root / system.file):
            cause = f"this file system cannot tell the system {system.name!r} from {other.name!r} of {other.source}"
            raise InputError(system.source, f"{cause}; rename one")


def _write_views(job: Job, views: dict[str, pa.Table], shown_systems: Collection[str]) -> pa.Table:
    """Write every system's rows, and return what the report has room for."""
    kept: list[pa.Table] = []
    with job.folder.writing(job.root / f"{VIEWS[job.benchmark.task.name].file}.csv") as stream:
        for name, view in views.items():
            spreadsheet.write_csv(view, stream, header=not kept)
            kept.append(report_tables.shortened(view) if name in shown_systems else view[:0])
    return pa.concat_tables(kept)


def _remove_former_systems(root: Path, stored: Sequence[StoredSystem]) -> None:
    """No batch can do this, since a system that it has lost may have moved to another."""
    current = {root / system.file for system in stored}
    for path in set(root.glob("systems/*.parquet")) - current:
        if parquet.is_ours(path):
            path.unlink()
    in_use = {root / name for system in stored for name in (system.head, system.side) if name}
    in_use |= {root / SCORES / f"{path.stem}.arrow" for path in current}
    for folder in (HEADS, SIDES, SCORES):
        for path in set((root / folder).glob("*.arrow")) - in_use:
            path.unlink()
