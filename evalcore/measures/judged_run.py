"""What every kernel sees: one system's lists, ranked once and joined with one basis."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, constant, group_sum, running_sum
from evalcore.ids import Ids
from evalcore.measures.class_counts import ClassCounts, Entries, no_entries
from evalcore.readers.label_rows import NO_LABEL
from evalcore.settings import Settings
from evalcore.tasks.items import Items

Derived = TypeVar("Derived")


class _KeepsDerived:
    """Lets a module cache on an immutable value, as `cached_property` would if the code stood in the class."""

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    def derived(self, compute: Callable[..., Derived], *arguments: Hashable) -> Derived:
        """`compute(self, *arguments)`, computed once. `compute` is part of the key, so do not pass a lambda."""
        key = (compute, arguments)
        if key not in self._derived:
            self._derived[key] = compute(self, *arguments)
        value: Derived = self._derived[key]
        return value


@dataclass(frozen=True)
class Basis(_KeepsDerived):
    """The relevance of items. All systems share one, and with it what is `derived` from it, such as ideal rankings."""

    #: "truth", "partial", "model" or "consensus".
    name: str
    #: `items.score` is the gain. On truth that is the grade, and a negative one marks an item as not judged.
    items: Items
    #: Shape (items,): 0 or 1 on truth, and a probability on an estimate.
    relevant: Floats
    #: Shape (queries,): how many more items each query's universe holds, and the relevance of each of those.
    unlisted: Floats | None = None
    unlisted_p: Floats | None = None
    #: For labels, shape (samples,): the relevance of each class that has no row.
    floor: Floats | None = None

    @property
    def n(self) -> int:
        """The number of queries."""
        return len(self.items.queries)

    @cached_property
    def total(self) -> Floats:
        """R, the relevant mass of each query: shape (queries,)."""
        listed = group_sum(self.items.query, self.relevant, self.n)
        if self.unlisted is None or self.unlisted_p is None:
            return listed
        return listed + self.unlisted * self.unlisted_p

    def above_floor(self, unit: Ints) -> Floats:
        """Each item's relevance, less the `floor` of its `unit`. That is the same for all systems, so they share it."""
        if self.floor is None:
            return self.relevant
        if "above floor" not in self._derived:
            self._derived["above floor"] = self.relevant - self.floor[unit]
        relevance: Floats = self._derived["above floor"]
        return relevance

    def at_level(self, level: float) -> "Basis":
        """The same judgments, with only grades from `level` up as relevant."""
        return self.derived(_at_level, level)


def _at_level(basis: Basis, level: float) -> Basis:
    return replace(basis, relevant=relevant_at(basis.items.score, level))


def relevant_at(grade: Floats, level: float | None) -> Floats:
    """1 for a grade of at least `level`, or by default above 0."""
    return (grade > 0 if level is None else grade >= max(level, 0)).astype(np.float64)


@dataclass(frozen=True)
class ClassAssignments:
    """Where queries are classes: the unit and class of each of the system's items, and of the basis's."""

    units: Ids
    classes: Ids
    #: Shape (system's items,): indices into `units`, `classes` and the basis's items. The last is -1 for no match.
    system_unit: Ints
    system_class: Ints
    system_row: Ints
    #: Shape (basis's items,): indices into `units` and `classes`.
    basis_unit: Ints
    basis_class: Ints
    #: Shape (units,): those that the system answered. In `labels`, a sample without a label is not.
    answered: Bools
    multilabel: bool = False

    def system_relevance(self, basis: Basis) -> Floats:
        """The relevance of each of the system's items; 0 for one that the basis lacks."""
        # The row -1 picks the appended 0.
        return np.append(basis.relevant, 0.0).take(self.system_row)


