"""Whether a run will write over the results of other inputs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evalcore import locations
from evalcore.config.overrides import benchmarks_of
from evalcore.errors import some
from evalcore.readers import listing

# The inputs that scores are made from. Texts, pictures and groups only add to a report.
_SCORED_INPUTS = ("truth", "systems", "partial_truth", "model_judges")


@dataclass(frozen=True)
class _EarlierInput:
    path: str
    size: int | None
    sha256: str | None


def replacement_warnings(config: Mapping[str, Any], working_directory: Path) -> Iterator[str]:
    """One for each benchmark whose folder holds results of an input that this run lacks."""
    benchmarks = benchmarks_of(config)
    for name, slug in locations.slugs(list(benchmarks)).items():
        folder = locations.output_of(config) / slug
        try:
            provenance = json.loads((working_directory / folder / "provenance.json").read_bytes())
            dropped = _dropped_inputs(provenance, benchmarks[name], working_directory)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            # There are no earlier results, or nothing tells what they were made from.
            continue
        if dropped:
            other_name = "--name NAME" if len(benchmarks) == 1 else "the benchmark another name"
            yield (
                f"this run replaces the results in {folder}, which are of other inputs: {some(dropped, 3)}. "
                f"To keep both, give {other_name} or --output DIR"
            )


def _dropped_inputs(provenance: Mapping[str, Any], keys: Mapping[str, Any], working_directory: Path) -> list[str]:
    records = {record["path"]: record for record in provenance["inputs"]}
    earlier = [
        _EarlierInput(path, records.get(path, {}).get("bytes"), records.get(path, {}).get("sha256"))
        for path in _scored_paths(provenance["config"])
    ]

    def place(path: str) -> Path:
        return (working_directory / Path(path).expanduser()).resolve()

    patterns = [place(path) for path in _scored_paths(keys)]
    matches = [Path(match).resolve() for pattern in patterns for match in listing.glob_matches(str(pattern))]
    current = {*patterns, *matches}
    sizes = {path: path.stat().st_size for path in current if path.is_file()}
    # The same relative paths, from another working directory, may be another collection's files.
    are_all_rewritten = all(sizes.get(place(given.path), given.size) != given.size for given in earlier)
    if are_all_rewritten and "truth" in provenance["config"]:
        return [given.path for given in earlier]
    return [given.path for given in earlier if place(given.path) not in current and not _has_moved(given, sizes)]


def _has_moved(earlier: _EarlierInput, sizes: Mapping[Path, int]) -> bool:
    """Whether one of this run's files has its very bytes."""
    for path in (path for path, size in sizes.items() if size == earlier.size):
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() == earlier.sha256:
                return True
    return False


def _scored_paths(keys: Mapping[str, Any]) -> list[str]:
    paths: list[str] = []
    for key in _SCORED_INPUTS:
        given = keys.get(key, [])
        if isinstance(given, str):
            paths.append(given)
        else:
            paths += given.values() if isinstance(given, dict) else given
    return list(dict.fromkeys(paths))
