"""Charts as PDF and PNG, one column wide."""

import io
import logging
import math
import string
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
from fontTools import subset, ttLib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from evalcore.report import svg
from evalcore.report.charts import COLOURS, DASHES, MUTED, Chart, legend, point_labels, short

COLUMN_INCHES = 3.35
_MARKERS = "os^Dv*"
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Microsoft YaHei", "Droid Sans Fallback")
_LAYOUT_TABLES = ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
_FORMATS: dict[str, Any] = {"pdf": {"metadata": {"CreationDate": None}}, "png": {"pil_kwargs": {"compress_level": 2}}}
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # Users' names are text, not mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
}


def _small_font(texts: Iterable[str], folder: str) -> str:
    """Register DejaVu Sans cut down to these texts, and return its family name.

    Matplotlib parses the whole font again for each PDF, which would take most of the time.
    """
    font = ttLib.TTFont(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), recalcTimestamp=False)
    cutter = subset.Subsetter(subset.Options(drop_tables=_LAYOUT_TABLES, notdef_outline=True, legacy_kern=True))
    cutter.populate(text="".join(texts) + string.printable + "…")
    cutter.subset(font)
    family = f"evalcore {Path(folder).name}"
    for number, name in ((1, family), (2, "Regular"), (4, family)):
        font["name"].removeNames(nameID=number)
        font["name"].setName(name, number, 3, 1, 0x409)
    font.save(path := Path(folder, "font.ttf"))
    font_manager.fontManager.addfont(path)
    return family


def render(charts: Mapping[str, Chart]) -> dict[str, bytes]:
    """The PDF and the PNG of each named chart, by file name."""
    texts = [text for one in charts.values() for text in (one.title, one.x_label, one.y_label)]
    texts += [text for one in charts.values() for series in one.series for text in (series.label, *series.names)]
    # Scripts that join or reorder their letters need the tables that the small font leaves out.
    simple = all(letter < "\u0590" or letter in "−…" for text in texts for letter in text)
    others = [] if simple else [name for name in _OTHER_SCRIPTS if name in font_manager.get_font_names()]
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    files = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        with mpl.rc_context(
            {**_STYLE, "font.family": [_small_font(texts, folder) if simple else "DejaVu Sans", *others]}
        ):
            for name, chart in charts.items():
                figure = _draw(chart)
                for kind, options in _FORMATS.items():
                    figure.savefig(stream := io.BytesIO(), format=kind, dpi=300, **options)
                    files[f"{name}.{kind}"] = stream.getvalue()
    return files


def _draw(chart: Chart) -> Figure:
    """Margins are set by hand: a layout engine would draw everything several times."""
    labels = [short(one.label, 22) for one in legend(chart)]
    labels += [chart.mark[1]] if chart.mark else []
    left, plot, below = 0.5, 1.75, 0.38 + 0.13 * math.ceil(len(labels) / 2)
    if chart.kind == "intervals":
        names = [short(name, 22) for name in chart.series[0].names]
        left, plot = 0.2 + 0.064 * max(map(len, names), default=1), max(0.5, 0.125 * len(names))
    height = plot + below + 0.22
    figure = Figure((COLUMN_INCHES, height))
    axes = figure.add_axes((left / COLUMN_INCHES, below / height, 0.965 - left / COLUMN_INCHES, plot / height))
    (x0, x1, x_ticks), (y0, y1, y_ticks) = svg.axes(chart)
    if chart.log_x:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(x_ticks, map(svg.tick_text, x_ticks))
    if chart.kind == "intervals":
        axes.set_yticks(range(len(names)), names)
        y0, y1 = len(names) - 0.4, -0.6
    else:
        axes.set_yticks(y_ticks, map(svg.tick_text, y_ticks))
    axes.set(xlim=(x0, x1), ylim=(y0, y1))
    axes.tick_params(length=2, width=0.6, pad=2)
    figure.text(0.5, 1 - 0.06 / height, chart.title, ha="center", va="top")
    figure.text(
        min(0.6, (0.965 + left / COLUMN_INCHES) / 2), (below - 0.22) / height, chart.x_label, ha="center", va="top"
    )
    figure.text(
        0.01,
        (below + plot / 2) / height,
        chart.y_label,
        rotation=90,
        va="center",
        size=7 if len(chart.y_label) < 38 else 6,
    )
    handles = _plot(axes, chart)
    for x, y, name, on_left in point_labels(chart):
        axes.text(x, y, f"  {name}  ", size=6, ha="right" if on_left else "left", va="center")
    if chart.diagonal:
        axes.plot([x0, x1], [y0, y1], color="grey", linewidth=0.6, linestyle="--", zorder=0)
    if chart.mark:
        handles.append(axes.axvline(chart.mark[0], color="grey", linewidth=0.6, linestyle="--"))
    if labels:
        figure.legend(
            handles, labels, loc="lower center", ncols=2, frameon=False, fontsize=6, handlelength=3.5, borderaxespad=0
        )
    return figure


def _plot(axes: Axes, chart: Chart) -> list[Any]:
    handles = []
    background = [list(zip(one.x, one.y, strict=True)) for one in chart.series if one.style is None]
    grey = axes.add_collection(LineCollection(background, colors=MUTED, linewidths=0.5, zorder=1), autolim=False)
    for one in chart.series:
        if chart.kind == "intervals":
            axes.hlines(one.y, one.low, one.high, COLOURS[1], linewidth=1)
            axes.plot(one.x, one.y, "o", color="black", markersize=2.5)
        elif chart.kind == "bars":
            axes.stairs(one.y, [x - 0.5 for x in (*one.x, len(one.x))], fill=True, color=COLOURS[1])
            axes.axhline(0, color="black", linewidth=0.6)
        elif chart.kind == "points":
            axes.plot(one.x, one.y, "o", color=COLOURS[1], markersize=3, alpha=0.8)
        elif one.style is not None:
            look: dict[str, Any] = {
                "color": COLOURS[one.style],
                "dashes": DASHES[one.style],
                "marker": _MARKERS[one.style],
            }
            handles += axes.plot(one.x, one.y, linewidth=1, markersize=2.5, markevery=max(1, len(one.x) // 8), **look)
    return [*handles, grey] if background else handles
