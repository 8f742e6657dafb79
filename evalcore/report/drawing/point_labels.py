"""The names of a scatter plot's points, each where it covers the least."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from evalcore.report.drawing import lettering
from evalcore.report.drawing.axes import PlotArea
from evalcore.report.drawing.primitives import Point, Text

_NAME_CHARACTERS = 18
# In ems: points that are closer than this share a label, and a label keeps the gap from its points.
_SHARING_DISTANCE = 1.5
_GAP = 0.25
# A label is at most this share of the plot's width, so that there is always a place for it.
_WIDEST_LABEL = 0.8


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlap(self, other: "_Box") -> float:
        """The area that both cover."""
        width = min(self.right, other.right) - max(self.left, other.left)
        height = min(self.bottom, other.bottom) - max(self.top, other.top)
        return max(width, 0) * max(height, 0)


def place(names: Sequence[str], centres: Sequence[Point], area: PlotArea, *, size: float, radius: float) -> list[Text]:
    """Labels of this size, for dots of this radius. They are placed from left to right, and never moved again."""
    taken = [_around([centre], radius) for centre in centres]
    labels = []
    for group in _groups(centres, _SHARING_DISTANCE * size):
        text = ", ".join(lettering.shortened(names[point], _NAME_CHARACTERS) for point in group)
        text = lettering.shortened_to_fit(text, size, _WIDEST_LABEL * (area.right - area.left))
        dots = _around([centres[point] for point in group], radius + _GAP * size)
        candidates = _places_beside(dots, area, width=lettering.width(text, size), height=size)
        box = min(candidates, key=lambda candidate: sum(map(candidate.overlap, taken)))
        taken.append(box)
        baseline = (box.top + box.bottom) / 2 + lettering.BASELINE_DROP * size
        # The width is an estimate, so the text is held at the end that is next to its dots.
        if math.isclose(box.right, dots.left):
            labels.append(Text(text, (box.right, baseline), size, anchor="end"))
        elif math.isclose(box.left, dots.right):
            labels.append(Text(text, (box.left, baseline), size, anchor="start"))
        else:
            labels.append(Text(text, ((box.left + box.right) / 2, baseline), size))
    return labels


def _groups(centres: Sequence[Point], distance: float) -> list[list[int]]:
    """The points' indices from left to right. A point joins the first group that has one within the distance."""
    groups: list[list[int]] = []
    for point in sorted(range(len(centres)), key=centres.__getitem__):
        for group in groups:
            if any(math.dist(centres[point], centres[other]) < distance for other in group):
                group.append(point)
                break
        else:
            groups.append([point])
    return groups


def _around(centres: Sequence[Point], margin: float) -> _Box:
    xs, ys = zip(*centres, strict=True)
    return _Box(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)


def _places_beside(dots: _Box, area: PlotArea, *, width: float, height: float) -> list[_Box]:
    """Those of right, left, above, below and the four corners that are inside the plot."""
    level = (dots.top + dots.bottom - height) / 2
    centred = (dots.left + dots.right - width) / 2
    centred = max(area.left, min(centred, area.right - width))
    corners = []
    if dots.right + width <= area.right:
        corners.append((dots.right, level))
    if dots.left - width >= area.left:
        corners.append((dots.left - width, level))
    if dots.top - height >= area.top:
        corners.append((centred, dots.top - height))
    if dots.bottom + height <= area.bottom or not corners:
        corners.append((centred, dots.bottom))
    for left in (dots.right, dots.left - width):
        for top in (dots.top - height / 2, dots.bottom - height / 2):
            if area.left <= left <= area.right - width and area.top <= top <= area.bottom - height:
                corners.append((left, top))
    return [_Box(left, top, left + width, top + height) for left, top in corners]
