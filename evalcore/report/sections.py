"""The parts of `report.html`, as its templates take them."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from evalcore.measures.views import View
from evalcore.report import charts
from evalcore.report.drawing.chart import Chart
from evalcore.report.results import MATRIX_SYSTEMS, Results
from evalcore.report.rows import Comparisons, SummaryRow
from evalcore.report.tables import MATRIX_CLASSES

# Beyond these, the report points to `significance.csv`.
DETAILED_MEASURES = 8
_MATRIX_OF_MANY_SYSTEMS = 30


class IntervalBar(NamedTuple):
    """Where an interval and its value lie in the range of their column, in per cent."""

    low: int
    value: int
    high: int


class Cell(NamedTuple):
    """A cell of the leaderboard."""

    row: SummaryRow
    bold: bool
    bar: IntervalBar | None


@dataclass(frozen=True)
class Detail:
    """The significant differences for one measure."""

    #: The systems that are shown, from the best down, and how many there are in all.
    systems: list[str]
    all_systems: int
    #: The system that the others are compared with: the baseline, or else the best.
    reference: str
    comparisons: Comparisons
    charts: list[Chart]


@dataclass(frozen=True)
class Section:
    """The results on one basis."""

    #: The measure that orders the systems, and its rows from the best down.
    leading: str
    standing: list[SummaryRow]
    #: By measure, and then by system.
    columns: dict[str, dict[str, Cell]]
    #: By measure.
    details: dict[str, Detail]
    curves: list[Chart]

    @cached_property
    def sizes_differ(self) -> bool:
        return len({row.n for row in self.standing}) > 1


@dataclass(frozen=True)
class ConfusionMatrix:
    classes: list[str]
    #: By true class and given class.
    counts: dict[tuple[str, str], int]
    #: By true class.
    totals: dict[str, int]


@dataclass(frozen=True)
class SystemView:
    """One system's rows of the task's view, whose columns are the view's own."""

    rows: list[dict[str, Any]]
    matrix: ConfusionMatrix | None


def section(results: Results, basis: str, most_rows: int, most_tabs: int) -> Section:
    leading = results.leading(basis)
    measures = list(dict.fromkeys([leading, *results.measures[basis]]))
    standing = results.standing(basis, leading)
    detailed_measures = measures[: min(DETAILED_MEASURES, most_tabs)] if len(standing) > 1 else []
    return Section(
        leading=leading,
        standing=standing,
        columns={measure: _column(results, basis, measure) for measure in measures},
        details={measure: _detail(results, basis, measure, most_rows) for measure in detailed_measures},
        curves=list(charts.curves(results, basis).values()),
    )


def _column(results: Results, basis: str, measure: str) -> dict[str, Cell]:
    rows = results.summary(basis, measure)
    best = results.best(basis, measure) if len(rows) > 1 else set()
    ends = [end for row in rows for end in (row.low, row.value, row.high) if end is not None]
    start = min(ends)
    span = max(ends) - start or 1

    def bar(row: SummaryRow) -> IntervalBar | None:
        if row.low is None or row.value is None or row.high is None:
            return None
        return IntervalBar(*(round(100 * (end - start) / span) for end in (row.low, row.value, row.high)))

    return {row.system: Cell(row=row, bold=row.system in best, bar=bar(row)) for row in rows}


def _detail(results: Results, basis: str, measure: str, most_rows: int) -> Detail:
    systems = [row.system for row in results.standing(basis, measure)]
    baseline = results.settings.baseline
    has_room = len(systems) <= MATRIX_SYSTEMS or baseline is not None
    possible_charts = [charts.differences(results, basis, measure), charts.against_truth(results, basis, measure)]
    return Detail(
        systems=systems[: most_rows if has_room else _MATRIX_OF_MANY_SYSTEMS],
        all_systems=len(systems),
        reference=systems[0] if baseline is None else baseline,
        comparisons=results.comparisons(basis, measure),
        charts=[chart for chart in possible_charts if chart],
    )


def guarantees(results: Results) -> list[SummaryRow]:
    """For each measure that is a ratio of counts: the best system's row on the truth, and the baseline's."""
    rows = []
    for measure in results.measures.get("truth", []):
        standing = {row.system: row for row in results.standing("truth", measure)}
        rows += [standing[system] for system in results.first_with_baseline(standing, 1) if standing[system].trials]
    return rows


def system_views(results: Results, view: View | None) -> dict[str, SystemView]:
    """By system, from the best down."""
    if view is None or "view" not in results.tables:
        return {}
    by_system: dict[str, list[dict[str, Any]]] = {}
    for row in results.tables["view"].to_pylist():
        by_system.setdefault(row["system"], []).append(row)
    views = {}
    for place in results.standing(*results.headline):
        if rows := by_system.get(place.system):
            views[place.system] = SystemView(rows=rows, matrix=_confusion_matrix(rows) if view.is_matrix else None)
    return views


def _confusion_matrix(rows: list[dict[str, Any]]) -> ConfusionMatrix | None:
    """None if there are too many classes to show."""
    classes = sorted({row[side] for row in rows for side in ("truth", "output")})
    if len(classes) > MATRIX_CLASSES:
        return None
    counts = {(row["truth"], row["output"]): row["count"] for row in rows}
    totals: Counter[str] = Counter()
    for (true_class, _), count in counts.items():
        totals[true_class] += count
    return ConfusionMatrix(classes=classes, counts=counts, totals=totals)
