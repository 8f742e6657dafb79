"""A chart's data as primitives. Sizes are in ems, so that a chart looks the same at any font size."""

from collections.abc import Sequence
from typing import NamedTuple

from evalcore.report.drawing import point_labels
from evalcore.report.drawing.axes import PlotArea
from evalcore.report.drawing.chart import Bars, Curve, Curves, Intervals, Points
from evalcore.report.drawing.primitives import Dots, Lines, Point, Polygons, Primitive, Stroke

# Okabe and Ito's palette, which the colour-blind can tell apart. Dashes and markers do that in grey.
BLACK = "#000000"
_BLUE = "#0072b2"
_VERMILION = "#d55e00"
_GREEN = "#009e73"
_PURPLE = "#cc79a7"
_ORANGE = "#e69f00"
_GREY = "#c8c8c8"

THIN_LINE = 0.085
_THICK_LINE = 0.15
#: The size of legends and of points' names.
SMALL_TEXT = 0.87
_MARKER_RADIUS = 0.23
_POINT_RADIUS = 0.32
_BASELINE_RADIUS = 0.55
# Points that lie on each other show as a darker one.
_POINT_OPACITY = 0.8
_MARKERS_PER_CURVE = 8
# More bars than this stand with no gaps, which would be too thin to see.
_MOST_SPACED_BARS = 60
_SPACED_BAR_WIDTH = 0.84
_MOST_NAMED_POINTS = 8


class CurveStyle(NamedTuple):
    colour: str
    dashes: tuple[float, ...]
    #: The corners of its marker, as multiples of the radius. With none, the marker is a dot.
    corners: tuple[Point, ...]


CURVE_STYLES = (
    CurveStyle(BLACK, (), ()),
    CurveStyle(_BLUE, (5, 2), ((-1, -1), (1, -1), (1, 1), (-1, 1))),
    CurveStyle(_VERMILION, (1, 1.5), ((0, -1.4), (1.3, 1), (-1.3, 1))),
    CurveStyle(_GREEN, (6, 2, 1, 2), ((0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0))),
    CurveStyle(_PURPLE, (3, 3), ((0, 1.4), (1.3, -1), (-1.3, -1))),
    CurveStyle(_ORANGE, (9, 2), ((1.4, 0), (-1, 1.3), (-1, -1.3))),
)


def is_grey(curve: Curve) -> bool:
    return curve.style >= len(CURVE_STYLES)


def curve_stroke(curve: Curve, em: float) -> Stroke:
    if is_grey(curve):
        return Stroke(_GREY, THIN_LINE * em)
    style = CURVE_STYLES[curve.style]
    return Stroke(style.colour, _THICK_LINE * em, style.dashes)


def guide_stroke(em: float) -> Stroke:
    return Stroke("#707070", THIN_LINE * em, dashes=(4, 2.5))


def curve_markers(curve: Curve, centres: Sequence[Point], em: float, hover_titles: Sequence[str] = ()) -> Primitive:
    radius = _MARKER_RADIUS * em
    colour = curve_stroke(curve, em).colour
    corners = () if is_grey(curve) else CURVE_STYLES[curve.style].corners
    if not corners:
        return Dots(centres, colour, radius, hover_titles=hover_titles)
    outlines = [[(x + radius * across, y + radius * down) for across, down in corners] for x, y in centres]
    return Polygons(outlines, colour, hover_titles)


def baseline_marker(centre: Point, em: float, hover_title: str = "") -> Primitive:
    """A diamond, large enough to cover the point's dot."""
    x, y = centre
    reach = _BASELINE_RADIUS * em
    return Polygons([[(x, y - reach), (x + reach, y), (x, y + reach), (x - reach, y)]], _VERMILION, [hover_title])


def draw(data: Curves | Points | Bars | Intervals, area: PlotArea, em: float) -> list[Primitive]:
    match data:
        case Curves():
            return _curves(data, area, em)
        case Points():
            return _points(data, area, em)
        case Bars():
            return _bars(data, area, em)
        case Intervals():
            return _intervals(data, area, em)


def _point_title(name: str, x: float, y: float) -> str:
    return f"{name}: {x:.4f}, {y:.4f}"


def _curves(data: Curves, area: PlotArea, em: float) -> list[Primitive]:
    primitives: list[Primitive] = []
    # Grey curves lie behind. The solid line comes next, so that it shows through a dashed one on the same path.
    for curve in sorted(data.curves, key=lambda curve: (not is_grey(curve), curve.style)):
        path = area.points(curve.x, curve.y)
        if len(path) == 1:
            primitives.append(curve_markers(curve, path, em, [_point_title(curve.label, curve.x[0], curve.y[0])]))
        elif path:
            primitives.append(Lines([path], curve_stroke(curve, em), [curve.label]))
            if not is_grey(curve):
                centres = path[:: max(1, len(path) // _MARKERS_PER_CURVE)]
                primitives.append(curve_markers(curve, centres, em, [curve.label] * len(centres)))
    return primitives


def _points(data: Points, area: PlotArea, em: float) -> list[Primitive]:
    primitives: list[Primitive] = []
    if data.diagonal:
        primitives.append(Lines([[(area.left, area.bottom), (area.right, area.top)]], guide_stroke(em)))
    centres = area.points(data.x, data.y)
    titles = [_point_title(name, x, y) for name, x, y in zip(data.names, data.x, data.y, strict=True)]
    primitives.append(Dots(centres, _BLUE, _POINT_RADIUS * em, _POINT_OPACITY, titles))
    if data.baseline is not None:
        primitives.append(baseline_marker(centres[data.baseline], em, titles[data.baseline]))
    if len(centres) <= _MOST_NAMED_POINTS:
        primitives += point_labels.place(data.names, centres, area, size=SMALL_TEXT * em, radius=_POINT_RADIUS * em)
    return primitives


def _bars(data: Bars, area: PlotArea, em: float) -> list[Primitive]:
    half_width = _SPACED_BAR_WIDTH / 2 if len(data.heights) <= _MOST_SPACED_BARS else 0.5
    zero = area.y(0)
    outlines: dict[str, list[list[Point]]] = {}
    titles: dict[str, list[str]] = {}
    for position, (name, height) in enumerate(zip(data.names, data.heights, strict=True)):
        if height == 0:
            continue
        colour = _BLUE if data.higher_is_better in (None, height > 0) else _VERMILION
        left = area.x(position - half_width)
        right = area.x(position + half_width)
        tip = area.y(height)
        outlines.setdefault(colour, []).append([(left, zero), (left, tip), (right, tip), (right, zero)])
        titles.setdefault(colour, []).append(f"{name}: {height:+.4f}")
    zero_line = Lines([[(area.left, zero), (area.right, zero)]], Stroke(BLACK, THIN_LINE * em))
    return [*(Polygons(outlines[colour], colour, titles[colour]) for colour in outlines), zero_line]


def _intervals(data: Intervals, area: PlotArea, em: float) -> list[Primitive]:
    paths = [area.points([row.low, row.high], [position, position]) for position, row in enumerate(data.rows)]
    centres = area.points([row.value for row in data.rows], range(len(data.rows)))
    titles = [f"{row.name}: {row.value:.4f} ({row.low:.4f} to {row.high:.4f})" for row in data.rows]
    return [
        Lines(paths, Stroke(_BLUE, _THICK_LINE * em), titles),
        Dots(centres, BLACK, _MARKER_RADIUS * em, hover_titles=titles),
    ]
