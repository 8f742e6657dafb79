"""From the config's paths to named inputs: globs are expanded, and strays passed over."""

import glob
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evalcore.errors import ConfigError, quoted
from evalcore.locations import BLANK_SHEETS, is_sheet_glob
from evalcore.notes import Note, NoteKind
from evalcore.readers import listing
from evalcore.readers.source import format_ending, plain_name
from evalcore.settings import Side
from evalcore.tasks.task import Task

_BUNDLE_ENDINGS = (".json", ".jsonl", ".csv", ".tsv", ".xlsx", ".parquet", ".trn", "")


@dataclass(frozen=True)
class Input:
    """A path, or a glob of pages; or `data` in memory, under a name for messages."""

    name: str
    data: Any = None

    def is_same(self, other: "Input") -> bool:
        if self.data is None and other.data is None:
            return same_file(self.name, other.name)
        return self.data is other.data


#: A path or a glob; or an input that needs no finding.
Given = str | Input
#: Paths and globs, whose files give the names; or inputs by name.
Named = Sequence[str] | Mapping[str, Given]


@dataclass(frozen=True)
class MaterialInputs:
    """What `texts` and `images` name."""

    texts: Mapping[Side, Input] = field(default_factory=dict)
    images: Mapping[Side, Input] = field(default_factory=dict)
    #: The user's names for the columns `id` and `text`.
    fields: Mapping[str, str] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Input]:
        yield from self.texts.values()
        yield from self.images.values()

    def __bool__(self) -> bool:
        return bool(self.texts or self.images)

    def as_config(self) -> dict[str, Any]:
        """The keys that have a value, with a path for each side."""
        texts: dict[str, Any] = {side: given.name for side, given in self.texts.items()}
        if texts and self.fields:
            texts["fields"] = dict(self.fields)
        images = {side: given.name for side, given in self.images.items()}
        return {key: paths for key, paths in (("texts", texts), ("images", images)) if paths}


@dataclass(frozen=True)
class Inputs:
    #: By name, in the order of the names. A file of several systems gives those their own names once it is read.
    systems: Mapping[str, Input] = field(default_factory=dict)
    truth: Input | None = None
    partial_truth: Sequence[Input] = ()
    #: What the globs passed over.
    notes: Sequence[Note] = ()
    #: By name, in the order of the names.
    model_judges: Mapping[str, Input] = field(default_factory=dict)
    material: MaterialInputs = field(default_factory=MaterialInputs)
    groups: Input | None = None
    #: The names of `systems`, in the order in which the user gave them.
    given_order: Sequence[str] = ()

    @property
    def judgments(self) -> list[Input]:
        return [*filter(None, [self.truth]), *self.partial_truth, *self.model_judges.values()]

    def __iter__(self) -> Iterator[Input]:
        yield from self.systems.values()
        yield from self.judgments


def find_inputs(
    task: Task,
    systems: Named,
    truth: Given | None,
    partial_truth: Sequence[Given],
    model_judges: Named,
    problems: list[str],
) -> Inputs:
    """The inputs that can be found. What is wrong with the others is added to `problems`."""
    named_paths = [*systems.values(), truth] if isinstance(systems, Mapping) else [truth]
    among_pages = task.folders and any(map(_has_several_pages, named_paths))
    true = None if truth is None else _one_truth(truth, task, among_pages=among_pages)
    judged = [judgments for given in partial_truth for judgments in _judgment_inputs(given)]
    notes: list[Note] = []

    def judge_paths(pattern: str, is_named: bool) -> list[str]:
        paths = matches(pattern)
        are_pages = is_named and task.folders and _are_pages(pattern, paths, among_pages=among_pages)
        return [expanded(pattern)] if are_pages else paths

    judges = dict(sorted(_by_name(model_judges, "model_judges", judge_paths, problems).items()))
    judgment_paths = [given.name for given in Inputs({}, true, judged, model_judges=judges) if given.data is None]
    judgment_files = set(judgment_paths)
    judgment_paths += listing.input_files(true.name) if true and listing.is_glob(true.name) else []

    def system_paths(pattern: str, is_named: bool) -> list[str]:
        paths = matches(pattern)
        not_judgments = [path for path in paths if path not in judgment_files]
        if is_named and task.folders and _are_pages(pattern, not_judgments, among_pages=among_pages):
            paths = [expanded(pattern)]
        return _without_strays(paths, task, judgment_paths, notes)

    as_given = _by_name(systems, "systems", system_paths, problems)
    return Inputs(dict(sorted(as_given.items())), true, judged, notes, judges, given_order=list(as_given))


