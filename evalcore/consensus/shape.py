"""What the shared flow asks of a shape of items. `evalcore.shapes` has the answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Ints, distinct, pair_codes, stable_order_of_runs
from evalcore.consensus.pool import Pool
from evalcore.ids import Ids
from evalcore.measures.joining import Pairing
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.settings import Confidence, Settings
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.task import Task

# The low bits of an id's hash are the least mixed.
_UNMIXED_BITS = np.uint64(24)


class Shape(ABC):
    """The defaults are for queries that are independent, and that are the units of resampling."""

    #: Whether `consensus.depth` cuts a system's items.
    is_cut: ClassVar[bool] = False
    #: The values that `consensus.confidence` may have.
    confidences: ClassVar[tuple[Confidence, ...]] = ("none",)
    #: Whether queries are classes, so that the units of resampling are something else.
    queries_are_classes: ClassVar[bool] = False
    #: Whether classes that differ only in case are taken as one.
    mends_case: ClassVar[bool] = False
    #: Whether a unit on the truth basis is the same unit on an estimate.
    same_units: ClassVar[bool] = True
    #: Whether labels of single items, as in qrels, can stand as a truth.
    has_qrels: ClassVar[bool] = False
    #: About how many bytes of a system's file make one item. Only the size of jobs follows from this.
    bytes_an_item: ClassVar[int]

    @abstractmethod
    def join(self, system: Items, basis: Basis, pairing: Pairing) -> JudgedRun:
        """A system on the truth, with a note on all that does not pair up."""

    @abstractmethod
    def pool(self, systems: Sequence[Items], task: Task, settings: Settings) -> Pool:
        """The pool of all systems' parts of one shard."""

    def examples(self, items: Items, *, is_truth: bool) -> list[str]:
        """A few of an input's items in words, by which a user sees whether it was read rightly."""
        return items.first_rows()

    def prepare(self, basis: Basis) -> None:  # noqa: B027
        """Work out now what `join` will need of the truth alone."""

    def can_shard(self, *, has_judgments: bool) -> bool:
        return True

    def split(self, system: Items, n_shards: int, stride: int) -> Iterator[Items]:
        """A system's part of each shard. See `shard_of` for `stride`."""
        shard_of_query = shard_of(system.queries, n_shards, stride)
        starts = np.searchsorted(system.query, np.arange(len(system.queries) + 1))
        for shard in range(n_shards):
            yield system.of_queries(np.flatnonzero(shard_of_query == shard), starts)

    def coverage(self, system: Items) -> Ids | None:
        """The ids that every system is expected to have, as this one has them; None if there are none such."""
        return system.queries


def shard_of(names: Ids, n_shards: int, stride: int) -> Ints:
    """The shard of each id. To deal one of n shards out again, `stride` is n, so that other bits of the hash decide."""
    return ((ids.hashes(names) >> _UNMIXED_BITS) // np.uint64(stride) % np.uint64(n_shards)).astype(np.int64)


def pool_fields(systems: Sequence[Items], task: Task, settings: Settings, *, with_lengths: bool) -> dict[str, Any]:
    """The fields that every `Pool` has, as keyword arguments."""
    queries = ids.union(system.queries for system in systems)
    places = [ids.index_in(system.queries, queries) for system in systems]
    returned = np.zeros((len(systems), len(queries) if with_lengths else 0), np.int32)
    if with_lengths:
        # Lengths are taken before `unify`, which may drop a system's second box on one word.
        for lengths, system, place in zip(returned, systems, places, strict=True):
            lengths[:] = np.bincount(place[system.query], minlength=len(queries))

    unified = task.unify(list(systems), settings)
    queries_of_votes = [place.astype(np.int32)[system.query] for system, place in zip(unified, places, strict=True)]
    items, row = _distinct_items(queries, queries_of_votes, [system.item for system in unified])
    starts = np.cumsum([0, *map(len, unified)])
    rank = np.concatenate([system.rank for system in unified])
    score = np.concatenate([system.score for system in unified])
    for start, query in zip(starts, queries_of_votes, strict=False):
        if (query[1:] < query[:-1]).any():
            order = start + stable_order_of_runs(query)
            for column in (row, rank, score):
                column[start : start + len(query)] = column[order]
    return {
        "items": items,
        "starts": starts,
        "row": row,
        "rank": rank,
        "score": score,
        "returned": returned,
        "systems": unified
        if task.context and (settings.judge or settings.match == "aligned" or settings.matches_by_overlap)
        else [],
        "text": task.merge(list(systems)),
    }


def _distinct_items(queries: Ids, query: Sequence[Ints], item: Sequence[Ids]) -> tuple[Items, Ints]:
    """The pool's items in the order of the ids, and each vote's row among them. The votes come a system at a time.

    Votes are hashed, and only the distinct items sorted, as there are far fewer of those in a sweep.
    """
    names, name_of_vote = _encoded(pa.chunked_array(map(ids.as_ids, item), ids.TEXT))
    by_system = np.split(name_of_vote, np.cumsum([len(votes) for votes in query[:-1]], dtype=np.int64))
    pair_of_vote = [own.astype(np.int64) * len(names) + name for own, name in zip(query, by_system, strict=True)]
    pairs, pair_index = _encoded(pa.chunked_array(pair_of_vote, pa.int64()))
    del pair_of_vote
    pair_query, pair_name = np.divmod(pairs.to_numpy(), max(len(names), 1))
    sorted_names, pair_name = ids.sort_codes(names, pair_name)
    pair_of_row, row_of_pair = distinct(pair_codes(pair_query, pair_name))
    items = grouped(queries, pair_query[pair_of_row].astype(np.int32), sorted_names.take(pair_name[pair_of_row]))
    return items, row_of_pair[pair_index]


def _encoded(values: pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    """The distinct values, and each row's index into them."""
    if len(values) == 0:
        return pa.array([], values.type), np.zeros(0, np.int32)
    chunks = values.dictionary_encode().chunks
    return chunks[-1].dictionary, np.concatenate([chunk.indices.to_numpy() for chunk in chunks])
