"""What was read: each input as evalcore understood it, so that a user can see a misreading that no rule foresaw."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Literal

import pyarrow as pa

from evalcore import ids
from evalcore.config.benchmark import Benchmark
from evalcore.errors import counted
from evalcore.readers.source import Source
from evalcore.settings import Settings, Side
from evalcore.tasks.items import EXAMPLE_ITEMS, Items

Role = Literal["truth", "system", "texts", "images", "partial_truth", "model_judge", "replace", "groups"]

# A wide table may have thousands of columns, and a long one thousands of systems.
_NAMES_SHOWN = 12
_LONGEST_EXAMPLE = 120


@dataclass(frozen=True)
class Understood:
    """One row of `inputs.csv`."""

    file: str
    role: Role
    #: The systems that the file holds, or the model judge's name; nothing for other judgments.
    names: str
    format: str
    #: The column or field that was taken for each role, and those that were not taken.
    columns: str
    passed_over: str
    systems: int
    #: Of all its systems together.
    queries: int
    items: int
    first_items: str


SCHEMA = pa.schema([(field.name, pa.int64() if field.type is int else pa.string()) for field in fields(Understood)])


def describe(benchmark: Benchmark, source: Source, role: Role, read: Mapping[str, Items]) -> Understood:
    """An input, once it has been read. `read` has its systems by name, or its judgments."""
    first = next(iter(read.values()), None)
    examples = [] if first is None else _examples(benchmark, first, role)
    return replace(
        _as_read(source, role, examples),
        names=_listed(list(read)) if role in ("system", "model_judge") else "",
        systems=len(read) if role == "system" else 0,
        queries=len(ids.union(items.queries for items in read.values())),
        items=sum(map(len, read.values())),
    )


def describe_material(source: Source, role: Role, side: Side, n_found: int, examples: Sequence[str]) -> Understood:
    """Texts or pictures, of which those count that are of a query or an item that the systems have."""
    understood = _as_read(source, role, examples)
    return replace(understood, queries=n_found) if side == "queries" else replace(understood, items=n_found)


def describe_replacements(settings: Settings) -> Understood:
    """The table that `replace` named, which was read with the config."""
    assert settings.replace_file is not None
    examples = [f"{old} → {new}" for old, new in sorted(settings.replace.items())[:EXAMPLE_ITEMS]]
    understood = _as_read(Source(settings.replace_file.path), "replace", examples)
    return replace(understood, format="table", items=len(settings.replace))


def describe_groups(source: Source, n_grouped: int, examples: Sequence[str]) -> Understood:
    """The table of groups, whose items are the ids that it puts in some group."""
    return replace(_as_read(source, "groups", examples), items=n_grouped)


def _as_read(source: Source, role: Role, examples: Sequence[str]) -> Understood:
    reading = source.reading
    return Understood(
        file=source.name,
        role=role,
        names="",
        format=", ".join(reading.formats),
        columns="; ".join(f"{name}: {_listed(columns)}" for name, columns in reading.columns.items()),
        passed_over=_listed(reading.passed_over),
        systems=0,
        queries=0,
        items=0,
        first_items="; ".join(map(_shortened, examples)),
    )


def _examples(benchmark: Benchmark, items: Items, role: Role) -> list[str]:
    if role == "partial_truth":
        return items.first_rows("grade")
    if role == "model_judge" and not items.facts.exhaustive:
        return items.first_rows("label")
    if benchmark.task.examples:
        return benchmark.task.examples(items)
    return benchmark.shape.examples(items, is_truth=role == "truth")


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _shortened(example: str) -> str:
    return example if len(example) <= _LONGEST_EXAMPLE else example[:_LONGEST_EXAMPLE] + "…"


def table(inputs: Sequence[Understood]) -> pa.Table:
    return pa.Table.from_pylist(list(map(asdict, inputs)), SCHEMA)


def representative(inputs: Sequence[Understood], most: int) -> list[Understood]:
    """At most this many inputs, in their order, among which every way of reading comes before any comes twice."""
    first_of_its_kind = {
        (each.role, each.format, each.columns, each.passed_over): index
        for index, each in reversed(list(enumerate(inputs)))
    }
    chosen = list(dict.fromkeys([*sorted(first_of_its_kind.values()), *range(len(inputs))]))[:most]
    return [inputs[index] for index in sorted(chosen)]


def counts(understood: Understood, benchmark: Benchmark) -> str:
    """The input's size in words."""
    parts = [counted(understood.queries, *benchmark.task.query_noun), counted(understood.items, "item")]
    if understood.role == "replace":
        return counted(understood.items, "replacement")
    if understood.role == "groups":
        return f"groups for {counted(understood.items, 'id')}"
    if understood.role in ("texts", "images"):
        return f"found for {parts[0] if understood.queries else parts[1]}"
    if understood.systems > 1:
        parts.insert(0, counted(understood.systems, "system"))
    return ", ".join(parts)
