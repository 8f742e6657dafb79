"""Scores, intervals and tests for each group of queries, pages or samples.

A group's scores are put together from the sufficient statistics of its units, so no system is scored again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.config.benchmark import Benchmark
from evalcore.ids import Ids
from evalcore.measures.joining import PAGES
from evalcore.measures.scores import Scores, by_basis
from evalcore.measures.subsets import on_units, without_absent_classes
from evalcore.notes import Note
from evalcore.readers.groups import Grouping, read_groups
from evalcore.readers.source import Source
from evalcore.stats import significance, summary
from evalcore.tasks.items import Items
from evalcore.understood import Understood, describe_groups

_KEY_FIELDS = [pa.field("grouping", pa.string()), pa.field("group", pa.string())]
SCHEMA = pa.schema([*_KEY_FIELDS, *summary.SCHEMA])
SIGNIFICANCE_SCHEMA = pa.schema([*_KEY_FIELDS, *significance.SCHEMA])
#: The draws of unjudged items are kept only as totals over all units. Without them a group's interval would be too
#: narrow and its tests too sure, so on this basis a group has only its values.
WITHOUT_INFERENCE = "partial"


@dataclass(frozen=True)
class Group:
    grouping: str
    name: str
    #: Every system's, on each basis that has any of the group's units.
    scores: list[Scores]

    def summary(self, benchmark: Benchmark) -> pa.Table:
        """Its rows of `groups.csv`."""
        settings = benchmark.settings.significance
        table = summary.summary(self.scores, benchmark.specs, settings.alpha, settings.seed)
        has_interval = pc.not_equal(table["basis"], WITHOUT_INFERENCE)
        for name in ("low", "high"):
            table = table.set_column(table.column_names.index(name), name, pc.if_else(has_interval, table[name], None))
        return self._named(table)

    def significance(self, benchmark: Benchmark, notes: list[Note]) -> Iterator[pa.Table]:
        """Its rows of `groups_significance.csv`, in pieces. Each family of pairs lies within the group."""
        tested = [scores for scores in self.scores if scores.basis != WITHOUT_INFERENCE]
        own_notes: list[Note] = []
        pieces = significance.significance(tested, benchmark.specs, benchmark.settings.significance, own_notes)
        yield from map(self._named, pieces)
        notes += [replace(note, text=f"in some groups, {note.text}") for note in own_notes]

    def _named(self, table: pa.Table) -> pa.Table:
        for column, (field, text) in enumerate(zip(_KEY_FIELDS, (self.grouping, self.name), strict=True)):
            table = table.add_column(column, field, pa.repeat(pa.scalar(text, field.type), len(table)))
        return table


@dataclass(frozen=True)
class Groups:
    """The input `groups`, held against the units that are scored. It gives one group at a time."""

    groupings: list[Grouping]
    understood: Understood
    scores: list[Scores]
    #: For each of `scores`, shape (units,): the index of each unit's id among the `n_known` ids.
    members: list[Ints]
    n_known: int

    def __iter__(self) -> Iterator[Group]:
        for grouping in self.groupings:
            for index, name in enumerate(grouping.groups.to_pylist()):
                is_member = np.zeros(self.n_known, bool)
                is_member[grouping.member[grouping.group == index]] = True
                parts = [
                    on_units(scores, np.flatnonzero(is_member[member]))
                    for scores, member in zip(self.scores, self.members, strict=True)
                ]
                with_units = [each for each in by_basis(parts).values() if any(len(part.units) for part in each)]
                yield Group(grouping.name, name, [part for each in with_units for part in without_absent_classes(each)])


def read(benchmark: Benchmark, source: Source, scores: Sequence[Scores], reference: Callable[[], Items]) -> Groups:
    """`reference` loads the truth, or else a system. Only a task whose units are parts of pages needs it."""
    task = benchmark.task
    reported = [system for systems in by_basis(scores).values() for system in systems]
    # Most systems have the same units as the one before, and those are looked up once.
    unit_lists: list[Ids] = []
    list_of_system = []
    for system in reported:
        if not unit_lists or not unit_lists[-1].equals(system.units):
            unit_lists.append(system.units)
        list_of_system.append(len(unit_lists) - 1)

    noun = task.unit_noun
    without_units = ids.as_ids([])
    if task.documents:
        noun = PAGES
        without_units, document_of = task.documents(reference())
        unit_lists = list(map(document_of, unit_lists))
    known = ids.union([without_units, *unit_lists])
    expected = ids.union([without_units, *unit_lists[:1]])
    # The keys that say how to read systems do not hold here.
    source = source.with_settings(format=None, fields={}, separator=None)
    groupings = read_groups(source, known, expected, noun)

    members = [ids.index_in(units, known) for units in unit_lists]
    n_grouped = len(np.unique(np.concatenate([grouping.member for grouping in groupings])))
    examples = [
        f"{known[int(grouping.member[0])]}: {grouping.name} is {grouping.groups[int(grouping.group[0])]}"
        for grouping in groupings
    ]
    understood = describe_groups(source, n_grouped, examples)
    return Groups(groupings, understood, reported, [members[index] for index in list_of_system], len(known))
