"""Which charts a benchmark has, and what each shows. `drawing` draws them."""

import numpy as np

from evalcore.arrays import Floats, Ints
from evalcore.errors import counted
from evalcore.measures.scores import BASES
from evalcore.report import wording
from evalcore.report.drawing.chart import Bars, Chart, Curve, Curves, Guide, Interval, Intervals, Points
from evalcore.report.drawing.lettering import shortened
from evalcore.report.results import BASELINE_MARK, Results
from evalcore.stats.counts import least_rise, lower_bound

# More curves would be a grey mass, and more rows would not fit a page.
_MOST_CURVES = 70
_MOST_ROWS = 30
# Two names of this length fit a title.
_TITLE_NAME_CHARACTERS = 22
_ESTIMATE = {
    "truth": "",
    "partial": ", estimated from a few judgments",
    "model": ", by unchecked model judges",
    "consensus": ", estimated by consensus",
}
# The charts of test-set size show these ratios of successes, at sizes from the least to well past the benchmark's.
_RATIOS = (0.5, 0.8, 0.95)
_LEAST_SIZE = 10
_LEAST_LARGEST_SIZE = 1000
_SIZES_PAST_OWN = 10
_SIZES_PER_CURVE = 25


def leaderboard(results: Results, basis: str, measure: str) -> Chart:
    """The best systems' values with their intervals."""
    intervals = {}
    for row in results.standing(basis, measure):
        if row.value is not None:
            low = row.value if row.low is None else row.low
            high = row.value if row.high is None else row.high
            intervals[row.system] = Interval(name=results.marked(row.system), value=row.value, low=low, high=high)
    shown = [intervals[system] for system in results.first_with_baseline(intervals, _MOST_ROWS)]
    title = f"{results.level} intervals"
    if len(intervals) > _MOST_ROWS:
        title += f", first {_MOST_ROWS} of {len(intervals):,}"
    if len(shown) > _MOST_ROWS:
        title += " and the baseline"
    guide = None
    if results.settings.baseline in intervals:
        guide = Guide(x=intervals[results.settings.baseline].value, label="baseline")
    return Chart(title=title, x_label=measure + _ESTIMATE[basis], data=Intervals(shown), guide=guide)


def curves(results: Results, basis: str) -> dict[str, Chart]:
    """Precision against recall and against k. If the systems have no such curves, each system's one point."""
    standing = results.standing(basis, results.leading(basis))
    by_system = {row.system: row for row in results.curves(basis)}
    systems = results.first_with_baseline((row.system for row in standing if row.system in by_system), _MOST_CURVES)
    # Only the first few curves have a style of their own, and a name in the legend.
    systems.sort(key=lambda system: system != results.settings.baseline)
    shown = [by_system[system]._replace(system=results.marked(system)) for system in systems]
    if not shown:
        return _set_precision_and_recall(results, basis)
    by_recall = [Curve(label=row.system, x=row.recall, y=row.precision, style=place) for place, row in enumerate(shown)]
    by_rank = [Curve(label=row.system, x=row.k, y=row.precision, style=place) for place, row in enumerate(shown)]
    return {
        "precision_recall": Chart(
            title="Precision and recall" + _ESTIMATE[basis], x_label="R@k", y_label="P@k", data=Curves(by_recall)
        ),
        "precision_at_k": Chart(
            title="Precision at k" + _ESTIMATE[basis], x_label="k", y_label="P@k", data=Curves(by_rank), log_x=True
        ),
    }


def _first_label(results: Results, basis: str, measure_name: str) -> str | None:
    """The label of the first measure with this name, whatever its parameters."""
    return next((label for label in results.measures[basis] if results.specs[label].measure.name == measure_name), None)


def _set_precision_and_recall(results: Results, basis: str) -> dict[str, Chart]:
    precision = _first_label(results, basis, "SetP")
    recall = _first_label(results, basis, "SetR")
    if precision is None or recall is None:
        return {}
    precisions = {row.system: row.value for row in results.summary(basis, precision)}
    points = _defined_points(
        results, {row.system: (row.value, precisions[row.system]) for row in results.summary(basis, recall)}
    )
    if points is None:
        return {}
    chart = Chart(title="Precision and recall" + _ESTIMATE[basis], x_label=recall, y_label=precision, data=points)
    return {"precision_recall": chart}


def _defined_points(
    results: Results, by_system: dict[str, tuple[float | None, float | None]], *, diagonal: bool = False
) -> Points | None:
    defined = [(system, x, y) for system, (x, y) in by_system.items() if x is not None and y is not None]
    if not defined:
        return None
    names, xs, ys = zip(*defined, strict=True)
    baseline = names.index(results.settings.baseline) if results.settings.baseline in names else None
    return Points(names=names, x=xs, y=ys, diagonal=diagonal, baseline=baseline)