@dataclass(frozen=True)
class JudgedRun(_KeepsDerived):
    """One system's lists on one basis, as flat arrays of entries that are sorted by query and then by rank.

    An entry is a returned item that the basis knows. Other items have no entry, and so no relevance, but they take up
    their ranks and count in `returned`.
    """

    basis: Basis
    #: Shape (entries,): the index of the query in the basis, the rank from 1, and the item's row in the basis.
    query: Ints
    rank: Ints
    row: Ints
    #: Shape (queries,): the length of each list.
    returned: Floats
    settings: Settings = field(default_factory=Settings)
    #: Whether ranks mean anything. In a bag they do not.
    is_ranked: bool = True
    #: All that the system returned. Runs on an estimate may lack it.
    system: Items | None = None
    #: Set in place of the entries if the task's queries are classes.
    classes: ClassAssignments | None = None

    @cached_property
    def p(self) -> Floats:
        """pᵢ, each entry's relevance: shape (entries,)."""
        return self.basis.relevant[self.row]

    @cached_property
    def grade(self) -> Floats:
        """Each entry's grade, or its expected gain on an estimate: shape (entries,)."""
        return self.basis.items.score[self.row]

    @cached_property
    def cumulative_hits(self) -> Floats:
        """Σⱼ₍ⱼ≤ᵢ₎ pⱼ, the relevant mass down to and including each entry: shape (entries,)."""
        return running_sum(self.query, self.p)

    @property
    def found(self) -> Floats:
        """The name under which kernels written for version 0.1 read `cumulative_hits`."""
        return self.cumulative_hits

    @cached_property
    def hits(self) -> Floats:
        """Σᵢ pᵢ, the relevant mass in each list: shape (queries,)."""
        return self.sum(self.p)

    @property
    def total(self) -> Floats:
        """R, the relevant mass of each query, returned or not: shape (queries,)."""
        return self.basis.total

    def sum(self, values: Floats | Bools) -> Floats:
        """Add up within each query: shape (entries,) → (queries,)."""
        return group_sum(self.query, values, self.basis.n)

    def where(self, keep: Bools) -> Self:
        """Only some entries, with their ranks and the lists' lengths as they were."""
        return self._entries(keep, self.returned)

    def _entries(self, keep: Bools, returned: Floats) -> Self:
        kept = keep.nonzero()[0]
        return replace(self, query=self.query[kept], rank=self.rank[kept], row=self.row[kept], returned=returned)

    def cut(self, k: int) -> Self:
        """The first k places of each list. If no list is longer, this is the run itself."""
        if self.rank.max(initial=0) <= k and self.returned.max(initial=0) <= k:
            return self
        # Measures with one cutoff share the cut run, and so what it has computed.
        cut: Self = self.derived(type(self)._cut, k)
        return cut

    def _cut(self, k: int) -> Self:
        return self._entries(self.rank <= k, np.minimum(self.returned, k))

    def judged_only(self) -> Self:
        """The condensed lists: without their unjudged items, and with the ranks closed up."""
        judged = self.where(self.grade >= 0)
        ones = np.ones(len(judged.row))
        return replace(judged, rank=running_sum(judged.query, ones).astype(np.int64), returned=judged.sum(ones))

    @cached_property
    def counted_units(self) -> Bools:
        """Where queries are classes, the units that the system is scored on: shape (units,)."""
        assert self.classes is not None
        answered = self.classes.answered
        return np.ones_like(answered) if self.settings.missing == "wrong" else answered

    @cached_property
    def assigned_relevance(self) -> Floats:
        """Where queries are classes, the relevance of each of the system's items."""
        assert self.classes is not None
        return self.classes.system_relevance(self.basis)

    @cached_property
    def class_counts(self) -> ClassCounts:
        """The counts behind the set measures of a task whose queries are classes; only of `positive`, if it is set."""
        assignments = self.classes
        assert assignments is not None
        hits = Entries(assignments.system_unit, assignments.system_class, self.assigned_relevance)
        returned = replace(hits, value=constant(1.0, len(hits.unit)))
        relevant = Entries(
            assignments.basis_unit, assignments.basis_class, self.basis.above_floor(assignments.basis_unit)
        )
        floor = self.basis.derived(_floor_entries)
        if not self.counted_units.all():
            relevant, floor = (table.where(self.counted_units[table.unit]) for table in (relevant, floor))
        if self.settings.positive is None:
            classes = assignments.classes.filter(pc.not_equal(assignments.classes, NO_LABEL))
        else:
            classes = ids.as_ids([self.settings.positive])
        return ClassCounts(assignments.classes, hits, returned, relevant, floor).on_classes(classes)


def _floor_entries(basis: Basis) -> Entries:
    if basis.floor is None:
        return no_entries()
    return Entries(np.arange(len(basis.floor), dtype=np.int32), constant(np.int32(0), len(basis.floor)), basis.floor)
