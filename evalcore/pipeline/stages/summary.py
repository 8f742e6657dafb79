"""`per_query.parquet`, `summary.csv`, `validation.csv` and the task's own view."""

from typing import Any

import pyarrow as pa

from evalcore import spreadsheet
from evalcore.config.project import NOTHING_TO_SCORE, check_names
from evalcore.errors import ConfigError
from evalcore.measures.views import VIEWS
from evalcore.pipeline import bundles, parquet, store
from evalcore.pipeline.job import Job, sweep
from evalcore.report import digests
from evalcore.stats import summary


def run(job: Job) -> dict[str, Any]:
    benchmark, folder, entries = job.benchmark, job.folder, store.systems(job)
    check_names(benchmark, [entry["name"] for entry in entries])
    scores = store.scores(job)
    if not scores:
        raise ConfigError(NOTHING_TO_SCORE)
    tables = digests.tables(benchmark, scores)
    with parquet.writing(folder, "per_query.parquet", summary.PER_QUERY) as append:
        for piece in summary.per_query(scores):
            append(piece)
    for name in ("summary", "validation") if "truth" in benchmark.settings else ("summary",):
        with folder.writing(f"{name}.csv") as stream:
            spreadsheet.write_csv(tables[name], stream)
    if views := [one for one in store.scored(job) if one["view"]]:
        tables["view"] = _write_views(job, views, digests.leaders(tables["summary"], benchmark))
    bundles.write(folder, store.SUMMARY, tables)
    sweep(job)
    current = {folder.root / entry["file"] for entry in entries}
    for path in set(folder.root.glob("systems/*.parquet")) - current:
        if parquet.is_ours(path):
            path.unlink()
    return {}


def _write_views(job: Job, views: list[dict[str, Any]], shown: list[str]) -> pa.Table:
    """Write every system's rows, and return what the report has room for."""
    kept = []
    with job.folder.writing(f"{VIEWS[job.benchmark.task.name][0]}.csv") as stream:
        for one in views:
            table = bundles.read(job.folder, one["view"])[0]["view"]
            spreadsheet.write_csv(table, stream, header=one is views[0])
            kept.append(digests.shortened(table) if one["name"] in shown else table[:0])
    return pa.concat_tables(kept)
