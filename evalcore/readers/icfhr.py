"""The keyword-spotting XML of ICFHR 2014: results and truth, streamed with lxml."""

import math
from collections import Counter

import numpy as np

from evalcore import ids
from evalcore.errors import quoted
from evalcore.readers import icfhr_regular
from evalcore.readers.records import SWAPPED, Records
from evalcore.readers.source import Source

BOX = ("x", "y", "width", "height")
_KNOWN = {"document", *BOX, "Text", "Relevance"}


def is_xml(source: Source) -> bool:
    if not source.format and icfhr_regular.starts_regular(source):
        return True
    if source.format or not isinstance(source.data, str | bytes | None) or source.table_format:
        return source.format in ("icfhr", "xml")
    return source.first_character() == b"<"


def read_results(source: Source, *, tuned: bool = True) -> Records:
    """A result list. File order is the ranking, and an item is "page x y width height"."""
    _record(source, {})
    return (icfhr_regular.read(source) if tuned else None) or _stream(source, "Rel", "GTRel")


def read_truth(source: Source) -> Records:
    """Relevance judgments. Each word's `Relevance`, by default 1, is its grade."""
    _record(source, {"relevance": "Relevance"})
    return _stream(source, "GTRel", "Rel")


def _record(source: Source, more_roles: dict[str, str]) -> None:
    source.reading.read_as("icfhr")
    for role, attribute in {
        "query": "queryid",
        "item": "document",
        **dict(zip(BOX, BOX, strict=True)),
        **more_roles,
    }.items():
        source.reading.take(role, attribute)


def _stream(source: Source, wanted: str, other: str) -> Records:
    from evalcore.readers import markup

    queries: dict[str, int] = {}
    rows: list[tuple[int, str, float, int]] = []
    unknown: Counter[str] = Counter()
    first_line: dict[str, int] = {}
    current = -1
    for event, element in markup.stream_xml(source):
        tag, line = element.tag.rpartition("}")[2], element.sourceline
        if event == "end":
            current = -1 if tag == wanted else current
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
        elif tag == "word":
            if current < 0:
                raise source.error(f"a <word> stands outside any <{wanted}>", line)
            attributes = dict(element.attrib)
            for name in attributes.keys() - _KNOWN if wanted == "GTRel" else ():
                unknown[name] += 1
                first_line.setdefault(name, line)
            value = _number(source, attributes, "Relevance", line, "1") if wanted == "GTRel" else len(rows)
            rows.append((current, _item(source, attributes, line), value, line))
        elif tag == wanted:
            if not (name := element.get("queryid", "").strip()):
                raise source.error(f"<{wanted}> has no queryid", line)
            current = queries.setdefault(name, len(queries))
        elif tag == other:
            raise source.error(f"expected <{wanted}> elements, found <{other}>. {SWAPPED}", line)
        elif current >= 0 and element.get("document"):
            raise source.error(f"expected <word>, found <{tag}>", line)
    if not queries:
        raise source.error(f"expected ICFHR 2014 XML, but there is no <{wanted}> element")
    for name, count in sorted(unknown.items()):
        source.note(
            f"line {first_line[name]}: the unknown attribute {quoted(name)} is ignored ({count} in all); "
            "a word without Relevance has relevance 1"
        )
    lines = np.array([row[3] for row in rows])
    return Records(
        source,
        ids.as_ids(list(queries)),
        np.array([row[0] for row in rows], np.int32),
        ids.as_ids([row[1] for row in rows]),
        np.array([row[2] for row in rows], np.float64),
        lambda row: f"line {lines[row]}",
        "grade" if wanted == "GTRel" else "rank",
    )


def _number(source: Source, attributes: dict[str, str], name: str, line: int, default: str = "") -> float:
    text = attributes.get(name, default)
    try:
        # Tools in a locale with decimal commas write them into the XML.
        number = float(text.replace(",", ".") if name == "Relevance" else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        shown = quoted(text) if name in attributes else "no such attribute"
        raise source.error(f"expected a number as the word's {name}, found {shown}", line)
    return number


def _item(source: Source, attributes: dict[str, str], line: int) -> str:
    if not (page := attributes.get("document", "").strip()):
        raise source.error("the <word> has no document", line)
    x, y, width, height = (_number(source, attributes, name, line) + 0.0 for name in BOX)
    if width < 0 or height < 0:
        raise source.error("the word's width or height is negative", line)
    return f"{page} {x:.15g} {y:.15g} {width:.15g} {height:.15g}"
