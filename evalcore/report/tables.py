"""The tables behind a report, cut down to what it has room for, however many systems there are."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, Ints, divide
from evalcore.config.benchmark import Benchmark
from evalcore.measures import Spec, coverage
from evalcore.measures.scores import CURVE_RANKS, Scores, by_basis
from evalcore.report.results import MATRIX_SYSTEMS, Results, best_first
from evalcore.report.rows import CurveRow, LeadRow
from evalcore.stats import paired, significance, summary
from evalcore.stats.paired_scores import PairedScores
from evalcore.stats.validation import validation

# More bars than this would be thinner than two pixels in the report.
_MOST_BARS = 200
# The systems that get a tab with their view.
_VIEW_SYSTEMS = 12
#: The most classes that a confusion matrix shows, and so the most rows of a view that a report needs.
MATRIX_CLASSES = 30
_VIEW_ROWS = MATRIX_CLASSES**2


def tables(benchmark: Benchmark, scores: Sequence[Scores]) -> dict[str, pa.Table]:
    """The tables that `Results` reads, by name."""
    settings = benchmark.settings.significance
    agreement, estimates = validation(scores, benchmark.specs, same_units=benchmark.shape.same_units)
    leads = []
    for basis, systems in by_basis(scores).items():
        for spec in benchmark.specs:
            if len(systems) > 1 and spec.label in systems[0].statistics:
                lead = _lead(systems, spec, settings.baseline)
                leads.append({"basis": basis, "measure": spec.label, **lead._asdict()})
    return {
        "summary": summary.summary(scores, benchmark.specs, settings.alpha, settings.seed),
        "validation": agreement,
        "estimates": estimates,
        "curves": curves(scores),
        "leads": pa.Table.from_pylist(leads),
        "coverage": pa.Table.from_pylist(
            [{"basis": basis, "warning": text} for basis, text in coverage.warnings(scores, benchmark.settings).items()]
        ),
    }


def _best_first(systems: Sequence[Scores], spec: Spec) -> list[Scores]:
    values = [system.statistics[spec.label].value for system in systems]
    return [systems[position] for position in best_first(values, spec.measure.higher_is_better)]


def curves(scores: Sequence[Scores]) -> pa.Table:
    """A `CurveRow` for each basis and system that has ranked lists."""
    ranked = [each for systems in by_basis(scores).values() for each in systems if each.curves.size and each.longest]
    return pa.Table.from_pylist([{"basis": system.basis, **_curve(system)._asdict()} for system in ranked])


def _curve(scores: Scores) -> CurveRow:
    ranks_reached = int(np.searchsorted(CURVE_RANKS, scores.longest, "right"))
    precision, recall = (scores.curves[:, :ranks_reached] / len(scores.units)).tolist()
    return CurveRow(system=scores.system, k=list(CURVE_RANKS[:ranks_reached]), precision=precision, recall=recall)


def leader_and_rival(ranked: Sequence[str], baseline: str | None) -> tuple[str, str]:
    """The best system and the second; or, with a baseline, the best of the others and that."""
    leader = next(system for system in ranked if system != baseline)
    return leader, ranked[1] if baseline is None or baseline not in ranked else baseline


def _lead(systems: Sequence[Scores], spec: Spec, baseline: str | None) -> LeadRow:
    ranked = {scores.system: scores for scores in _best_first(systems, spec)}
    leader, rival = leader_and_rival(list(ranked), baseline)
    pair = PairedScores([ranked[leader], ranked[rival]], spec.label)
    _, unit_differences = pair.differences(np.array([0]), np.array([1]))
    n, mean, variance = paired.moments(unit_differences)
    effect_size = np.nan_to_num(divide(np.abs(mean), np.sqrt(variance)))
    by_class = pair.statistics[0].class_counts is not None
    lead = lead_row(leader, rival, pair.queries, pair.per_query[0] - pair.per_query[1], by_class=by_class)
    return lead._replace(n=int(n[0]), effect_size=float(effect_size[0]))


def lead_row(system_a: str, system_b: str, queries: ids.Ids, differences: Floats, *, by_class: bool) -> LeadRow:
    """What the chart of two systems' differences needs, which `n` and the effect size are not."""
    differences = np.round(differences, paired.DECIMALS)
    # NaN sorts last.
    order = np.argsort(-differences, kind="stable")[: np.count_nonzero(~np.isnan(differences))]
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _MOST_BARS)).round().astype(int)]
    return LeadRow(
        system_a=system_a,
        system_b=system_b,
        queries=queries.take(shown).to_pylist(),
        differences=differences[shown].tolist(),
        above=int((differences > 0).sum()),
        equal=int((differences == 0).sum()),
        below=int((differences < 0).sum()),
        by_class=by_class,
        n=0,
        effect_size=0.0,
    )


def pair_filter(benchmark: Benchmark, scores: Sequence[Scores]) -> Callable[[pa.Table], pa.Table]:
    """Keeps, of a piece from `coded_significance`, the paired tests among the leaders and with the best."""
    systems = by_basis(scores)
    specs = {spec.label: spec for spec in benchmark.specs}

    @cache
    def leader_names(basis: str, measure: str) -> ids.Ids:
        return ids.as_ids([leader.system for leader in _best_first(systems[basis], specs[measure])[:MATRIX_SYSTEMS]])

    def places(column: pa.ChunkedArray, among: ids.Ids) -> Ints:
        coded = column.chunk(0)
        return np.asarray(ids.index_in(ids.as_ids(coded.dictionary), among)[coded.indices.to_numpy()])

    def shown_rows(piece: pa.Table) -> pa.Table:
        basis, measure, test = (piece[name][0].as_py() for name in ("basis", "measure", "test"))
        if test == "fisher":
            return significance.SCHEMA.empty_table()
        if benchmark.settings.significance.baseline is None:
            place_a = places(piece["system_a"], leader_names(basis, measure))
            place_b = places(piece["system_b"], leader_names(basis, measure))
            among_leaders = (place_a >= 0) & (place_b >= 0)
            with_best = (place_a == 0) | (place_b == 0)
            piece = piece.take(np.flatnonzero(among_leaders | with_best))
        return piece.cast(significance.SCHEMA)

    return shown_rows


def runner_up_tests(benchmark: Benchmark, scores: Sequence[Scores]) -> pa.Table:
    """The finding's two leading systems against each other, where a baseline leaves that pair untested."""
    settings = benchmark.settings.significance
    systems = next(iter(by_basis(scores).values()), [])
    pieces = [significance.SCHEMA.empty_table()]
    if settings.baseline is None or len(systems) < 2:
        return pieces[0]
    for spec in benchmark.specs:
        if spec.label not in systems[0].statistics:
            continue
        pair = _best_first(systems, spec)[:2]
        if all(system.system != settings.baseline for system in pair):
            # The family's own tests have given the warnings. The paired test comes before any unpaired one.
            pieces.append(next(significance.significance(pair, [spec], replace(settings, baseline=None), notes=[])))
    return pa.concat_tables(pieces)


def leaders(summary_table: pa.Table, benchmark: Benchmark) -> list[str]:
    """The systems whose errors the report shows."""
    results = Results(benchmark, {"summary": summary_table})
    return results.first_with_baseline((row.system for row in results.standing(*results.headline)), _VIEW_SYSTEMS)


def shortened(view: pa.Table) -> pa.Table:
    """A system's view: its most frequent rows, or its first."""
    if "count" in view.column_names:
        return view.take(pc.sort_indices(view, [("count", "descending")])[:_VIEW_ROWS])
    return view[:_VIEW_ROWS]
