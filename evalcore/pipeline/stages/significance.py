"""`significance.csv`."""

from pathlib import Path

import pyarrow as pa

from evalcore import flow, parallel, spreadsheet
from evalcore.notes import Note
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ReportTables
from evalcore.report import tables as report_tables
from evalcore.stats import significance as statistics

# Enough to go on writing while the next family of pairs is tested.
_PIECES_AHEAD = 6


def compare_systems(job: Job, *, scored: list[Path], estimates: Path | None, significance: Path, pairs: Path) -> None:
    """Write every test, and keep those that the report shows."""
    benchmark = job.benchmark
    scores = flow.all_scores(benchmark, store.truth_scores(job, scored), store.consensus_result(estimates).estimates)
    notes: list[Note] = []
    shown_rows = report_tables.pair_filter(benchmark, scores)
    settings = benchmark.settings.significance
    counter = job.counter("testing pairs", statistics.count_paired_tests(scores, benchmark.specs, settings))
    kept = [statistics.SCHEMA.empty_table()]
    with job.folder.writing(significance) as stream:
        spreadsheet.write_csv(kept[0], stream)
        pieces = statistics.coded_significance(
            scores, benchmark.specs, settings, notes, lambda n_pairs: counter.advance(n_pairs, n_pairs)
        )
        for piece in parallel.ahead(pieces, _PIECES_AHEAD):
            spreadsheet.write_csv(piece, stream, header=False)
            kept.append(shown_rows(piece))
    shown = {"pairs": pa.concat_tables(kept), "runner_up": report_tables.runner_up_tests(benchmark, scores)}
    job.folder.write_cache(pairs, ReportTables(benchmark.name, job.params.settings, shown, notes))
