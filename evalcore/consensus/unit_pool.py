"""A pool whose queries are classes, so that something else is what varies independently."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from evalcore.arrays import Bools, Floats, Ints
from evalcore.consensus.pool import Pool
from evalcore.consensus.unranked.pool import UnrankedPool
from evalcore.ids import Ids
from evalcore.measures.joining import by_class
from evalcore.measures.judged_run import Basis, ClassAssignments, JudgedRun
from evalcore.settings import Settings

# With more classes, as in field extraction, the data cannot tell what is special to each.
MOST_CLASSES = 100


@dataclass(frozen=True)
class UnitPool(UnrankedPool):
    #: The units, such as samples or sentences, in the order of their ids; and each item's.
    units: Ids
    unit: Ints
    multilabel: bool

    #: Whether exactly one of a unit's items is right.
    has_one_label: ClassVar[bool] = False
    systems_vary_by_query = False

    @property
    def n_units(self) -> int:
        return len(self.units)

    @abstractmethod
    def answered(self, system: int) -> Bools:
        """The units that count for a system."""

    def judged_run(self, system: int, basis: Basis, settings: Settings, extra_units: Ints | None = None) -> JudgedRun:
        row = self.row[self.votes_of(system)]
        assignments = ClassAssignments(
            units=self.units,
            classes=basis.items.queries,
            system_unit=self.unit[row],
            system_class=basis.items.query[row],
            system_row=row,
            basis_unit=self.unit if extra_units is None else np.concatenate([self.unit, extra_units]),
            basis_class=basis.items.query,
            answered=self.answered(system),
            multilabel=self.multilabel,
        )
        return by_class(basis, assignments, settings)

    @property
    def has_query_effects(self) -> bool:
        return len(self.items.queries) <= MOST_CLASSES

    def units_of(self, rows: Ints) -> Ints:
        return self.unit[rows]

    def vote_effect(self, p: Floats, votes_by_system: Floats) -> Floats:
        """In a pooled ratio, each of a system's items counts alike."""
        return 1 / votes_by_system[self.system]


def with_units(pool: Pool) -> UnitPool:
    """The pool, for a model that only shapes with units choose."""
    assert isinstance(pool, UnitPool)
    return pool
