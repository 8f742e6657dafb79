"""Where the parts of a chart go: its title, axes, labels, data and legend."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from evalcore.report.drawing import lettering, marks
from evalcore.report.drawing.axes import Axis, PlotArea, Tick, linear_axis, log_axis
from evalcore.report.drawing.chart import Bars, Chart, Curve, Curves, Intervals, Points
from evalcore.report.drawing.primitives import Drawing, Lines, Primitive, Stroke, Text


@dataclass(frozen=True, kw_only=True)
class Medium:
    """The sizes that differ between a page and a screen."""

    width: float
    plot_height: float
    font_size: float


#: In points: a column of a two-column paper, which is 3.35 inches wide.
PAPER = Medium(width=3.35 * 72, plot_height=126, font_size=7)
#: In CSS pixels.
SCREEN = Medium(width=480, plot_height=228, font_size=11.5)

# Lengths in ems.
_EDGE = 0.4
_TITLE_BASELINE = 1.4
_TOP_MARGIN = 2.3
_RIGHT_MARGIN = 1.4
_Y_LABEL_BASELINE = 1.2
_Y_LABEL_WIDTH = 1.7
# Labels of numbers get at least this, so that the plots of neighbouring charts line up.
_LEAST_TICK_LABEL_WIDTH = 2.3
_TICK_LENGTH = 0.3
_TICK_LABEL_GAP = 0.6
_ROW_NAME_WIDTH = 14
_ROW_HEIGHT = 1.3
_LEAST_PLOT_HEIGHT = 5
_LINE_BELOW_PLOT = 1.6
_BOTTOM_MARGIN = 0.7
_LEGEND_ROW_HEIGHT = 1.3
_LEGEND_SAMPLE_WIDTH = 3
_LEGEND_GAP = 0.6

_LEGEND_COLUMNS = 2
_GRID_COLOUR = "#e8ebf0"


@dataclass(frozen=True)
class _LegendEntry:
    label: str
    #: None for the baseline's point, which has a marker and no line.
    stroke: Stroke | None
    #: The curve whose marker it shows.
    marked: Curve | None = None


def draw(chart: Chart, medium: Medium) -> Drawing:
    """The chart as primitives, as wide as the medium and as high as it needs."""
    em = medium.font_size
    area = _plot_area(chart, medium)
    lines_below = 2 if area.x_axis.ticks else 1
    x_label_baseline = area.bottom + lines_below * _LINE_BELOW_PLOT * em
    legend_top = x_label_baseline + _BOTTOM_MARGIN * em
    entries = _legend_entries(chart, em)
    height = legend_top + math.ceil(len(entries) / _LEGEND_COLUMNS) * _LEGEND_ROW_HEIGHT * em

    primitives: list[Primitive] = [_centred(chart.title, _TITLE_BASELINE * em, area, medium)]
    primitives += _grid(area, em)
    if chart.guide:
        x = area.x(chart.guide.x)
        primitives.append(Lines([[(x, area.top), (x, area.bottom)]], marks.guide_stroke(em)))
    primitives += _axes(area, em)
    primitives += marks.draw(chart.data, area, em)
    primitives.append(_centred(chart.x_label, x_label_baseline, area, medium))
    if chart.y_label:
        primitives.append(_y_label(chart.y_label, area, em))
    primitives += _legend(entries, legend_top, area, medium)
    return Drawing(title=chart.title, width=medium.width, height=height, primitives=primitives)


def _plot_area(chart: Chart, medium: Medium) -> PlotArea:
    em = medium.font_size
    x_axis, y_axis = _data_axes(chart, em)
    label_width = max([_LEAST_TICK_LABEL_WIDTH * em, *(lettering.width(tick.label, em) for tick in y_axis.ticks)])
    left = (_EDGE + _TICK_LABEL_GAP) * em + label_width
    if chart.y_label:
        left += _Y_LABEL_WIDTH * em
    height = medium.plot_height
    if isinstance(chart.data, Intervals):
        height = max(_LEAST_PLOT_HEIGHT, _ROW_HEIGHT * len(chart.data.rows)) * em
    top = _TOP_MARGIN * em
    right = medium.width - _RIGHT_MARGIN * em
    area = PlotArea(left=left, right=right, top=top, bottom=top + height, x_axis=x_axis, y_axis=y_axis)
    return replace(area, x_axis=replace(x_axis, ticks=_legible_x_ticks(area, medium)))


def _data_axes(chart: Chart, em: float) -> tuple[Axis, Axis]:
    """The x axis and the y axis that hold the chart's data. Bars and rows stand at 0, 1, 2 and so on."""
    make_x_axis = log_axis if chart.log_x else linear_axis
    guided = [chart.guide.x] if chart.guide else []
    match chart.data:
        case Curves(curves):
            x_axis = make_x_axis([x for curve in curves for x in curve.x] + guided)
            return x_axis, linear_axis([y for curve in curves for y in curve.y])
        case Points(x=xs, y=ys, diagonal=diagonal):
            if diagonal:
                xs = ys = [*xs, *ys]
            return make_x_axis([*xs, *guided]), linear_axis(ys)
        case Bars(heights=heights):
            return Axis(-1, len(heights)), linear_axis([0, *heights])
        case Intervals(rows):
            names = [lettering.shortened_to_fit(row.name, em, _ROW_NAME_WIDTH * em) for row in rows]
            y_axis = Axis(len(rows) - 0.4, -0.6, [Tick(position, name) for position, name in enumerate(names)])
            return make_x_axis([x for row in rows for x in (row.low, row.value, row.high)] + guided), y_axis


