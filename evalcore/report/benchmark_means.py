"""Tables with a column for each benchmark and their mean: which benchmarks go together, and what is found on them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, slices
from evalcore.measures import Spec
from evalcore.measures.scores import UNCHECKED_BASES, Scores
from evalcore.report import across_benchmarks
from evalcore.report.results import BASIS_TITLES, Results, best_first
from evalcore.report.rows import Verdict
from evalcore.settings import SignificanceSettings
from evalcore.stats import stratified, summary
from evalcore.stats.columns import table_of
from evalcore.stats.corrections import adjust
from evalcore.stats.paired_scores import PairedScores
from evalcore.stats.significance import pairs_to_test

PAIRS_SCHEMA = pa.schema(
    {
        **dict.fromkeys(["task", "basis", "measure", "system_a", "system_b", "test"], pa.string()),
        **dict.fromkeys(["difference", "p_value", "p_adjusted"], pa.float64()),
        "significant": pa.bool_(),
        "correction": pa.string(),
        "family_size": pa.int64(),
    }
)
# About 30 MB of that table.
_PIECE_ROWS = 1 << 18

#: From a benchmark's folder to its scores, by basis and system.
ScoresOf = Callable[[str], Mapping[tuple[str, str], Scores]]


@dataclass(frozen=True)
class Column:
    folder: str
    results: Results
    #: The measure, as this benchmark spells it.
    label: str


@dataclass(frozen=True)
class Suite:
    """Two or more benchmarks of one task that share systems, and that all have one measure on one basis."""

    basis: str
    spec: Spec
    columns: list[Column]
    #: The names of the task's other benchmarks with those systems, which lack the measure on this basis.
    left_out: list[str]

    @property
    def settings(self) -> SignificanceSettings:
        return self.columns[0].results.settings

    @property
    def task(self) -> str:
        return self.columns[0].results.benchmark.task.name


@dataclass(frozen=True)
class Tests:
    """What the tests of the mean say of each system against the baseline, or else against the best."""

    test: str
    family_size: int
    baseline: str | None
    verdicts: dict[str, Verdict]


@dataclass(frozen=True)
class MeanTable:
    suite: Suite
    #: From the best mean down, and then those without one.
    systems: list[str]
    #: Shape (systems, benchmarks); NaN where a benchmark lacks the system.
    values: Floats
    #: Shape (systems,); NaN for a system that any benchmark lacks.
    mean: Floats
    low: Floats
    high: Floats
    #: The names of benchmarks whose units have the same ids as another's, and so may not be independent.
    alike: list[str]
    tests: Tests | None = None


def suites(benchmarks: Mapping[str, Results]) -> list[Suite]:
    """Each that the benchmarks, given by their folders, make. Values on different bases are never averaged."""
    by_task: dict[str, dict[str, across_benchmarks.Column]] = {}
    for folder, results in benchmarks.items():
        by_task.setdefault(results.benchmark.task.name, {})[folder] = across_benchmarks.column(results)
    linked = (group.columns for columns in by_task.values() for group in across_benchmarks.groups(columns))
    return [
        suite
        for folders in linked
        for basis in BASIS_TITLES
        for suite in _suites_on({folder: results for folder, results in benchmarks.items() if folder in folders}, basis)
    ]


def _suites_on(benchmarks: Mapping[str, Results], basis: str) -> Iterator[Suite]:
    measured = [
        (results.specs[label], Column(folder, results, label))
        for folder, results in benchmarks.items()
        for label in results.measures.get(basis, [])
        # A count says how large a benchmark is, and its mean says nothing.
        if results.specs[label].measure.aggregation != "sum"
    ]
    while measured:
        spec, _ = measured[0]
        meaning = spec.meaning
        columns: dict[str, Column] = {}
        for other, column in measured:
            if other.meaning == meaning:
                columns.setdefault(column.folder, column)
        measured = [(other, column) for other, column in measured if other.meaning != meaning]
        if len(columns) > 1:
            left_out = [results.benchmark.name for folder, results in benchmarks.items() if folder not in columns]
            yield Suite(basis, spec, list(columns.values()), left_out)


def mean_table(suite: Suite, scores_of: ScoresOf, append_pairs: Callable[[pa.Table], None]) -> MeanTable:
    """The suite's table. `append_pairs` gets all its tests, in pieces."""
    rows = [{row.system: row for row in column.results.summary(suite.basis, column.label)} for column in suite.columns]
    systems = sorted({system for by_system in rows for system in by_system})
    values = np.array(
        [[by_system[name].value if name in by_system else None for by_system in rows] for name in systems], float
    )
    mean = values.mean(axis=1)
    has_mean = ~np.isnan(mean)
    complete = [system for system, is_complete in zip(systems, has_mean, strict=True) if is_complete]
    limits = np.full((len(systems), 2), np.nan)
    strata = []
    if complete:
        for column in suite.columns:
            strata.append(
                PairedScores([scores_of(column.folder)[suite.basis, name] for name in complete], column.label)
            )
        limits[has_mean] = _intervals(suite, strata, mean[has_mean])

    order = best_first(mean.tolist(), suite.spec.measure.higher_is_better)
    ordered = [systems[position] for position in order]
    low, high = limits[order].T
    table = MeanTable(suite, ordered, values[order], mean[order], low, high, _with_same_units(suite, strata))
    if len(complete) < 2 or suite.basis in UNCHECKED_BASES:
        return table
    return replace(table, tests=_tests(suite, strata, ordered[0], append_pairs))


