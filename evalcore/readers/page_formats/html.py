"""HTML, as a whole document or a fragment."""

import re

from evalcore.readers import html, markup
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.page_formats import PageFormat, markdown
from evalcore.readers.source import Source

_FIRST_ELEMENTS = html.BLOCKS | {"head", "meta", "title", "style"}
_BLOCK_NAMES = "|".join(sorted(html.BLOCKS)).encode()
# One tag proves nothing: a recogniser may well misread "(p)" as "<p>".
_MORE_THAN_A_TAG = re.compile(rb"</(?:%b)\s*>|<t[dh][\s>]|<body[\s>]|<!doctype html" % _BLOCK_NAMES, re.I)


def read_layout(source: Source) -> list[Page]:
    return html.read_layout(read_html(source))


def read_tables(source: Source) -> list[list[Cell]]:
    return html.read_tables(source, read_html(source))


def read_html(source: Source) -> markup.Element:
    return html.parse(source, content_of(source))


def content_of(source: Source) -> bytes:
    """The HTML to parse."""
    html.note_truncation(source)
    content = markdown.without_fences(source.text().decode()).encode()
    if markup.root_name(source).lower() in (*html.ROW_GROUPS, "tr", "td", "th"):
        # Table recognisers often give only what is inside <table>.
        content = b"<table>" + content
    return content


def _resembles(source: Source) -> bool:
    root = markup.root_name(source).lower()
    if not root or markdown.has_pipe_table(source):
        return False
    if root == "html":
        return True
    if root in _FIRST_ELEMENTS:
        return bool(_MORE_THAN_A_TAG.search(source.content))
    # TEI and DocBook have a <table> too, but none with such cells.
    return bool(markdown.HTML_TABLE.search(source.content))


FORMAT = PageFormat(
    name="html",
    endings=(".html", ".htm", ".xhtml"),
    resembles=_resembles,
    read_layout=read_layout,
    read_tables=read_tables,
    read_html=read_html,
    default_graph="table",
)
