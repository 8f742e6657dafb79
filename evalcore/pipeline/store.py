"""Converted inputs and their scores, kept per system so that no job repeats another system's work."""

import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evalcore.errors import InputError
from evalcore.locations import WORK
from evalcore.measures.scores import Scores
from evalcore.pipeline import bundles, parquet
from evalcore.pipeline.folder import Folder, stamp
from evalcore.pipeline.job import Job
from evalcore.readers.folders import page_files
from evalcore.tasks.items import Items

# What later jobs know of a stored table: its name, source, files, size and facts.
Entry = dict[str, Any]
ESTIMATES, SUMMARY, PAIRS = (f"{WORK}/{name}.arrows" for name in ("estimates", "summary", "pairs"))


def cached(folder: Folder, name: str, key: str, make: Callable[[Folder], Any]) -> Any:
    """What `make` returned, if it ran for this key and its files are untouched; else run it now."""
    path = f"{WORK}/cache/{name}.json"
    record = folder.read_json(path) or {}
    if record.get("key") != key or any(stamp(folder.root / file) != then for file, then in record["files"].items()):
        own = Folder(folder.root)
        value = make(own)
        record = {"key": key, "value": value, "files": {file: stamp(folder.root / file) for file in own.written}}
        own.write_json(path, record)
    folder.written.extend(record["files"])
    return record["value"]


def save(folder: Folder, file: str, items: Items, **about: Any) -> Entry:
    parquet.write_items(folder, file, items)
    side = None if items.side is None else f"{WORK}/sides/{Path(file).parent.name}-{Path(file).stem}.arrows"
    if side:
        bundles.write(folder, side, {"side": items.side})
    sizes = {"rows": len(items), "queries": len(items.queries), "ties": items.facts.get("ties", 0)}
    return {**about, **sizes, "file": file, "side": side, "stamp": stamp(folder.root / file)}


def load(folder: Folder, entry: Mapping[str, Any]) -> Items:
    side = bundles.read(folder, entry["side"])[0]["side"] if entry["side"] else None
    return parquet.read_items(folder.root / entry["file"], side)


def checksum(path: str) -> dict[str, Any]:
    """The SHA-256 of a file. That of a folder is of the lines that `sha256sum` prints for its pages."""
    if Path(path).is_dir():
        pages = {os.path.relpath(page, path): checksum(page) for page in page_files(path)}
        lines = "".join(f"{one['sha256']}  {name}\n" for name, one in pages.items()).encode(errors="surrogateescape")
        size = sum(one["bytes"] for one in pages.values())
        return {"path": path, "sha256": hashlib.sha256(lines).hexdigest(), "bytes": size, "files": len(pages)}
    with Path(path).open("rb") as file:
        return {"path": path, "sha256": hashlib.file_digest(file, "sha256").hexdigest(), "bytes": file.tell()}


def sources(job: Job) -> list[dict[str, Any]]:
    """What the convert jobs made of each source."""
    return sorted(
        (source for batch in job.results("convert") for source in batch), key=lambda one: one["input"]["path"]
    )


def systems(job: Job) -> list[Entry]:
    """All converted systems, in the order of their names."""
    by_file: dict[str, Entry] = {}
    for entry in (entry for source in sources(job) for entry in source["systems"]):
        if (other := by_file.setdefault(entry["file"].casefold(), entry)) is not entry:
            raise InputError(
                entry["source"], f"two systems have the name {entry['name']!r}; the other is in {other['source']}"
            )
    return sorted(by_file.values(), key=lambda entry: entry["name"])


def scored(job: Job) -> list[dict[str, Any]]:
    """What the score jobs made of each system."""
    return sorted((one for batch in job.results("score") for one in batch), key=lambda one: one["name"])


def scores(job: Job) -> list[Scores]:
    """Every system's scores on every basis."""
    files = [one["file"] for one in scored(job)] + [ESTIMATES]
    return [one for file in files for one in bundles.unpack(*bundles.read(job.folder, file))]
