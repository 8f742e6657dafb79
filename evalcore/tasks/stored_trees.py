"""The tables' trees, which the task structure keeps in `Items.side` if a measure needs them.

`side` has rows for the cells of each page. The first of a page's rows holds its trees, as JSON.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import distinct
from evalcore.readers import html, table_trees
from evalcore.readers.grids import Cell
from evalcore.readers.page_formats import PageFormat
from evalcore.readers.source import Source
from evalcore.readers.table_trees import Tree
from evalcore.settings import Extra
from evalcore.tasks.items import Items
from evalcore.tasks.normalization import Normalizer

#: A page's trees, by the column of `side` that holds them: "tables" as they are shown, and "markup" as in their HTML.
PageTrees = dict[Extra, list[Tree]]
_PAGES_SAMPLED = 200
# Each table is compared with each of the other side's, and a pair costs this many nodes' time however small it is.
_LEAST_NODES_OF_A_TABLE = 50


def page_trees(source: Source, its_format: PageFormat, tables: Sequence[Sequence[Cell]]) -> PageTrees:
    trees: PageTrees = {}
    for extra in source.settings.extras:
        if extra == "markup" and tables and its_format.read_html:
            # Reading `tables` has given the warnings.
            quiet = replace(source, notes=[]).with_content(source.content)
            trees[extra] = table_trees.as_marked_up(its_format.read_html(quiet))
        else:
            trees[extra] = table_trees.as_shown(tables)
        n_nodes = sum(map(len, trees[extra]))
        if n_nodes > source.limits.table_nodes:
            cause = f"its tables have {n_nodes:,} cells and rows, and TEDS takes at most {source.limits.table_nodes:,}"
            raise source.over_limit(cause, "table_nodes")
        most_tables = max(1, source.limits.table_nodes // _LEAST_NODES_OF_A_TABLE)
        if len(trees[extra]) > most_tables:
            cause = f"it has {len(trees[extra]):,} tables, and TEDS pairs at most {most_tables:,} on a page"
            raise source.over_limit(cause, "table_nodes")
    return trees


def with_trees(items: Items, by_page: Mapping[str, PageTrees], source: Source) -> Items:
    side = items.side
    assert side is not None
    normalizer = Normalizer.of(source.settings)
    pages, page_of_row = ids.encode(ids.as_ids(side["query"]))
    first_rows = distinct(page_of_row)[0].tolist()
    for extra in source.settings.extras:
        column: list[str | None] = [None] * len(side)
        for page, row in zip(pages.to_pylist(), first_rows, strict=True):
            trees = by_page[page].get(extra, [])
            if normalizer:
                trees = [replace(tree, contents=list(map(normalizer, tree.contents))) for tree in trees]
            column[row] = json.dumps(list(map(vars, trees)), ensure_ascii=False)
        side = side.append_column(extra, pa.array(column, pa.large_string()))
    return replace(items, side=side)


def trees_of(items: Items, extra: Extra, n_pages: int | None = None) -> dict[str, list[Tree]]:
    """The trees of each page that has a table, or of the first few."""
    assert items.side is not None
    rows = items.side.select(["query", extra]).filter(pc.is_valid(items.side[extra]))[:n_pages]
    return {row["query"]: [Tree(**tree) for tree in json.loads(row[extra])] for row in rows.to_pylist()}


def doubts(items: Items, other: Items, other_name: str) -> Iterator[str]:
    """A CSV file cannot say what is a header or bold, and a Markdown table cannot leave its header unsaid."""
    if items.side is None or "markup" not in items.side.column_names:
        return
    marks, other_marks = _kinds_of_markup(items), _kinds_of_markup(other)
    if marks is not None and other_marks is not None and marks != other_marks:
        yield (
            f"of it and {other_name}, only one has {' or '.join(sorted(marks ^ other_marks))}. TEDS counts those as "
            "errors, and TEDS(markup=False) compares the tables as they are shown"
        )


def _kinds_of_markup(items: Items) -> set[str] | None:
    """None if there is no table."""
    trees = [tree for page in trees_of(items, "markup", _PAGES_SAMPLED).values() for tree in page]
    kinds = {f"<{label}>" for tree in trees for label in tree.labels if label in html.ROW_GROUPS}
    if any(tree.n_inline for tree in trees):
        kinds.add("tags within cells")
    return kinds if trees else None
