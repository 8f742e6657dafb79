"""`groups.csv` and `groups_significance.csv`."""

from pathlib import Path

from evalcore import caches, flow, groups, spreadsheet
from evalcore.notes import Note
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConvertedTruth, GroupTables
from evalcore.report.by_group import ShownGroups
from evalcore.tasks.items import Items


def score_groups(
    job: Job,
    *,
    converted: list[Path],
    truth: Path | None,
    scored: list[Path],
    estimates: Path | None,
    summary: Path,
    significance: Path,
    tables: Path,
) -> None:
    """Write each group's values, intervals and tests, and keep those that the report shows."""
    benchmark = job.benchmark
    scores = flow.all_scores(benchmark, store.truth_scores(job, scored), store.consensus_result(estimates).estimates)

    def reference() -> Items:
        return caches.read(truth, ConvertedTruth).items if truth else store.systems(job, converted)[0].load()

    assert job.params.groups is not None
    with store.reading(job, job.params.groups) as source:
        all_groups = groups.read(benchmark, source, scores, reference) if scores else None

    notes: list[Note] = []
    shown = ShownGroups(benchmark, scores, all_groups.groupings if all_groups else [])
    with job.folder.writing(summary) as summary_stream, job.folder.writing(significance) as significance_stream:
        spreadsheet.write_csv(groups.SCHEMA.empty_table(), summary_stream)
        spreadsheet.write_csv(groups.SIGNIFICANCE_SCHEMA.empty_table(), significance_stream)
        for group in all_groups or ():
            job.progress(f"scoring the group {group.name} of {group.grouping}")
            values = group.summary(benchmark)
            spreadsheet.write_csv(values, summary_stream, header=False)
            shown.add_values(group, values)
            for piece in group.significance(benchmark, notes):
                spreadsheet.write_csv(piece, significance_stream, header=False)
                shown.add_tests(group, piece)
    read = [store.as_read(source, all_groups.understood)] if all_groups else []
    job.folder.write_cache(tables, GroupTables(shown.tables(), read, list(dict.fromkeys(notes))))