def against_truth(results: Results, basis: str, measure: str) -> Chart | None:
    """Each system's estimate against its true value, if there are both."""
    by_system = {row.system: (row.truth, row.estimate) for row in results.estimates(basis, measure)}
    points = _defined_points(results, by_system, diagonal=True)
    if points is None:
        return None
    title = "Estimate against truth"
    validation = results.validation(basis, measure)
    if validation and validation.kendall_tau is not None:
        title += f": Kendall's tau {validation.kendall_tau:.2f}"
    return Chart(title=title, x_label=f"{measure} on truth", y_label=measure + _ESTIMATE[basis], data=points)


def differences(results: Results, basis: str, measure: str) -> Chart | None:
    """The two leading systems' difference on each query, if the measure has values for single queries."""
    lead = results.lead(basis, measure)
    if lead is None or not lead.differences:
        return None
    task = results.benchmark.task
    _, noun = task.query_noun if lead.by_class else task.unit_noun
    higher_is_better = results.higher_is_better(measure) if results.is_checked(basis) else None
    total = lead.above + lead.equal + lead.below
    title = " − ".join(shortened(system, _TITLE_NAME_CHARACTERS) for system in (lead.system_a, lead.system_b))
    if lead.system_b == results.settings.baseline:
        title += BASELINE_MARK
    return Chart(
        title=title,
        x_label=f"{total:,} {noun}, sorted: {lead.above:,} above 0, {lead.equal:,} equal, {lead.below:,} below",
        y_label=f"Difference in {wording.measure_on(basis, measure)}",
        data=Bars(names=lead.queries, heights=lead.differences, higher_is_better=higher_is_better),
    )


def set_size(results: Results) -> dict[str, Chart]:
    """The guaranteed bound and the least significant rise by test-set size, with this one's marked."""
    leaders = results.best_on_truth()
    if not leaders:
        return {}
    ratio_by_label = {f"{ratio:.2f}": ratio for ratio in _RATIOS}
    size = leaders[0].n
    noun = results.benchmark.task.unit_noun
    for row in leaders:
        if row.trials and row.successes is not None:
            size = row.trials
            noun = ("trial", "trials")
            best_ratio = row.successes / row.trials
            ratio_by_label = {f"{best_ratio:.2f}: best {row.measure}": best_ratio, **ratio_by_label}
            break

    alpha = results.settings.alpha
    ratios = np.array(list(ratio_by_label.values()))
    largest_size = max(_LEAST_LARGEST_SIZE, _SIZES_PAST_OWN * size)
    sizes = np.unique(np.geomspace(_LEAST_SIZE, largest_size, _SIZES_PER_CURVE).round().astype(int))
    bounds = lower_bound(ratios[:, None] * sizes, sizes, alpha)
    rises = np.array([least_rise(np.round(ratios * trials), int(trials), alpha=alpha) for trials in sizes]).T
    guide = Guide(x=size, label=f"your {counted(size, *noun)}")
    return {
        "lower_bound": Chart(
            title="What an observed ratio guarantees",
            x_label="Trials",
            y_label=f"{results.level} lower bound",
            data=_curves_by_size(list(ratio_by_label), sizes, bounds),
            log_x=True,
            guide=guide,
        ),
        "least_rise": Chart(
            title="The least significant rise from a ratio",
            x_label="Trials for each system",
            y_label="Rise",
            data=_curves_by_size(list(ratio_by_label), sizes, rises),
            log_x=True,
            guide=guide,
        ),
    }


def _curves_by_size(labels: list[str], sizes: Ints, values: Floats) -> Curves:
    """`values` has shape (labels, sizes), with NaN where there is none."""
    defined_curves = []
    for style, (label, row) in enumerate(zip(labels, values, strict=True)):
        defined = ~np.isnan(row)
        if defined.any():
            defined_curves.append(Curve(label=label, x=sizes[defined].tolist(), y=row[defined].tolist(), style=style))
    return Curves(defined_curves)


#: Every name that `for_paper` may give.
PAPER_NAMES = (
    *("leaderboard", "differences", "lower_bound", "least_rise"),
    *(f"{name}_{basis}" for name in ("precision_recall", "precision_at_k") for basis in BASES),
    *(f"{basis}_against_truth" for basis in BASES),
)


def for_paper(results: Results) -> dict[str, Chart]:
    """The figures by file name. Those without a basis in their name show the finding's basis."""
    charts = {
        "leaderboard": leaderboard(results, *results.headline),
        "differences": differences(results, *results.headline),
    }
    for basis in results.measures:
        charts |= {f"{name}_{basis}": chart for name, chart in curves(results, basis).items()}
        charts[f"{basis}_against_truth"] = against_truth(results, basis, results.leading(basis))
    charts |= set_size(results)
    return {name: chart for name, chart in charts.items() if chart}
