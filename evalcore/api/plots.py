"""The report's charts as Matplotlib figures, for `Evaluation.plot`."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa
from matplotlib.figure import Figure

from evalcore.api.options import PlotKind
from evalcore.errors import ConfigError, nearest
from evalcore.report import charts
from evalcore.report import tables as report_tables
from evalcore.report.drawing import figures, fonts, layout
from evalcore.report.drawing.chart import Chart
from evalcore.report.results import Results

# A notebook shows a figure at this many CSS pixels to the inch, from twice as many dots.
_NOTEBOOK_PIXELS_PER_INCH = 150
# Where queries are classes, these measures have a value for each class, and the others one for each sample.
_OVER_CLASSES = ("SetP", "SetR", "SetF")
#: The kinds that are drawn from tables which a results folder does not keep.
NOT_STORED = ("precision_recall", "precision_at_k", "against_truth")
#: Those that can show some of the systems alone.
OF_CHOSEN_SYSTEMS = ("leaderboard", "precision_recall", "precision_at_k")


class PaperFigure(Figure):
    """A figure that is saved as those in `figures/` are, and that a notebook shows without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        with figures.paper_settings():
            super().savefig(fname, **{"dpi": figures.DOTS_PER_INCH, **options})

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=2 * _NOTEBOOK_PIXELS_PER_INCH)
        size = {"width": round(self.get_figwidth() * _NOTEBOOK_PIXELS_PER_INCH)}
        return {"image/png": stream.getvalue()}, {"image/png": size}


def figure(chart: Chart) -> Figure:
    return figures.as_figure(layout.draw(chart, layout.PAPER), fonts.with_fallbacks(), PaperFigure)


def chart(results: Results, kind: str, basis: str, measure: str) -> Chart | None:
    """None if the results have no such chart."""
    by_kind: dict[str, Callable[[], Chart | None]] = {
        "leaderboard": lambda: charts.leaderboard(results, basis, measure),
        "differences": lambda: charts.differences(results, basis, measure),
        "precision_recall": lambda: charts.curves(results, basis).get(kind),
        "precision_at_k": lambda: charts.curves(results, basis).get(kind),
        "against_truth": lambda: charts.against_truth(results, basis, measure),
        "lower_bound": lambda: charts.set_size(results).get(kind),
        "least_rise": lambda: charts.set_size(results).get(kind),
    }
    if kind not in by_kind:
        raise ConfigError(f"there is no plot {kind!r}. {nearest(str(kind), get_args(PlotKind))}")
    return by_kind[kind]()


def with_differences(
    results: Results, basis: str, measure: str, pair: tuple[str, str], differences: "pd.Series[float]"
) -> Results:
    """With what the chart of two systems' differences shows. `differences` has the queries as its index."""
    by_class = results.benchmark.shape.queries_are_classes and results.specs[measure].measure.name in _OVER_CLASSES
    queries = pa.array(differences.index, pa.string())
    lead = report_tables.lead_row(*pair, queries, np.asarray(differences, np.float64), by_class=by_class)
    leads = pa.Table.from_pylist([{"basis": basis, "measure": measure, **lead._asdict()}])
    return replace(results, tables=results.tables | {"leads": leads})
