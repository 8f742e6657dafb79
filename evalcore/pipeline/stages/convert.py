"""Raw system outputs → `systems/*.parquet`."""

from typing import Any

from evalcore.errors import counted
from evalcore.locations import slugs
from evalcore.pipeline import store
from evalcore.pipeline.folder import Folder, stamp
from evalcore.pipeline.job import Job, key_of


def run(job: Job) -> list[Any]:
    parsed = []

    def convert(folder: Folder, given: dict[str, str]) -> dict[str, Any]:
        source = job.benchmark.source(given["path"])
        systems = job.benchmark.task.read_systems(source)
        files = {**slugs(list(systems)), "": given["file"]}
        entries = [
            store.save(
                folder, f"systems/{files[name]}.parquet", items, name=name or given["name"], source=given["path"]
            )
            for name, items in systems.items()
        ]
        parsed.extend(entries)
        return {"systems": entries, "notes": source.notes, "input": store.checksum(given["path"])}

    def one(given: dict[str, str]) -> Any:
        key = key_of(given, stamp(given["path"]), job.order["settings"], job.order["code"])
        return store.cached(job.folder, f"convert-{given['file']}", key, lambda folder: convert(folder, given))

    converted = job.each(job.order["sources"], one, "reading systems")
    job.progress(f"read {counted(len(parsed), 'system')} in one job", always=bool(parsed))
    return converted
