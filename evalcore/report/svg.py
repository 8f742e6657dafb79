"""Charts as inline SVG, in which text stays text and each mark tells its value on hover."""

import math
from collections.abc import Callable, Iterator, Sequence

from markupsafe import Markup

from evalcore.report.charts import COLOURS, DASHES, MUTED, Chart, Series, legend, point_labels, short

WIDTH, HEIGHT = 480, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, 14, 28, 44
_LEGEND_ROW = 18
Scale = Callable[[float], float]


def axis(values: Sequence[float], log: bool = False) -> tuple[float, float, list[float]]:
    """The ends of an axis that holds the values, and round ticks along it."""
    low, high = min(values, default=1), max(values, default=1)
    if log:
        steps = (1,) if high / low > 200 else (1, 2, 5)
        ticks = [float(step * 10**power) for power in range(12) for step in steps]
        return low / 1.1, high * 1.1, [tick for tick in ticks if low <= tick <= high]
    span = high - low if high - low > 1e-9 else abs(high) or 1
    unit = 10 ** math.floor(math.log10(span / 5))
    step = unit * next(multiple for multiple in (1, 2, 5, 10) if span / (unit * multiple) <= 6)
    low, high = low - span * 0.04, high + span * 0.04
    return low, high, [round(n * step, 12) for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def axes(chart: Chart) -> tuple[tuple[float, float, list[float]], tuple[float, float, list[float]]]:
    xs = [x for series in chart.series for x in (*series.x, *series.low, *series.high)]
    xs += [chart.mark[0]] if chart.mark else []
    ys = [y for series in chart.series for y in series.y] + ([0.0] if chart.kind == "bars" else [])
    if chart.diagonal:
        xs = ys = xs + ys
    x = (-1, len(xs), []) if chart.kind == "bars" else axis(xs, chart.log_x)
    return x, axis(ys)


def tick_text(tick: float) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if abs(tick) >= max(size, 1e4):
            return f"{tick / size:g}{letter}"
    return f"{tick:g}"


def _scale(low: float, high: float, start: float, end: float, log: bool = False) -> Scale:
    shape = math.log if log else float
    return lambda value: round(start + (shape(value) - shape(low)) / (shape(high) - shape(low)) * (end - start), 1)


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> Markup:
    return Markup('<text x="{}" y="{}" text-anchor="{}" {}>{}</text>').format(x, y, anchor, Markup(more), text)


def _line(points: Sequence[tuple[float, float]], kind: str, more: str = "", title: str = "") -> Markup:
    path = " ".join(f"{x},{y}" for x, y in points)
    inside = Markup("<title>{}</title>").format(title) if title else ""
    return Markup('<polyline class="{}" points="{}" {}>{}</polyline>').format(kind, path, Markup(more), inside)


def _stroke(style: int | None) -> str:
    if style is None:
        return f'stroke="{MUTED}" stroke-width="1"'
    dashes = " ".join(str(2 * length) for length in DASHES[style]) or "none"
    return f'stroke="{COLOURS[style]}" stroke-width="2" stroke-dasharray="{dashes}"'


def _marks(chart: Chart, series: Series, x: Scale, y: Scale) -> Iterator[Markup]:
    colour = MUTED if series.style is None else COLOURS[series.style]
    if chart.kind == "lines" and len(series.x) > 1:
        yield _line(
            [(x(a), y(b)) for a, b in zip(series.x, series.y, strict=True)], "data", _stroke(series.style), series.label
        )
        return
    for a, b, name in zip(series.x, series.y, series.names or [series.label], strict=True):
        if chart.kind == "bars":
            box = x(a - 0.42), min(y(b), y(0)), round(x(0.84) - x(0), 1), round(abs(y(b) - y(0)), 1)
            shape = Markup('<rect x="{}" y="{}" width="{}" height="{}" fill="{}"><title>{}: {:+.4f}</title></rect>')
            yield shape.format(*box, colour if b > 0 else COLOURS[3 - (series.style or 1)], name, b)
        else:
            shape = Markup('<circle cx="{}" cy="{}" r="4" fill="{}"><title>{}: {:.4f}, {:.4f}</title></circle>')
            yield shape.format(x(a), y(b), colour, name, a, b)


def render(chart: Chart) -> Markup:
    (x0, x1, x_ticks), (y0, y1, y_ticks) = axes(chart)
    right, bottom = WIDTH - _RIGHT, HEIGHT - _BOTTOM
    x, y = _scale(x0, x1, _LEFT, right, chart.log_x), _scale(y0, y1, bottom, _TOP)
    parts = [
        _text(_LEFT, 16, chart.title, "start", 'class="title"'),
        _text((_LEFT + right) / 2, HEIGHT - 8, chart.x_label),
    ]
    parts.append(_text(-(_TOP + bottom) / 2, 13, chart.y_label, more='transform="rotate(-90)"'))
    for tick in y_ticks:
        parts += [
            _line([(_LEFT, y(tick)), (right, y(tick))], "grid"),
            _text(_LEFT - 6, y(tick) + 4, tick_text(tick), "end"),
        ]
    for tick in x_ticks:
        parts += [_line([(x(tick), _TOP), (x(tick), bottom)], "grid"), _text(x(tick), bottom + 16, tick_text(tick))]
    if chart.diagonal:
        parts.append(_line([(_LEFT, bottom), (right, _TOP)], "guide"))
    if chart.mark:
        at, label = x(chart.mark[0]), chart.mark[1]
        side = (at - 5, "end") if at > WIDTH / 2 else (at + 5, "start")
        parts += [_line([(at, _TOP), (at, bottom)], "guide"), _text(side[0], _TOP + 10, label, side[1])]
    parts += [mark for series in reversed(chart.series) for mark in _marks(chart, series, x, y)]
    for a, b, name, on_left in point_labels(chart):
        parts.append(_text(x(a) + (-7 if on_left else 7), y(b) + 4, name, "end" if on_left else "start"))
    named = legend(chart)
    for n, series in enumerate(named):
        left, top = _LEFT + n % 2 * 210, HEIGHT + 10 + n // 2 * _LEGEND_ROW
        parts += [
            _line([(left, top), (left + 30, top)], "data", _stroke(series.style)),
            _text(left + 36, top + 4, short(series.label), "start"),
        ]
    height = HEIGHT + math.ceil(len(named) / 2) * _LEGEND_ROW + 2
    frame = Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
    return frame.format(WIDTH, height, chart.title, Markup("").join(parts))
