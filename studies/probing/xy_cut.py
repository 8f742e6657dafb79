"""Nagy and Seth's X-Y cut of rendered pages that have lost some of their black pixels."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from evalcore.arrays import Bools
from evalcore.readers.graphs import Graph, graph_of
from examples import rendering
from studies.probing.simulation import node_link


def _stretches(filled: Bools) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(filled, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def cut(ink: Bools) -> Graph:
    """Split at all blank columns, else at all blank rows, until neither is left. A leaf's content is its box."""
    labels: list[str] = []
    contents: list[str] = []
    edges: list[tuple[int, int]] = []

    def node(top: int, left: int, region: Bools) -> int:
        columns, rows = _stretches(np.asarray(region.any(axis=0))), _stretches(np.asarray(region.any(axis=1)))
        label, content, children = "Text", "", []
        if len(columns) > 1:
            label, children = "X-Cut", [node(top, left + a, region[:, a:b]) for a, b in columns]
        elif len(rows) > 1:
            label, children = "Y-Cut", [node(top + a, left, region[a:b]) for a, b in rows]
        else:
            content = f"{left + columns[0][0]} {top + rows[0][0]} {left + columns[0][1]} {top + rows[0][1]}"
        edges.extend((len(labels), child) for child in children)
        labels.append(label)
        contents.append(content)
        return len(labels) - 1

    node(0, 0, ink)
    return graph_of(labels, contents, edges)


@cache
def _ink(page: int) -> Bools:
    # Doubling the pixels gives strokes about the width that they have in a 300 dpi scan.
    return (rendering.sheet(page, paragraphs=4, columns=2).image < 0.5).repeat(2, axis=0).repeat(2, axis=1)


def write(pages: int, loss: int, path: str) -> None:
    """The graph of each page, with `loss` per cent of its black pixels turned white."""
    kept = (_ink(n) & (np.random.default_rng([n, loss]).random(_ink(n).shape) >= loss / 100) for n in range(pages))
    Path(path).write_text(json.dumps({f"page{n}": node_link(cut(ink)) for n, ink in enumerate(kept)}))