def _by_name(
    given: Named, key: str, paths_of: Callable[[str, bool], list[str]], problems: list[str]
) -> dict[str, Input]:
    """The inputs under a config's `key`. A glob that has a name is one input; without a name, each match is one.

    `paths_of` expands a pattern, given whether it has a name.
    """
    named: dict[str, Input] = {}
    entries = given.items() if isinstance(given, Mapping) else [("", pattern) for pattern in given]
    for chosen_name, entry in entries:
        if isinstance(entry, Input):
            named[chosen_name] = entry
            continue
        try:
            paths = paths_of(entry, bool(chosen_name))
        except ConfigError as error:
            problems.append(str(error))
            continue
        for path in paths:
            name = chosen_name or plain_name(path)
            first = named.setdefault(name, Input(path)).name
            if first != path and not same_file(first, path):
                problems.append(
                    f"two {key.replace('_', ' ')} have the same name, {quoted(name)}: {first} and {path}. "
                    f"Give each a name and one path, with `{key}: {{name: path}}`"
                )
    return named


def expanded(path: str) -> str:
    return str(Path(path).expanduser()) if path.startswith("~") else path


def same_file(one: str, other: str) -> bool:
    return Path(one).resolve() == Path(other).resolve()


def matches(pattern: str) -> list[str]:
    """The paths that a pattern matches. A path that exists is itself, whatever brackets it holds."""
    pattern = expanded(pattern)
    if not listing.is_glob(pattern):
        return [pattern]
    paths = listing.glob_matches(pattern)
    if not paths:
        raise ConfigError(f"no file matches {quoted(pattern, 300)} (relative paths start at {Path.cwd()})")
    return paths


def is_blank_sheet(path: Path) -> bool:
    """Whether a file is a list of items to judge that is still as evalcore wrote it."""
    blanks = path.parent / BLANK_SHEETS
    if not path.is_file() or not blanks.exists():
        return False
    return hashlib.sha256(path.read_bytes()).hexdigest().encode() in blanks.read_bytes()


def _has_several_pages(given: Given | None) -> bool:
    if not isinstance(given, str):
        return False
    path = expanded(given)
    return Path(path).is_dir() or (listing.is_glob(path) and len(listing.input_files(path)) > 1)


def _are_pages(pattern: str, paths: Sequence[str], *, among_pages: bool) -> bool:
    """Whether the paths that a pattern matches are one input's pages.

    A single match is the input itself, unless it has to pair with the pages of others and is no bundle of pages.
    """
    if not listing.is_glob(expanded(pattern)) or not any(Path(path).is_file() for path in paths):
        return False
    return len(paths) > 1 or (among_pages and format_ending(paths[0]) not in _BUNDLE_ENDINGS)


def _one_truth(given: Given, task: Task, *, among_pages: bool) -> Input:
    if isinstance(given, Input):
        return given
    paths = matches(given)
    if task.folders and _are_pages(given, paths, among_pages=among_pages):
        return Input(expanded(given))
    if len(paths) > 1:
        raise ConfigError(f"truth: expected one path, but the pattern matches {len(paths)}")
    return Input(paths[0])


def _judgment_inputs(given: Given) -> list[Input]:
    """A glob passes over our own sheets while they are blank, or each run would add one more."""
    if isinstance(given, Input):
        return [given]
    if is_sheet_glob(given) and not glob.glob(expanded(given)):  # noqa: PTH207
        # The first run of a judging loop has yet to write it.
        return []
    paths = matches(given)
    is_glob = paths != [expanded(given)]
    return [Input(path) for path in paths if not (is_glob and is_blank_sheet(Path(path)))]


def _without_strays(paths: list[str], task: Task, judgments: Sequence[str], notes: list[Note]) -> list[str]:
    """A glob's matches, less judgments, which must not vote, and less files among folders of pages."""
    if len(paths) == 1:
        return paths
    among_folders = task.folders and any(Path(path).is_dir() for path in paths)
    truths = {Path(path).resolve() for path in judgments} if among_folders or not task.shares_truth else set()
    kept = []
    for path in paths:
        if Path(path).resolve() in truths:
            notes.append(Note(NoteKind.PASSED_OVER, "it is the truth, so it is not taken as a system", path))
        elif Path(path).is_dir() != among_folders:
            what = "not a folder" if among_folders else "a folder"
            notes.append(Note(NoteKind.PASSED_OVER, f"it is {what}, so it is not taken as a system", path))
        else:
            kept.append(path)
    if not kept:
        raise ConfigError(f"expected files as systems, but the pattern matches only folders, such as {paths[0]}")
    return kept
