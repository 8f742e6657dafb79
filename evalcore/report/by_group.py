"""The report's tables of systems × groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import groups
from evalcore.config.benchmark import Benchmark
from evalcore.measures.scores import Scores, by_basis
from evalcore.readers.groups import Grouping
from evalcore.report import wording
from evalcore.report.results import MATRIX_SYSTEMS, TIE_DIGITS, Results, best_first
from evalcore.report.rows import SummaryRow, Verdict

# Beyond these, the report points to groups.csv. Systems are cut only if there are more than a matrix has room for.
_MOST_GROUPINGS = 8
_MOST_GROUPS = 24
_MOST_MEASURES = 6
_SYSTEMS_OF_MANY = 30
# More groups than this go on in a further table, so that none is wider than the page.
_GROUPS_A_TABLE = 6


class ShownGroups:
    """Collects what the report has room for: the most trusted basis, the largest groups and the leading systems."""

    def __init__(self, benchmark: Benchmark, scores: Sequence[Scores], groupings: Sequence[Grouping]) -> None:
        self._basis, systems = next(iter(by_basis(scores).items()), ("truth", []))
        self._sizes = [{"grouping": grouping.name, "groups": len(grouping.groups)} for grouping in groupings]
        self._groups = {
            (grouping.name, grouping.groups[int(index)].as_py())
            for grouping in groupings[:_MOST_GROUPINGS]
            for index in np.argsort(-np.bincount(grouping.group), kind="stable")[:_MOST_GROUPS]
        }
        # By measure: the system that the others are tested against.
        self._references: dict[str, str] = {}
        for spec in benchmark.specs:
            if systems and spec.label in systems[0].statistics:
                values = [system.statistics[spec.label].value for system in systems]
                best = systems[best_first(values, spec.measure.higher_is_better)[0]].system
                baseline = benchmark.settings.significance.baseline
                self._references[spec.label] = best if baseline is None else baseline
        self._values = [groups.SCHEMA.empty_table()]
        self._tests = [groups.SIGNIFICANCE_SCHEMA.empty_table()]

    def add_values(self, group: groups.Group, values: pa.Table) -> None:
        if (group.grouping, group.name) in self._groups:
            self._values.append(values.filter(pc.equal(values["basis"], self._basis)))

    def add_tests(self, group: groups.Group, piece: pa.Table) -> None:
        basis, measure, test = (piece[name][0].as_py() for name in ("basis", "measure", "test"))
        if (group.grouping, group.name) in self._groups and basis == self._basis and test != "fisher":
            sides = (pc.equal(piece[side], self._references[measure]) for side in ("system_a", "system_b"))
            self._tests.append(piece.filter(pc.or_(*sides)))

    def tables(self) -> dict[str, pa.Table]:
        """For `Results.tables`."""
        if not self._sizes:
            return {}
        return {
            "groupings": pa.Table.from_pylist(self._sizes),
            "group_values": pa.concat_tables(self._values),
            "group_tests": pa.concat_tables(self._tests),
        }


class Cell(NamedTuple):
    row: SummaryRow
    bold: bool
    #: Against the table's reference; None if there is no test.
    verdict: Verdict | None


@dataclass(frozen=True)
class Column:
    group: str
    #: The most units that a system has in the group.
    n: int
    #: By system.
    cells: dict[str, Cell]


@dataclass(frozen=True)
class Board:
    """One measure under one grouping."""

    #: In the order of the whole test set, each with its row there.
    systems: dict[str, SummaryRow]
    reference: str
    #: The columns of each table.
    tables: list[list[Column]]
    #: Who leads where; nothing on a basis that no person has checked.
    finding: str
    test: str
    left_out: str


def boards(results: Results) -> dict[str, dict[str, Board]]:
    """By grouping, and then by measure."""
    if "groupings" not in results.tables or not results.measures:
        return {}
    basis, leading = results.headline
    measures = list(dict.fromkeys([leading, *results.measures[basis]]))[:_MOST_MEASURES]
    by_grouping = {}
    for row in results.tables["groupings"].to_pylist()[:_MOST_GROUPINGS]:
        by_group = _results_by_group(results, row["grouping"])
        if by_group:
            by_grouping[row["grouping"]] = {each: _board(results, by_group, each, row["groups"]) for each in measures}
    return by_grouping


def _results_by_group(results: Results, grouping: str) -> dict[str, Results]:
    values, tests = (
        table.filter(pc.equal(table["grouping"], grouping))
        for table in (results.tables["group_values"], results.tables["group_tests"])
    )
    names = pc.unique(values["group"]).to_pylist()
    if all(name.isdecimal() for name in names):
        names.sort(key=lambda name: (len(name.lstrip("0")), name.lstrip("0")))
    by_group = {}
    for name in names:
        tables = {"summary": values, "pairs": tests}
        tables = {key: table.filter(pc.equal(table["group"], name)) for key, table in tables.items()}
        by_group[name] = Results(results.benchmark, tables)
    return by_group


def _board(results: Results, by_group: dict[str, Results], measure: str, n_groups: int) -> Board:
    basis, _ = results.headline
    standing = {row.system: row for row in results.standing(basis, measure)}
    n_shown = len(standing) if len(standing) <= MATRIX_SYSTEMS else _SYSTEMS_OF_MANY
    systems = {system: standing[system] for system in results.first_with_baseline(standing, n_shown)}
    reference = next(iter(standing)) if results.settings.baseline is None else results.settings.baseline

    columns = []
    for name, group in by_group.items():
        rows = {row.system: row for row in group.summary(basis, measure)}
        best = group.best(basis, measure) if len(rows) > 1 else set()
        tests = group.comparisons(basis, measure).against(reference, systems)
        verdicts = {system: test.verdict for system, test in tests.items() if test.p_value is not None}
        cells = {system: Cell(rows[system], system in best, verdicts.get(system)) for system in systems}
        columns.append(Column(name, max(row.n for row in rows.values()), cells))

    left_out = []
    if len(columns) < n_groups:
        left_out.append(f"These are the largest {len(columns)} of {n_groups:,} groups.")
    if len(systems) < len(standing):
        left_out.append(f"These are {len(systems)} of {len(standing):,} systems.")
    tested = next((group for group in by_group.values() if group.pairs(basis, measure)), None)
    return Board(
        systems=systems,
        reference=reference,
        tables=[columns[start : start + _GROUPS_A_TABLE] for start in range(0, len(columns), _GROUPS_A_TABLE)],
        finding=_finding(results, by_group, measure) if len(standing) > 1 and results.is_checked(basis) else "",
        test=wording.family(tested, basis, measure) if tested else "",
        left_out=" ".join(left_out),
    )


def _finding(results: Results, by_group: dict[str, Results], measure: str) -> str:
    """Where the system that leads overall has the best value too. Only the marks say what is significant."""
    basis, _ = results.headline
    leader = results.standing(basis, measure)[0].system
    scored = {name: group for name, group in by_group.items() if basis in group.measures}
    scored = {name: group for name, group in scored.items() if measure in group.measures[basis]}
    others = [
        f"{group.standing(basis, measure)[0].system} in {name}"
        for name, group in scored.items()
        if leader not in group.best(basis, measure, TIE_DIGITS)
    ]
    extreme = "highest" if results.higher_is_better(measure) else "lowest"
    sentence = f"{leader} has the {extreme} {wording.measure_on(basis, measure)} overall"
    if not others:
        return f"{sentence}, and in each of these groups."
    n_led = len(scored) - len(others)
    return f"{sentence}, and in {n_led} of these {len(scored)} groups. Ahead of it: {wording.listed(others)}."
