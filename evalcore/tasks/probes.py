"""Graph probes (Lopresti and Wilfong, 2001), for all pages of a system at once.

Classes 0 to 2 are items, such as "0|Word#3", "1|Word|lamp#1" and "2|in 2, out 1#7": the class, what is asked
for, and its occurrence. Class 3 probes are look-ups, so they need the tables' cells.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Ints, distinct, equal_pairs, find, pair_codes, positions, stable_order
from evalcore.ids import Ids
from evalcore.readers.graphs import Graph
from evalcore.settings import Settings
from evalcore.tasks.items import EXAMPLE_ITEMS, EXAMPLE_QUERIES, Items, unnumbered
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.questions import Pair

_CONTENT_PROBE = re.compile(r"(?P<head>1\|(?:[^|\\]|\\.)*\|)(?P<content>.*)(?P<number>#\d+)", re.S)


def probe_items(graphs: dict[str, Graph], normalizer: Normalizer | None = None) -> Items:
    """The probes of each page. `side` lists each cell with each row and column that contain it."""
    pages = ids.as_ids(list(graphs))
    sizes = np.array([len(graph.label) for graph in graphs.values()])
    page = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    offsets = list(zip(graphs.values(), np.cumsum(sizes) - sizes, strict=True))
    union = Graph(
        label=ids.concat(graph.label for graph in graphs.values()),
        content=ids.concat(graph.content for graph in graphs.values()),
        tail=np.concatenate([graph.tail + offset for graph, offset in offsets]),
        head=np.concatenate([graph.head + offset for graph, offset in offsets]),
    )
    if normalizer:
        union = replace(union, content=normalizer.each(union.content))
    query, item = _histogram_probes(union, page)
    side = _cell_places(union, pages, page)
    return Items(pages, query, item, positions(query), np.full(len(query), np.nan), side=side)


def _histogram_probes(graph: Graph, page: Ints) -> tuple[Ints, Ids]:
    """The page and the item of each probe of classes 0 to 2. `page` has shape (nodes,)."""
    labels, label = ids.encode_sorted(graph.label)
    in_degree = np.bincount(graph.head, minlength=len(page))
    out_degree = np.bincount(graph.tail, minlength=len(page))
    filled = np.flatnonzero(ids.mask(pc.not_equal(graph.content, "")))

    # Each distinct probe is spelled once, and nodes refer to it by number.
    by_content, content_code = distinct(pair_codes(label[filled], ids.encode(graph.content.take(filled))[1]))
    by_degree, degree_code = distinct(pair_codes(in_degree, out_degree))
    escaped = pc.replace_substring_regex(labels, r"([|\\])", r"\\\1")
    asked_by_class = [
        escaped,
        ids.join("|", escaped.take(label[filled[by_content]]), graph.content.take(filled[by_content])),
        ids.as_ids([f"in {in_degree[node]}, out {out_degree[node]}" for node in by_degree]),
    ]
    spelled = ids.concat(ids.join("|", np.full(len(asked), n), asked) for n, asked in enumerate(asked_by_class))
    probe = np.concatenate([label, content_code + len(labels), degree_code + len(labels) + len(by_content)])
    query = np.concatenate([page, page[filled], page])
    codes = pair_codes(query, probe)
    order = stable_order(codes)
    return query[order], ids.join("#", spelled.take(probe[order]), positions(codes[order]))


def _cell_places(graph: Graph, pages: Ids, page: Ints) -> pa.Table:
    """A row for each cell in each of its rows and columns. Only a cell's first has its content, which may be long."""
    leads_to_cell = _is_labelled(graph, "Cell")[graph.head]
    row_edges = np.flatnonzero(_is_labelled(graph, "Row")[graph.tail] & leads_to_cell)
    column_edges = np.flatnonzero(_is_labelled(graph, "Column")[graph.tail] & leads_to_cell)
    row_index, column_index = equal_pairs(graph.head[row_edges], graph.head[column_edges])
    by_cell = stable_order(graph.head[row_edges[row_index]])
    row_edge = row_edges[row_index[by_cell]]
    column_edge = column_edges[column_index[by_cell]]
    cell = graph.head[row_edge]
    return pa.table(
        {
            "query": pages.take(page[cell]),
            "cell": cell,
            "row": graph.tail[row_edge],
            "column": graph.tail[column_edge],
            "content": graph.content.take(pa.array(cell, mask=positions(cell) > 1)),
        }
    )


def _is_labelled(graph: Graph, label: str) -> Bools:
    return ids.mask(pc.equal(graph.label, label))


def count_places(graph: Graph) -> int:
    """How many rows `side` will have: for each cell, its rows × its columns."""
    n_rows = np.bincount(graph.head[_is_labelled(graph, "Row")[graph.tail]], minlength=len(graph.label))
    n_columns = np.bincount(graph.head[_is_labelled(graph, "Column")[graph.tail]], minlength=len(graph.label))
    return int((n_rows * n_columns).sum())


def probe_class(item: Ids) -> Ints:
    if len(item) == 0:
        return np.zeros(0, np.int64)
    offsets = np.frombuffer(item.buffers()[1], np.int64)[item.offset : item.offset + len(item)]
    return np.frombuffer(item.buffers()[2], np.uint8)[offsets] - ord("0")


def restate(pair: Pair, normalizer: Normalizer, settings: Settings) -> Pair | None:
    """None for a probe of a content of which nothing is left."""
    page, item = pair
    probe = _CONTENT_PROBE.fullmatch(item)
    if probe is None:
        return pair
    content = normalizer(probe["content"])
    return (page, probe["head"] + content + probe["number"]) if content else None


