"""`report.html`, `tables/` and `provenance.json`."""

import json
import platform
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from evalcore import __version__
from evalcore.pipeline import bundles, closing, parquet, store
from evalcore.pipeline.job import Job, sweep
from evalcore.report import page, paper_tables, terminal
from evalcore.report.results import Results

_PACKAGES = ("numpy", "scipy", "pyarrow", "lxml", "rapidfuzz", "markdown-it-py", "matplotlib", "snakemake")


def run(job: Job) -> None:
    (consensus,), (significance,) = job.results("consensus"), job.results("significance")
    read = [*job.results("truth"), *store.sources(job)]
    told = [job.benchmark.settings, *read, *store.scored(job), consensus, significance]
    results = Results(
        job.benchmark,
        bundles.read(job.folder, store.SUMMARY)[0] | bundles.read(job.folder, store.PAIRS)[0],
        notes=list(dict.fromkeys(note for one in told for note in one["notes"])),
        ties={entry["name"]: entry["ties"] for entry in store.systems(job) if entry["ties"]},
        diagnostics=consensus["diagnostics"],
        judged=consensus["judged"],
        to_judge=consensus["to_judge"],
    )
    for name, content in paper_tables.files(results).items():
        job.folder.write(f"tables/{name}", content)
    provenance = _provenance(job, [one["input"] for one in read] + consensus["inputs"], results.notes)
    job.folder.write("provenance.json", json.dumps(provenance, indent=2, ensure_ascii=False) + "\n")
    job.folder.write("report.html", page.report(results))
    job.folder.write(closing.LEADERBOARD, terminal.leaderboard(results))
    sweep(job)


def _provenance(job: Job, inputs: list[dict[str, Any]], notes: list[str]) -> dict[str, Any]:
    settings = {key: value for key, value in job.benchmark.settings.items() if key not in ("notes", "truth_is_shared")}
    versions = {"evalcore": __version__, "code": job.order["code"], "python": platform.python_version()}
    return {
        "benchmark": job.benchmark.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "format_version": parquet.FORMAT_VERSION,
        "config": settings,
        "inputs": inputs,
        "versions": versions | {name: metadata.version(name) for name in _PACKAGES},
        "seeds": {key: settings[key]["seed"] for key in ("significance", "consensus", "judge") if settings.get(key)},
        "warnings": notes,
    }
