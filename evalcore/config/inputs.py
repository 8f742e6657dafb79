"""From `systems:` to named paths."""

import glob
import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from evalcore.errors import ConfigError, quoted
from evalcore.locations import BLANK_LISTS
from evalcore.readers.source import plain_name
from evalcore.tasks.task import Task


def expanded(path: str) -> str:
    return str(Path(path).expanduser()) if path.startswith("~") else path


def matches(pattern: str) -> list[str]:
    """The paths that a pattern matches. A path that exists is itself, whatever brackets it holds."""
    pattern = expanded(pattern)
    if Path(pattern).exists() or not re.search(r"[*?[]", pattern):
        return [pattern]
    literal_brackets = re.sub(r"\[", "[[]", pattern)
    found = glob.glob(pattern, recursive=True) or glob.glob(literal_brackets, recursive=True)  # noqa: PTH207
    if not found:
        raise ConfigError(f"no file matches {quoted(pattern, 300)} (relative paths start at {Path.cwd()})")
    return sorted(found)


def judgment_files(pattern: str) -> list[str]:
    """A glob passes over our own lists to judge while they are blank, or each run would add one more."""
    if Path(pattern).name.startswith("to_judge") and not glob.glob(expanded(pattern)) and "*" in pattern:  # noqa: PTH207
        # The first run of a judging loop has yet to write it.
        return []
    paths = matches(pattern)
    return paths if paths == [expanded(pattern)] else [path for path in paths if not is_blank_list(Path(path))]


def is_blank_list(path: Path) -> bool:
    """Whether a file is a list of items to judge that is still as evalcore wrote it."""
    ledger = path.parent / BLANK_LISTS
    return path.is_file() and ledger.exists() and hashlib.sha256(path.read_bytes()).hexdigest() in ledger.read_text()


def same_file(one: str, other: str | None) -> bool:
    return other is not None and Path(one).resolve() == Path(other).resolve()


def systems(
    given: str | Sequence[str] | Mapping[str, str],
    task: Task,
    judgments: Sequence[str],
    notes: list[str],
    problems: list[str],
) -> dict[str, str]:
    """Each system's path by its name, in the order of the names."""
    patterns = [given] if isinstance(given, str) else given
    named: dict[str, str] = {}
    for chosen, pattern in patterns.items() if isinstance(patterns, Mapping) else (("", one) for one in patterns):
        try:
            paths = _without_strays(matches(pattern), task, judgments, notes)
        except ConfigError as error:
            problems.append(str(error))
            continue
        for path in paths:
            name = chosen or plain_name(path)
            if named.setdefault(name, path) != path and not same_file(named[name], path):
                problems.append(
                    f"two systems have the same name, {quoted(name)}: {named[name]} and {path}. "
                    "Give each a name and one path, with `systems: {name: path}`"
                )
    return dict(sorted(named.items()))


def _without_strays(paths: list[str], task: Task, judgments: Sequence[str], notes: list[str]) -> list[str]:
    """A glob's matches, less judgments, which must not vote, and less files among folders of pages."""
    if len(paths) == 1:
        return paths
    among_folders = task.folders and any(Path(path).is_dir() for path in paths)
    truths = {Path(path).resolve() for path in judgments} if among_folders or not task.shares_truth else set()
    kept = []
    for path in paths:
        if Path(path).resolve() in truths:
            notes.append(f"{path}: it is the truth, so it is not taken as a system")
        elif Path(path).is_dir() != among_folders:
            notes.append(f"{path}: it is {'not ' * among_folders}a folder, so it is not taken as a system")
        else:
            kept.append(path)
    if not kept:
        raise ConfigError(f"expected files as systems, but the pattern matches only folders, such as {paths[0]}")
    return kept
