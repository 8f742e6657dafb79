"""`index.html` and the `across_benchmarks` files, which compare systems across benchmarks."""

from functools import cache, partial
from pathlib import Path

from evalcore import caches, flow, spreadsheet
from evalcore.config.benchmark import Benchmark, settings_from
from evalcore.measures.scores import Scores
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ReportTables
from evalcore.report import benchmark_mean_formats, benchmark_means, page
from evalcore.report.results import Results


def write_index(
    job: Job,
    *,
    tables: list[Path],
    scored: list[Path],
    estimates: list[Path],
    index: Path,
    means: Path,
    significance: Path,
    latex: Path,
) -> None:
    """A benchmark's scores are read only if it has a mean with another."""
    by_folder = {}
    for folder, path in zip(job.params.folders, tables, strict=True):
        summary = caches.read(path, ReportTables)
        by_folder[folder] = Results(Benchmark(summary.benchmark, settings_from(summary.settings)), summary.tables)
    scores_of = cache(lambda folder: _scores(job.root / folder, scored, estimates))
    with job.folder.writing(significance) as stream:
        spreadsheet.write_csv(benchmark_means.PAIRS_SCHEMA.empty_table(), stream)
        append_pairs = partial(spreadsheet.write_csv, stream=stream, header=False)
        mean_tables = []
        for suite in benchmark_means.suites(by_folder):
            job.progress(f"means over benchmarks: {suite.spec.label} on {suite.basis}")
            mean_tables.append(benchmark_means.mean_table(suite, scores_of, append_pairs))
    job.folder.write_csv(means, benchmark_mean_formats.as_arrow(mean_tables))
    job.folder.write(latex, benchmark_mean_formats.latex(mean_tables))
    job.folder.write(index, page.index(by_folder, benchmark_mean_formats.shown(mean_tables)))


def _scores(root: Path, scored: list[Path], estimates: list[Path]) -> dict[tuple[str, str], Scores]:
    """By basis and system, for the benchmark in `root`. The lists have the files of all benchmarks."""
    scores: list[Scores] = []
    for system in store.scored(path for path in scored if path.is_relative_to(root)):
        scores += caches.read(root / system.file, flow.TruthScores).scores
    for path in estimates:
        if path.is_relative_to(root):
            scores += store.consensus_result(path).estimates.scores
    return {(each.basis, each.system): each for each in scores}
