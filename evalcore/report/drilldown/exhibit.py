"""What the drill-down asks of each kind of task."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
import pyarrow as pa

from evalcore import flow, ids
from evalcore.config.benchmark import Benchmark
from evalcore.ids import Ids
from evalcore.material import Material
from evalcore.measures.judged_run import Basis
from evalcore.report.drilldown.assets import PAGE_SIDE, Assets, Json
from evalcore.settings import Side
from evalcore.tasks.items import Items

_SIGNIFICANT_DIGITS = 5


@dataclass(frozen=True)
class Evidence:
    """What lies behind the scores. Nothing large is read until it is asked for."""

    benchmark: Benchmark
    systems: Mapping[str, flow.System]
    truth: Items | None
    #: A system's results on the truth, by its name.
    on_truth: Callable[[str], flow.TruthScores]
    #: Without truth: the columns query, item and p of the consensus table, where each named column has one of its ids.
    consensus: Callable[[Mapping[str, Ids]], pa.Table]
    consensus_text: Mapping[str, str] = field(default_factory=dict)
    #: If the values are on the model basis, and the judges' labels stand as a truth: those.
    model_labels: Items | None = None
    material: Material = field(default_factory=Material)

    def items(self, system: str, queries: Ids | None = None) -> Items:
        """A system as scoring sees it, on all queries or on some."""
        items = self.systems[system].load()
        return self.benchmark.prepared(items if queries is None else on_queries(items, queries))

    def basis(self, queries: Ids | None = None) -> Basis | None:
        if self.truth is None:
            return None
        return flow.truth_basis(self.benchmark, self.truth if queries is None else on_queries(self.truth, queries))

    def probabilities(self, wanted: Mapping[str, Ids]) -> dict[tuple[str, str], float]:
        """P(δ) by query and item."""
        queries, items, p = (values.to_pylist() for values in self.consensus(wanted).columns)
        return dict(zip(zip(queries, items, strict=True), p, strict=True))


@dataclass
class Exhibit(ABC):
    """It takes in one system at a time, and keeps only what it shows of the units that can be opened."""

    evidence: Evidence
    units: Ids

    #: Its function in `exhibits.js`.
    kind: ClassVar[str]
    #: The side of `texts` and `images` that a unit is on.
    side: ClassVar[Side] = "queries"
    #: The most units, and the most systems × units, that can be opened. Both bound the time that this takes.
    most_units: ClassVar[int] = 500
    most_outputs: ClassVar[int] = 5_000

    @abstractmethod
    def add(self, system: str) -> None:
        """Take in a system."""

    @abstractmethod
    def case(self, unit: str, assets: Assets) -> Json:
        """A unit, with an entry under `outputs` for each system that was added, in their order."""

    def overview(self, system: str) -> Json:
        """A system's errors on the whole test set. It is asked for only if there is truth."""
        return {}

    def keys(self) -> dict[Side, Ids]:
        """All that `case` and `heading` may ask the assets for."""
        return {"queries": self.units[:0], "items": self.units[:0], self.side: self.units}

    def heading(self, unit: str, assets: Assets) -> Json:
        """The unit's own text and picture."""
        return assets.show(self.side, unit, PAGE_SIDE)

    @cached_property
    def basis(self) -> Basis | None:
        """The truth on the units, where those are queries."""
        return self.evidence.basis(self.units)


def on_queries(items: Items, queries: Ids) -> Items:
    starts = np.searchsorted(items.query, np.arange(len(items.queries) + 1))
    return items.of_queries(np.flatnonzero(ids.index_in(items.queries, queries) >= 0), starts)


def short(value: float | None) -> float | int | None:
    """A number as JSON holds it in the fewest characters that still show it.

    >>> short(2.0), short(12.3456789), short(float("nan"))
    (2, 12.346, None)
    """
    if value is None or not math.isfinite(value):
        return None
    return int(value) if value % 1 == 0 and abs(value) < 2**53 else float(f"{value:.{_SIGNIFICANT_DIGITS}g}")
