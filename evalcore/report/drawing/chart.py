"""What a chart shows, in the units of its data."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Curve:
    label: str
    x: Sequence[float]
    y: Sequence[float]
    #: Which of `marks.CURVE_STYLES` it has. Curves past the last style are grey, and share an entry of the legend.
    style: int


@dataclass(frozen=True)
class Curves:
    """A line chart with a legend."""

    curves: Sequence[Curve]


@dataclass(frozen=True, kw_only=True)
class Points:
    """A scatter plot. If the points are few, their names stand beside them."""

    names: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    #: Whether both axes have the same range, with the line y = x across it.
    diagonal: bool = False
    #: The index of the baseline's point, which has a mark of its own and an entry in the legend.
    baseline: int | None = None


@dataclass(frozen=True, kw_only=True)
class Bars:
    """Signed differences, from left to right. Wins are blue, as in the significance matrix, and losses orange."""

    names: Sequence[str]
    heights: Sequence[float]
    #: None gives all bars one colour, as neither side wins.
    higher_is_better: bool | None = True


@dataclass(frozen=True, kw_only=True)
class Interval:
    name: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Intervals:
    """A forest plot, from the top row down."""

    rows: Sequence[Interval]


@dataclass(frozen=True, kw_only=True)
class Guide:
    """A vertical line, which the legend names."""

    x: float
    label: str


@dataclass(frozen=True, kw_only=True)
class Chart:
    title: str
    x_label: str
    y_label: str = ""
    data: Curves | Points | Bars | Intervals
    log_x: bool = False
    guide: Guide | None = None
