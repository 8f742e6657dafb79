"""Graph probes (Lopresti and Wilfong, 2001), for all pages of a system at once.

Classes 0 to 2 are items, such as "0|Word#3", "1|Word|lamp#1" and "2|in 2, out 1#7": the class, what is asked
for, and its occurrence. Class 3 probes are look-ups, so they need the tables' cells.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Ints, distinct, equal_pairs, find, pair_codes, positions, stable_order
from evalcore.ids import Ids
from evalcore.readers.graphs import Graph
from evalcore.tasks.items import Items


def probe_items(graphs: dict[str, Graph]) -> Items:
    """The probes of each page. `side` lists each cell with each row and column that contain it."""
    sizes = np.array([len(graph.label) for graph in graphs.values()])
    page, offsets = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    labels, label = ids.encode_sorted(ids.concat(graph.label for graph in graphs.values()))
    content = ids.concat(graph.content for graph in graphs.values())
    tail = np.concatenate([graph.tail + at for graph, at in zip(graphs.values(), offsets, strict=True)])
    head = np.concatenate([graph.head + at for graph, at in zip(graphs.values(), offsets, strict=True)])
    into, out = np.bincount(head, minlength=len(page)), np.bincount(tail, minlength=len(page))
    filled = np.flatnonzero(ids.mask(pc.not_equal(content, "")))

    # Each distinct probe is spelled once, and nodes refer to it by number.
    by_content, content_code = distinct(pair_codes(label[filled], ids.encode(content.take(filled))[1]))
    by_degree, degree_code = distinct(pair_codes(into, out))
    escaped = pc.replace_substring_regex(labels, r"([|\\])", r"\\\1")
    asked = [
        escaped,
        ids.join("|", escaped.take(label[filled[by_content]]), content.take(filled[by_content])),
        ids.as_ids([f"in {into[node]}, out {out[node]}" for node in by_degree]),
    ]
    spelled = ids.concat(ids.join("|", np.full(len(one), n), one) for n, one in enumerate(asked))
    probe = np.concatenate([label, content_code + len(labels), degree_code + len(labels) + len(by_content)])
    query = np.concatenate([page, page[filled], page])
    codes = pair_codes(query, probe)
    order = stable_order(codes)
    item = ids.join("#", spelled.take(probe[order]), positions(codes[order]))

    def is_a(name: str) -> Bools:
        return ids.mask(pc.equal(labels, name))[label]

    queries, query = ids.as_ids(list(graphs)), query[order]
    in_row, in_column = (np.flatnonzero(is_a(name)[tail] & is_a("Cell")[head]) for name in ("Row", "Column"))
    a, b = equal_pairs(head[in_row], head[in_column])
    a, b = in_row[a], in_column[b]
    by_cell = stable_order(head[a])
    a, b = a[by_cell], b[by_cell]
    cells = {"cell": head[a], "row": tail[a], "column": tail[b], "content": content.take(head[a])}
    side = pa.table({"query": queries.take(page[head[a]]), **cells})
    return Items(queries, query, item, positions(query), np.full(len(query), np.nan), side=side)


def probe_class(item: Ids) -> Ints:
    if len(item) == 0:
        return np.zeros(0, np.int64)
    offsets = np.frombuffer(item.buffers()[1], np.int64)[item.offset : item.offset + len(item)]
    return np.frombuffer(item.buffers()[2], np.uint8)[offsets] - ord("0")


def question(item: str) -> str:
    """A probe in words.

    >>> question("1|Word|lamp#2")
    'Has the true graph at least 2 nodes with label|content Word|lamp?'
    """
    asked, _, count = item[2:].rpartition("#")
    what = ("label", "label|content", "degrees")[int(item[0])]
    return f"Has the true graph at least {count} node{'s' * (count != '1')} with {what} {asked}?"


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
    """One system's cells, with `text` numbering (page, content) alike in both graphs."""

    cells: pa.Table
    text: Ints

    def __getitem__(self, name: str) -> Ints:
        return np.asarray(self.cells[name].to_numpy())

    def owners(self, line: str, n: int) -> Ints:
        """For each text, the one row or column that it stands in; -1 if none or several."""
        low, high = np.full(n, np.iinfo(np.int64).max), np.full(n, -1)
        np.minimum.at(low, self.text, self[line])
        np.maximum.at(high, self.text, self[line])
        return np.where(low == high, high, -1)

    def keys(self, line: str, n: int) -> Ints:
        """For each place, the first place in its row or column whose content stands in no other; or -1."""
        unique = np.flatnonzero(
            (self.owners(line, n)[self.text] >= 0) & ids.mask(pc.not_equal(self.cells["content"], ""))
        )
        first = unique[distinct(self[line][unique])[0]]
        key = np.full(int(self[line].max(initial=0)) + 1, -1)
        key[self[line][first]] = first
        return key[self[line]]


def look_ups(one: Items, other: Items) -> tuple[LookUps, LookUps]:
    """The class 3 probes of each graph, put to the other."""
    assert one.side is not None and other.side is not None
    page, content = (ids.encode(ids.concat([one.side[name], other.side[name]]))[1] for name in ("query", "content"))
    first, text = distinct(pair_codes(page, content))
    grids = _Grid(one.side, text[: len(one.side)]), _Grid(other.side, text[len(one.side) :])
    return _ask(grids[0], grids[1], len(first)), _ask(grids[1], grids[0], len(first))


def _ask(asking: _Grid, answering: _Grid, n: int) -> LookUps:
    row_key, column_key = asking.keys("row", n), asking.keys("column", n)
    keyed = np.flatnonzero((row_key >= 0) & (column_key >= 0))
    # A cell that spans several places asks once.
    probe = keyed[distinct(asking["cell"][keyed])[0]]
    row = answering.owners("row", n)[asking.text[row_key[probe]]]
    column = answering.owners("column", n)[asking.text[column_key[probe]]]
    rows, columns = (
        np.concatenate([answering["row"], row]) + 1,
        np.concatenate([answering["column"], column]) + 1,
    )
    places = pair_codes(distinct(pair_codes(rows, columns))[1], np.concatenate([answering.text, asking.text[probe]]))
    held, wanted = places[: len(answering.text)], places[len(answering.text) :]
    order = stable_order(held)
    at = find(held[order], wanted)
    found = np.flatnonzero(at >= 0)
    agreed = np.zeros(len(probe), bool)
    # A cell answers once.
    agreed[found[distinct(answering["cell"][order[at[found]]])[0]]] = True
    content = ids.as_ids(asking.cells["content"])
    query = ids.as_ids(asking.cells["query"]).take(probe)
    return LookUps(query, content.take(row_key[probe]), content.take(column_key[probe]), content.take(probe), agreed)
