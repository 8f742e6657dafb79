"""What tells that an input, or evalcore itself, is no longer what a job ran on."""

import hashlib
import json
import os
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import evalcore
from evalcore.locations import digest
from evalcore.readers import listing

MISSING = "missing"
#: The packages whose version can change a result.
PACKAGES = ("numpy", "scipy", "pyarrow", "lxml", "rapidfuzz", "markdown-it-py", "matplotlib")
_CODE_ENDINGS = (".py", ".html", ".css", ".js")
_KEY_LENGTH = 32


def key_of(*parts: Any) -> str:
    """A digest of values that JSON can hold."""
    return digest(json.dumps(parts, sort_keys=True), _KEY_LENGTH)


def file_stamp(path: str | Path) -> str:
    """A file's size and times. The time of its last change of status tells even a replacement that is dated back."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return MISSING
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def stamp(path: str) -> str:
    """That of a file, or a digest of those of a folder's or a glob's pages, with any METS file that names them."""
    if not listing.holds_pages(path):
        return file_stamp(path)
    base = listing.base_folder(path)
    files = listing.input_files(path)
    if mets := listing.mets_beside(path):
        files.append(str(mets))
    return key_of([(os.path.relpath(file, base), file_stamp(file)) for file in files])


def remembered_stamp(path: str) -> str:
    """`stamp`, for which one process walks a folder once, unless a rule makes the folder anew in the meantime."""
    return _stamp_while(path, file_stamp(path))


@lru_cache(maxsize=1 << 16)
def _stamp_while(path: str, own_stamp: str) -> str:
    return stamp(path)


def pictures_stamp(path: str) -> str:
    """As `remembered_stamp`, for the pictures in a folder or of a glob."""
    return _pictures_stamp_while(path, file_stamp(path))


@lru_cache(maxsize=256)
def _pictures_stamp_while(path: str, own_stamp: str) -> str:
    from evalcore.readers.pictures import picture_files

    return key_of([(file, file_stamp(file)) for file in picture_files(path)])


def forget() -> None:
    """For a process that makes more than one plan, between which pages may have changed inside a folder."""
    _stamp_while.cache_clear()
    _pictures_stamp_while.cache_clear()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_version() -> str:
    """The version, and a digest of the code, which tells two commits of one version apart."""
    files = sorted(path for path in Path(evalcore.__file__).parent.rglob("*") if path.suffix in _CODE_ENDINGS)
    return f"{evalcore.__version__}+{hashlib.sha256(b''.join(map(Path.read_bytes, files))).hexdigest()[:12]}"


@cache
def package_versions() -> dict[str, str]:
    # This is slow to import, and jobs are told the versions.
    from importlib import metadata

    return {name: metadata.version(name) for name in PACKAGES}
