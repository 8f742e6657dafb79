"""ALTO, versions 1 to 4. A TextBlock is a zone, and words stand as printed, hyphens included."""

from evalcore.readers.layout import Line, Page, Zone, line_of
from evalcore.readers.markup import Element, local_name


def read_pages(root: Element) -> list[Page]:
    return [_page(page) for page in list(root.iter("{*}Page")) or [root]]


def _page(page: Element) -> Page:
    blocks = (
        [line for element in block.iter("{*}TextLine") for line in _line(element)]
        for block in page.iter("{*}TextBlock")
    )
    return [Zone(lines) for lines in blocks if lines]


def _line(element: Element) -> list[Line]:
    words: list[str] = []
    for child in element:
        content = child.get("CONTENT", "")
        if local_name(child) == "String":
            words.append(content)
        elif local_name(child) == "HYP" and words and not words[-1].endswith(("-", "¬", "⸗")):
            # Some engines write the hyphen's code point as a number.
            words[-1] += {"45": "-", "172": "¬", "173": "-", "175": "-"}.get(content, content)
    return line_of(words=words)
