"""Raw files → `systems/*.parquet`, and the truth → a cache."""

import contextlib
import os
from functools import partial
from pathlib import Path

from evalcore import flow
from evalcore.errors import counted
from evalcore.locations import HEADS, SIDES, slugs
from evalcore.pipeline import parquet, store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import ConvertedInput, ConvertedTruth, StoredSystem
from evalcore.pipeline.stamps import stamp
from evalcore.pipeline.writing import Folder
from evalcore.understood import describe


def convert_batch(job: Job, *, converted: Path) -> None:
    """Store each system of a batch as Parquet. An input that has not changed is not parsed again."""
    parsed: list[StoredSystem] = []
    next_path = dict(zip(job.params.systems, list(job.params.systems.values())[1:], strict=False))

    def parse(name: str, folder: Folder) -> tuple[ConvertedInput, store.Files]:
        if name in next_path:
            _read_ahead(next_path[name])
        entry, files = _convert(job, name, folder)
        parsed.extend(entry.systems)
        return entry, files

    def convert(name: str) -> ConvertedInput:
        path, file_name = job.params.systems[name], job.params.file_names[name]
        return store.cached(job, f"convert-{file_name}", [name, path, stamp(path)], partial(parse, name))

    job.folder.write_cache(converted, job.each(list(job.params.systems), convert, "reading systems"))
    job.progress(f"read {counted(len(parsed), 'system')} in one job", always=bool(parsed))


def _read_ahead(path: str) -> None:
    """Have the system fetch a file from its disk while another is parsed. Whatever is wrong with it is told later."""
    if hasattr(os, "posix_fadvise") and os.path.isfile(path):  # noqa: PTH113
        with contextlib.suppress(OSError), Path(path).open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_WILLNEED)


def _convert(job: Job, input_name: str, folder: Folder) -> tuple[ConvertedInput, store.Files]:
    path = job.params.systems[input_name]
    with store.reading(job, path) as source:
        systems = flow.read_systems(job.benchmark, input_name, source)
    stems = job.params.file_names if list(systems) == [input_name] else slugs(list(systems))
    sides = {}
    heads = {}
    for name, items in systems.items():
        parquet.write_items(folder, folder.root / f"systems/{stems[name]}.parquet", items)
        if items.side is not None:
            sides[name] = f"{SIDES}/{stems[name]}.arrow"
            folder.write_cache(folder.root / sides[name], items.side)
        if (head := flow.head_of(job.benchmark, items)) is not None:
            heads[name] = f"{HEADS}/{stems[name]}.arrow"
            folder.write_cache(folder.root / heads[name], head)
    files = store.records_of(folder)
    stored = []
    for name, items in systems.items():
        file = f"systems/{stems[name]}.parquet"
        stored.append(
            StoredSystem(
                name=name,
                source=source.name,
                file=file,
                sha256=files[file].sha256,
                side=sides.get(name),
                n_items=len(items),
                n_queries=len(items.queries),
                ties=items.facts.ties,
                head=heads.get(name),
            )
        )
    read = store.as_read(source, describe(job.benchmark, source, "system", systems))
    return ConvertedInput(input_name, read, stored), files


def convert_truth(job: Job, *, truth: Path) -> None:
    """Parse the truth once, for all batches."""
    assert job.params.truth is not None
    with store.reading(job, job.params.truth, is_truth=True) as source:
        items = job.benchmark.task.read_truth(source)
    read = store.as_read(source, describe(job.benchmark, source, "truth", {"": items}))
    job.folder.write_cache(truth, ConvertedTruth(read, items))
