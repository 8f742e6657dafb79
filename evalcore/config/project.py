"""A whole config → its output folder and its benchmarks, with their inputs found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from evalcore.config import inputs, schema
from evalcore.config.benchmark import Benchmark, resolve
from evalcore.errors import ConfigError, nearest
from evalcore.locations import COMMAND_LINE

NOTHING_TO_SCORE = "there is nothing to score against: give `truth`, or two or more systems that return something"


@dataclass(frozen=True)
class Project:
    output: str
    benchmarks: list[Benchmark]


def survey(given: Mapping[str, Any], file: str) -> tuple[Project, list[str]]:
    """All that is wrong with a config, and as much of each benchmark as can still be read."""
    config = schema.plain(given)
    problems, benchmarks = list(schema.problems(config)), []
    listed = config["benchmarks"] if isinstance(config.get("benchmarks"), dict) else {}
    for name, settings in listed.items():
        own: list[str] = []
        if settings := schema.sound_part(settings):
            limits = {} if problems else config.get("limits", {})
            try:
                resolved = resolve(name, {**settings, "limits": limits | settings.get("limits", {})}, own)
                benchmarks.append(with_inputs(resolved, own))
            except ConfigError as error:
                own.append(str(error))
        problems += [f"benchmarks.{name}: " * (file != COMMAND_LINE) + problem for problem in own]
    output = inputs.expanded(str(config.get("output", "results")))
    return Project(output, benchmarks), [f"{file}: {problem}" for problem in dict.fromkeys(problems)]


def project(given: Mapping[str, Any], file: str = "config") -> Project:
    """The config's project, or one error that lists all that is wrong with it."""
    found, problems = survey(given, file)
    if problems:
        raise ConfigError("\n".join(problems))
    return found


def with_inputs(benchmark: Benchmark, problems: list[str]) -> Benchmark:
    """The benchmark with `systems` as {name: path}, and with `notes` on what its globs passed over."""
    settings, task, notes = dict(benchmark.settings), benchmark.task, list[str]()
    if "truth" in settings:
        settings["truth"], *more = inputs.matches(settings["truth"])
        if more:
            raise ConfigError(f"truth: expected one path, but the pattern matches {len(more) + 1}")
    if "partial_truth" in settings:
        settings["partial_truth"] = [path for one in settings["partial_truth"] for path in inputs.judgment_files(one)]
    judgments = [*filter(None, [settings.get("truth")]), *settings.get("partial_truth", [])]
    settings["systems"] = inputs.systems(settings["systems"], task, judgments, notes, problems)
    if "truth_column" in settings and settings["systems"]:
        settings.setdefault("truth", next(iter(settings["systems"].values())))
    if any(inputs.same_file(path, settings.get("truth")) for path in settings["systems"].values()):
        settings["truth_is_shared"] = True
    found = Benchmark(benchmark.name, {**settings, "notes": notes})
    # A table of labels may hold any number of systems, whose names are known only once it is read.
    if task.kind != "labels" and not problems:
        try:
            check_names(found, list(settings["systems"]))
            if "truth" not in settings and (len(settings["systems"]) == 1 or not settings["consensus"]):
                raise ConfigError(NOTHING_TO_SCORE)
        except ConfigError as error:
            problems.append(str(error))
    return found


def check_names(benchmark: Benchmark, names: list[str]) -> None:
    """Refuse a baseline or a weight for a system that is not there."""
    settings = benchmark.settings
    weights = (settings.get("consensus") or {}).get("weights", {})
    baseline = settings.get("significance", {}).get("baseline")
    for key, name in [("significance.baseline", baseline), *(("consensus.weights", name) for name in weights)]:
        if name is not None and name not in names:
            raise ConfigError(f"{key}: there is no system {name!r}. {nearest(name, names)}")
    if not any(weights.get(name, 1) for name in names):
        raise ConfigError("consensus.weights: every system has weight 0")
