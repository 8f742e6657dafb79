"""A simple entity extractor, for text that an OCR engine has read."""

import re

_PATTERN = re.compile(
    r"(?P<date>\b\d{1,2} [A-Z]\w+ \d{4}\b)"
    r"|\b[Tt]he (?P<ship>[A-Z]\w+ [A-Z]\w+)"
    r"|\b(?:in|from|left|outside) (?P<place>[A-Z]\w+)"
)


def entities(text: str) -> list[tuple[str, str]]:
    """Dates by their form, ships as two capitalised words after "the", and places by the word before them."""
    found = _PATTERN.finditer(" ".join(text.split()))
    return [(match[str(match.lastgroup)], str(match.lastgroup)) for match in found]


def as_table(found: list[tuple[str, str]]) -> str:
    return "text\ttype\n" + "".join(f"{text}\t{kind}\n" for text, kind in found)
