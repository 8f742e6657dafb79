"""GitHub Flavored Markdown, with the HTML that it may hold, as it is shown."""

import re
from functools import cache
from typing import Any

from evalcore.readers import grids, html, markup
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Page
from evalcore.readers.markup import Element
from evalcore.readers.page_formats import PageFormat
from evalcore.readers.source import Source, format_ending

HTML_TABLE = re.compile(rb"<table[\s>](?:(?!<table).){0,5000}?<t[dh][\s>]", re.I | re.S)
_DELIMITER_ROW = re.compile(rb"^(?=.*\|)(?=.*-)[ \t|:-]+$", re.M)
# Language models wrap what they write in these. One that was cut off lacks the closing fence.
_FENCE = re.compile(r"^```(?:html|markdown|md)[ \t]*\n(.*?)(?:^```|```\s*\Z|\Z)", re.M | re.S | re.I)
_BARE_FENCE = re.compile(r"\s*```(?:text|txt|plaintext)?[ \t]*\n((?:(?!```).)*)```\s*", re.S)
_ANY_FENCE = re.compile(rb"\s*```\w*[ \t]*\n((?:(?!```).)*)(?:```\s*)?", re.S)
# Tables as Pandoc and `tabulate` draw them, and rows of cells that lack GitHub's row of hyphens.
_GRID_BORDER = re.compile(r"^ ?\+(?:[-=:]{3,}\+){2,}[ \t]*$", re.M)
_ROWS_WITH_PIPES = re.compile(r"(?:^ ?\|[^|\n]*\|.*\|[ \t]*(?:\n|\Z)){2}", re.M)
# What marker puts before each page: its number in braces, and 48 hyphens.
_PAGE_BREAK = re.compile(r"^\{\d+\}-{48}$", re.M)
_FRONT_MATTER = re.compile(r"\A---[ \t]*\n[\w-]+:(?:[ \t].*)?\n(?:(?:[\w-]+:|[ \t]|- ).*\n)*---[ \t]*(?:\n|\Z)")
# GFM's "Disallowed Raw HTML": each of these would take all that follows for its content, so it is shown as typed.
_DISALLOWED = "title|textarea|style|xmp|iframe|noembed|noframes|script|plaintext"
_DISALLOWED_TAG = re.compile(rf"<(?=/?(?:{_DISALLOWED})(?![\w-]))", re.I)
_CLOSED_OR_DISALLOWED = re.compile(rf"<(title|style|script)\b.*?</\1\s*>|{_DISALLOWED_TAG.pattern}", re.I | re.S)
_TABLE_TAG = re.compile(r"<(?=/?(?:table|thead|tbody|tfoot|tr|td|th|caption|html|body)(?![\w-]))", re.I)
# markdown-it drops what is nested deeper than this, and by default stops at ten levels of lists.
_DEEPEST = 100
# markdown-it ends a table at the row where it has filled in more cells than this.
_MOST_MISSING_CELLS = 65_536


def has_pipe_table(source: Source) -> bool:
    return b"|" in source.content and bool(_DELIMITER_ROW.search(source.content))


def without_fences(text: str) -> str:
    return _FENCE.sub(r"\1", text)


def inside_fence(source: Source) -> Source | None:
    """What a code fence holds, if one stands around all of the content."""
    if not isinstance(source.data, str | bytes | None) or source.first_character() != b"`":
        return None
    fenced = _ANY_FENCE.fullmatch(source.content)
    return source.with_content(fenced[1]) if fenced else None


def read_layout(source: Source) -> list[Page]:
    return html.read_layout(_rendered(source, source.text().decode()))


def read_tables(source: Source) -> list[list[Cell]]:
    return html.read_tables(source, read_html(source))


def read_html(source: Source) -> Element:
    """The page as it is searched for tables."""
    text = source.text().decode()
    if "\\begin{tabular" in text:
        source.note("its LaTeX tables are not read")
    fenced = _BARE_FENCE.fullmatch(text)
    root = _rendered(source, fenced[1] if fenced else text)
    if "|" in text:
        outside_tables = html.visible_text(root, "\n", skip=frozenset(["table"]))
        if _GRID_BORDER.search(outside_tables) or _ROWS_WITH_PIPES.search(outside_tables):
            source.note(
                "some rows with bars are not read as a table, which needs a row such as |---|---| below its header"
            )
    return root


@cache
def _parser() -> Any:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"breaks": True, "maxNesting": _DEEPEST})
    # Indented HTML tables would otherwise be taken for code.
    return parser.enable(["table", "strikethrough"]).disable("code")


def _rendered(source: Source, text: str) -> Element:
    n_missing = missing_cells(source)
    grids.check_places(source, sum(n_missing))
    if max(n_missing, default=0) > _MOST_MISSING_CELLS:
        source.note(f"a table ends at the row where its short rows lack over {_MOST_MISSING_CELLS:,} cells in all")
    parser = _parser()
    tokens = parser.parse(_PAGE_BREAK.sub("", _FRONT_MATTER.sub("", without_fences(text))))
    number = ""
    for previous, token in zip([None, *tokens], tokens, strict=False):
        if token.level >= _DEEPEST - 1:
            raise source.error(f"its lists or quotations are nested over {_DEEPEST // 2} levels deep")
        if token.type == "html_block":
            token.content = _CLOSED_OR_DISALLOWED.sub(lambda tag: tag[0] if tag[1] else "&lt;", token.content)
        elif token.type == "list_item_open" and token.info:
            number += f"{token.info}{token.markup} "
        elif token.type == "inline":
            _escape_tags(token, is_in_cell=previous is not None and previous.tag in ("td", "th"))
            if number:
                # Unlike a bullet, an item's number is text that was printed.
                token.children.insert(0, token.copy(type="text", content=number, children=None))
                number = ""
    return html.parse(source, parser.renderer.render(tokens, parser.options, {}).encode())


def missing_cells(source: Source) -> list[int]:
    """For each pipe table, about how many empty cells the parser will add to rows that are shorter than the header."""
    n_missing = []
    for block in source.content.split(b"\n\n"):
        if b"|" in block and (width := max((row.count(b"|") for row in _DELIMITER_ROW.findall(block)), default=0)):
            n_missing.append(max(0, width * block.count(b"\n") - block.count(b"|")))
    return n_missing


def _escape_tags(inline: Any, *, is_in_cell: bool) -> None:
    """Keep the tags that a text only mentions from swallowing the rest, or from ending their table."""
    mentions_table_tags = is_in_cell and not HTML_TABLE.search(inline.content.encode())
    for token in inline.children:
        if token.type == "html_inline":
            token.content = _DISALLOWED_TAG.sub("&lt;", token.content)
            if mentions_table_tags:
                token.content = _TABLE_TAG.sub("&lt;", token.content)


def _resembles(source: Source) -> bool:
    """A `.txt` file says that it is text, so only a fence around all of it says otherwise."""
    if source.first_character() == b"`":
        text = source.content.decode().lstrip()
        if _FENCE.match(text) or _BARE_FENCE.fullmatch(text):
            return True
    if source.data is None and format_ending(source.name) == ".txt":
        return False
    return has_pipe_table(source) or (not markup.root_name(source) and bool(HTML_TABLE.search(source.content)))


FORMAT = PageFormat(
    name="markdown",
    endings=(".md", ".markdown", ".mmd"),
    resembles=_resembles,
    read_layout=read_layout,
    read_tables=read_tables,
    read_html=read_html,
    default_graph="table",
)