def _legible_x_ticks(area: PlotArea, medium: Medium) -> list[Tick]:
    """Those whose labels stay inside the drawing; and only every other one, while they run into each other."""
    em = medium.font_size
    ticks = list(area.x_axis.ticks)
    widest = max((lettering.width(tick.label, em) for tick in ticks), default=0)
    ticks = [tick for tick in ticks if area.x(tick.value) + lettering.width(tick.label, em) / 2 <= medium.width]
    while any(area.x(right.value) - area.x(left.value) < widest + _EDGE * em for left, right in pairwise(ticks)):
        ticks = ticks[::2]
    return ticks


def _grid(area: PlotArea, em: float) -> list[Primitive]:
    xs = [area.x(tick.value) for tick in area.x_axis.ticks]
    ys = [area.y(tick.value) for tick in area.y_axis.ticks]
    paths = [[(x, area.top), (x, area.bottom)] for x in xs] + [[(area.left, y), (area.right, y)] for y in ys]
    return [Lines(paths, Stroke(_GRID_COLOUR, marks.THIN_LINE * em))]


def _axes(area: PlotArea, em: float) -> list[Primitive]:
    paths = [[(area.left, area.top), (area.left, area.bottom), (area.right, area.bottom)]]
    labels = []
    for tick in area.x_axis.ticks:
        x = area.x(tick.value)
        paths.append([(x, area.bottom), (x, area.bottom + _TICK_LENGTH * em)])
        labels.append(Text(tick.label, (x, area.bottom + _LINE_BELOW_PLOT * em), em))
    for tick in area.y_axis.ticks:
        y = area.y(tick.value)
        paths.append([(area.left, y), (area.left - _TICK_LENGTH * em, y)])
        position = (area.left - _TICK_LABEL_GAP * em, y + lettering.BASELINE_DROP * em)
        labels.append(Text(tick.label, position, em, anchor="end"))
    return [Lines(paths, Stroke(marks.BLACK, marks.THIN_LINE * em)), *labels]


def _centre(width: float, area: PlotArea, medium: Medium) -> float:
    """The middle of the plot, or as near to it as something of this width can be inside the drawing."""
    return min((area.left + area.right) / 2, medium.width - _EDGE * medium.font_size - width / 2)


def _centred(text: str, baseline: float, area: PlotArea, medium: Medium) -> Text:
    size = lettering.size_to_fit(text, medium.font_size, medium.width - 2 * _EDGE * medium.font_size)
    return Text(text, (_centre(lettering.width(text, size), area, medium), baseline), size)


def _y_label(text: str, area: PlotArea, em: float) -> Text:
    middle = (area.top + area.bottom) / 2
    below_title = (_TITLE_BASELINE + _EDGE) * em
    size = lettering.size_to_fit(text, em, 2 * (middle - below_title))
    return Text(text, (_Y_LABEL_BASELINE * em, middle), size, upwards=True)


def _legend_entries(chart: Chart, em: float) -> list[_LegendEntry]:
    """The curves that have a style of their own, one entry for all grey ones, and the guide."""
    curves = chart.data.curves if isinstance(chart.data, Curves) else []
    styled = [curve for curve in curves if not marks.is_grey(curve)]
    grey = [curve for curve in curves if marks.is_grey(curve)]
    entries = [_LegendEntry(curve.label, marks.curve_stroke(curve, em), marked=curve) for curve in styled]
    if grey:
        label = grey[0].label if len(grey) == 1 else f"{len(grey)} others"
        entries.append(_LegendEntry(label, marks.curve_stroke(grey[0], em)))
    if isinstance(chart.data, Points) and chart.data.baseline is not None:
        entries.append(_LegendEntry(f"baseline: {chart.data.names[chart.data.baseline]}", stroke=None))
    if chart.guide:
        entries.append(_LegendEntry(chart.guide.label, marks.guide_stroke(em)))
    return entries


def _legend(entries: list[_LegendEntry], top: float, area: PlotArea, medium: Medium) -> list[Primitive]:
    """Columns of equal width below the plot, each filled from the top."""
    if not entries:
        return []
    em = medium.font_size
    size = marks.SMALL_TEXT * em
    sample_width = _LEGEND_SAMPLE_WIDTH * em
    gap = _LEGEND_GAP * em
    label_room = (medium.width - 2 * _EDGE * em) / _LEGEND_COLUMNS - sample_width - 2 * gap
    labels = [lettering.shortened_to_fit(entry.label, size, label_room) for entry in entries]
    column_width = sample_width + 2 * gap + max(lettering.width(label, size) for label in labels)
    legend_width = column_width * min(len(entries), _LEGEND_COLUMNS)
    legend_left = _centre(legend_width, area, medium) - legend_width / 2
    rows = math.ceil(len(entries) / _LEGEND_COLUMNS)

    primitives: list[Primitive] = []
    for position, (entry, label) in enumerate(zip(entries, labels, strict=True)):
        column, row = divmod(position, rows)
        left = legend_left + column * column_width
        y = top + (row + 0.5) * _LEGEND_ROW_HEIGHT * em
        if entry.stroke:
            primitives.append(Lines([[(left, y), (left + sample_width, y)]], entry.stroke))
        else:
            primitives.append(marks.baseline_marker((left + sample_width / 2, y), em))
        if entry.marked:
            primitives.append(marks.curve_markers(entry.marked, [(left + sample_width / 2, y)], em))
        label_start = (left + sample_width + gap, y + lettering.BASELINE_DROP * size)
        primitives.append(Text(label, label_start, size, anchor="start"))
    return primitives
