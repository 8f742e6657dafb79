"""A leaderboard as rows, cells and a caption, which each format then sets in its own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from evalcore.config import table_choices
from evalcore.errors import ConfigError, counted
from evalcore.report import wording
from evalcore.report.results import BASELINE_MARK, BASIS_TITLES, MATRIX_SYSTEMS, Results, number
from evalcore.report.rows import SummaryRow, Verdict
from evalcore.settings import TableSettings

_BASELINE_MARKS = {Verdict.BETTER: "↑", Verdict.WORSE: "↓", Verdict.NO_DIFFERENCE: ""}
_UNCHECKED_KEY = "No person has checked this estimate, so its order is no finding, and no value is marked."


@dataclass(frozen=True)
class Cell:
    value: float | None
    bold: bool
    #: The superscript that tells of significant differences.
    mark: str
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Board:
    """A row for each system, and a column of cells for each measure."""

    systems: list[str]
    columns: dict[str, list[Cell]]
    caption: str
    #: What bold type, the brackets and the marks mean.
    key: str
    #: Whether LaTeX keeps all columns in one float, and scales that down if it is too wide.
    is_scaled: bool = False
    baseline: str | None = None
    #: Whether the rows need their numbers, as they do if the marks refer to them.
    is_numbered: bool = True
    style: TableSettings = field(default_factory=TableSettings)

    def name(self, row: int) -> str:
        """A row's system by its display name, which is marked if it is the baseline."""
        system = self.systems[row]
        return self.style.name_of(system) + (BASELINE_MARK if system == self.baseline else "")

    def value_text(self, cell: Cell) -> str:
        return number(cell.value, self.style.digits)

    def interval_text(self, cell: Cell) -> str:
        """Empty if the cell has no interval."""
        if cell.interval is None:
            return ""
        low, high = (number(limit, self.style.digits) for limit in cell.interval)
        return f"[{low}, {high}]"


@dataclass(frozen=True)
class _Marking:
    """A way to mark significant differences."""

    #: `{best}` stands for the best system, or the best of those shown.
    meaning: str
    #: Takes the results, a basis, a measure and the board's systems, and gives the mark of each system that has one.
    marks: Callable[[Results, str, str, list[str]], dict[str, str]]


def spans(numbers: list[int]) -> str:
    """Row numbers, which unlike letters never run out.

    >>> spans([2, 4, 5, 6, 9, 10])
    '2,4–6,9,10'
    """
    parts: list[str] = []
    for _, numbered in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(row) for _, row in numbered]
        parts += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return ",".join(parts)


def _standing(results: Results, basis: str, measure: str, systems: Sequence[str]) -> list[SummaryRow]:
    """The rows of these systems, from the best down."""
    chosen = set(systems)
    return [row for row in results.standing(basis, measure) if row.system in chosen]


