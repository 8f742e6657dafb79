"""`report.html`, `tables/`, `inputs.csv` and `provenance.json`."""

import json
import platform
from collections.abc import Sequence
from dataclasses import asdict, replace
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
from evalcore.pipeline.stamps import sha256_of
from evalcore.report import paper_tables, terminal
from evalcore.report.results import MATRIX_SYSTEMS, Results, Sheet
from evalcore.report.size_cap import report_within_cap

_SCORE_FILES = ("summary.csv", "per_query.parquet", "significance.csv")
# All pairs of 2,000 systems are 3 GB of tests, which take longer to hash than the report takes to write.
_LARGEST_HASHED = 256 << 20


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
    consensus = store.consensus_result(estimates)
    summary = caches.read(tables, ReportTables)
    tests = caches.read(pairs, ReportTables)
    notes = [Note(**note) for note in job.params.notes]
    notes += [note for each in (*read, *by_group.inputs) for note in each.notes]
    scored_systems = store.scored(scored)
    notes += [note for system in scored_systems for note in system.notes]
    notes += [*summary.notes, *consensus.notes, *tests.notes, *by_group.notes]

    read += [*consensus.judgments, *by_group.inputs]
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
        given_order=_given_order(job, systems),
    )
    for name, content in paper_tables.files(_with_pairs_of_chosen_systems(job, results)).items():
        job.folder.write(job.root / "tables" / name, content)
    record = _provenance(job, systems, read, results.notes) | {"results": _findings(job, results)}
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


def _given_order(job: Job, inputs: Sequence[ConvertedInput]) -> list[str]:
    """The systems as the config lists their inputs, and as each input holds them."""
    by_name = {entry.name: entry for entry in inputs}
    return [system.name for name in job.params.given_order for system in by_name[name].systems]


def _with_pairs_of_chosen_systems(job: Job, results: Results) -> Results:
    """A report holds only the tests among the leaders, and `tables.systems` may name any."""
    style = job.benchmark.settings.tables
    has_all_pairs = results.settings.baseline is not None or len(results.given_order) <= MATRIX_SYSTEMS
    if has_all_pairs or style is None or not style.systems:
        return results
    from evalcore.pipeline import stored_tables

    pairs = stored_tables.pairs_among(job.root / "significance.csv", style.systems)
    return replace(results, tables=results.tables | {"pairs": pairs})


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


def _findings(job: Job, results: Results) -> dict[str, Any]:
    """What `evalcore.load` needs beside the tables, and the checksums by which it knows those for this run's."""
    diagnostics = asdict(results.diagnostics) if results.diagnostics else {}
    # diagnostics.csv has these.
    diagnostics.pop("systems", None)
    stopping = results.tables["stopping"].to_pylist()[0] if "stopping" in results.tables else {}
    sizes = {name: (job.root / name).stat().st_size for name in _SCORE_FILES if (job.root / name).exists()}
    return {
        "systems": list(results.given_order),
        "coverage": {row["basis"]: row["warning"] for row in results.tables["coverage"].to_pylist()},
        "diagnostics": diagnostics,
        "stopping": stopping,
        "to_judge": results.to_judge and results.to_judge.file,
        "bytes": sizes,
        "sha256": {name: sha256_of(job.root / name) for name, size in sizes.items() if size <= _LARGEST_HASHED},
    }


def _input_record(read: ReadInput) -> dict[str, Any]:
    record: dict[str, Any] = {"path": read.path, "sha256": read.sha256, "bytes": read.size}
    if read.pages is not None:
        record["files"] = read.pages
    return record
