"""The consensus, the scores against it, and the items to judge."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import pyarrow as pa

from evalcore import scoring, spreadsheet
from evalcore.config.project import check_names
from evalcore.consensus.estimate import Estimates
from evalcore.errors import counted
from evalcore.locations import slugs
from evalcore.pipeline import bundles, judging, parquet, store
from evalcore.pipeline.job import Job, sweep


def run(job: Job) -> dict[str, Any]:
    benchmark, entries, folder = job.benchmark, store.systems(job), job.folder
    paths = benchmark.settings.get("partial_truth", [])
    estimates, notes = Estimates(), list[str]()
    if scoring.has_consensus(benchmark, len(entries), notes):
        check_names(benchmark, [entry["name"] for entry in entries])
        job.progress(f"building the consensus of {counted(len(entries), 'system')}", always=True)
        systems = [
            scoring.Stored(e["name"], e["source"], e["rows"], e["queries"], partial(store.load, folder, e))
            for e in entries
        ]
        judged = [benchmark.source(path, is_truth=True) for path in paths]
        with ExitStack() as stack:
            appenders: list[Callable[[pa.Table], None]] = []

            def append(table: pa.Table) -> None:
                if not appenders:
                    appenders.append(stack.enter_context(parquet.writing(folder, "consensus.parquet", table.schema)))
                appenders[0](table)

            estimates = scoring.on_consensus(benchmark, systems, judged, append, notes, folder.scratch, job.progress)
    for page, file in slugs(list(estimates.text)).items():
        folder.write(f"consensus_text/{file}.txt", estimates.text[page] + "\n")
    bundles.write(folder, store.ESTIMATES, *bundles.pack(estimates.scores))
    if estimates.diagnostics:
        with folder.writing("diagnostics.csv") as stream:
            spreadsheet.write_csv(pa.table(estimates.diagnostics["systems"]), stream)
    sweep(job)
    to_judge, unlisted = judging.write(folder, estimates.to_judge, paths)
    notes += [
        f"{name} has been typed into, so it is kept as it is; list it under `partial_truth` to use it"
        for name in unlisted
    ]
    return {
        "notes": notes,
        "diagnostics": estimates.diagnostics,
        "judged": estimates.judged,
        "to_judge": to_judge and {"file": to_judge, "rows": len(estimates.to_judge or [])},
        "inputs": [store.checksum(path) for path in paths],
    }