def _intervals(suite: Suite, strata: Sequence[PairedScores], mean: Floats) -> Floats:
    """Shape (systems, 2). On the partial basis, the doubt that each benchmark's unjudged items leave is added."""
    settings = suite.settings
    limits = stratified.mean_intervals([scores.statistics for scores in strata], settings.alpha, settings.seed)
    if suite.basis != "partial":
        return limits
    systems = [scores.system for scores in strata[0].scores]
    # Shape (benchmarks, 2, systems). The benchmarks' unjudged items are independent, so the squares add.
    half_widths = np.array([_unjudged_half_widths(column, systems) for column in suite.columns])
    below, above = np.sqrt(np.square(half_widths).sum(axis=0)) / len(strata)
    unjudged = summary.Interval(mean - below, mean + above)
    return np.stack(summary.combined_interval(mean, summary.Interval(*limits.T), unjudged, suite.spec.measure.range), 1)


def _unjudged_half_widths(column: Column, systems: list[str]) -> Floats:
    """Below and above the value: shape (2, systems)."""
    table = column.results.tables["summary"]
    table = table.filter((pc.field("basis") == "partial") & (pc.field("measure") == column.label))
    rows = table.take(ids.index_in(ids.as_ids(systems), ids.as_ids(table["system"])))
    value, low, high = (rows[name].to_numpy() for name in ("value", "unjudged_low", "unjudged_high"))
    return np.nan_to_num([value - low, high - value])


def _with_same_units(suite: Suite, strata: Sequence[PairedScores]) -> list[str]:
    units = [scores.scores[0].units for scores in strata]
    return [
        column.results.benchmark.name
        for column, names in zip(suite.columns, units, strict=False)
        if sum(names.equals(other) for other in units) > 1
    ]


def _tests(suite: Suite, strata: Sequence[PairedScores], best: str, append: Callable[[pa.Table], None]) -> Tests:
    settings = suite.settings
    systems = [scores.system for scores in strata[0].scores]
    baseline = settings.baseline if settings.baseline in systems else None
    pairs = pairs_to_test(systems, baseline)
    comparisons = stratified.compare_means(strata, pairs, settings)
    p_adjusted = adjust(comparisons.p_value, settings.correction)
    is_significant = p_adjusted <= settings.alpha
    family_size = int(np.count_nonzero(~np.isnan(p_adjusted)))
    names = ids.as_ids(systems)
    for rows in slices(len(pairs), _PIECE_ROWS):
        piece = table_of(
            PAIRS_SCHEMA,
            rows.stop - rows.start,
            task=suite.task,
            basis=suite.basis,
            measure=suite.spec.label,
            system_a=names.take(pairs.a[rows]),
            system_b=names.take(pairs.b[rows]),
            test=comparisons.test,
            difference=comparisons.difference[rows],
            p_value=comparisons.p_value[rows],
            p_adjusted=p_adjusted[rows],
            significant=is_significant[rows],
            correction=settings.correction,
            family_size=family_size,
        )
        append(piece)

    reference = systems.index(best if baseline is None else baseline)
    verdicts = {}
    for pair in np.flatnonzero(is_significant & ((pairs.a == reference) | (pairs.b == reference))):
        is_a_better = (comparisons.difference[pair] > 0) == suite.spec.measure.higher_is_better
        is_a_reference = pairs.a[pair] == reference
        other = pairs.b[pair] if is_a_reference else pairs.a[pair]
        verdicts[systems[other]] = Verdict.WORSE if is_a_better == is_a_reference else Verdict.BETTER
    return Tests(comparisons.test, family_size, baseline, verdicts)
