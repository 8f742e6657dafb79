"""The files of an input, which is a file, a folder of pages or a glob of pages."""

import glob
import os
import re
from pathlib import Path

#: The name of the page of an input that is one file.
ONLY_PAGE = "page"
_SCANS_AND_SOUND = (
    *(".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".jp2", ".webp", ".pdf", ".pbm", ".pgm", ".ppm"),
    *(".wav", ".flac", ".mp3", ".ogg", ".sph", ".lstmf"),
)
_NOT_PAGES = (*_SCANS_AND_SOUND, ".db", ".ini")
# What OCR-D, Transkribus and eScriptorium export beside the pages.
_MANIFEST = re.compile(r"(?:.*[._-])?mets\.xml|metadata\.xml", re.I)
_ABOUT_THE_FOLDER = re.compile(r"(?:readme|licen[cs]e|copying)(?:\.\w+)?", re.I)
# What marker and MinerU write beside a page's Markdown.
_SIDECAR = re.compile(r"_(?:meta|middle|model|content_list)\.json$")
_WILDCARD = re.compile(r"[*?[]")


def is_glob(path: str) -> bool:
    """A path that exists is itself, whatever brackets it holds."""
    return bool(_WILDCARD.search(path)) and not Path(path).exists()


def holds_pages(path: str) -> bool:
    """Whether an input is a folder or a glob, and so has a file for each page."""
    return is_glob(path) or Path(path).is_dir()


def input_files(path: str) -> list[str]:
    """The files that are read for an input, in order. None if it is missing."""
    # Most are plain files, and a sweep asks this of thousands.
    if os.path.isfile(path):  # noqa: PTH113
        return [path]
    if Path(path).is_dir():
        return _files_below(path)
    if is_glob(path):
        return [match for match in glob_matches(path) if _is_page(Path(match).name) and Path(match).is_file()]
    return [path] if Path(path).exists() else []


def glob_matches(pattern: str) -> list[str]:
    """The files and folders that a glob matches. If there are none, its brackets are taken as they stand."""
    literal_brackets = pattern.replace("[", "[[]")
    return sorted(glob.glob(pattern, recursive=True) or glob.glob(literal_brackets, recursive=True))  # noqa: PTH207


def base_folder(path: str) -> Path:
    """The folder that all pages of a folder or a glob lie in.

    >>> base_folder("books/scans/*/p*.txt").as_posix()
    'books/scans'
    """
    folder = Path(path)
    while is_glob(str(folder)):
        folder = folder.parent
    return folder


def mets_beside(path: str) -> Path | None:
    """The METS file of an OCR-D workspace, in which each folder of pages is a file group."""
    folder = base_folder(path).absolute()
    candidates = (parent / name for parent in (folder, folder.parent) for name in ("mets.xml", "METS.xml"))
    return next((file for file in candidates if file.is_file()), None)


def _files_below(folder: str) -> list[str]:
    files = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "__MACOSX"))]
        files += [str(Path(parent, name)) for name in names if _is_page(name)]
    # Tesseract's training keeps a box file beside each true text.
    files = [file for file in files if not file.endswith(".box")] or files
    return sorted(_without_notes(_without_sidecars(files)))


def _without_sidecars(files: list[str]) -> list[str]:
    markdown_files = {file for file in files if file.endswith(".md")}
    return [file for file in files if file in markdown_files or _SIDECAR.sub(".md", file) not in markdown_files]


def _without_notes(files: list[str]) -> list[str]:
    """A README or a licence is a page only among others with its ending."""
    notes = {file for file in files if _ABOUT_THE_FOLDER.fullmatch(Path(file).name)}
    if not notes or len(notes) == len(files):
        return files
    endings = {Path(file).suffix for file in files if file not in notes}
    return [file for file in files if file not in notes or Path(file).suffix in endings]


def _is_page(name: str) -> bool:
    is_hidden_or_backup = name.startswith((".", "~$")) or name.endswith("~")
    return not (is_hidden_or_backup or name.lower().endswith(_NOT_PAGES) or _MANIFEST.fullmatch(name))
