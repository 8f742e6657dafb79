"""What a task tells the shared path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from evalcore.arrays import Ints
from evalcore.ids import Ids
from evalcore.readers.source import Source
from evalcore.tasks.items import Items

Options = Mapping[str, Any]


def exact_match(system: Items, truth: Items, options: Options) -> Ints:
    return truth.rows_of(system)


def as_truth(items: Items) -> Items:
    """Items that are all relevant."""
    return replace(items, score=np.ones(len(items)))


@dataclass(frozen=True)
class Task:
    """A task's readers and defaults. The hooks after `formats` are for tasks that need more than equal ids."""

    name: str
    measures: tuple[str, ...]
    #: What the report calls a query, and a unit of resampling, in the singular and the plural.
    query_noun: tuple[str, str]
    unit_noun: tuple[str, str]
    #: The file's systems by name. A file that holds one system names it "".
    read_systems: Callable[[Source], dict[str, Items]]
    read_truth: Callable[[Source], Items]
    #: The config keys that only this task takes, and the values of `format:`.
    keys: tuple[str, ...]
    formats: tuple[str, ...]
    #: `ranked` lists are cut by `depth`; `bags` never are; `labels` compete within a sample.
    kind: Literal["ranked", "bags", "labels"] = "ranked"
    #: Whether a system's file may hold the truth as well, and whether a system may be a folder.
    shares_truth: bool = False
    folders: bool = False
    #: What scoring sees of the stored items.
    prepare: Callable[[Items, Options], Items] = lambda items, options: items
    #: For each of the system's rows, the truth's row that it finds, or -1.
    match: Callable[[Items, Items, Options], Ints] = exact_match
    #: The systems, with ids that are equal where they mean one item.
    unify: Callable[[list[Items], Options], list[Items]] = lambda systems, options: systems
    #: The systems' outputs merged into one text for each query, if the task has such a thing.
    merge: Callable[[list[Items]], dict[str, str]] = lambda systems: {}
    #: Why two inputs cannot be compared, if they cannot.
    conflict: Callable[[Items, Items], str | None] = lambda one, other: None
    #: Where queries are classes: the independent unit of each item id, given the inputs that define units.
    units: Callable[[Ids, Sequence[Items]], Ids] | None = None
    #: Where queries are classes of things on pages: the page of each item id.
    pages: Callable[[Ids], Ids] = lambda item: item
    #: For a judge: what surrounds each (query, item) in the systems' output.
    context: Callable[[list[tuple[str, str]], list[Items]], list[str]] | None = None
