"""What each unit adds to each class, for tasks whose queries are classes. No array here is units × classes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from evalcore.arrays import Bools, Floats, Ints, slices
from evalcore.ids import Ids, index_in

_ENTRIES_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Entries:
    """A sparse table of units × classes in coordinate form. Entries in the same place add up.

    Each array has shape (entries,). Many are shared with other entries and other systems, so none may be changed.
    """

    unit: Ints
    column: Ints
    value: Floats

    def where(self, keep: Bools) -> "Entries":
        return self if keep.all() else Entries(self.unit[keep], self.column[keep], self.value[keep])

    def renumbered(self, new_column: Ints) -> "Entries":
        """`new_column` has the new number of each column, or -1 for one whose entries are dropped."""
        if np.array_equal(new_column, np.arange(len(new_column))):
            return self
        column = new_column.astype(np.int32)[self.column]
        return replace(self, column=column).where(column >= 0)


def no_entries() -> Entries:
    return Entries(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


@dataclass(frozen=True)
class ClassCounts:
    """Four tables side by side, as one of units × columns.

    With G classes the columns are G of hits, G of returned items, G of relevant mass above the floor, and last the
    floor: a relevant mass that every class gets.
    """

    classes: Ids
    hits: Entries
    returned: Entries
    relevant: Entries
    #: It has one column.
    floor: Entries = field(default_factory=no_entries)

    @property
    def tables(self) -> tuple[Entries, Entries, Entries, Entries]:
        return self.hits, self.returned, self.relevant, self.floor

    @property
    def _widths(self) -> list[int]:
        return [len(self.classes)] * 3 + [1]

    @property
    def width(self) -> int:
        """The number of columns."""
        return 3 * len(self.classes) + 1

    @cached_property
    def sums(self) -> Floats:
        """The column sums: shape (width,)."""
        return self.sums_by(None, 1).ravel()

    def sums_by(self, group_of_unit: Ints | None, n_groups: int) -> Floats:
        """The column sums of each group of units, or with None of all: shape (groups, width)."""
        sums = []
        for table, width in zip(self.tables, self._widths, strict=True):
            # In slices, the cells and their values stay in the processor's cache.
            total = np.zeros(n_groups * width)
            for rows in slices(len(table.unit), _ENTRIES_AT_ONCE):
                cell = table.column[rows]
                if group_of_unit is not None:
                    cell = group_of_unit.take(table.unit[rows]).astype(np.intp) * width + cell
                np.add.at(total, cell, np.ascontiguousarray(table.value[rows]))
            sums.append(total.reshape(n_groups, width))
        return np.hstack(sums)

    def by_unit(self, weights: Sequence[float], n_units: int) -> Floats:
        """Each unit's sum over all columns, with a weight for each of the four `tables`: shape (units,)."""
        total = np.zeros(n_units)
        for table, weight in zip(self.tables, weights, strict=True):
            if weight:
                np.add.at(total, table.unit, table.value * weight)
        return total

    def times(self, weights: Floats, n_units: int) -> Floats:
        """`matrix @ weights`, without the matrix: shape (width,) → (units,)."""
        total = np.zeros(n_units)
        for n, table in enumerate(self.tables):
            own_weights = weights[n * len(self.classes) :]
            for rows in slices(len(table.unit), _ENTRIES_AT_ONCE):
                np.add.at(total, table.unit[rows], table.value[rows] * own_weights.take(table.column[rows]))
        return total

    def sparse_sums_by(self, group_of_unit: Ints, n_groups: int) -> Any:
        """`sums_by`, as a SciPy sparse array that is stored by columns."""
        from scipy import sparse

        by_table = [
            sparse.csc_array((table.value, (group_of_unit.take(table.unit), table.column)), (n_groups, width))
            for table, width in zip(self.tables, self._widths, strict=True)
        ]
        return sparse.hstack(by_table, format="csc")

    def matrix(self, n_units: int) -> Any:
        """The whole table as a SciPy sparse array: shape (units, width)."""
        from scipy import sparse

        unit = np.concatenate([table.unit for table in self.tables], dtype=np.int32)
        columns = [table.column + n * len(self.classes) for n, table in enumerate(self.tables)]
        column = np.concatenate(columns, dtype=np.int32)
        del columns
        value = np.concatenate([table.value for table in self.tables])
        return sparse.csr_array((value, (unit, column)), (n_units, self.width))

    def split(self, sums: Floats) -> tuple[Floats, Floats, Floats]:
        """Column sums, shape (…, width), as hits, returned and relevant, each of shape (…, G)."""
        n_classes = len(self.classes)
        hits = sums[..., :n_classes]
        returned = sums[..., n_classes : 2 * n_classes]
        above_floor = sums[..., 2 * n_classes : 3 * n_classes]
        floor = sums[..., 3 * n_classes :]
        return hits, returned, above_floor + floor

    def on_classes(self, classes: Ids) -> "ClassCounts":
        """The same counts, with columns for `classes`. Those of other classes are dropped."""
        place = index_in(self.classes, classes)
        hits, returned, relevant = (table.renumbered(place) for table in self.tables[:3])
        return ClassCounts(classes, hits, returned, relevant, self.floor)

    def on_units(self, new_unit: Ints) -> "ClassCounts":
        """`new_unit` has the new number of each unit, or -1 for one that is dropped. All classes keep their columns."""
        moved = (replace(table, unit=new_unit[table.unit]) for table in self.tables)
        return ClassCounts(self.classes, *(table.where(table.unit >= 0) for table in moved))
