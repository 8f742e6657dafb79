"""Plain lists of entities: a table with a header, or one entity a line."""

from collections.abc import Sequence
from typing import NamedTuple

from evalcore.readers import delimited, jsons, tables
from evalcore.readers.columns import Roles, assign
from evalcore.readers.layout import normalise
from evalcore.readers.source import PARQUET, ZIP, Source

ROLES: Roles = {
    "text": ("text", "entity", "mention", "surface", "name"),
    "type": ("type", "entity_type", "label", "class", "category"),
    "page": ("page", "document", "doc_id", "doc"),
    "start": ("start", "begin"),
    "end": ("end",),
}
UNTYPED = "entity"


class Entity(NamedTuple):
    page: str
    type: str
    text: str
    span: str
    place: str


def _is_header(source: Source) -> delimited.IsHeader:
    def test(cells: Sequence[str]) -> bool:
        found = assign(cells, ROLES, source.options.get("fields", {}))
        return ("text" in found and len(found) > 1) or {"start", "end"} <= set(found)

    return test


def is_table(source: Source) -> bool:
    if tables.is_frame(source) or jsons.is_json(source) or source.content.startswith((PARQUET, ZIP)):
        return True
    return delimited.find_header(source, _is_header(source)) is not None


def read_list(source: Source, page: str) -> list[Entity]:
    """The entities in the file's order. A table's own `page` column overrides `page`."""
    if jsons.is_json(source):
        value, place = jsons.read_json(source)
        if isinstance(value, list) and all(isinstance(one, str) for one in value):
            return [Entity(page, UNTYPED, normalise(one), "", place(row)) for row, one in enumerate(value)]
    table = tables.try_table(source, _is_header(source))
    if table is None:
        return _read_lines(source, page)
    found = table.find(ROLES)
    spans = [""] * len(table)
    if "start" in found and "end" in found:
        ends = zip(table.numbers(found["start"]), table.numbers(found["end"]), strict=True)
        spans = [f"{start:.0f}-{end:.0f}" for start, end in ends]
    else:
        table.find(ROLES, ["text"])

    def column(role: str, default: str) -> list[str]:
        return list(map(normalise, table.ids(found[role]).to_pylist())) if role in found else [default] * len(table)

    rows = zip(column("page", page), column("type", UNTYPED), column("text", ""), spans, strict=True)
    return [Entity(*row, f"row {n}") for n, row in enumerate(rows, 1)]


def _read_lines(source: Source, page: str) -> list[Entity]:
    """Lines of text, or of text, a tab and a type."""
    entities = []
    for number, line in enumerate(source.text().decode().split("\n"), 1):
        fields = [normalise(field) for field in line.strip().split("\t")]
        if len(fields) > 2:
            raise source.error(f"expected an entity and at most its type, found {len(fields)} fields", number)
        if fields[0]:
            entities.append(Entity(page, fields[1] if fields[1:] else UNTYPED, fields[0], "", f"line {number}"))
    return entities
