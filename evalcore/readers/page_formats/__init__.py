"""The formats of the tasks text and structure. Each is a module here that ends in its `FORMAT`.

A format gives what it can of a page: its text, its tables or its graph. A transcript gives the texts of many pages.
`evalcore.readers.documents` chooses the format, records it, and reads a blank file as an empty page.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from evalcore.readers.graphs import Graph
    from evalcore.readers.grids import Cell
    from evalcore.readers.layout import Page
    from evalcore.readers.markup import Element
    from evalcore.readers.source import Source


class Utterance(NamedTuple):
    """An entry of a transcript, which is scored as a page."""

    id: str
    text: str
    line: int


@dataclass(frozen=True)
class PageFormat:
    """Readers take `source.text()`, which is UTF-8 with LF line ends, and raise `source.error(cause, place)`."""

    #: Its value under `format:`.
    name: str
    #: The endings of its files, with the dot and in lower case. Pages pair whichever of them they have.
    endings: tuple[str, ...] = ()
    #: Whether the content proves the format, whatever the file's ending.
    recognise: Callable[["Source"], bool] | None = None
    #: Whether the content suggests the format. This is asked only if the ending says nothing, or says `.txt`.
    resembles: Callable[["Source"], bool] | None = None

    #: The text in reading order, as zones of lines of words. One file may hold several printed pages.
    read_layout: Callable[["Source"], list["Page"]] | None = None
    #: The cells of each table.
    read_tables: Callable[["Source"], list[list["Cell"]]] | None = None
    #: The HTML that those tables stand in, if the format has such.
    read_html: Callable[["Source"], "Element"] | None = None
    read_graph: Callable[["Source"], "Graph"] | None = None
    read_utterances: Callable[["Source"], list[Utterance]] | None = None
    #: What the task structure probes, where the format has both text and tables and `graph` is not set.
    default_graph: Literal["entity", "table"] = "entity"


@cache
def declared() -> dict[str, PageFormat]:
    """The formats by name."""
    modules = sorted(path.stem for folder in __path__ for path in Path(folder).glob("[a-z]*.py"))
    formats = [import_module(f"{__name__}.{module}").FORMAT for module in modules]
    return {page_format.name: page_format for page_format in formats}


def endings() -> tuple[str, ...]:
    return tuple(ending for page_format in declared().values() for ending in page_format.endings)


def text_formats() -> tuple[str, ...]:
    return tuple(name for name, each in declared().items() if each.read_layout or each.read_utterances)


def structure_formats() -> tuple[str, ...]:
    return tuple(name for name, each in declared().items() if each.read_layout or each.read_tables or each.read_graph)
