"""One benchmark's results, as every kind of report asks for them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from evalcore.config.benchmark import Benchmark
from evalcore.consensus.estimates import Diagnostics, JudgmentCounts
from evalcore.measures import Spec
from evalcore.measures.scores import UNCHECKED_BASES
from evalcore.report.rows import (
    Comparisons,
    CoverageRow,
    CurveRow,
    EstimateRow,
    LeadRow,
    PairRow,
    SummaryRow,
    ValidationRow,
)
from evalcore.settings import SHOWN_DIGITS, SignificanceSettings
from evalcore.understood import Understood

Row = TypeVar("Row", bound=NamedTuple)

#: The most systems of which a report shows all pairs. A larger matrix is wider than the page.
MATRIX_SYSTEMS = 70
#: Values that agree to this many decimals differ only by rounding error, and so tie.
TIE_DIGITS = 12
_SMALLEST_SHOWN_P = 0.0001
BASELINE_MARK = " (baseline)"
#: From the most trusted basis down.
BASIS_TITLES = {
    "truth": "Measured on truth",
    "partial": "Estimated from a few judgments",
    "model": "Estimated from model judges, unchecked",
    "consensus": "Estimated by consensus",
}


def best_first(values: Sequence[float | None], higher_is_better: bool) -> list[int]:
    """The order of systems. Equal values keep the order of the names, and undefined ones come last."""
    sign = -1 if higher_is_better else 1
    keys = [math.inf if value is None or math.isnan(value) else sign * round(value, TIE_DIGITS) for value in values]
    return sorted(range(len(keys)), key=keys.__getitem__)


def number(value: float | None, digits: int = SHOWN_DIGITS) -> str:
    """A value as tables show it. One that rounds to zero has no sign, and so ties with zero."""
    if value is None:
        return "–"
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:z.{digits}f}"


def p_text(p: float | None) -> str:
    """A p-value as tables show it."""
    if p is None:
        return "–"
    if p < _SMALLEST_SHOWN_P:
        return f"< {_SMALLEST_SHOWN_P}"
    return number(p)


@dataclass(frozen=True)
class Sheet:
    """A list of items to judge, as it was written beside the report."""

    file: str
    rows: int


@dataclass(frozen=True)
class Results:
    """A benchmark's tables as typed rows, and what else its jobs found."""

    benchmark: Benchmark
    #: By name: those of `tables.tables`, and "pairs", "runner_up" and "view". One that is missing has no rows.
    tables: dict[str, pa.Table]
    notes: list[str] = field(default_factory=list)
    #: By system: how many items tie with the one above.
    ties: dict[str, int] = field(default_factory=dict)
    inputs: list[Understood] = field(default_factory=list)
    diagnostics: Diagnostics | None = None
    judged: JudgmentCounts | None = None
    to_judge: Sheet | None = None
    #: The systems, in the order in which the user gave them.
    given_order: Sequence[str] = ()

    @property
    def settings(self) -> SignificanceSettings:
        return self.benchmark.settings.significance

    @property
    def level(self) -> str:
        """The confidence level, such as "95%"."""
        return f"{100 * (1 - self.settings.alpha):g}%"

    def marked(self, system: str) -> str:
        """A system's name in plain text, which says so if it is the baseline."""
        return system + BASELINE_MARK if system == self.settings.baseline else system

    def first_with_baseline(self, systems: Iterable[str], most: int) -> list[str]:
        """The first `most` systems, and after them the baseline if it comes later."""
        return [system for place, system in enumerate(systems) if place < most or system == self.settings.baseline]

    @cached_property
    def specs(self) -> dict[str, Spec]:
        return {spec.label: spec for spec in self.benchmark.specs}

    def higher_is_better(self, measure: str) -> bool:
        return self.specs[measure].measure.higher_is_better

    @cached_property
    def measures(self) -> dict[str, list[str]]:
        """By basis, from the most trusted: the measures that have a value."""
        by_basis: dict[str, list[str]] = {}
        for basis in BASIS_TITLES:
            for measure in self.specs:
                if any(row.value is not None for row in self.summary(basis, measure)):
                    by_basis.setdefault(basis, []).append(measure)
        return by_basis

    @property
    def title(self) -> str:
        """What the finding rests on."""
        return BASIS_TITLES[self.headline[0]] if self.measures else "Nothing is scored yet"

    @property
    def headline(self) -> tuple[str, str]:
        """The basis and the measure that the finding is about."""
        return next(((basis, self.leading(basis)) for basis in self.measures), ("truth", ""))

    def leading(self, basis: str) -> str:
        """The measure that orders the systems: the first that is not a mere count."""
        labels = self.measures[basis]
        return next((label for label in labels if self.specs[label].measure.aggregation != "sum"), labels[0])

    def summary(self, basis: str, measure: str) -> list[SummaryRow]:
        return self._rows("summary", SummaryRow, basis, measure)

    def standing(self, basis: str, measure: str) -> list[SummaryRow]:
        """Summary rows from the best system down."""
        rows = self.summary(basis, measure)
        if not rows:
            return []
        order = best_first([row.value for row in rows], self.higher_is_better(measure))
        return [rows[position] for position in order]

    @staticmethod
    def is_checked(basis: str) -> bool:
        """Whether people's judgments stand behind a basis. If not, nothing may call a system better or best on it."""
        return basis not in UNCHECKED_BASES

    def best(self, basis: str, measure: str, digits: int = SHOWN_DIGITS) -> set[str]:
        """The systems that tie for the best value, as far as it is shown; none on a basis that is not checked."""
        if not self.is_checked(basis):
            return set()
        rows = self.standing(basis, measure)
        return {row.system for row in rows if number(row.value, digits) == number(rows[0].value, digits)}

    def best_on_truth(self) -> list[SummaryRow]:
        """The best system's row for each measure."""
        return [self.standing("truth", measure)[0] for measure in self.measures.get("truth", [])]

    def pairs(self, basis: str, measure: str) -> list[PairRow]:
        return self._rows("pairs", PairRow, basis, measure)

    def runner_up_test(self, basis: str, measure: str) -> PairRow | None:
        """The best system against the second. With a baseline that is neither, it is a test outside the family."""
        leaders = {row.system for row in self.standing(basis, measure)[:2]}
        pairs = self._rows("runner_up", PairRow, basis, measure) + self.pairs(basis, measure)
        return next((pair for pair in pairs if {pair.system_a, pair.system_b} == leaders), None)

    def comparisons(self, basis: str, measure: str) -> Comparisons:
        if (basis, measure) not in self._comparisons:
            pairs = self.pairs(basis, measure)
            self._comparisons[basis, measure] = Comparisons(
                pairs, higher_is_better=self.higher_is_better(measure), is_checked=self.is_checked(basis)
            )
        return self._comparisons[basis, measure]

    def lead(self, basis: str, measure: str) -> LeadRow | None:
        """None if there is only one system."""
        return next(iter(self._rows("leads", LeadRow, basis, measure)), None)

    def coverage_warnings(self, basis: str) -> list[str]:
        """What must be said wherever the systems are ranked, if they did not answer the same samples."""
        return [row.warning for row in self._rows("coverage", CoverageRow, basis)]

    def curves(self, basis: str) -> list[CurveRow]:
        return self._rows("curves", CurveRow, basis)

    def estimates(self, basis: str, measure: str) -> list[EstimateRow]:
        return self._rows("estimates", EstimateRow, basis, measure)

    def validation(self, basis: str, measure: str) -> ValidationRow | None:
        return next(iter(self._rows("validation", ValidationRow, basis, measure)), None)

    def _rows(self, name: str, row_type: type[Row], basis: str, measure: str = "") -> list[Row]:
        """A table's rows for one basis, and for one measure if it has such a column."""
        if name not in self._grouped_rows:
            self._grouped_rows[name] = _by_basis_and_measure(self.tables.get(name), row_type)
        return self._grouped_rows[name].get((basis, measure), [])

    @cached_property
    def _grouped_rows(self) -> dict[str, dict[tuple[str, str], list[Any]]]:
        return {}

    @cached_property
    def _comparisons(self) -> dict[tuple[str, str], Comparisons]:
        return {}


def _by_basis_and_measure(table: pa.Table | None, row_type: type[Row]) -> dict[tuple[str, str], list[Row]]:
    if table is None or not len(table):
        return {}
    bases = table["basis"].to_pylist()
    measures = table["measure"].to_pylist() if "measure" in table.column_names else [""] * len(table)
    columns = [table[name].to_pylist() for name in row_type._fields]
    groups: dict[tuple[str, str], list[Row]] = {}
    for basis, measure, *cells in zip(bases, measures, *columns, strict=True):
        groups.setdefault((basis, measure), []).append(row_type._make(cells))
    return groups
