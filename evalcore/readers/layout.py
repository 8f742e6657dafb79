"""A page's text in reading order, as zones of lines of words, whichever format it came in."""

import re
import unicodedata
from dataclasses import dataclass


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
    text, words = normalise(text), [word for word in map(normalise, words or []) if word]
    return [Line(text or " ".join(words), words or text.split())] if text or words else []


def lines_of(text: str) -> list[Line]:
    return [line for part in text.splitlines() for line in line_of(part)]


def plain_pages(text: str) -> list[Page]:
    """Plain text, in which a blank line ends a zone."""
    return [[Zone(lines) for part in re.split(r"\n\s*\n", text) if (lines := lines_of(part))]]


def text_of(pages: list[Page]) -> str:
    return " ".join(line.text for page in pages for zone in page for line in zone.lines)
