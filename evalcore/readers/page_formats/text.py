"""Plain text, which is what a file is only if nothing shows it to be something else."""

from evalcore.readers import layout, lookalikes
from evalcore.readers.grids import Cell
from evalcore.readers.page_formats import PageFormat, markdown
from evalcore.readers.source import Source


def checked_text(source: Source) -> str:
    text = source.text().decode()
    if source.format is None:
        lookalikes.refuse_other_formats(source)
        lookalikes.doubt_plain_text(source)
    return text


def read_tables(source: Source) -> list[list[Cell]]:
    """Those that it holds as Markdown or HTML."""
    if source.format is None:
        lookalikes.refuse_other_formats(source)
    return markdown.read_tables(source)


FORMAT = PageFormat(
    name="text",
    endings=(".txt", ".text"),
    read_layout=lambda source: layout.plain_pages(checked_text(source)),
    read_tables=read_tables,
    read_html=markdown.read_html,
)
