"""Page and table structure: a query is a page, and an item is an occurrence of a graph probe."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints, distinct, pair_codes, ranges
from evalcore.readers import documents, folders, grids, page_formats, short_rows
from evalcore.readers.facts import Facts
from evalcore.readers.graphs import Graph, graph_of
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page, normalise, plain_pages
from evalcore.readers.page_formats import PageFormat
from evalcore.readers.source import Source, format_ending
from evalcore.tasks import pairing, probe_questions, probes, stored_trees
from evalcore.tasks.items import Items
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.task import Starter, Task, as_truth

_TABLE_LABELS = ("Cell", "Row", "Column")


def entity_graph(pages: list[Page]) -> Graph:
    """Page, Zone, Line and Word nodes. A node contains its children, and is followed by its next sibling."""
    labels: list[str] = []
    contents: list[str] = []
    edges: list[tuple[int, int]] = []

    def node(label: str, children: list[int], content: str = "") -> int:
        edges.extend((len(labels), child) for child in children)
        edges.extend(pairwise(children))
        labels.append(label)
        contents.append(content)
        return len(labels) - 1

    roots = []
    for page in pages:
        children = []
        for zone in page:
            lines = [node("Line", [node("Word", [], word) for word in line.words]) for line in zone.lines]
            children += [node("Zone", lines)] if zone.marked else lines
        roots.append(node("Page", children))
    return graph_of(labels, contents, [*edges, *pairwise(roots)])


def table_graph(tables: list[list[Cell]]) -> Graph:
    """Cell, Row and Column nodes. A row or column contains each cell that stands in it or spans it."""
    cells = [cell for table in tables for cell in table]
    table = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    row, column, height, width = np.array([cell[:4] for cell in cells], np.int64).reshape(-1, 4).T
    n_rows, row_node, cell_in_row = _lines(table, row, height)
    n_columns, column_node, cell_in_column = _lines(table, column, width)
    label = np.repeat(np.arange(len(_TABLE_LABELS)), [len(cells), n_rows, n_columns])
    contents = ids.as_ids([*(normalise(cell.content) for cell in cells), ""])
    return Graph(
        label=ids.as_ids(list(_TABLE_LABELS)).take(label),
        content=contents.take(np.minimum(np.arange(len(label)), len(cells))),
        tail=np.concatenate([row_node + len(cells), column_node + len(cells) + n_rows]),
        head=np.concatenate([cell_in_row, cell_in_column]),
    )


def _lines(table: Ints, start: Ints, span: Ints) -> tuple[int, Ints, Ints]:
    """How many rows or columns the cells lie in; and for each cell in each of them, that line and the cell."""
    cell = np.repeat(np.arange(len(start)), span)
    if len(cell) == 0:
        return 0, cell, cell
    firsts, line = distinct(pair_codes(table[cell], ranges(start - start.min(), span)))
    return len(firsts), line, cell


def read_page(source: Source) -> tuple[Graph, stored_trees.PageTrees]:
    """Its graph, and the trees of its tables if a measure needs them."""
    its_format = documents.page_format(source, transcripts=False)
    if not its_format.read_graph and (source.settings.graph or _default_graph(source, its_format)) == "table":
        tables = documents.read_tables(source, its_format)
        grids.check_places(source, sum(map(grids.spanned_places, tables)))
        return table_graph(tables), stored_trees.page_trees(source, its_format, tables)
    if source.settings.extras:
        if its_format.read_tables:
            raise source.error("TEDS needs its tables, but it is read as the layout of a text. Set `graph: table`")
        raise source.error(f"TEDS needs tables, and the format {its_format.name} marks none")
    return _graph_without_tables(source, its_format), {}


def _graph_without_tables(source: Source, its_format: PageFormat) -> Graph:
    if its_format.read_graph:
        source.reading.read_as(its_format.name)
        return its_format.read_graph(source)
    if its_format.name == "markdown" and source.format is None:
        source.note("Markdown's marks count as words in `graph: entity`. `format: markdown` leaves them out")
        source.reading.read_as("text")
        return entity_graph(plain_pages(source.text().decode()))
    return entity_graph(documents.read_layout(source, its_format))


def _default_graph(source: Source, its_format: PageFormat) -> str:
    """Plain text is a page's layout in a `.txt` file. Anywhere else it is what a system gave that found no table."""
    if its_format.name == "text":
        return "entity" if source.data is None and format_ending(source.name) == ".txt" else "table"
    return its_format.default_graph if its_format.read_layout else "table"


def read_pages(source: Source) -> Items:
    pages = folders.pages(source)
    graphs = {}
    trees = {}
    n_places = 0
    for page_id, page in short_rows.within_limit(pages, for_tables=source.settings.graph != "entity"):
        graph, trees[page_id] = read_page(page)
        graphs[page_id] = graph
        # All pages are probed at once, so the limit holds for their sum. Ordinary pages, however many, add nothing to
        # it: they take several bytes to write each place.
        size = len(page.content) if isinstance(page.data, str | None) else len(graph.tail)
        n_places += max(0, probes.count_places(graph) - size)
        grids.check_places(source, n_places, f"up to page {page_id!r}")
    items = probes.probe_items(graphs, Normalizer.of(source.settings))
    if source.settings.extras:
        items = stored_trees.with_trees(items, trees, source)
    if len(items) == 0:
        source.note("no page has a table. To probe the text's layout, set `graph: entity`")
    return replace(items, facts=pages.with_pairing(Facts()))


def read_truth(source: Source) -> Items:
    items = as_truth(read_pages(source))
    return replace(items, facts=replace(items.facts, exhaustive=True))


TASK = Task(
    name="structure",
    measures=("Agreement", *(f"Agreement(probe={n})" for n in range(4))),
    query_noun=("page", "pages"),
    unit_noun=("page", "pages"),
    read_systems=lambda source: {"": read_pages(source)},
    read_truth=read_truth,
    keys=("graph", "page_id", "normalize", "replace"),
    formats=page_formats.structure_formats(),
    shape="bag",
    shown_side="queries",
    starter=Starter(
        systems="parsed/*", truth="truth", options=("graph: table  # or entity, where a file could be either",)
    ),
    estimate_caveat="Estimates cover probe classes 0 to 2.",
    folders=True,
    conflict=pairing.conflict_of_queries,
    bundle_keys=folders.bundle_keys,
    doubts=stored_trees.doubts,
    restate=probes.restate,
    examples=probes.examples,
    context=lambda wanted, systems: [probes.question(item) for _, item in wanted],
    questions=probe_questions.questions,
    headings={"queries": "Page"},
)
