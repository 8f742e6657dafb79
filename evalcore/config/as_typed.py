"""A config file as its author typed it.

YAML 1.1 reads `1.10` as 1.1, `010` as 8 and `no` as false, but `1e-3` as text. So scalars are first kept with their
text, and the schema then decides what each is: a label stays as typed, and a number is read as people write numbers.
"""

import contextlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from evalcore.errors import InputError
from evalcore.readers.source import Source

# A few nested aliases can stand for more values than memory holds.
_MOST_VALUES = 1_000_000
_DECIMAL = re.compile(r"[+-]?(\d[\d_]*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_INTEGER = re.compile(r"[+-]?\d[\d_]*", re.ASCII)
_WORD = re.compile(r"[\w.+-]+")
_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class Scalar:
    """A bare word that YAML or JSON takes for something other than text, and what it takes it for."""

    text: str
    value: Any


class _Loader(yaml.SafeLoader):
    """Keeps keys as they are typed, and refuses one that stands twice, where YAML would drop the first."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != f"{_TAG}merge":
                if key.value in seen:
                    problem = f"the key {key.value!r} stands twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = f"{_TAG}str"
        return super().construct_mapping(node, deep)


def _scalar(loader: yaml.SafeLoader, node: Any) -> Scalar:
    return Scalar(node.value, yaml.SafeLoader.yaml_constructors[node.tag](loader, node))


for _kind in ("int", "float", "bool", "timestamp"):
    _Loader.add_constructor(_TAG + _kind, _scalar)


class _ConfigSource(Source):
    """A config is no table. To try the formats of tables on it, `evalcore run` would have to import NumPy and Arrow."""

    table_format = None

    def is_binary_start(self, start: bytes) -> bool:
        return False


def read(path: str) -> dict[str, Any]:
    """A YAML or JSON file's mapping, with `Scalar` for each number, flag and date."""
    source = _ConfigSource(path)
    source.require_content()
    try:
        loaded = _parsed(source)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise source.error(f"invalid YAML: {error.problem}", line) from None
    except (yaml.YAMLError, ValueError) as error:
        raise source.error(f"invalid YAML: {error}") from None
    except RecursionError:
        raise source.error("the nesting is too deep for a config") from None
    if not isinstance(loaded, dict):
        raise source.error("expected a mapping with the key `benchmarks`")
    return loaded


def value_of(text: str, *, is_text: bool) -> Any:
    """A value on a command line, as `read` would give it. With `is_text`, its key takes nothing but text.

    Only quotes and brackets are YAML's. In a config, `#` and `*.txt` would have to be quoted; here the shell has
    taken the quotes off.

    >>> value_of("007", is_text=False), value_of("[a, '1']", is_text=False), value_of("[0-9]+", is_text=True)
    (Scalar(text='007', value=7), ['a', '1'], '[0-9]+')
    """
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    if text == "null":
        return None
    if is_quoted or (text.startswith(("[", "{")) and not is_text):
        try:
            return yaml.load(text, _Loader)
        except yaml.YAMLError as error:
            cause = getattr(error, "problem", error)
            raise ValueError(f"invalid YAML: {cause}. Inside brackets, quote a value that starts with *") from None
    if is_text or not _WORD.fullmatch(text):
        return text
    try:
        value = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError):
        return text
    return value if isinstance(value, Scalar) else text


def _parsed(source: Source) -> Any:
    if source.first_character() == b"{":
        # JSON allows tabs and escapes that YAML 1.1 does not.
        with contextlib.suppress(ValueError):
            return json.loads(source.text(), parse_float=lambda text: Scalar(text, float(text)))
    loaded = yaml.load(source.text(), _Loader)
    if _size(loaded, {}) > _MOST_VALUES:
        raise source.error(f"its aliases expand to over {_MOST_VALUES:,} values")
    return loaded


def _size(value: Any, known: dict[int, int]) -> int:
    """The number of values, with each alias counted in full but visited once."""
    if isinstance(value, dict | list) and id(value) not in known:
        entries = value.values() if isinstance(value, dict) else value
        known[id(value)] = 1 + sum(_size(entry, known) for entry in entries)
    return known.get(id(value), 1)


def restored(parsed: Any, typed: Any) -> Any:
    """What another YAML parser made of a file, with `typed` put back wherever nothing has overridden it since."""
    if isinstance(typed, Scalar):
        return typed if type(parsed) is type(typed.value) and parsed == typed.value else parsed
    if isinstance(parsed, list) and isinstance(typed, list) and len(parsed) == len(typed):
        return list(map(restored, parsed, typed))
    if not isinstance(parsed, Mapping) or not isinstance(typed, dict):
        return parsed
    result: dict[Any, Any] = {}
    for key, value in parsed.items():
        # Keys such as 1.1 and 1.10 have become one, which holds the last one's value.
        spellings = [key] if isinstance(key, str) else [text for text in typed if _as_yaml(text) == key]
        result |= {text: typed[text] for text in spellings[:-1]}
        text = spellings[-1] if spellings else key
        result[text] = restored(value, typed.get(text))
    return result


def _as_yaml(key: str) -> Any:
    try:
        return yaml.safe_load(key)
    except (yaml.YAMLError, ValueError):
        return key


def resolved(value: Any, rules: Mapping[str, Any], definitions: Mapping[str, Any]) -> Any:
    """The value with each scalar as the JSON Schema `rules` want it. What does not fit is left for them to refuse."""
    if "$ref" in rules:
        rules = definitions[rules["$ref"].rpartition("/")[2]]
    if "else" in rules:
        return resolved(value, rules["else"], definitions)
    if isinstance(value, dict):
        others = rules.get("additionalProperties") or {}
        named = rules.get("properties", {})
        return {key: resolved(entry, named.get(key, others), definitions) for key, entry in value.items()}
    if isinstance(value, list):
        return [resolved(entry, rules.get("items", {}), definitions) for entry in value]
    types = rules.get("type", [])
    return _resolved_scalar(value, {types} if isinstance(types, str) else set(types))


def _resolved_scalar(value: Any, types: set[str]) -> Any:
    if "string" in types and "integer" not in types:
        return value.text if isinstance(value, Scalar) else value
    if "string" in types:
        # A column is a number if it is written as one, and else a heading.
        if not isinstance(value, Scalar):
            return value
        return _number(value.text) if _INTEGER.fullmatch(value.text) else value.text
    text = value.text if isinstance(value, Scalar) else value
    if types & {"integer", "number"} and isinstance(text, str) and _DECIMAL.fullmatch(text):
        value = _number(text)
    elif isinstance(value, Scalar):
        # YAML 1.1 would read 1:30 as 90.
        value = value.text if ":" in value.text or not isinstance(value.value, int | float) else value.value
    if isinstance(value, float) and not math.isfinite(value):
        # Every comparison with NaN is false, so it would pass for being within any bounds.
        return str(value)
    return int(value) if "integer" in types and isinstance(value, float) and value.is_integer() else value


def _number(text: str) -> int | float:
    digits = text.replace("_", "")
    return int(digits) if _INTEGER.fullmatch(text) else float(digits)
