"""PAGE XML, in any version of its namespace."""

from collections.abc import Iterator

from rapidfuzz import fuzz

from evalcore.errors import quoted
from evalcore.readers.grids import Cell
from evalcore.readers.layout import Line, Page, Zone, line_of, lines_of, text_of
from evalcore.readers.markup import Element, local_name
from evalcore.readers.source import Source

_SAME_TEXT = 80  # per cent


def read_pages(source: Source, root: Element) -> list[Page]:
    """Regions in the file's reading order, then those outside it in the order of the file."""
    return [_page(source, page) for page in root.iterfind("{*}Page")]


def read_tables(source: Source, root: Element) -> list[list[Cell]]:
    """The cells of each TableRegion, as PAGE's TableCellRole or Transkribus's TableCell places them."""
    tables = []
    for table in root.iter("{*}TableRegion"):
        cells = []
        for region in _regions(table):
            role = region.find("{*}Roles/{*}TableCellRole")
            at, names = (region, ("row", "col")) if role is None else (role, ("rowIndex", "columnIndex"))
            row, column = (_whole(source, at, name, "") for name in names)
            spans = (max(1, _whole(source, at, name, "1")) for name in ("rowSpan", "colSpan"))
            cells.append(Cell(row, column, next(spans), next(spans), text_of([list(_zones(source, region, set()))])))
        tables.append(sorted(cells))
    return tables


def _whole(source: Source, element: Element, name: str, default: str) -> int:
    text = element.get(name, default)
    try:
        return int(text)
    except ValueError:
        cause = f"expected a whole number as the {name} of <{local_name(element)}>, found {quoted(text)}"
        raise source.error(cause, element.sourceline) from None


def _is_region(element: Element) -> bool:
    return local_name(element).endswith("Region") or local_name(element) == "TableCell"


def _regions(parent: Element) -> list[Element]:
    return [child for child in parent if _is_region(child)]


def _in_order(source: Source, elements: list[Element]) -> list[Element]:
    if all(element.get("index") is not None for element in elements):
        return sorted(elements, key=lambda element: _whole(source, element, "index", "0"))
    return elements


def _references(source: Source, group: Element) -> Iterator[str]:
    if group.get("regionRef"):
        yield group.get("regionRef")
    members = [child for child in group if "Group" in local_name(child) or "RegionRef" in local_name(child)]
    for member in _in_order(source, members):
        yield from _references(source, member)


def _page(source: Source, page: Element) -> Page:
    by_id = {element.get("id"): element for element in reversed(list(page.iter())) if _is_region(element)}
    names = (name for order in page.iterfind("{*}ReadingOrder") for name in _references(source, order))
    ordered = [by_id[name] for name in dict.fromkeys(names) if name in by_id]
    placed = set(ordered)
    rest = [region for region in _regions(page) if region not in placed]
    return [zone for region in ordered + rest for zone in _zones(source, region, placed)]


def _zones(source: Source, region: Element, placed: set[Element]) -> Iterator[Zone]:
    """A region's zone, and those of its nested regions that have no place in the reading order."""
    found = [_line(source, line) for line in _in_order(source, region.findall("{*}TextLine"))]
    lines = [line for one in found for line in one]
    if not found or not all(found):
        own = lines_of(_text(source, region))
        inner = [zone for child in _regions(region) for zone in _zones(source, child, set())] if own else []
        # A region's own text may only repeat that of its lines or nested regions.
        text, of_lines, nested = (text_of([zones]) for zones in ([Zone(own)], [Zone(lines)], inner))
        if len(text) > len(of_lines) and fuzz.ratio(text, nested) < _SAME_TEXT:
            lines = own
    if lines:
        yield Zone(lines)
    for child in _regions(region):
        if child not in placed:
            yield from _zones(source, child, placed)


def _line(source: Source, line: Element) -> list[Line]:
    words = [
        _text(source, word) or "".join(_text(source, glyph) for glyph in word.iterfind("{*}Glyph"))
        for word in line.iterfind("{*}Word")
    ]
    text = _text(source, line)
    return line_of(text, words if all(words) or not text.strip() else None)


def _text(source: Source, element: Element) -> str:
    """An element's main reading: the TextEquiv with the lowest index, or else the first."""
    readings = element.findall("{*}TextEquiv")
    if not readings:
        return ""
    main = min(readings, key=lambda reading: _whole(source, reading, "index", str(2**31)))
    return str(main.findtext("{*}Unicode") or main.findtext("{*}PlainText") or "")
