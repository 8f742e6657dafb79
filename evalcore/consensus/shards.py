"""Pools of bounded size. Beyond one, they wait on disk, and each system is still read only once."""

import math
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.consensus.pool import Pool, build
from evalcore.errors import InputError, counted, some
from evalcore.ids import Ids
from evalcore.tasks.items import Items
from evalcore.tasks.task import Options, Task

SHARD_VOTES = 2_500_000


@dataclass(frozen=True)
class Pools:
    """The pools of a benchmark, which can be gone through any number of times."""

    held: list[Pool]
    files: list[Path]
    #: The number of items in each pool.
    sizes: list[int]
    #: For each system, the queries (for entities, the pages) that it has.
    covered: list[Ids]

    def __iter__(self) -> Iterator[Pool]:
        yield from self.held
        for file in self.files:
            yield from _records(file)


def _records(file: Path) -> Iterator[Any]:
    """What this process pickled into its own private folder."""
    with file.open("rb") as stream:
        while stream.peek(1):
            yield pickle.load(stream)


def _shard_of(names: Ids, count: int) -> Ints:
    return ((ids.hashes(names) >> np.uint64(24)) % np.uint64(count)).astype(np.int64)


def _parts(system: Items, count: int, task: Task) -> Iterator[Items]:
    """A system's share of each shard. Labels are split by sample, since a sample's classes compete."""
    if task.kind == "labels":
        of_row = _shard_of(system.item, count)
        yield from (system.where(of_row == shard) for shard in range(count))
        return
    of_query = _shard_of(system.queries, count)
    starts = np.searchsorted(system.query, np.arange(len(of_query) + 1))
    for shard in range(count):
        own = np.flatnonzero(of_query == shard)
        yield system.of_queries(own, starts)


@contextmanager
def pools(systems: Iterable[Items], votes: int, task: Task, options: Options, scratch: Path | None) -> Iterator[Pools]:
    """`votes` is about how many rows the systems have. Entities stay together, as they align across types."""
    count = 1 if task.name == "entities" else max(1, math.ceil(votes / SHARD_VOTES))
    covered: list[Ids] = []
    kept: list[Items] = []
    multilabel = False
    with tempfile.TemporaryDirectory(dir=scratch) as private:
        files = [Path(private, str(shard)) for shard in range(count)]
        for system in systems:
            own = ids.as_ids(system.facts["pages"]) if "pages" in system.facts else system.queries
            covered.append(covered[-1] if covered and covered[-1].equals(own) else own)
            multilabel |= system.facts.get("multilabel", False)
            if count == 1:
                kept.append(system)
                continue
            for file, part in zip(files, _parts(system, count, task), strict=True):
                with file.open("ab") as stream:
                    pickle.dump(replace(part), stream)

        def pool_of(parts: list[Items]) -> Pool:
            queries = ids.union(covered if task.kind == "labels" else (part.queries for part in parts))
            return build(parts, queries, task, options, multilabel)

        if count == 1:
            pool = pool_of(kept)
            kept.clear()
            yield Pools([pool], [], [len(pool.items)], covered)
            return
        sizes = {}
        for file in files:
            pool = pool_of(list(_records(file)))
            if pool.n_units if task.kind == "labels" else len(pool.items.queries):
                file.write_bytes(pickle.dumps(pool))
                sizes[file] = len(pool.items)
            del pool
        yield Pools([], list(sizes), list(sizes.values()), covered)


def check_overlap(found: Pools, task: Task, files: list[str], notes: list[str]) -> None:
    """Refuse a system that shares no query with the others, and list those that lack some."""
    if task.kind == "labels" or all(own is found.covered[0] for own in found.covered):
        return
    noun = ("page", "pages") if task.folders else task.query_noun
    every = ids.union({id(own): own for own in found.covered}.values())
    places = [ids.index_in(own, every) for own in found.covered]
    having = np.bincount(np.concatenate(places), minlength=len(every))
    for file, own, place in zip(files, found.covered, places, strict=True):
        if len(own) == len(every):
            continue
        lacking = ids.missing_from(every, own)
        if len(own) and (having[place] == 1).all():
            shown = f"it has {some(own[:6].to_pylist()[:5])}; they have {some(lacking)}"
            raise InputError(file, f"no {noun[0]} in common with the other systems: {shown}")
        notes.append(
            f"{file}: {counted(len(lacking), *noun)} missing, scored as empty in estimates: {some(lacking, 20)}"
        )
