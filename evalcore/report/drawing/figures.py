"""Drawings as Matplotlib figures, and so as PDF and PNG. The same chart always gives the same bytes."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
from matplotlib import lines, patches, text
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from evalcore.report.drawing import fonts, layout
from evalcore.report.drawing.chart import Chart
from evalcore.report.drawing.primitives import Anchor, Dots, Drawing, Lines, Polygons, Primitive, Text

_POINTS_PER_INCH = 72
DOTS_PER_INCH = 300
_FORMATS: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    # Stronger compression takes longer than the drawing does.
    "png": {"pil_kwargs": {"compress_level": 2}},
}
_SETTINGS: dict[Any, Any] = {
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    # A user's matplotlibrc must not lay the figure out anew, crop it, or change the lengths of dashes.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "lines.scale_dashes": True,
}
_ALIGNMENTS: dict[Anchor, Literal["left", "center", "right"]] = {"start": "left", "middle": "center", "end": "right"}


def render(charts: Mapping[str, Chart]) -> dict[str, bytes]:
    """The PDF and the PNG of each named chart, one column wide, by file name."""
    drawings = {name: layout.draw(chart, layout.PAPER) for name, chart in charts.items()}
    texts = [part.text for drawing in drawings.values() for part in drawing.primitives if isinstance(part, Text)]
    files = {}
    with fonts.font_for(set("".join(texts))) as font, paper_settings():
        for name, drawing in drawings.items():
            figure = as_figure(drawing, font)
            for extension, options in _FORMATS.items():
                stream = io.BytesIO()
                figure.savefig(stream, format=extension, dpi=DOTS_PER_INCH, **options)
                files[f"{name}.{extension}"] = stream.getvalue()
    return files


@contextmanager
def paper_settings() -> Iterator[None]:
    """What a figure is to be saved under."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_figure(drawing: Drawing, font: FontProperties, figure_type: type[Figure] = Figure) -> Figure:
    """A figure with an artist for each primitive. The drawing's units are points."""
    inches = (drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH)
    figure = figure_type(inches, facecolor="white")
    to_figure = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1) + figure.transFigure
    for depth, primitive in enumerate(drawing.primitives):
        artist = _artist(primitive, font)
        artist.set_transform(to_figure)
        artist.set_zorder(depth)
        figure.add_artist(artist)
    return figure


def _artist(primitive: Primitive, font: FontProperties) -> Artist:
    match primitive:
        case Lines(paths, stroke):
            return patches.PathPatch(
                Path.make_compound_path(*map(Path, paths)),
                fill=False,
                edgecolor=stroke.colour,
                linewidth=stroke.width,
                linestyle=(0, stroke.dashes) if stroke.dashes else "solid",
                joinstyle="round",
            )
        case Polygons(outlines, colour):
            # As one path, polygons that touch show no seam.
            closed = (Path([*outline, outline[0]], closed=True) for outline in outlines)
            return patches.PathPatch(Path.make_compound_path(*closed), facecolor=colour, linewidth=0, snap=False)
        case Dots(centres, colour, radius, opacity):
            return lines.Line2D(
                [x for x, _ in centres],
                [y for _, y in centres],
                linestyle="none",
                marker="o",
                markersize=2 * radius,
                markeredgewidth=0,
                color=colour,
                alpha=opacity,
            )
        case Text(content, (x, y), size, anchor, upwards):
            sized_font = font.copy()
            sized_font.set_size(size)
            return text.Text(
                x,
                y,
                content,
                color="black",
                fontproperties=sized_font,
                horizontalalignment=_ALIGNMENTS[anchor],
                rotation=90 if upwards else 0,
                rotation_mode="anchor",
                # Users' names are text, not mathematics.
                parse_math=False,
                usetex=False,
            )
