"""Paths of a config that lead nowhere from the working directory, but do from the config's own folder."""

import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from evalcore.config.overrides import benchmarks_of
from evalcore.errors import some
from evalcore.locations import is_sheet_glob
from evalcore.readers import listing

_PATH_KEYS = ("systems", "truth", "partial_truth", "model_judges", "groups", "texts", "images", "replace")


def relocate(config: dict[str, Any], file: str, working_directory: Path) -> list[str]:
    """Put the config's folder before each such path, in place, and return a note of it if there was one."""
    folder = Path(file).parent
    if working_directory != Path():
        folder = folder.absolute()
    if folder.resolve() == working_directory.resolve():
        return []
    moved = []

    def located(path: str) -> str:
        # A glob of sheets matches nothing until a first run has written one, under `output`.
        if not path or path.startswith("~") or is_sheet_glob(path) or _found_from(working_directory, path):
            return path
        beside_config = _found_from(folder, path)
        if beside_config:
            moved.append(path)
        return beside_config or path

    for keys in benchmarks_of(config).values():
        for key in _PATH_KEYS:
            # A mapping under `replace` holds texts.
            if key in keys and not (key == "replace" and isinstance(keys[key], dict)):
                keys[key] = _with_paths(keys[key], located, but="fields" if key == "texts" else None)
    if not moved:
        return []
    paths = some(list(dict.fromkeys(moved)))
    return [f"not found from the working directory, and so read from the config's folder, {folder}: {paths}"]


def _with_paths(value: Any, located: Callable[[str], str], but: str | None = None) -> Any:
    if isinstance(value, dict):
        return {name: entry if name == but else _with_paths(entry, located) for name, entry in value.items()}
    if isinstance(value, list):
        return [_with_paths(entry, located) for entry in value]
    return located(value) if isinstance(value, str) else value


def _found_from(folder: Path, path: str) -> str | None:
    """The path or glob with the folder before it, if it then leads to something."""
    joined = str(folder / path)
    if os.path.lexists(joined):
        return joined
    # Brackets in the folder's own name are no wildcards.
    escaped = str(Path(glob.escape(str(folder)), path))
    matches = listing.glob_matches(escaped) if listing.is_glob(escaped) else []
    if not matches:
        return None
    return joined if joined == escaped or listing.glob_matches(joined) == matches else escaped
