"""Random entity graphs and tables, and legal edits of them.

Sizes follow the paper's ranges. It does not say how edits are drawn: here each picks a node at random, and
then one of the operations that the node allows.
"""

import copy
import json
import random
import string
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from evalcore.readers.graphs import Graph
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Line, Zone
from evalcore.tasks.structure import entity_graph, table_graph

MODELS = ("entity", "table")
# A page has zones of lines of words, and at most this many of each in one parent.
_MOST = (8, 8, 9)
Nested = list[Any]


def _content(rng: random.Random, numeric: bool) -> str:
    return str(rng.randrange(10_000)) if numeric else "".join(rng.choices(string.ascii_lowercase, k=rng.randint(3, 9)))


def _entity(rng: random.Random, level: int = 0) -> Any:
    if level == len(_MOST):
        return _content(rng, rng.random() < 0.2)
    return [_entity(rng, level + 1) for _ in range(rng.randint(1, _MOST[level]))]


def _places(parent: Nested, level: int = 1) -> Iterator[tuple[Nested, int, int]]:
    for at, child in enumerate(parent):
        yield parent, at, level
        if isinstance(child, list):
            yield from _places(child, level + 1)


def _edit_entity(rng: random.Random, page: Nested) -> None:
    parent, at, level = rng.choice(list(_places(page)))
    operation = rng.choice(["insert", *["delete"] * (len(parent) > 1), *["alter"] * (level == len(_MOST))])
    parent[at : at + (operation != "insert")] = [] if operation == "delete" else [_entity(rng, level)]


def _table(rng: random.Random) -> Nested:
    numeric = [False] + [rng.random() < 0.5 for _ in range(rng.randint(1, 5))]
    return [[_content(rng, kind and row > 0) for kind in numeric] for row in range(rng.randint(2, 15))]


def _edit_table(rng: random.Random, rows: Nested) -> None:
    height, width = len(rows), len(rows[0])
    (kind,) = rng.choices(["cell", "row", "column"], [height * width, height, width])
    row, column, deleting, numeric = rng.randrange(height), rng.randrange(width), rng.random() < 0.5, rng.random() < 0.5
    if kind == "cell":
        rows[row][column] = _content(rng, rows[row][column].isdigit())
    elif kind == "row":
        new = [_content(rng, cell.isdigit()) for cell in rows[row]]
        rows[row : row + 1] = [] if deleting and height > 2 else [rows[row], new]
    else:
        for n, cells in enumerate(rows):
            cells[column : column + 1] = (
                [] if deleting and width > 2 else [cells[column], _content(rng, numeric and n > 0)]
            )


def _graph(model: str, nested: Nested) -> Graph:
    if model == "entity":
        return entity_graph([[Zone([Line("", words) for words in zone]) for zone in nested]])
    return table_graph([[Cell(r, c, 1, 1, text) for r, row in enumerate(nested) for c, text in enumerate(row)]])


def node_link(graph: Graph) -> dict[str, Any]:
    nodes = zip(graph.label.to_pylist(), graph.content.to_pylist(), strict=True)
    links = zip(graph.tail.tolist(), graph.head.tolist(), strict=True)
    return {
        "nodes": [{"label": label, "content": content} for label, content in nodes],
        "links": [{"source": tail, "target": head} for tail, head in links],
    }


def write(model: str, pairs: int, *paths: str) -> None:
    """The true graphs, the edited ones, and for each pair its edits and whether they left a difference."""
    rng = random.Random(0)
    truth, edited, facts = {}, {}, {}
    for name in (f"pair{n:03}" for n in range(pairs)):
        true = _entity(rng) if model == "entity" else _table(rng)
        truth[name], own = node_link(_graph(model, true)), copy.deepcopy(true)
        # These give about the paper's mean numbers of edits.
        edits = rng.randint(1, max(1, round(len(truth[name]["nodes"]) * (0.22 if model == "entity" else 0.38))))
        for _ in range(edits):
            (_edit_entity if model == "entity" else _edit_table)(rng, own)
        edited[name], facts[name] = node_link(_graph(model, own)), {"edits": edits, "differs": own != true}
    for path, value in zip(paths, (truth, edited, facts), strict=True):
        Path(path).write_text(json.dumps(value))
