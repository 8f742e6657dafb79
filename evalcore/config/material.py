"""From `texts` and `images` to the inputs that they name."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import Given, Input, MaterialInputs, expanded, matches
from evalcore.errors import ConfigError
from evalcore.settings import SIDES, Side

# The files of a data set in BEIR's layout, less their endings.
_BEIR_FILES: dict[Side, str] = {"queries": "queries", "items": "corpus"}


def with_material(
    benchmark: Benchmark, keys: Mapping[str, Any], problems: list[str], locate: Callable[[str], str] = str
) -> Benchmark:
    """The benchmark with what its `keys` give under `texts` and `images`: a path, or one for each side."""
    if "texts" not in keys and "images" not in keys:
        return benchmark

    def by_side(key: str) -> dict[Side, Input]:
        given = keys.get(key, {})
        if not isinstance(given, Mapping):
            beir = _beir_files(given, locate) if key == "texts" else {}
            if beir:
                return beir
            given = {benchmark.task.shown_side: given}
        try:
            return {side: _as_input(given[side], locate) for side in SIDES if side in given}
        except ConfigError as error:
            problems.append(f"{key}: {error}")
            return {}

    texts = keys.get("texts")
    fields = texts.get("fields", {}) if isinstance(texts, Mapping) else {}
    material = MaterialInputs(by_side("texts"), by_side("images"), fields)
    return replace(benchmark, inputs=replace(benchmark.inputs, material=material))


def _as_input(given: Given, locate: Callable[[str], str]) -> Input:
    if isinstance(given, Input):
        return given
    path = expanded(locate(given))
    # This refuses a glob that matches nothing.
    matches(path)
    return Input(path)


def _beir_files(given: Given, locate: Callable[[str], str]) -> dict[Side, Input]:
    if isinstance(given, Input):
        return {}
    folder = Path(expanded(locate(given)))
    files = {side: min(folder.glob(f"{stem}.*"), default=None) for side, stem in _BEIR_FILES.items()}
    return {side: Input(str(file)) for side, file in files.items()} if all(files.values()) else {}
