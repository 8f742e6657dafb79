"""Converted inputs and their scores, kept for each system, so that no job repeats the work of an unchanged one.

Snakemake deletes a job's declared outputs before it runs. So a batch declares only its list of systems, and keeps
their files itself.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from evalcore import caches, flow
from evalcore.errors import DamagedFileError, InputError
from evalcore.locations import MEMOS
from evalcore.pipeline import parquet
from evalcore.pipeline.job import Job
from evalcore.pipeline.ledger import FileRecord
from evalcore.pipeline.records import (
    ConsensusResult,
    ConvertedInput,
    FoundMaterial,
    ReadInput,
    ScoredSystem,
    StoredSystem,
)
from evalcore.pipeline.stamps import key_of, stamp
from evalcore.pipeline.writing import Folder
from evalcore.progress import Progress
from evalcore.readers.listing import base_folder, holds_pages, input_files
from evalcore.readers.source import CHANGED, Checksum, Source
from evalcore.tasks.items import Items
from evalcore.understood import Understood

Value = TypeVar("Value")
#: The records of the files that a piece of work wrote, by their paths in the benchmark's folder.
Files = dict[str, FileRecord]


@dataclass(frozen=True)
class _Memo:
    key: str
    value: Any
    files: Files


def cached(job: Job, name: str, depends_on: Any, make: Callable[[Folder], tuple[Value, Files]]) -> Value:
    """What `make` returned, if it ran on the same things and its files are whole; else what it returns now."""
    path = job.root / MEMOS / f"{name}.arrow"
    key = key_of(depends_on, job.params.settings, job.params.code, job.params.packages)
    try:
        memo = caches.read(path, _Memo)
    except DamagedFileError:
        memo = None
    if (
        memo is None
        or memo.key != key
        or not all(record.holds_for(job.root / file) for file, record in memo.files.items())
    ):
        folder = Folder(job.root)
        memo = _Memo(key, *make(folder))
        folder.write_cache(path, memo)
    job.kept |= memo.files
    value: Value = memo.value
    return value


def records_of(folder: Folder) -> Files:
    return {name: FileRecord.of(folder.root / name) for name in folder.written}


@contextmanager
def reading(job: Job, path: str, *, is_truth: bool = False) -> Iterator[Source]:
    """A source that keeps the checksums of what is parsed. If the input changes in the meantime, that is the error."""
    before = stamp(path)
    try:
        source = job.benchmark.source(job.input_at(path), is_truth=is_truth, checksums={})
        yield replace(source, progress=Progress(say=job.say))
    except InputError:
        if stamp(path) == before:
            raise
    if stamp(path) != before:
        raise InputError(path, CHANGED)


def as_read(source: Source, understood: Understood) -> ReadInput:
    """What provenance says of a source from `reading`."""
    assert source.checksums is not None
    if source.data is not None:
        return ReadInput(source.name, None, None, None, understood, source.notes)
    if not holds_pages(source.name):
        checksum = source.checksums[source.name]
        return ReadInput(source.name, checksum.sha256, checksum.size, None, understood, source.notes)
    pages = [page for page in input_files(source.name) if page in source.checksums]
    # Such as the METS file that says which page each file is.
    others = sorted(set(source.checksums) - set(pages))
    return as_read_files(source, understood, {file: source.checksums[file] for file in (*pages, *others)}, len(pages))


def as_read_files(source: Source, understood: Understood, checksums: dict[str, Checksum], n_pages: int) -> ReadInput:
    """What provenance says of a folder or a glob, of which these files were read."""
    base = base_folder(source.name)
    listing = "".join(f"{checksum.sha256}  {os.path.relpath(file, base)}\n" for file, checksum in checksums.items())
    sha256 = hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()
    size = sum(checksum.size for checksum in checksums.values())
    return ReadInput(source.name, sha256, size, n_pages, understood, source.notes)


def converted(batches: Iterable[Path]) -> list[ConvertedInput]:
    """What the given batches made of each input, in the order of the inputs' names."""
    return sorted((entry for batch in batches for entry in caches.read(batch, list)), key=lambda entry: entry.name)


def stored_systems(batches: Iterable[Path]) -> list[StoredSystem]:
    return [system for entry in converted(batches) for system in entry.systems]


def as_system(root: Path, stored: StoredSystem) -> flow.System:
    load = partial(_load, root, stored)
    load_head = partial(caches.read, root / stored.head, Items) if stored.head else None
    return flow.System(stored.name, stored.source, stored.n_items, stored.n_queries, load, load_head)


def systems(job: Job, batches: Iterable[Path]) -> list[flow.System]:
    """The batches' systems, in the order of their names."""
    return flow.in_order(as_system(job.root, stored) for stored in stored_systems(batches))


def _load(root: Path, stored: StoredSystem) -> Items:
    side = caches.read(root / stored.side, pa.Table) if stored.side else None
    return parquet.read_items(root / stored.file, stored.sha256, side)


def scored(batches: Iterable[Path]) -> list[ScoredSystem]:
    return sorted((entry for batch in batches for entry in caches.read(batch, list)), key=lambda entry: entry.name)


def truth_scores(job: Job, batches: Iterable[Path]) -> list[flow.TruthScores]:
    return [caches.read(job.root / system.file, flow.TruthScores) for system in scored(batches)]


def consensus_result(path: Path | None) -> ConsensusResult:
    return caches.read(path, ConsensusResult) if path else ConsensusResult()


def found_material(path: Path | None) -> FoundMaterial:
    return caches.read(path, FoundMaterial) if path else FoundMaterial()
