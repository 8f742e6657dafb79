"""hOCR. The innermost paragraph or area around a line is its zone."""

from collections.abc import Iterator

from evalcore.readers.html import BLOCKS, HIDDEN, visible_text
from evalcore.readers.layout import Line, Page, Zone, line_of, lines_of
from evalcore.readers.markup import Element

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
_ZONES = {"ocr_par", "ocr_carea", "ocr_column", "ocrx_block", "ocr_block"}
_WORDS = {"ocrx_word", "ocr_word"}
_CONTAINERS = _LINES | _ZONES


def read_pages(root: Element) -> list[Page]:
    pages = [element for element in root.iter() if "ocr_page" in _classes(element)]
    return [_page(page) for page in pages or [root]]


def _classes(element: Element) -> set[str]:
    return set(element.get("class", "").split())


def _page(page: Element) -> Page:
    zones: list[Zone] = []
    last = None
    for zone, line in _lines(page, page):
        if zone is not last:
            zones.append(Zone([], marked=zone is not page))
            last = zone
        zones[-1].lines.append(line)
    return zones


def _lines(element: Element, zone: Element) -> Iterator[tuple[Element, Line]]:
    """Each line at or below an element, with its zone."""
    classes = _classes(element)
    zone = element if classes & _ZONES else zone
    nests = any(_classes(inner) & _CONTAINERS for inner in element.iterdescendants())
    if not nests and (classes & _LINES or element.find(".//*") is None or element.tag in BLOCKS):
        words = [_word(word) for word in _outermost_words(element)]
        text = visible_text(element, breaks="\n")
        if words and "".join("".join(words).split()) == "".join(text.split()):
            found = line_of(words=words)
        else:
            found = line_of(text) if classes & _LINES else lines_of(text)
        yield from ((zone, line) for line in found)
        return
    yield from ((zone, line) for line in line_of(element.text or ""))
    for child in element:
        if child.tag not in HIDDEN and "ocr_page" not in _classes(child):
            yield from _lines(child, zone)
        yield from ((zone, line) for line in line_of(child.tail or ""))


def _outermost_words(element: Element) -> Iterator[Element]:
    for child in element:
        if _classes(child) & _WORDS:
            yield child
        else:
            yield from _outermost_words(child)


def _word(word: Element) -> str:
    text = visible_text(word)
    # Tesseract puts each character box on a line of its own.
    return "".join(text.split()) if any("ocrx_cinfo" in _classes(child) for child in word) else text