def _arrows(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    baseline = results.settings.baseline
    assert baseline is not None
    against_baseline = results.comparisons(basis, measure).against(baseline, systems)
    return {system: _BASELINE_MARKS[comparison.verdict] for system, comparison in against_baseline.items()}


def _daggers(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    best = _standing(results, basis, measure, systems)[0].system
    against_best = results.comparisons(basis, measure).against(best, systems)
    return {system: "†" for system, comparison in against_best.items() if comparison.verdict == Verdict.WORSE}


def _rows_beaten(results: Results, basis: str, measure: str, systems: list[str]) -> dict[str, str]:
    row_number = {system: row for row, system in enumerate(systems, 1)}
    marks = {}
    for system in systems:
        others = results.comparisons(basis, measure).against(system, systems)
        marks[system] = spans([row_number[other] for other, test in others.items() if test.verdict == Verdict.WORSE])
    return marks


_ARROWS = _Marking(
    "An arrow marks a system that is significantly better (up) or worse (down) than the baseline", _arrows
)
_DAGGERS = _Marking("A dagger marks a system that is significantly worse than {best}", _daggers)
_ROWS_BEATEN = _Marking("Superscripts give the rows that a system is significantly better than", _rows_beaten)


def _marking(n_systems: int, baseline: str | None, marks: str) -> _Marking:
    if baseline is not None:
        return _ARROWS
    return _DAGGERS if marks == "best" or n_systems > MATRIX_SYSTEMS else _ROWS_BEATEN


def chosen_measures(results: Results, basis: str, style: TableSettings) -> list[str]:
    """The table's measures, of those that have a value on the basis."""
    labels = table_choices.measure_labels(style, results.benchmark.task.name, list(results.specs))
    return [label for label in labels if label in results.measures.get(basis, [])]


def chosen_systems(results: Results, basis: str, style: TableSettings) -> list[str]:
    """The table's systems, in its order. The baseline is always among them, and first."""
    table_choices.check_systems(style, [row.system for row in results.summary(basis, results.leading(basis))])
    measures = chosen_measures(results, basis, style)
    if not measures:
        raise ConfigError(
            f"tables.measures: the {basis} basis has values only for {', '.join(results.measures[basis])}"
        )
    leading = measures[0] if style.measures else results.leading(basis)
    baseline = results.settings.baseline
    systems = [row.system for row in results.standing(basis, leading)]
    if style.systems:
        wanted = {*style.systems, baseline}
        systems = [system for system in systems if system in wanted]
    if style.order == "name":
        systems.sort(key=lambda system: style.name_of(system).casefold())
    elif style.order == "given":
        place = {system: place for place, system in enumerate(style.systems or results.given_order)}
        systems.sort(key=lambda system: (place.get(system, len(place)), system))
    return sorted(systems, key=lambda system: system != baseline)


def tested_systems(results: Results, basis: str, style: TableSettings) -> tuple[list[str], list[str]]:
    """The table's systems, and those of them against which its marks need the others' tests."""
    systems = chosen_systems(results, basis, style)
    baseline = results.settings.baseline
    if baseline is not None:
        return systems, [baseline]
    if _marking(len(systems), baseline, style.marks) is _DAGGERS:
        measures = chosen_measures(results, basis, style)
        return systems, [_standing(results, basis, measure, systems)[0].system for measure in measures]
    return systems, systems


def board(results: Results, basis: str, style: TableSettings, *, has_bold: bool = True) -> Board:
    """The leaderboard of one basis.

    The marks are those of the benchmark's own tests, whichever systems are shown. So a choice of rows that is made
    after seeing the results cannot make a difference significant.
    """
    n_systems = len(results.summary(basis, results.leading(basis)))
    measures = chosen_measures(results, basis, style)
    systems = chosen_systems(results, basis, style)
    marking = _marking(len(systems), results.settings.baseline, style.marks)
    is_compared = len(systems) > 1 and results.is_checked(basis)
    is_marked = is_compared and style.marks != "none"

    columns = {}
    for measure in measures:
        standing = _standing(results, basis, measure, systems)
        marks = marking.marks(results, basis, measure, systems) if is_marked else {}
        best_text = number(standing[0].value, style.digits) if is_compared and has_bold else None
        cells = {
            row.system: Cell(
                value=row.value,
                bold=row.value is not None and number(row.value, style.digits) == best_text,
                mark=marks.get(row.system, ""),
                interval=_interval(row) if style.intervals else None,
            )
            for row in standing
        }
        columns[measure] = [cells[system] for system in systems]

    key = []
    if any(cell.interval for cells in columns.values() for cell in cells):
        key.append(f"Brackets hold {results.level} confidence intervals.")
    shown = " shown" if len(systems) < n_systems else ""
    if is_compared and has_bold:
        key.append(f"The best value{shown} is in bold.")
    if is_marked:
        meaning = marking.meaning.format(best=f"the best{shown}")
        key.append(f"{meaning} ({_tests(results, basis, measures, style)}).")
    if len(systems) > 1 and not results.is_checked(basis):
        key.append(_UNCHECKED_KEY)
    if len(systems) < n_systems:
        extent = f"Shown {'is' if len(systems) == 1 else 'are'} {len(systems):,} of {n_systems:,} systems"
        key.append(f"{extent}; the tests cover all {n_systems:,}." if is_marked else f"{extent}.")
    return Board(
        systems=systems,
        columns=columns,
        caption=_caption(results, basis, systems, style),
        key=" ".join(key),
        baseline=results.settings.baseline,
        is_numbered=is_marked and marking is _ROWS_BEATEN,
        style=style,
    )


def _interval(row: SummaryRow) -> tuple[float, float] | None:
    return None if row.low is None or row.high is None else (row.low, row.high)


def _tests(results: Results, basis: str, measures: list[str], style: TableSettings) -> str:
    """Each test with its correction and its family, and the measures that had it if not all had the same."""
    baseline = results.settings.baseline
    baseline_name = None if baseline is None else style.name_of(baseline)
    by_family: dict[str, list[str]] = {}
    for measure in measures:
        family = wording.family(results, basis, measure, baseline_name)
        by_family.setdefault(family, []).append(style.heading_of(measure))
    tests = [
        f"{family}, for {'each measure' if len(by_family) == 1 else wording.listed(headings)}"
        for family, headings in by_family.items()
    ]
    return "; ".join([*tests, f"α = {results.settings.alpha:g}"])


def _caption(results: Results, basis: str, systems: list[str], style: TableSettings) -> str:
    """A user's caption stands for the benchmark's name and size. What the values rest on is always said."""
    most_units = max(row.n for row in _standing(results, basis, results.leading(basis), systems))
    opening = style.caption or f"{results.benchmark.name}: {counted(most_units, *results.benchmark.task.unit_noun)}."
    opening = opening.strip()
    if not opening.endswith((".", "!", "?")):
        opening += "."
    title = BASIS_TITLES[basis]
    if basis != "truth":
        title += ", not measured on truth"
    return f"{opening} {title}. {wording.conditions(results, basis)}".strip()
