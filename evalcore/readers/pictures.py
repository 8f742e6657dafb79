"""Which file is the picture of a page or a sample. Only names are read here."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from evalcore.errors import counted, some
from evalcore.notes import NoteKind
from evalcore.readers import listing, page_ids
from evalcore.readers.source import Source

#: Of two files that differ only in their ending, that with the earlier one is taken.
ENDINGS = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".jp2", ".gif", ".bmp", ".pbm", ".pgm", ".ppm", ".svg")


def picture_files(path: str) -> list[str]:
    """The pictures in a folder and below it, those that a glob matches, or the one file."""
    if Path(path).is_dir():
        files = []
        for parent, subfolders, names in os.walk(path):
            subfolders[:] = [name for name in subfolders if not name.startswith((".", "__MACOSX"))]
            files += [str(Path(parent, name)) for name in names if not name.startswith(".")]
    else:
        files = listing.glob_matches(path) if listing.is_glob(path) else [path] * Path(path).exists()
    return sorted(file for file in files if file.lower().endswith(ENDINGS))


def find_pictures(source: Source, files: Sequence[str], wanted: Sequence[str]) -> dict[str, str]:
    """The file of each wanted id that has one, among the `picture_files` of a source.

    An id is sought as a file's path below the folder; then without endings; then as the last part of a path; and
    last as the files of pages are named, without marks such as `.bin`, or by `page_id`. An id that fits several
    files at the first step at which it fits any has no picture, since a wrong one would be judged in its place.
    """
    if list(wanted) == [listing.ONLY_PAGE] and len(files) == 1:
        return {listing.ONLY_PAGE: files[0]}
    base = listing.base_folder(source.name) if listing.holds_pages(source.name) else Path(source.name).parent
    by_path = {_normal(Path(file).relative_to(base).as_posix()): file for file in files}
    by_stem: dict[str, str] = {}
    for path in sorted(by_path, key=lambda path: ENDINGS.index(PurePosixPath(path).suffix.lower())):
        by_stem.setdefault(_stem(path), by_path[path])
    last_parts = [_last_part(stem) for stem in by_stem]
    as_pages = source if source.settings.page_naming == "stems" else source.with_settings(page_naming="unmarked")

    # Each step has the names that it gives to the files, and what it makes of an id.
    steps: list[tuple[Callable[[], Sequence[str | None]], Callable[[str], str]]] = [
        (lambda: list(by_stem), str),
        (lambda: list(by_stem), _stem),
        (lambda: last_parts, _stem),
        (lambda: page_ids.of_keys(as_pages, list(by_stem)), str),
        (lambda: page_ids.of_keys(as_pages, last_parts), str),
    ]
    pictures = {name: by_path[_normal(name)] for name in wanted if _normal(name) in by_path}
    open_ids = [name for name in wanted if name not in pictures]
    ambiguous = []
    for names_of_files, spelling in steps:
        if not open_ids:
            break
        fitting = defaultdict(list)
        for key, file in zip(names_of_files(), by_stem.values(), strict=True):
            fitting[key].append(file)
        matches = {name: fitting.get(spelling(_normal(name)), []) for name in open_ids}
        pictures |= {name: fits[0] for name, fits in matches.items() if len(fits) == 1}
        ambiguous += [name for name, fits in matches.items() if len(fits) > 1]
        open_ids = [name for name, fits in matches.items() if not fits]
    pictures |= _by_last_part_of_id(open_ids, wanted, by_stem)
    if ambiguous:
        text = f"no picture is shown for {counted(len(ambiguous), 'id')} that several files fit: {some(ambiguous)}"
        source.note(text, NoteKind.DOUBT)
    return pictures


def _by_last_part_of_id(open_ids: Sequence[str], wanted: Sequence[str], by_stem: dict[str, str]) -> dict[str, str]:
    """For ids that are paths from somewhere else, if their files' names tell all ids apart."""
    if not open_ids or len({_last_part(_stem(name)) for name in wanted}) < len(wanted):
        return {}
    names = {name: _last_part(_stem(_normal(name))) for name in open_ids}
    return {name: by_stem[last] for name, last in names.items() if last in by_stem}


def _normal(name: str) -> str:
    """macOS spells accents in file names apart from their letters."""
    return unicodedata.normalize("NFC", name)


def _stem(name: str) -> str:
    return name.rpartition(".")[0] if name.lower().endswith(ENDINGS) else name


def _last_part(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]
