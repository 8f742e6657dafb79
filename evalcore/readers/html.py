"""HTML: the text that a browser would show, and tables with their spans.

Source: the HTML Living Standard, under "Rendering" and "Forming a table".
"""

import re
from collections.abc import Iterator

from lxml import etree

from evalcore.readers import grids, layout, markup
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.markup import Element
from evalcore.readers.source import Source

#: The elements that the standard's style sheet does not display inline.
BLOCKS = frozenset(
    (
        *("html", "body", "address", "blockquote", "center", "dialog", "div", "figure", "figcaption", "footer", "form"),
        *("header", "hr", "legend", "listing", "main", "p", "plaintext", "pre", "search", "xmp", "article", "aside"),
        *("h1", "h2", "h3", "h4", "h5", "h6", "hgroup", "nav", "section", "dir", "dd", "dl", "dt", "menu", "ol", "ul"),
        *("li", "table", "caption", "thead", "tbody", "tfoot", "tr", "td", "th", "fieldset", "details", "summary"),
        *("optgroup", "option"),
    )
)
#: The elements whose content is not shown.
HIDDEN = frozenset(
    (
        *("head", "script", "style", "title", "template", "datalist", "noembed", "noframes", "noscript", "rp"),
        *("iframe", "annotation", "annotation-xml", "desc"),
    )
)
ROW_GROUPS = ("thead", "tbody", "tfoot")
CELLS = ("td", "th")
_NO_PART_OF_A_CELL = frozenset(("table", "tr", *CELLS))
_PREFORMATTED = ("pre", "listing", "plaintext", "xmp", "textarea")
_HIDING_STYLE = re.compile(r"(?:^|;)\s*(?:display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse))\b", re.I)
_SPAN = re.compile(r"\s*\+?0*([0-9]{1,9})")
# The standard's own ceiling on colspan.
_WIDEST = 1000


def parse(source: Source, content: bytes | None = None) -> Element:
    """The tree as it is shown: without what is hidden, and with each table's head first and its foot last."""
    root = markup.parse_html(source, content)
    for element in root.xpath("descendant::*[@hidden or @style or self::dialog[not(@open)]]"):
        is_closed_dialog = element.tag == "dialog" and element.get("open") is None
        if element.get("hidden") is not None or is_closed_dialog or _HIDING_STYLE.search(element.get("style", "")):
            element.tag = "template"
    etree.strip_elements(root, *HIDDEN, with_tail=False)
    for table in list(root.iter("table")):
        # CSS moves only the first of each.
        if (head := table.find("thead")) is not None:
            table.insert(0 if table[0].tag != "caption" else 1, head)
        if (foot := table.find("tfoot")) is not None:
            table.append(foot)
    return root


def note_truncation(source: Source) -> None:
    """An HTML parser reads any start of a file without complaint."""
    content = source.content.lower()
    if content.rfind(b"<") > content.rfind(b">") and content.startswith(b"<?xml"):
        raise source.error("the file is truncated: it ends inside a tag", content.count(b"\n") + 1)
    if content.rfind(b"<html") > content.rfind(b"</html"):
        source.note("it has no closing </html>, so it may be truncated")


def visible_text(
    element: Element, breaks: str = " ", skip: frozenset[str] = frozenset(), *, is_preformatted: bool = False
) -> str:
    """An element's text, with `breaks` for each line break and twice around each block."""
    is_preformatted = is_preformatted or element.tag in _PREFORMATTED
    newline = breaks if is_preformatted else " "
    parts = [(element.text or "").replace("\n", newline)]
    for child in element:
        if child.tag == "br":
            parts.append(breaks)
        gap = breaks * 2 if child.tag in BLOCKS else ""
        parts.append(gap)
        if isinstance(child.tag, str) and child.tag not in HIDDEN and child.tag not in skip:
            parts.append(visible_text(child, breaks, skip, is_preformatted=is_preformatted))
        parts.append(gap)
        parts.append((child.tail or "").replace("\n", newline))
    return "".join(parts)


def read_layout(root: Element) -> list[Page]:
    """A zone for each block."""
    return layout.plain_pages(visible_text(root, "\n"))


def read_tables(source: Source, root: Element, *, has_row_groups: bool = True) -> list[list[Cell]]:
    """Each table's cells. A nested table is a table of its own, and no part of its cell's content."""
    tables = []
    n_spanned = 0
    for table in root.iter("table"):
        groups = _row_groups(table)
        if not has_row_groups:
            groups = [[row for rows in groups for row in rows]]
        tables.append(_cells(source, groups, n_spanned))
        n_spanned += grids.spanned_places(tables[-1])
    return tables


def descendants(parent: Element, tags: tuple[str, ...], stop: tuple[str, ...]) -> Iterator[Element]:
    for child in parent:
        if child.tag in tags:
            yield child
        if child.tag not in stop:
            yield from descendants(child, tags, stop)


def _row_groups(table: Element) -> list[list[Element]]:
    """The rows of each group. Rows that stand in none form one, and so do cells that stand in no row."""
    groups: list[list[Element]] = []
    last_group = None
    for element in (table, *descendants(table, ("tr", *ROW_GROUPS), stop=("table",))):
        if element.tag == "tr" or any(child.tag in CELLS for child in element):
            group = next(element.iterancestors("table", *ROW_GROUPS)) if element.tag == "tr" else element
            if group is not last_group:
                groups.append([])
                last_group = group
            groups[-1].append(element)
    return groups


def span(cell: Element, name: str) -> int:
    digits = _SPAN.match(cell.get(name, ""))
    return int(digits[1]) if digits else 1


def _cells(source: Source, groups: list[list[Element]], n_spanned: int) -> list[Cell]:
    """A cell spans no further than its row group, and with `rowspan="0"` just so far."""
    cells = []
    group_start = 0
    for rows in groups:
        group_end = group_start + len(rows)
        taken_until: dict[int, int] = {}
        for row, row_element in enumerate(rows, group_start):
            column = 0
            for cell in descendants(row_element, CELLS, stop=("table", "tr", *ROW_GROUPS)):
                while taken_until.get(column, 0) > row:
                    column += 1
                height = min(span(cell, "rowspan") or len(rows), group_end - row)
                width = min(max(span(cell, "colspan"), 1), _WIDEST)
                n_spanned += height * width - 1
                grids.check_places(source, n_spanned, cell.sourceline)
                cells.append(Cell(row, column, height, width, visible_text(cell, skip=_NO_PART_OF_A_CELL)))
                if height > 1:
                    taken_until.update(dict.fromkeys(range(column, column + width), row + height))
                column += width
        group_start = group_end
    return cells
