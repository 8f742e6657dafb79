"""XML and HTML parsers that load no external entity, touch no network and keep to the limits."""

import io
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

from lxml import etree

from evalcore.errors import InputError
from evalcore.readers.source import Source

Element: TypeAlias = Any

# libxml2 stops at this depth unless it is told to accept huge trees.
_LIBXML_DEPTH = 255
_ROOT = re.compile(rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+<(?:[\w.-]+:)?([\w.-]+)", re.S | re.I)
_SELF_CLOSED = re.compile(rb"<(title|script|style|textarea|span|div|p|a|td|th)(\s[^<>]*+)?(?:/|(?<=/))>", re.I)


def root_name(source: Source) -> str:
    """The local name of the first element, or "" if the content does not start as markup."""
    found = _ROOT.match(source.content[:200_000])
    return found[1].decode() if found else ""


def local_name(element: Element) -> str:
    """An element's name without its namespace."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _options(source: Source) -> dict[str, Any]:
    return {
        "encoding": "utf-8",
        "no_network": True,
        "remove_comments": True,
        "remove_pis": True,
        "huge_tree": source.limits.nesting > _LIBXML_DEPTH,
    }


def _too_deep(source: Source, line: int | None) -> InputError:
    return source.over_limit(f"the nesting is over {source.limits.nesting} levels deep", "nesting", line)


def _syntax_error(source: Source, error: etree.XMLSyntaxError) -> InputError:
    message = re.sub(r", line \d+, column \d+.*", "", str(error.msg), flags=re.S).strip()
    if "depth" in message and "entity" not in message.lower():
        return _too_deep(source, error.lineno)
    if "amplification" in message or "entity reference loop" in message.lower():
        return source.error("its entities expand beyond the limit, as in an entity bomb", error.lineno)
    return source.error(f"malformed or truncated XML ({message})", error.lineno)


def _checked(source: Source, root: Element) -> Element:
    level, depth = [root], 1
    while level := [child for element in level for child in element if len(child)]:
        depth += 1
        if depth >= source.limits.nesting:
            raise _too_deep(source, level[0].sourceline)
    return root


def _from_root(source: Source) -> bytes:
    """The text, with any blank lines before an XML declaration moved after it."""
    data = source.text()
    found = re.match(rb"(\s+)(<\?xml[^>]*>)", data[:4096])
    return found[2] + found[1] + data[found.end() :] if found else data


def parse_xml(source: Source) -> Element:
    source.require_content()
    parser = etree.XMLParser(resolve_entities="internal", **_options(source))
    try:
        return _checked(source, etree.fromstring(_from_root(source), parser))
    except etree.XMLSyntaxError as error:
        raise _syntax_error(source, error) from None


def stream_xml(source: Source) -> Iterator[tuple[str, Element]]:
    """Start and end events. The caller clears what it has read."""
    source.require_content()
    stream, depth = io.BytesIO(_from_root(source)), 0
    limit = source.limits.nesting
    try:
        for event, element in etree.iterparse(
            stream, ("start", "end"), resolve_entities="internal", **_options(source)
        ):
            depth += 1 if event == "start" else -1
            if depth > limit:
                raise _too_deep(source, element.sourceline)
            yield event, element
    except etree.XMLSyntaxError as error:
        raise _syntax_error(source, error) from None


def parse_html(source: Source, data: bytes | None = None) -> Element:
    """HTML, well-formed or not. XHTML's empty elements are written out first, as HTML has none."""
    data = _SELF_CLOSED.sub(_expand, source.text() if data is None else data)
    parser = etree.HTMLParser(**_options(source))
    root = etree.fromstring(re.sub(rb"^\s*<\?xml[^>]*>", b"", data, count=1) or b" ", parser)
    for entry in parser.error_log:
        # The HTML parser recovers from a limit by dropping the rest of the file.
        if "depth" in entry.message:
            raise _too_deep(source, entry.line)
        if entry.level_name == "FATAL":
            raise source.error(f"the HTML cannot be read to its end ({entry.message.strip()})", entry.line)
    return etree.Element("html") if root is None else _checked(source, root)


def _expand(found: re.Match[bytes]) -> bytes:
    return b"<%b%b></%b>" % (found[1], (found[2] or b"").removesuffix(b"/"), found[1])
