"""The tables of means over benchmarks: as CSV, as LaTeX, and as `index.html` takes them."""

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from evalcore.arrays import Floats
from evalcore.errors import counted
from evalcore.measures.scores import UNCHECKED_BASES
from evalcore.report import latex_tables, wording
from evalcore.report.benchmark_means import MeanTable
from evalcore.report.boards import Board, Cell
from evalcore.report.results import BASIS_TITLES, number
from evalcore.report.rows import Verdict
from evalcore.stats import corrections
from evalcore.stats.columns import table_of

_KEY_COLUMNS = ("system", "task", "basis", "measure")
_MEAN_COLUMNS = ("mean", "low", "high")
_TEST_NAMES = {"randomization": "paired randomisation test within benchmarks", "t": "stratified paired t-test"}
_ARROWS = {Verdict.BETTER: "↑", Verdict.WORSE: "↓"}
# More tabs than this are not read. The CSV and LaTeX files have all tables.
_MOST_SHOWN = 12


def _heading(benchmark: str) -> str:
    """A benchmark's name, kept apart from the columns that every table has."""
    is_taken = benchmark.lower().removesuffix(" (benchmark)") in (*_KEY_COLUMNS, *_MEAN_COLUMNS)
    return f"{benchmark} (benchmark)" if is_taken else benchmark


def _headings(table: MeanTable) -> list[str]:
    return [_heading(column.results.benchmark.name) for column in table.suite.columns]


def as_arrow(tables: Sequence[MeanTable]) -> pa.Table:
    """All tables as one, at full precision."""
    benchmarks = dict.fromkeys(heading for table in tables for heading in _headings(table))
    schema = pa.schema(
        dict.fromkeys(_KEY_COLUMNS, pa.string()) | dict.fromkeys([*benchmarks, *_MEAN_COLUMNS], pa.float64())
    )
    pieces = [
        table_of(
            schema,
            len(table.systems),
            system=table.systems,
            task=table.suite.task,
            basis=table.suite.basis,
            measure=table.suite.spec.label,
            mean=table.mean,
            low=table.low,
            high=table.high,
            **dict(zip(_headings(table), table.values.T, strict=True)),
        )
        for table in tables
    ]
    return pa.concat_tables([schema.empty_table(), *pieces])


def board(table: MeanTable) -> Board:
    """A column for each benchmark, and then Mean, Low and High."""
    no_marks = [""] * len(table.systems)
    columns = {
        heading: _cells(table, values, no_marks, has_best=True)
        for heading, values in zip(_headings(table), table.values.T, strict=True)
    }
    columns["Mean"] = _cells(table, table.mean, _marks(table), has_best=True)
    columns["Low"] = _cells(table, table.low, no_marks, has_best=False)
    columns["High"] = _cells(table, table.high, no_marks, has_best=False)
    baseline = table.tests.baseline if table.tests else None
    return Board(table.systems, columns, caption=_caption(table), key=_key(table), is_scaled=True, baseline=baseline)


def _cells(table: MeanTable, values: Floats, marks: list[str], *, has_best: bool) -> list[Cell]:
    defined = values[~np.isnan(values)]
    best = None
    if has_best and len(defined) > 1 and table.suite.basis not in UNCHECKED_BASES:
        best = number(defined.max() if table.suite.spec.measure.higher_is_better else defined.min())
    return [
        Cell(None if math.isnan(value) else value, number(value) == best, mark)
        for value, mark in zip(values.tolist(), marks, strict=True)
    ]


def _marks(table: MeanTable) -> list[str]:
    tests = table.tests
    if tests is None:
        return [""] * len(table.systems)
    signs = {Verdict.WORSE: "†"} if tests.baseline is None else _ARROWS
    return [signs.get(tests.verdicts.get(system, Verdict.NO_DIFFERENCE), "") for system in table.systems]


def _caption(table: MeanTable) -> str:
    suite = table.suite
    first = suite.columns[0].results
    _, units = first.benchmark.task.unit_noun
    title = BASIS_TITLES[suite.basis] + ("" if suite.basis == "truth" else ", not measured on truth")
    source = f"resampling {units} within each benchmark"
    if suite.basis == "partial":
        source += " and drawing the unjudged items"
    sentences = [
        f"{suite.spec.label} on {len(suite.columns)} benchmarks, and their unweighted mean. {title}.",
        f"Low and High are the mean's {first.level} interval, from {source}.",
    ]
    if np.isnan(table.mean).any():
        sentences.append("A system has a mean only if it has a value on every benchmark.")
    if suite.left_out:
        sentences.append(f"Left out, for lack of this measure on this basis: {wording.listed(suite.left_out)}.")
    if table.alike:
        sentences.append(
            f"The {units} of {wording.listed(table.alike)} have the same ids. If they are the same {units}, "
            "the benchmarks are not independent, and the intervals and tests are too sure."
        )
    return " ".join([*sentences, *_conditions(table)])


def _conditions(table: MeanTable) -> list[str]:
    """What changes the values' meaning, with the benchmarks that it holds for unless it does for all."""
    benchmarks: dict[str, list[str]] = {}
    for column in table.suite.columns:
        text = wording.conditions(column.results, table.suite.basis)
        benchmarks.setdefault(text, []).append(column.results.benchmark.name)
    return [
        text if len(benchmarks) == 1 else f"{wording.listed(names, len(names))}: {text}"
        for text, names in benchmarks.items()
        if text
    ]


def _key(table: MeanTable) -> str:
    if table.suite.basis in UNCHECKED_BASES:
        return "No person has checked these estimates, so no value is marked."
    tests = table.tests
    if tests is None or not tests.family_size:
        return "The best value is in bold."
    settings = table.suite.settings
    meaning = "A dagger marks a mean that is significantly worse than the best"
    if tests.baseline is not None:
        meaning = (
            f"An arrow marks a mean that is significantly better (up) or worse (down) than that of {tests.baseline}"
        )
    correction = f"{corrections.NAMES[settings.correction]} correction over {counted(tests.family_size, 'pair')}"
    return f"The best value is in bold. {meaning} ({_TEST_NAMES[tests.test]}, {correction}; α = {settings.alpha:g})."


def shown(tables: Sequence[MeanTable]) -> dict[str, Board]:
    """The first tables, by the titles of their tabs."""
    boards: dict[str, Board] = {}
    for table in tables[:_MOST_SHOWN]:
        suite = table.suite
        title = suite.spec.label if suite.basis == "truth" else f"{suite.spec.label}, {suite.basis}"
        if title in boards:
            title += f" ({wording.listed(_headings(table), 2)})"
        boards[title] = board(table)
    return boards


def latex(tables: Sequence[MeanTable]) -> str:
    """The floats of all tables, which are labelled tab:across-1, tab:across-2, and so on."""
    parts = []
    n_waiting = 0
    for position, table in enumerate(tables, 1):
        parts.append(latex_tables.latex(board(table), f"across-{position}"))
        n_waiting += parts[-1].count(r"\begin{table}")
        if n_waiting >= latex_tables.FLOATS_IN_A_ROW:
            parts.append("\\clearpage\n")
            n_waiting = 0
    if not parts:
        return "% No two benchmarks share a task, a measure and a system.\n"
    return "% With \\usepackage{graphicx}, a table that is too wide is scaled down.\n" + "\n".join(parts)
