"""`significance.csv`."""

from typing import Any

import pyarrow as pa

from evalcore import spreadsheet
from evalcore.pipeline import bundles, store
from evalcore.pipeline.job import Job
from evalcore.report import digests
from evalcore.stats.significance import SCHEMA, significance


def run(job: Job) -> dict[str, Any]:
    benchmark, scores = job.benchmark, store.scores(job)
    notes, kept = list[str](), [SCHEMA.empty_table()]
    shown = digests.pair_filter(benchmark, scores)
    with job.folder.writing("significance.csv") as stream:
        spreadsheet.write_csv(kept[0], stream)
        for piece in significance(scores, benchmark.specs, benchmark.settings["significance"], notes):
            job.progress(f"testing pairs: {piece['measure'][0]} on {piece['basis'][0]}")
            spreadsheet.write_csv(piece, stream, header=False)
            kept.append(shown(piece))
    bundles.write(job.folder, store.PAIRS, {"pairs": pa.concat_tables(kept)})
    return {"notes": notes}
