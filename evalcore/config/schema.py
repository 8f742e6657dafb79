"""Check a config against the workflow's schema, and say what is wrong in the user's terms."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml

from evalcore import tasks
from evalcore.config import as_typed
from evalcore.errors import nearest, quoted
from evalcore.locations import workflow_root
from evalcore.settings import own_keys

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}
_TYPES_IN_WORDS = {
    "object": "a mapping",
    "array": "a list",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "string": "text",
}


@cache
def schema() -> dict[str, Any]:
    text = (workflow_root() / "workflow/schemas/config.schema.yaml").read_text("utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def load(path: str) -> dict[str, Any]:
    """A YAML or JSON config file."""
    config: dict[str, Any] = plain(as_typed.read(path))
    return config


def plain(config: Any, definition: str | None = None) -> Any:
    """A config, or one `benchmark` of it, as JSON could hold it, and with each value of the type that its key takes."""
    containers = _in_plain_containers(config)
    rules = schema() if definition is None else schema()["$defs"][definition]
    return as_typed.resolved(containers, rules, schema()["$defs"])


def _in_plain_containers(value: Any) -> Any:
    """With keys and paths as text, and with the keys that have no value left out."""
    if hasattr(value, "items"):
        if "task" in value and hasattr(value.get("replace"), "items"):
            # To replace a text by nothing is to remove it.
            value = {**value, "replace": {old: "" if new is None else new for old, new in value["replace"].items()}}
        # `consensus.depth: null` means no cut, which is not the default.
        return {
            str(key): _in_plain_containers(entry)
            for key, entry in value.items()
            if entry is not None or (key == "depth" and "task" not in value)
        }
    if isinstance(value, list | tuple):
        return [_in_plain_containers(entry) for entry in value]
    if hasattr(value, "item") and hasattr(value, "dtype"):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def _errors(config: Any, definition: str | None) -> list[Any]:
    from jsonschema import Draft202012Validator

    benchmarks = [config] if definition else _benchmarks_of(config)
    definitions = schema()["$defs"]
    keys = definitions["benchmark"]["properties"] | _keys_of_tasks(benchmarks)
    definitions = definitions | {"benchmark": definitions["benchmark"] | {"properties": keys}}
    rules = schema() if definition is None else {"$ref": f"#/$defs/{definition}"}
    return list(Draft202012Validator(rules | {"$defs": definitions}).iter_errors(config))


def _benchmarks_of(config: Any) -> list[Any]:
    listed = config.get("benchmarks") if isinstance(config, dict) else None
    return list(listed.values()) if isinstance(listed, dict) else []


def _keys_of_tasks(benchmarks: Iterable[Any]) -> dict[str, Any]:
    """The schema of each key that one of the benchmarks' tasks declares in its `settings_type`."""
    names = [keys.get("task") for keys in benchmarks if isinstance(keys, dict)]
    declared = (own_keys(tasks.get(name).settings_type) for name in tasks.NAMES if name in names)
    return {key: _schema_of(annotation) for keys in declared for key, annotation in keys.items()}


def _schema_of(annotation: Any) -> dict[str, Any]:
    """For bool, int, float, str or a Literal, each of which may be optional."""
    if get_origin(annotation) is Literal:
        return {"enum": list(get_args(annotation))}
    if alternatives := get_args(annotation):
        return _schema_of(alternatives[0])
    return {"type": _JSON_TYPES[annotation]}


def sound_part(benchmark: Any) -> dict[str, Any]:
    """A benchmark's keys without those that break the schema; empty if the task or the systems do."""
    if not isinstance(benchmark, dict):
        return {}
    faulty = {error.absolute_path[0] for error in _errors(benchmark, "benchmark") if error.absolute_path}
    known = schema()["$defs"]["benchmark"]["properties"] | _keys_of_tasks([benchmark])
    kept = {key: value for key, value in benchmark.items() if key in known and key not in faulty}
    return kept if "task" in kept and "systems" in kept else {}


def problems(config: Any, definition: str | None = None) -> Iterator[str]:
    """Each way in which the config, or one `benchmark` of it, breaks the schema."""
    errors = _errors(config, definition)
    misspelt = {tuple(error.absolute_path) for error in errors if error.validator == "additionalProperties"}
    for error in errors:
        # A misspelt key is also a missing one; once is enough.
        if error.validator == "required" and tuple(error.absolute_path) in misspelt:
            continue
        where = ".".join(map(str, error.absolute_path))
        for cause in _causes(error):
            yield f"{where}: {cause}" if where else cause


def _causes(error: Any) -> list[str]:
    value, wanted = error.instance, error.validator_value
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        return [f"unknown key {quoted(key)}. {_advice_on_key(key, known)}" for key in value if key not in known]
    if error.validator == "required":
        return [f"the key {error.message.split()[0]} is missing"]
    if error.validator == "enum":
        options = [option for option in wanted if isinstance(option, str)]
        advice = nearest(str(value), options, or_list=False)
        return [f"{quoted(value)} is not one of {', '.join(options)}. {advice}".rstrip()]
    if error.validator == "type":
        types = " or ".join(
            _TYPES_IN_WORDS.get(name, name) for name in ([wanted] if isinstance(wanted, str) else wanted)
        )
        hint = ". YAML reads a bare yes or no as true or false; quote it" if isinstance(value, bool) else ""
        return [f"expected {types}, found {quoted(value)}{hint}"]
    return [error.message]


def _advice_on_key(key: str, known: Mapping[str, Any]) -> str:
    """A key may be right, but stand a level too high."""
    definitions = schema()["$defs"]
    if "benchmarks" in known and key in definitions["benchmark"]["properties"]:
        return "It goes inside a benchmark, under `benchmarks`"
    sections = []
    for name, rules in known.items():
        section = definitions[rules["$ref"].rpartition("/")[2]] if "$ref" in rules else rules
        if key in section.get("properties", {}):
            sections.append(f"`{name}`")
    return f"It goes under {' or '.join(sections)}" if sections else nearest(key, known)
