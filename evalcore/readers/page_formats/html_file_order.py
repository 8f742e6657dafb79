"""HTML as the file has it: rows stay in its order, spans cross row groups, and no attribute or style hides anything."""

from evalcore.readers import html, markup
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.page_formats import PageFormat
from evalcore.readers.page_formats.html import content_of
from evalcore.readers.source import Source


def read_layout(source: Source) -> list[Page]:
    return html.read_layout(read_html(source))


def read_tables(source: Source) -> list[list[Cell]]:
    return html.read_tables(source, read_html(source), has_row_groups=False)


def read_html(source: Source) -> markup.Element:
    return markup.parse_html(source, content_of(source))


FORMAT = PageFormat(
    name="html-file-order", read_layout=read_layout, read_tables=read_tables, read_html=read_html, default_graph="table"
)
