"""A whole config → its output folder and its benchmarks, with their inputs found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from evalcore import tasks
from evalcore.config import replacements, schema
from evalcore.config.benchmark import Benchmark, check_names, checked_settings
from evalcore.config.inputs import Given, Input, Named, expanded, find_inputs
from evalcore.config.material import with_material
from evalcore.config.page_pairing import page_naming
from evalcore.errors import ConfigError
from evalcore.locations import COMMAND_LINE, DEFAULT_OUTPUT
from evalcore.settings import Settings

#: From a path or glob in the config to the one that it stands for.
Locate = Callable[[str], str]


@dataclass(frozen=True)
class Project:
    output: str
    benchmarks: list[Benchmark]


def survey(given: Mapping[str, Any], file: str, locate: Locate = str) -> tuple[Project, list[str]]:
    """As much of each benchmark as can be read, and all that is wrong with the config."""
    config = schema.plain(given)
    problems = list(schema.problems(config))
    shared_limits = {} if problems else config.get("limits", {})
    benchmarks = []
    listed = config["benchmarks"] if isinstance(config.get("benchmarks"), dict) else {}
    for name, all_keys in listed.items():
        keys = schema.sound_part(all_keys)
        if not keys:
            continue
        own_problems: list[str] = []
        try:
            keys = replacements.with_table_read(keys, own_problems, locate)
            own_problems += replacements.size_problems(keys.get("replace", {}))
            settings = checked_settings({**keys, "limits": shared_limits | keys.get("limits", {})}, own_problems)
            benchmark = benchmark_with_inputs(name, settings, *_given_paths(keys, locate), own_problems)
            if "groups" in keys:
                benchmark = with_groups(benchmark, locate(keys["groups"]))
            benchmarks.append(with_material(benchmark, keys, own_problems, locate))
        except ConfigError as error:
            own_problems.append(str(error))
        where = "" if file == COMMAND_LINE else f"benchmarks.{name}: "
        problems += [where + problem for problem in own_problems]
    output = expanded(str(config.get("output", DEFAULT_OUTPUT)))
    return Project(output, benchmarks), [f"{file}: {problem}" for problem in dict.fromkeys(problems)]


def project(given: Mapping[str, Any], file: str = "config", locate: Locate = str) -> Project:
    """The config's project, or one error that lists all that is wrong with it."""
    surveyed, problems = survey(given, file, locate)
    if problems:
        raise ConfigError("\n".join(problems))
    return surveyed


def _given_paths(keys: Mapping[str, Any], locate: Locate) -> tuple[Named, str | None, list[str], Named]:
    def located(paths: str | list[str]) -> list[str]:
        return [locate(path) for path in ([paths] if isinstance(paths, str) else paths)]

    def named(paths: str | list[str] | dict[str, str]) -> Named:
        return {name: locate(path) for name, path in paths.items()} if isinstance(paths, dict) else located(paths)

    return (
        named(keys["systems"]),
        locate(keys["truth"]) if "truth" in keys else None,
        located(keys.get("partial_truth", [])),
        named(keys.get("model_judges", [])),
    )


def with_groups(benchmark: Benchmark, given: Given) -> Benchmark:
    groups = given if isinstance(given, Input) else Input(expanded(given))
    return replace(benchmark, inputs=replace(benchmark.inputs, groups=groups))


def benchmark_with_inputs(
    name: str,
    settings: Settings,
    systems: Named,
    truth: Given | None,
    partial_truth: Sequence[Given],
    model_judges: Named,
    problems: list[str],
) -> Benchmark:
    """The benchmark with its inputs found. All that is wrong and shows before any file is read goes to `problems`."""
    task = tasks.get(settings.task)
    if partial_truth and settings.consensus is None:
        problems.append("`partial_truth` needs the consensus, which is off")
    if model_judges and settings.consensus is None:
        problems.append("`model_judges` needs the consensus, which is off")
    inputs = find_inputs(task, systems, truth, partial_truth, model_judges, problems)
    if inputs.truth is None and settings.truth_column is not None:
        inputs = replace(inputs, truth=next(iter(inputs.systems.values()), None))
    if inputs.truth and any(map(inputs.truth.is_same, inputs.systems.values())):
        settings = replace(settings, truth_is_shared=True)
    settings = replace(settings, page_naming=page_naming(task, settings, inputs))
    if not task.several_systems_a_file and not problems:
        try:
            check_names(settings, inputs.systems, has_labels=bool(inputs.judgments))
        except ConfigError as error:
            problems.append(str(error))
    return Benchmark(name, settings, inputs)
