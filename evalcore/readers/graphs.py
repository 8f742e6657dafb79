"""Directed acyclic graphs, from node-link JSON or GraphML."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from evalcore.arrays import Ints
from evalcore.errors import quoted
from evalcore.ids import Ids, as_ids
from evalcore.readers import jsons, markup
from evalcore.readers.layout import normalise
from evalcore.readers.source import Source

# An id, a label and a content, or a tail and a head; each with its place in the file.
Node = tuple[str, str, str, str]
Edge = tuple[str, str, str]


@dataclass(frozen=True)
class Graph:
    """Each node's label and content ("" for none), and the nodes at the two ends of each edge."""

    label: Ids
    content: Ids
    tail: Ints
    head: Ints


def graph_of(labels: list[str], contents: list[str], edges: list[tuple[int, int]]) -> Graph:
    ends = np.array(edges, np.int64).reshape(-1, 2)
    return Graph(as_ids(labels), as_ids(contents), ends[:, 0], ends[:, 1])


def read_node_link(source: Source) -> Graph:
    value, _ = jsons.read_json(source)
    if not isinstance(value, Mapping) or not isinstance(value.get("nodes"), list):
        raise source.error("expected node-link JSON: an object with `nodes`, and `links` or `edges`")
    links = value.get("links", value.get("edges", []))
    if not isinstance(links, list):
        raise source.error("expected a list of edges under `links` or `edges`")

    def fields(entry: Any, place: str, *defaults: tuple[str, Any]) -> list[str]:
        if not isinstance(entry, Mapping):
            raise source.error(f"expected an object, found {quoted(entry)}", place)
        return [jsons.scalar(source, entry.get(key, default), place) for key, default in defaults]

    nodes, edges = [], []
    for n, node in enumerate(value["nodes"]):
        name, label, content = fields(node, f"node {n + 1}", ("id", n), ("label", ""), ("content", ""))
        nodes.append((name, label, content, f"node {n + 1}"))
    for n, link in enumerate(links, 1):
        tail, head = fields(link, f"edge {n}", ("source", ""), ("target", ""))
        edges.append((tail, head, f"edge {n}"))
    return _checked(source, nodes, edges)


def read_graphml(source: Source) -> Graph:
    root = markup.parse_xml(source)
    keys = [key for key in root.iter("{*}key") if key.get("for", "all") in ("node", "all")]
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    defaults = {names[key.get("id")]: key.findtext("{*}default", "") for key in keys}
    nodes = []
    for node in root.iter("{*}node"):
        own = {names.get(d.get("key"), d.get("key")): "".join(d.itertext()) for d in node.iterfind("{*}data")}
        data = {**defaults, **node.attrib, **own}
        nodes.append((node.get("id", ""), data.get("label", ""), data.get("content", ""), f"line {node.sourceline}"))
    edges = [(e.get("source", ""), e.get("target", ""), f"line {e.sourceline}") for e in root.iter("{*}edge")]
    return _checked(source, nodes, edges)


def _checked(source: Source, nodes: list[Node], edges: list[Edge]) -> Graph:
    number: dict[str, int] = {}
    for n, (name, label, _, place) in enumerate(nodes):
        if number.setdefault(name, n) != n:
            raise source.error(f"two nodes have the id {quoted(name)}", place)
        if not label.strip():
            raise source.error(f"node {quoted(name)} has no `label`", place)
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for tail, head, place in edges:
        for end in (tail, head):
            if end not in number:
                cause = f"a dangling edge from {quoted(tail)} to {quoted(head)}: there is no node {quoted(end)}"
                raise source.error(cause, place)
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError as error:
        path = " → ".join(quoted(name) for name in error.args[1][:12])
        raise source.error(f"the graph has a cycle: {path}") from None
    pairs = [(number[tail], number[head]) for tail, head, _ in edges]
    return graph_of([normalise(node[1]) for node in nodes], [normalise(node[2]) for node in nodes], pairs)
