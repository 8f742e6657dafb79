"""A table as the ordered tree that TEDS compares: as it is shown, or as its HTML marks it up.

The tree of the HTML is that of PubTabNet's scorer (Zhong, ShafieiBavani and Jimeno Yepes, ECCV 2020).
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from evalcore.readers import html
from evalcore.readers.grids import Cell
from evalcore.readers.layout import normalise
from evalcore.readers.markup import Element

_PARTS = (*html.ROW_GROUPS, "tr", *html.CELLS)
# A tag within a cell is one token. So each is kept as one character, from the last plane's private use area.
_FIRST_TAG_CHARACTER = 0x10FF00
_INLINE_TAGS = ("b", "i", "u", "s", "sub", "sup", "br", "p", "div", "span", "a", "code", "img", "ul", "ol", "li")
# Markdown's ** and * give the first two.
_SAME_TAGS = {"strong": "b", "em": "i", "del": "s", "strike": "s"}
_BREAKS_AT_START = re.compile(r"[\n\U0010ff00-\U0010ffff]*")


@dataclass
class Tree:
    """Nodes in postorder, so the last is the table. The lists have an entry for each."""

    #: The tag; for a cell, with the rows and the columns that it spans, as in "td 1×2".
    labels: list[str] = field(default_factory=list)
    contents: list[str] = field(default_factory=list)
    #: The nodes of each node's subtree, with itself.
    sizes: list[int] = field(default_factory=list)
    #: The elements within cells. They are no nodes, but count towards the table's size in TEDS.
    n_inline: int = 0

    def __len__(self) -> int:
        return len(self.labels)

    def add_cell(self, height: int, width: int, content: str) -> None:
        self._add(f"td {height}×{width}", content, 1)

    def add_parent(self, label: str, first: int) -> None:
        """The parent of all that has been added from the node `first` on."""
        self._add(label, "", len(self) - first + 1)

    def _add(self, label: str, content: str, size: int) -> None:
        self.labels.append(label)
        self.contents.append(content)
        self.sizes.append(size)


def as_shown(tables: Sequence[Sequence[Cell]]) -> list[Tree]:
    """Each table that has a cell, as its rows and their cells. A row that only spans reach has no child."""
    trees = []
    for cells in filter(None, tables):
        by_row = defaultdict(list)
        for cell in sorted(cells):
            by_row[cell.row].append(cell)
        tree = Tree()
        for row in sorted({row for cell in cells for row in range(cell.row, cell.row + cell.height)}):
            first = len(tree)
            for cell in by_row[row]:
                tree.add_cell(cell.height, cell.width, normalise(cell.content))
            tree.add_parent("tr", first)
        tree.add_parent("table", 0)
        trees.append(tree)
    return trees


def as_marked_up(root: Element) -> list[Tree]:
    """Each table that has a cell, with its row groups, its spans as they are written, and the tags in its cells."""
    trees = []
    for table in root.iter("table"):
        tree = Tree()
        _add_element(tree, table)
        if any(label.startswith("td") for label in tree.labels):
            trees.append(tree)
    return trees


def _add_element(tree: Tree, element: Element) -> None:
    if element.tag in html.CELLS:
        content = _without_indentation("".join(_tokens(tree, element)))
        tree.add_cell(html.span(element, "rowspan"), html.span(element, "colspan"), content)
        return
    first = len(tree)
    for child in html.descendants(element, _PARTS, stop=("table", *_PARTS)):
        _add_element(tree, child)
    tree.add_parent(element.tag, first)


def _tokens(tree: Tree, element: Element) -> Iterator[str]:
    """The text and the tags within an element, which are counted in `tree`. A nested table is a table of its own."""
    yield element.text or ""
    for child in element:
        if isinstance(child.tag, str) and child.tag not in ("table", *_PARTS):
            tree.n_inline += 1
            tag = _SAME_TAGS.get(child.tag, child.tag)
            opening = _FIRST_TAG_CHARACTER + 2 * (_INLINE_TAGS.index(tag) if tag in _INLINE_TAGS else len(_INLINE_TAGS))
            yield chr(opening)
            yield from _tokens(tree, child)
            yield chr(opening + 1)
        yield child.tail or ""


def _without_indentation(content: str) -> str:
    """PubTabNet counts every space. But white space with a line break in it only lays out the file.

    >>> _without_indentation("\\n   a\\n   b\\n  "), _without_indentation(" a")
    ('a b', ' a')
    """
    content = unicodedata.normalize("NFC", content)
    if "\n" not in content:
        return content
    content = re.sub(r"\s+", lambda gap: "\n" if "\n" in gap[0] else gap[0], content)
    for _end in ("start", "end"):
        content = _BREAKS_AT_START.sub(lambda edge: edge[0].replace("\n", ""), content, count=1)[::-1]
    return content.replace("\n", " ")
