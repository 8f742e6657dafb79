"""Keys that the command line sets, over those of a config."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from evalcore.config import as_typed, schema
from evalcore.errors import ConfigError, nearest, quoted


@dataclass(frozen=True)
class Override:
    #: What the user typed, for messages.
    flag: str
    #: The key within a benchmark, from the outside in.
    path: tuple[str, ...]
    #: None takes the key out.
    value: Any
    #: None stands for every benchmark.
    benchmark: str | None = None


def benchmarks_of(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The config's own mapping of each benchmark. What has another shape is left for the schema to refuse."""
    listed = config.get("benchmarks")
    return {name: keys for name, keys in listed.items() if isinstance(keys, dict)} if isinstance(listed, dict) else {}


def parsed(assignment: str, config: Mapping[str, Any]) -> Override:
    """The argument of `--set`: a dotted key, which may start with `benchmarks.NAME.`, then `=` and a value."""
    flag = f"--set {assignment}"
    key, equals, text = assignment.partition("=")
    key = key.strip()
    if not equals or not key:
        raise ConfigError(f"{flag}: expected KEY=VALUE, such as significance.alpha=0.01")
    benchmark = None
    if key.partition(".")[0] == "benchmarks":
        benchmark, key = _split_off_benchmark(key, list(benchmarks_of(config)), flag)
    path, rules = _path_and_rules(key)
    if not text and path[0] != "replace":
        raise ConfigError(f"{flag}: the value is empty. To go back to the default, give null")
    try:
        value = as_typed.value_of(text, is_text=rules.get("type") == "string")
    except ValueError as error:
        raise ConfigError(f"{flag}: {error}") from None
    return Override(flag, path, value, benchmark)


def _split_off_benchmark(key: str, names: list[str], flag: str) -> tuple[str, str]:
    """A benchmark's name, which may itself hold dots, and the key within it."""
    rest = key.partition(".")[2]
    name = max((name for name in names if rest.startswith(f"{name}.")), key=len, default=None)
    if name is not None:
        return name, rest.removeprefix(f"{name}.")
    if not rest or rest in names:
        raise ConfigError(f"{flag}: expected benchmarks.NAME.KEY=VALUE")
    given = rest.partition(".")[0]
    raise ConfigError(f"{flag}: there is no benchmark {quoted(given)}. {nearest(given, names)}")


def _path_and_rules(key: str) -> tuple[tuple[str, ...], Mapping[str, Any]]:
    """A dotted key's parts, and its schema. Where the user chooses the names, as of systems, a dot parts nothing."""
    definitions = schema.schema()["$defs"]
    rules = definitions["benchmark"]
    path = []
    while key:
        if "properties" in rules:
            part, _, key = key.partition(".")
            rules = rules["properties"].get(part, {})
        else:
            part = key
            key = ""
            rules = rules.get("additionalProperties") or {}
        if "$ref" in rules:
            rules = definitions[rules["$ref"].rpartition("/")[2]]
        path.append(part)
    return tuple(path or [""]), rules


def apply(override: Override, config: dict[str, Any]) -> None:
    """Change the config in place, or refuse a key or a value that the schema does not allow."""
    if override.path == ("output",) and override.benchmark is None:
        config["output"] = override.value
        return
    for name, keys in benchmarks_of(config).items():
        if override.benchmark in (None, name):
            _check(override, keys.get("task"))
            _put(override, keys)


def _check(override: Override, task: Any) -> None:
    """Check the key in a benchmark of its own, so that no fault of the config is laid to the flag."""
    alone = {"task": task if isinstance(task, str) else "ranking", "systems": "any"}
    if override.path[0] in alone and len(override.path) > 1:
        del alone[override.path[0]]
    if override.value is None:
        # `plain` drops a key without a value, misspelt or not. With a value, only its name is of interest.
        _put(Override(override.flag, override.path, "any"), alone)
        problems = [problem for problem in schema.problems(alone, "benchmark") if "unknown key" in problem]
    else:
        _put(override, alone)
        problems = list(schema.problems(schema.plain(alone, "benchmark"), "benchmark"))
    if problems:
        raise ConfigError(f"{override.flag}: {problems[0]}")


def _put(override: Override, keys: dict[str, Any]) -> None:
    *sections, last = override.path
    for section in sections:
        if keys.get(section) is None or isinstance(keys[section], bool):
            keys[section] = {}
        if not isinstance(keys[section], dict):
            raise ConfigError(f"{override.flag}: `{section}` is not a mapping here, so it can only be set as a whole")
        keys = keys[section]
    keys[last] = override.value
