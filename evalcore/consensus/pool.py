"""The votes of all systems on one shard of queries, as sparse arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, group_sum, pair_codes, stable_order
from evalcore.ids import Ids
from evalcore.measures.case import Basis, Case, Classes
from evalcore.measures.joining import by_class
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.task import Options, Task


@dataclass(frozen=True)
class Pool:
    """`items` holds each returned item once, in the order of the ids.

    A vote is one system's returning one item. Votes stand by system, query and rank; system s has those from
    `starts[s]` to `starts[s + 1]`, and `row` is each vote's row in `items`.
    """

    task: str
    kind: str
    items: Items
    starts: Ints
    row: Ints
    rank: Ints
    score: Floats
    #: The length of each list, shape (systems, queries).
    returned: Ints
    #: Where queries are classes: the units, such as samples, and each item's.
    units: Ids | None = None
    unit: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    multilabel: bool = False
    #: The systems' own items, where a judge needs their context; and the consensus text.
    systems: list[Items] = field(default_factory=list)
    text: dict[str, str] = field(default_factory=dict)

    @property
    def n_systems(self) -> int:
        return len(self.starts) - 1

    @property
    def n_units(self) -> int:
        return 0 if self.units is None else len(self.units)

    @property
    def exclusive(self) -> bool:
        """Whether items are labels of which each sample has exactly one."""
        return self.kind == "labels" and not self.multilabel

    @cached_property
    def system(self) -> Ints:
        """Each vote's system."""
        return np.repeat(np.arange(self.n_systems, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def votes(self) -> Ints:
        """How many systems return each item."""
        return np.bincount(self.row, minlength=len(self.items))

    @property
    def discount(self) -> Floats:
        """Each vote's worth by its rank: 1 / log₂(rank + 1) in a ranked list, and else 1."""
        return np.asarray(1 / np.log2(self.rank + 1.0)) if self.kind == "ranked" else np.ones(len(self.row))

    @cached_property
    def answers(self) -> tuple[Ints, Ints]:
        """For labels: the system and the sample of each pair in which the one labelled the other."""
        unit = self.unit[self.row]
        first = distinct(pair_codes(self.system, unit))[0] if self.multilabel else slice(None)
        return self.system[first], unit[first]

    def support(self, weights: Floats, strength: Floats | float = 1.0) -> Floats:
        """The weighted votes for each item."""
        return group_sum(self.row, weights[self.system] * strength, len(self.items))

    def sample_voters(self, weights: Floats) -> Floats:
        """For labels: the weight of the systems that labelled each sample."""
        return group_sum(self.answers[1], weights[self.answers[0]], self.n_units)

    def voters(self, weights: Floats) -> Floats:
        """The weight of the systems that had a say on each item. A missing label is no vote."""
        return (
            self.sample_voters(weights)[self.unit] if self.kind == "labels" else np.full(len(self.items), weights.sum())
        )

    def matrix(self, values: Floats | float = 1.0) -> Any:
        """The votes as a sparse matrix of items × systems."""
        from scipy import sparse

        data = np.broadcast_to(np.asarray(values, np.float64), self.row.shape).copy()
        return sparse.csc_array((data, self.row, self.starts), (len(self.items), self.n_systems)).tocsr()

    def basis(self, name: str, p: Floats, **more: Any) -> Basis:
        return Basis(name, replace(self.items, score=p), p, **more)

    def case(self, system: int, basis: Basis, options: Options, basis_unit: Ints | None = None) -> Case:
        """One system on a basis whose first rows are the pool's items. `basis_unit` covers any further rows."""
        at = slice(self.starts[system], self.starts[system + 1])
        row = self.row[at]
        if self.units is None:
            returned = self.returned[system].astype(np.float64)
            return Case(basis, self.items.query[row], self.rank[at], row, returned, self.task, options)
        answered: Bools = np.full(self.n_units, self.kind != "labels")
        answered[self.unit[row]] = True
        unit, of_class = self.unit if basis_unit is None else basis_unit, basis.items.query
        own = self.unit[row], of_class[row], row
        return by_class(
            basis,
            Classes(self.units, basis.items.queries, *own, unit, of_class, answered, self.multilabel),
            self.task,
            options,
        )


def build(systems: Sequence[Items], queries: Ids, task: Task, options: Options, multilabel: bool) -> Pool:
    """The pool of one shard. `queries` are the shard's, sorted."""
    places = [ids.index_in(system.queries, queries) for system in systems]
    returned = np.zeros((len(systems), 0 if task.units else len(queries)), np.int32)
    for lengths, system, place in zip(returned, systems, places, strict=True):
        lengths[:] = np.bincount(place[system.query], minlength=len(lengths))[: len(lengths)]
    unified = task.unify(list(systems), options)
    query = np.concatenate([place[system.query] for system, place in zip(unified, places, strict=True)])
    names, name = ids.encode_sorted(ids.concat(system.item for system in unified))
    first, row = distinct(pair_codes(query, name))
    items = grouped(queries, query[first], names.take(name[first]))
    counts = [len(system) for system in unified]
    order = stable_order(pair_codes(np.repeat(np.arange(len(counts)), counts), query))
    rank, score = (
        np.concatenate([getattr(system, column) for system in unified])[order] for column in ("rank", "score")
    )
    pool = Pool(
        task.name, task.kind, items, np.cumsum([0, *counts]), row[order], rank, score, returned, multilabel=multilabel
    )
    if task.units:
        units, unit = ids.encode_sorted(task.units(items.item, systems))
        pool = replace(pool, units=units, unit=unit)
    asks_context = task.context is not None and "judge" in options
    return replace(pool, systems=unified if asks_context else [], text=task.merge(list(systems)))
