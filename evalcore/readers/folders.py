"""A system's pages: the files of a folder, the entries of one JSON object or table, or a single file."""

import os
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

from evalcore.errors import quoted
from evalcore.readers.source import Source, format_ending, plain_name

ONLY_PAGE = "page"
_NOT_PAGES = (
    ".png",
    ".jpg",
    ".jpeg",
    ".tif",
    ".tiff",
    ".gif",
    ".bmp",
    ".jp2",
    ".webp",
    ".pdf",
    ".db",
    ".ini",
)
_ROLE_ENDINGS = (".gt", ".ocr", ".pred")
_CONTENT_KEYS = ("html", "markdown", "text")


def page_files(folder: str) -> list[str]:
    """The files in and below a folder, less hidden ones, editors' backups and images."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        visible = (name for name in names if not name.startswith((".", "~$")) and not name.endswith("~"))
        found += [str(Path(parent, name)) for name in visible if not name.lower().endswith(_NOT_PAGES)]
    return sorted(found)


def page_name(path: str, folder: str) -> str:
    """What pairs a page across systems: its path in the folder, less its endings.

    >>> page_name("ocr/book/p1.gt.page.xml", "ocr")
    'book/p1'
    """
    name = plain_name(path)
    if name.endswith(_ROLE_ENDINGS):
        name = plain_name(name.rpartition(".")[0])
    # macOS spells accents in file names apart from their letters.
    return unicodedata.normalize("NFC", (Path(path).relative_to(folder).parent / name).as_posix())


def is_folder(source: Source) -> bool:
    return source.data is None and Path(source.name).is_dir()


def pages(source: Source, *, bundles: bool = True) -> Iterator[tuple[str, Source]]:
    """Each page's name and content, in the order of the names. `bundles` lets one file hold many pages."""
    if is_folder(source):
        named: dict[str, str] = {}
        for path in page_files(source.name):
            name = page_name(path, source.name)
            if named.setdefault(name, path) != path:
                raise source.error(f"{named[name]} and {path} are both page {quoted(name)}")
        if not named:
            raise source.error("the folder is empty: it holds no pages")
        yield from ((name, source.at(named[name])) for name in sorted(named))
    elif bundles and (bundle := _bundle(source)) is not None:
        for name, data in sorted(bundle, key=lambda entry: entry[0]):
            yield name, source.at(f"{source.name} (page {quoted(name)})", data)
    else:
        source.require_content()
        yield ONLY_PAGE, source


def _bundle(source: Source) -> list[tuple[str, object]] | None:
    from evalcore.readers import jsons, tables

    if tables.is_frame(source):
        roles = {"page": ("page", "id", "name", "query", "line"), "text": _CONTENT_KEYS}
        table, found = tables.read_table(source, roles, ["page", "text"])
        names = table.ids(found["page"]).to_pylist()
        if len(set(names)) < len(names):
            raise source.error("a page stands in two rows")
        return list(zip(names, table.text(found["text"]).to_pylist(), strict=True))
    if format_ending(source.name) == ".txt" or not jsons.is_json(source):
        return None
    value, _ = jsons.read_json(source)
    if isinstance(value, Mapping) and isinstance(value.get("nodes"), list):
        return None
    if not isinstance(value, Mapping) or not value:
        raise source.error("expected a JSON object with an entry for each page")
    return [(name, _content(source, name, entry)) for name, entry in jsons.entries(source, value)]


def _content(source: Source, name: str, entry: object) -> object:
    if isinstance(entry, Mapping) and "nodes" not in entry:
        entry = next((entry[key] for key in _CONTENT_KEYS if isinstance(entry.get(key), str)), [])
    if not isinstance(entry, str | Mapping | None):
        raise source.error("expected the page's text, or an object with its `html` or `text`", f"page {quoted(name)}")
    return entry or ""
