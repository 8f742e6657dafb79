"""Entities: the missed and the spurious ones of a passage, each among the words around it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Ints
from evalcore.ids import Ids
from evalcore.measures.joining import Pairing
from evalcore.measures.judged_run import Basis, ClassAssignments
from evalcore.report.drilldown.assets import PAGE_SIDE, Assets, Json
from evalcore.report.drilldown.exhibit import Exhibit
from evalcore.settings import Side
from evalcore.tasks.items import Items, unnumbered

#: Of each kind, for one system in one passage.
MOST_ENTITIES = 40
_MOST_TYPES = 20


@dataclass
class EntityErrors(Exhibit):
    """An output has the kinds `missed` and `spurious`, or without truth `given`.

    Each has its `count`, and `entities` of [type, id, before, marked, after].
    """

    #: For each system, by kind and then by passage.
    errors: list[dict[str, dict[str, Json]]] = field(default_factory=list)
    overviews: dict[str, Json] = field(default_factory=dict)

    kind = "entityErrors"
    side = "items"

    def add(self, system: str) -> None:
        benchmark = self.evidence.benchmark
        items = self.evidence.items(system)
        if self._whole_basis is None:
            place = ids.index_in(benchmark.task.units(items.item, [items]), self.units)
            self.errors.append({"given": self._by_passage(items, place, [items])})
            return
        truth = self._whole_basis.items
        # Scoring has given the pairing's warnings.
        run = benchmark.shape.join(items, self._whole_basis, Pairing(benchmark.task, benchmark.settings, system, []))
        assignments = run.classes
        assert assignments is not None
        assert run.system is not None
        is_spurious = assignments.system_row < 0
        is_missed = np.ones(len(truth), bool)
        is_missed[assignments.system_row[~is_spurious]] = False
        place = ids.index_in(assignments.units, self.units)
        missed = self._by_passage(truth, np.where(is_missed, place[assignments.basis_unit], -1), [truth, run.system])
        spurious_place = np.where(is_spurious, place[assignments.system_unit], -1)
        spurious = self._by_passage(run.system, spurious_place, [run.system, truth])
        self.errors.append({"missed": missed, "spurious": spurious})
        self.overviews[system] = _counts_by_type(assignments, is_missed, is_spurious)

    def overview(self, system: str) -> Json:
        return self.overviews[system]

    def keys(self) -> dict[Side, Ids]:
        pages = pc.list_element(pc.split_pattern(self.units, "::", max_splits=1), 0)
        return {"queries": self.units[:0], "items": pages}

    def heading(self, unit: str, assets: Assets) -> Json:
        page = unit.partition("::")[0]
        is_sought = any(unit in errors.get(kind, ()) for errors in self.errors for kind in ("given", "spurious"))
        return assets.show("items", page, PAGE_SIDE, is_sought=is_sought)

    def case(self, unit: str, assets: Assets) -> Json:
        nothing = {"count": 0, "entities": []}
        outputs = [{kind: found.get(unit, nothing) for kind, found in errors.items()} for errors in self.errors]
        return {"outputs": outputs}

    def _by_passage(self, items: Items, place: Ints, with_words: list[Items]) -> dict[str, Json]:
        """`place` has shape (items,): each one's index into the units, or -1 to leave it out."""
        benchmark = self.evidence.benchmark
        units = self.units.to_pylist()
        by_passage: dict[str, Json] = {}
        shown = []
        rows = np.flatnonzero(place >= 0)
        # The rank is the place in the reading order.
        for row in rows[np.argsort(items.rank[rows], kind="stable")].tolist():
            passage = by_passage.setdefault(units[place[row]], {"count": 0, "entities": []})
            passage["count"] += 1
            if passage["count"] <= MOST_ENTITIES:
                shown.append(row)
        if not shown:
            return by_passage
        item = items.item.take(shown)
        pairs = list(zip(items.queries.take(items.query[shown]).to_pylist(), item.to_pylist(), strict=True))
        names = (unnumbered(item) if items.facts.spans == "text" else item).to_pylist()
        questions = benchmark.task.questions(pairs, with_words, benchmark.settings)
        for row, (entity_type, item_id), name, question in zip(shown, pairs, names, questions, strict=True):
            excerpt = question.excerpt
            words = [excerpt.before, excerpt.marked, excerpt.after] if excerpt else ["", name.split("::", 1)[-1], ""]
            by_passage[units[place[row]]]["entities"].append([entity_type, item_id, *words])
        return by_passage

    @cached_property
    def _whole_basis(self) -> Basis | None:
        return self.evidence.basis()


def _counts_by_type(assignments: ClassAssignments, is_missed: Bools, is_spurious: Bools) -> Json:
    """Rows of [type, found, missed, spurious] for the types with the most errors, and the totals of all types."""
    n_types = len(assignments.classes)
    counts = np.column_stack(
        [
            np.bincount(assignments.basis_class[~is_missed], minlength=n_types),
            np.bincount(assignments.basis_class[is_missed], minlength=n_types),
            np.bincount(assignments.system_class[is_spurious], minlength=n_types),
        ]
    )
    shown = np.sort(np.argsort(-counts[:, 1:].sum(axis=1), kind="stable")[:_MOST_TYPES])
    rows = [[assignments.classes[index].as_py(), *counts[index].tolist()] for index in shown.tolist()]
    return {"types": rows, "totals": counts.sum(axis=0).tolist()}
