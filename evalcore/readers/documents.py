"""One page in any format: tell which it is, and read its text or its tables."""

import re

from evalcore.readers import alto, delimited, hocr, html, jsons, layout, markup, page_xml
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.source import ZIP, Source, format_ending

_ROOTS = {"pcgts": "page", "alto": "alto", "graphml": "graphml"}
_ENDINGS = {
    ".md": "markdown",
    ".markdown": "markdown",
    ".csv": "csv",
    ".tsv": "tsv",
    ".html": "html",
    ".htm": "html",
}
_HTML_ROOTS = ("html", "head", "body", "table", "thead", "tbody", "tr", "p", "div")
# Language models wrap the tables that they write in these.
_FENCE = re.compile(r"^```(?:html|markdown|md)[ \t]*\n(.*?)^```", re.M | re.S)
_HOCR = re.compile(rb"""class\s*=\s*["']?[^"'<>]{0,80}\bocrx?_""")
_PIPE_RULE = re.compile(rb"^(?=.*\|)(?=.*-)[ \t|:-]+$", re.M)


def format_of(source: Source) -> str:
    """One of page, alto, hocr, html, markdown, csv, tsv, xlsx, json, graphml and text."""
    if source.format and source.format != "xml":
        return source.format
    if not isinstance(source.data, str | bytes | None):
        return "json"
    if source.content.startswith(ZIP):
        return "xlsx"
    root, ending = markup.root_name(source).lower(), format_ending(source.name)
    if root in _ROOTS:
        return _ROOTS[root]
    if root and _HOCR.search(source.content):
        return "hocr"
    if ending in _ENDINGS:
        return _ENDINGS[ending]
    if root and not _PIPE_RULE.search(source.content) and (root in _HTML_ROOTS or b"<table" in source.content.lower()):
        return "html"
    if source.first_character() and (ending in (".xml", ".alto", ".page") or source.content.startswith(b"<?xml")):
        markup.parse_xml(source)
        raise source.error(f"expected PAGE, ALTO, hOCR or GraphML, found <{root}>", 1)
    if ending == ".json" or (ending != ".txt" and jsons.is_json(source) and b'"nodes"' in source.content):
        return "json"
    return "text"


def read_layout(source: Source, kind: str) -> list[Page]:
    """The page's zones, lines and words. An empty file is an empty page."""
    if kind in ("json", "graphml"):
        raise source.error(f"expected a page of text, found {kind}")
    if kind not in ("page", "alto", "hocr", "html") or not source.first_character():
        return layout.plain_pages(source.text().decode())
    if kind == "page":
        return page_xml.read_pages(source, markup.parse_xml(source))
    if kind == "alto":
        return alto.read_pages(markup.parse_xml(source))
    _check_ending(source)
    root = markup.parse_html(source)
    return hocr.read_pages(root) if kind == "hocr" else layout.plain_pages(html.visible_text(root, "\n"))


def read_text(source: Source) -> str:
    """The page's normalised text, in reading order."""
    kind = format_of(source)
    if kind == "text":
        return layout.normalise(source.text().decode())
    return layout.text_of(read_layout(source, kind))


def read_tables(source: Source, kind: str) -> list[list[Cell]]:
    """The page's tables: none, one or several."""
    if not source.first_character():
        return []
    if kind == "alto":
        raise source.error("ALTO does not mark table cells, so it cannot give `graph: table`")
    if kind == "page":
        return page_xml.read_tables(source, markup.parse_xml(source))
    if kind == "xlsx":
        from evalcore.readers.xlsx import sheets

        return [_grid([cells for _, cells in rows]) for rows in sheets(source).values()]
    if kind in ("csv", "tsv"):
        return [_grid(delimited.grid(source, "\t" if kind == "tsv" else ",;\t"))]
    if kind in ("html", "hocr"):
        _check_ending(source)
        is_fragment = markup.root_name(source).lower() in ("thead", "tbody", "tr")
        return html.read_tables(source, markup.parse_html(source, b"<table>" * is_fragment + source.content))
    from markdown_it import MarkdownIt

    # Indented HTML tables would otherwise be taken for code.
    rendered = (
        MarkdownIt("commonmark")
        .enable(["table", "strikethrough"])
        .disable("code")
        .render(_FENCE.sub(r"\1", source.text().decode()))
    )
    return html.read_tables(source, markup.parse_html(source, rendered.encode()))


def _grid(rows: list[list[str]]) -> list[Cell]:
    filled = [cells for cells in rows if "".join(cells).strip()]
    return [Cell(r, c, 1, 1, text) for r, cells in enumerate(filled) for c, text in enumerate(cells)]


def _check_ending(source: Source) -> None:
    data = source.content.lower()
    if data.rfind(b"<") > data.rfind(b">") and data.startswith(b"<?xml"):
        raise source.error("the file is truncated: it ends inside a tag", data.count(b"\n") + 1)
    if b"<html" in data and b"</html" not in data:
        source.note("it has no closing </html>, so it may be truncated")