def examples(items: Items) -> list[str]:
    """The first pages, each with its numbers of nodes by label and a few of their contents."""
    described = []
    for page, name in enumerate(items.queries[:EXAMPLE_QUERIES].to_pylist()):
        first, end = np.searchsorted(items.query, [page, page + 1])
        probes = items.item[first:end]
        classes = probe_class(probes)
        asked = pc.utf8_slice_codeunits(unnumbered(probes), 2)
        nodes = [
            f"{row['counts']:,} {row['values']}" for row in pc.value_counts(asked.filter(classes == 0)).to_pylist()
        ]
        contents = asked.filter(classes == 1)[:EXAMPLE_ITEMS].to_pylist()
        shown = f" ({', '.join(contents)})" if contents else ""
        described.append(f"{name}: {', '.join(nodes) or 'nothing'}{shown}")
    return described


def question(item: str) -> str:
    """A probe in words.

    >>> question("1|Word|lamp#2")
    'Has the true graph at least 2 nodes with label|content Word|lamp?'
    """
    asked, _, count = item[2:].rpartition("#")
    what = ("label", "label|content", "degrees")[int(item[0])]
    nodes = "node" if count == "1" else "nodes"
    return f"Has the true graph at least {count} {nodes} with {what} {asked}?"


@dataclass(frozen=True)
class LookUps:
    """Class 3 probes: the page, the two keys and the content of each, and whether the other graph agreed."""

    query: Ids
    row_key: Ids
    column_key: Ids
    content: Ids
    agreed: Bools


@dataclass(frozen=True)
class _Grid:
    """One system's tables. `page` and `content` have shape (cells,), and the others (places,)."""

    page: Ids
    content: Ids
    cell: Ints
    row: Ints
    column: Ints
    #: The number of the place's page and content, which is the same in both graphs.
    text: Ints
    n_texts: int

    def owners(self, line: Ints) -> Ints:
        """For each text, the one row or column that it stands in; -1 if none or several."""
        lowest = np.full(self.n_texts, np.iinfo(np.int64).max)
        highest = np.full(self.n_texts, -1)
        np.minimum.at(lowest, self.text, line)
        np.maximum.at(highest, self.text, line)
        return np.where(lowest == highest, highest, -1)

    def keys(self, line: Ints) -> Ints:
        """For each place, the first place in its row or column whose content stands in no other; or -1."""
        is_filled = ids.mask(pc.not_equal(self.content, ""))[self.cell]
        unique = np.flatnonzero((self.owners(line)[self.text] >= 0) & is_filled)
        first = unique[distinct(line[unique])[0]]
        key = np.full(int(line.max(initial=0)) + 1, -1)
        key[line[first]] = first
        return key[line]


def look_ups(first: Items, second: Items) -> tuple[LookUps, LookUps]:
    """The class 3 probes of each graph, put to the other."""
    assert first.side is not None and second.side is not None
    cells = [side.filter(pc.is_valid(side["content"])) for side in (first.side, second.side)]
    page = ids.encode(ids.concat([side_cells["query"] for side_cells in cells]))[1]
    content = ids.encode(ids.concat([side_cells["content"] for side_cells in cells]))[1]
    texts, text = distinct(pair_codes(page, content))
    first_grid = _grid(first.side, cells[0], text[: len(cells[0])], len(texts))
    second_grid = _grid(second.side, cells[1], text[len(cells[0]) :], len(texts))
    return _ask(first_grid, second_grid), _ask(second_grid, first_grid)


def _grid(places: pa.Table, cells: pa.Table, cell_text: Ints, n_texts: int) -> _Grid:
    cell = np.cumsum(ids.mask(pc.is_valid(places["content"]))) - 1
    return _Grid(
        page=ids.as_ids(cells["query"]),
        content=ids.as_ids(cells["content"]),
        cell=cell,
        row=np.asarray(places["row"].to_numpy()),
        column=np.asarray(places["column"].to_numpy()),
        text=cell_text[cell],
        n_texts=n_texts,
    )


def _ask(asking: _Grid, answering: _Grid) -> LookUps:
    row_key = asking.keys(asking.row)
    column_key = asking.keys(asking.column)
    keyed = np.flatnonzero((row_key >= 0) & (column_key >= 0))
    # A cell that spans several places asks once.
    probe = keyed[distinct(asking.cell[keyed])[0]]
    row = answering.owners(answering.row)[asking.text[row_key[probe]]]
    column = answering.owners(answering.column)[asking.text[column_key[probe]]]

    # One code for each (row, column, text): first those that the answering graph holds, then those asked for.
    rows = np.concatenate([answering.row, row]) + 1
    columns = np.concatenate([answering.column, column]) + 1
    codes = pair_codes(distinct(pair_codes(rows, columns))[1], np.concatenate([answering.text, asking.text[probe]]))
    held = codes[: len(answering.text)]
    order = stable_order(held)
    answer = find(held[order], codes[len(answering.text) :])
    answered = np.flatnonzero(answer >= 0)
    agreed = np.zeros(len(probe), bool)
    # A cell answers once.
    agreed[answered[distinct(answering.cell[order[answer[answered]]])[0]]] = True
    return LookUps(
        query=asking.page.take(asking.cell[probe]),
        row_key=asking.content.take(asking.cell[row_key[probe]]),
        column_key=asking.content.take(asking.cell[column_key[probe]]),
        content=asking.content.take(asking.cell[probe]),
        agreed=agreed,
    )
