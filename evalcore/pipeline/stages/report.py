"""`report.html`, `tables/`, `inputs.csv` and `provenance.json`."""

import json
import platform
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from evalcore import __version__, caches, understood
from evalcore.locations import INDEX_FILES, WORK
from evalcore.notes import Note, distinct_texts
from evalcore.pipeline import ledger, parquet, store
from evalcore.pipeline.evidence import stored_evidence
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConvertedInput, ConvertedTruth, GroupTables, ReadInput, ReportTables
from evalcore.report import paper_tables, terminal
from evalcore.report.results import Results, Sheet
from evalcore.report.size_cap import report_within_cap


def write_report(
    job: Job,
    *,
    converted: list[Path],
    truth: Path | None,
    scored: list[Path],
    estimates: Path | None,
    consensus_table: Path | None,
    material: Path | None,
    groups: Path | None,
    tables: Path,
    pairs: Path,
    report: Path,
    provenance: Path,
    inputs: Path,
    leaderboard: Path,
) -> None:
    """Put together what all other jobs have found, and their warnings."""
    systems = store.converted(converted)
    true = caches.read(truth, ConvertedTruth) if truth else None
    read = [true.input] if true else []
    read += [entry.input for entry in systems]
    if table := job.benchmark.settings.replace_file:
        described = understood.describe_replacements(job.benchmark.settings)
        read.append(ReadInput(table.path, table.sha256, table.size, None, described, []))
    found_material = store.found_material(material)
    read += found_material.inputs
    by_group = caches.read(groups, GroupTables) if groups else GroupTables()
    read += by_group.inputs
    consensus = store.consensus_result(estimates)
    summary = caches.read(tables, ReportTables)
    tests = caches.read(pairs, ReportTables)
    notes = [Note(**note) for note in job.params.notes]
    notes += [note for each in read for note in each.notes]
    scored_systems = store.scored(scored)
    notes += [note for system in scored_systems for note in system.notes]
    notes += [*summary.notes, *consensus.notes, *tests.notes, *by_group.notes]

    read += consensus.judgments
    found = consensus.estimates
    results = Results(
        job.benchmark,
        summary.tables | tests.tables | by_group.tables,
        notes=distinct_texts(notes),
        ties={system.name: system.ties for entry in systems for system in entry.systems if system.ties},
        inputs=[each.understood for each in read],
        diagnostics=found.diagnostics,
        judged=found.judged,
        to_judge=Sheet(consensus.sheet, len(found.to_judge or [])) if consensus.sheet else None,
    )
    for name, content in paper_tables.files(results).items():
        job.folder.write(job.root / "tables" / name, content)
    record = _provenance(job, systems, read, results.notes)
    job.folder.write(provenance, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
    job.folder.write_csv(inputs, understood.table(results.inputs))
    evidence = stored_evidence(
        job,
        converted=systems,
        truth=true.items if true else None,
        scored=scored_systems,
        consensus=consensus_table,
        consensus_text=found.text,
        model_labels=found.model_labels if results.headline[0] == "model" else None,
        material=found_material.material,
        is_partial=results.headline[0] == "partial",
    )
    job.folder.write(report, report_within_cap(results, evidence))
    job.folder.write(leaderboard, terminal.leaderboard(results))
    job.remove_stale_files(possible=[f"tables/{name}" for name in paper_tables.FILE_NAMES])
    if groups is None:
        # Only what the ledger lists: a groups.csv that we did not write may be the user's.
        ledger.remove_files(job.root, "groups")
        ledger.path_of(job.root, "groups").unlink(missing_ok=True)
    if job.params.is_alone:
        _remove_index(job.root.parent)


def _remove_index(output: Path) -> None:
    """An index that we wrote is of a config that had more benchmarks. Version 0.1 marked its own with `index.done`."""
    for mark in (ledger.path_of(output, "index"), output / WORK / "index.done"):
        if mark.exists():
            for name in INDEX_FILES.values():
                (output / name).unlink(missing_ok=True)
            mark.unlink(missing_ok=True)


def _provenance(
    job: Job, systems: Sequence[ConvertedInput], read: Sequence[ReadInput], notes: list[str]
) -> dict[str, Any]:
    params = job.params
    config = {
        key: value
        for key, value in params.settings.items()
        if key not in ("truth_is_shared", "page_naming", "truth_groups", "extras", "replace_file")
    }
    config["systems"] = {entry.name: entry.input.path for entry in systems}
    if params.truth:
        config["truth"] = params.truth
    if params.partial_truth:
        config["partial_truth"] = params.partial_truth
    if params.model_judges:
        config["model_judges"] = params.model_judges
    if params.groups:
        config["groups"] = params.groups
    config |= params.material
    versions = {"evalcore": __version__, "code": params.code, "python": platform.python_version(), **params.packages}
    return {
        "benchmark": params.benchmark,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "format_version": parquet.FORMAT_VERSION,
        "config": config,
        "inputs": list(map(_input_record, read)),
        "versions": versions | {"snakemake": metadata.version("snakemake")},
        "seeds": {key: config[key]["seed"] for key in ("significance", "consensus", "judge") if config.get(key)},
        "warnings": notes,
    }


def _input_record(read: ReadInput) -> dict[str, Any]:
    record: dict[str, Any] = {"path": read.path, "sha256": read.sha256, "bytes": read.size}
    if read.pages is not None:
        record["files"] = read.pages
    return record
