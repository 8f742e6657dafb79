"""A page's text in reading order, as zones of lines of words, whichever format it came in."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby


def normalise(text: str) -> str:
    """NFC, with each run of white space as one space and the ends trimmed."""
    return " ".join(unicodedata.normalize("NFC", text).split())


@dataclass(frozen=True)
class Line:
    """`words` are the file's own word elements where it has them, so they may split `text` otherwise."""

    text: str
    words: list[str]


@dataclass(frozen=True)
class Zone:
    """Lines that belong together. Lines that the file puts in no zone have `marked` false."""

    lines: list[Line]
    marked: bool = True


Page = list[Zone]


def line_of(text: str = "", words: list[str] | None = None) -> list[Line]:
    """A line from its text, its words or both; no line if both are blank."""
    text = normalise(text)
    words = [word for word in map(normalise, words or []) if word]
    if not text and not words:
        return []
    return [Line(text or " ".join(words), words or text.split())]


def lines_of(text: str) -> list[Line]:
    return [line for part in text.splitlines() for line in line_of(part)]


def zones_of(lines: Iterable[tuple[object, Line]]) -> Page:
    """A zone for each run of lines that name the same one. Lines that name None are in no zone."""
    runs = groupby(lines, key=lambda zone_and_line: zone_and_line[0])
    return [Zone([line for _, line in run], marked=zone is not None) for zone, run in runs]


def plain_pages(text: str) -> list[Page]:
    """Plain text, in which a blank line ends a zone."""
    return [[Zone(lines) for part in re.split(r"\n\s*\n", text) if (lines := lines_of(part))]]


def text_of(pages: list[Page], between_lines: str = " ") -> str:
    return between_lines.join(line.text for page in pages for zone in page for line in zone.lines)
