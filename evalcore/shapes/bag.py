"""Bags: a query's items have no order.

In a plain bag, such as the words of a page, the query is the unit of resampling. In a typed bag, such as a text's
entities, a query is a type, and the task says which passage each item lies in.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from evalcore import ids, spelling
from evalcore.arrays import Bools, Floats, group_sum
from evalcore.consensus import robust, vote_doubts
from evalcore.consensus.pool import Estimator, Placement, Pool
from evalcore.consensus.shape import Shape, pool_fields
from evalcore.consensus.uniform import Uniform
from evalcore.consensus.unit_pool import UnitPool
from evalcore.consensus.unranked.pool import UnrankedPool
from evalcore.errors import some
from evalcore.ids import Ids
from evalcore.measures import doubts
from evalcore.measures.joining import PAGES, Pairing, by_class, class_assignments
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.notes import NoteKind
from evalcore.settings import Confidence, Settings
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

if TYPE_CHECKING:
    from evalcore.tasks.partial_truth import Judgments


class Bags(Shape):
    bytes_an_item = 6  # a word of plain text

    def join(self, system: Items, basis: Basis, pairing: Pairing) -> JudgedRun:
        pairing.compare(system.queries, basis.items.queries, pairing.task.query_noun)
        return pairing.by_query(system, basis, is_ranked=False)

    def pool(self, systems: Sequence[Items], task: Task, settings: Settings) -> Pool:
        return BagPool(**pool_fields(systems, task, settings, with_lengths=True))


class BagPool(UnrankedPool):
    def doubts(self, names: Sequence[str], task: Task) -> Iterable[vote_doubts.Doubt]:
        return vote_doubts.unshared_words(self, names)

    @classmethod
    def robust_estimator(
        cls, pools: Collection[Pool], similarity: Floats, weights: Floats, confidence: Confidence
    ) -> Estimator:
        return robust.SquaredOdds(robust.copy_weights(similarity, weights), confidence)

    def vote_effect(self, p: Floats, votes_by_system: Floats) -> Floats:
        """F divides by the number of returned items plus that of relevant ones."""
        query = self.items.query[self.row]
        n_relevant = group_sum(self.items.query, p, len(self.items.queries))
        return np.asarray(1 / (self.returned[self.system, query] + n_relevant[query]))


class TypedBags(Shape):
    queries_are_classes = True
    # Each basis draws its passages from the items that it has.
    same_units = False
    mends_case = True
    bytes_an_item = 100  # about one token in ten is an entity's

    def join(self, system: Items, basis: Basis, pairing: Pairing) -> JudgedRun:
        task, truth = pairing.task, basis.items
        own_pages, true_pages = self.coverage(system), self.coverage(truth)
        all_pages = ids.union([own_pages, true_pages])
        if len(own_pages) and len(true_pages) and len(all_pages) == len(own_pages) + len(true_pages):
            # They have no page in common, which this refuses.
            pairing.compare(own_pages, true_pages, PAGES)
        if system.facts.sparse or truth.facts.sparse:
            unpaired = ids.missing_from(own_pages, true_pages), ids.missing_from(true_pages, own_pages)
            pairing.doubt(doubts.respelt(*unpaired, PAGES))
        # A table of entities names only the pages that have one, so the others are empty and not missing.
        if system.facts.sparse:
            own_pages = all_pages
        if truth.facts.sparse:
            true_pages = all_pages
        pairing.compare(own_pages, true_pages, PAGES)
        system = system.where(ids.index_in(task.pages(system.item), true_pages) >= 0)
        system = _with_true_types(system, truth, pairing)

        row = task.match(system, truth, pairing.settings)
        pairing.doubt(doubts.respelt_items(system, basis, row, are_ids=False))
        advice = "check that the types mean the same, and that places are counted alike"
        pairing.doubt_classes(system, truth, row, task.query_noun, advice)
        item = ids.concat([system.item, truth.item])
        if pairing.settings.matches_by_overlap:
            # A hit and its true entity must be resampled together, even if they start in different passages.
            placed_by = np.arange(len(item))
            placed_by[np.flatnonzero(row >= 0)] = len(system) + row[row >= 0]
            item = item.take(placed_by)
        units, unit = ids.encode_sorted(task.units(item, [truth]))
        assignments = class_assignments(system, truth, units, unit[: len(system)], unit[len(system) :], row)
        return replace(by_class(basis, assignments, pairing.settings), system=system)

    def pool(self, systems: Sequence[Items], task: Task, settings: Settings) -> Pool:
        usual_types = _usual_types(systems)
        systems = [_in_case_of(system, usual_types)[0] for system in systems]
        fields = pool_fields(systems, task, settings, with_lengths=False)
        units, unit = ids.encode_sorted(task.units(fields["items"].item, systems))
        return TypedBagPool(**fields, units=units, unit=unit, multilabel=False)

    def can_shard(self, *, has_judgments: bool) -> bool:
        """Items align across types, so the types stay together."""
        return False

    def coverage(self, system: Items) -> Ids:
        return ids.as_ids(system.facts.pages or [])


def _with_true_types(system: Items, truth: Items, pairing: Pairing) -> Items:
    """The system with its types in the truth's case, and a note on those that are not the truth's as they stand."""
    system, changed = _in_case_of(system, truth.queries.to_pylist())
    types = pairing.task.query_noun[1]
    if changed:
        text = f"its {types} and the truth's differ {spelling.described(changed)}. They are taken as the same"
        pairing.note(NoteKind.DOUBT, text)
    if len(truth) and (unknown := ids.missing_from(system.queries, truth.queries)):
        text = f"it gives {types} that the truth never does: {some(unknown)}"
        if len(unknown) == len(system.queries):
            pairing.note(NoteKind.DOUBT, f"{text}. The truth has {some(truth.queries.to_pylist())}; name them alike")
        else:
            pairing.note(NoteKind.NOT_IN_TRUTH, text)
    return system


def _in_case_of(system: Items, model_types: Sequence[str]) -> tuple[Items, list[spelling.Pair]]:
    """The system with its types in the case of `model_types`, and each change.

    A side that has a type in two cases may mean two types, so those stay as they are.
    """
    types = system.queries.to_pylist()
    models = _by_casefold(model_types)
    renamed = {name: models[key] for key, name in _by_casefold(types).items() if models.get(key, name) != name}
    if not renamed:
        return system, []
    queries = ids.as_ids([renamed.get(name, name) for name in types])
    return replace(system, queries=queries), list(renamed.items())


def _by_casefold(types: Sequence[str]) -> dict[str, str]:
    """The types that stand in one case only."""
    n_cases = Counter(name.casefold() for name in types)
    return {name.casefold(): name for name in types if n_cases[name.casefold()] == 1}


def _usual_types(systems: Sequence[Items]) -> list[str]:
    """Each type in the case that most systems give it, whatever their order; less those that a system has twice."""
    by_system = [system.queries.to_pylist() for system in systems]
    n_systems = Counter(name for types in by_system for name in types)
    usual = {name.casefold(): name for name in sorted(n_systems, key=lambda name: (n_systems[name], name))}
    doubled = {key for types in by_system for key in set(map(str.casefold, types)) - set(_by_casefold(types))}
    return [name for key, name in usual.items() if key not in doubled]


class TypedBagPool(UnitPool, BagPool):
    def doubts(self, names: Sequence[str], task: Task) -> Iterable[vote_doubts.Doubt]:
        """The task has held each system's tokens against the others' already."""
        return ()

    @classmethod
    def robust_estimator(
        cls, pools: Collection[Pool], similarity: Floats, weights: Floats, confidence: Confidence
    ) -> Estimator:
        """Taggers share many of their errors, so their majority is not trusted beyond its size."""
        return Uniform(robust.copy_weights(similarity, weights), confidence)

    def answered(self, system: int) -> Bools:
        """To find nothing in a passage is an answer too."""
        return np.ones(self.n_units, bool)

    def place(self, judgments: "Judgments", is_yes: Floats) -> Placement:
        # An item that nobody found has no passage of its own. Any unit will do for its one count.
        unit = ids.hashes(judgments.items.item) % np.uint64(max(self.n_units, 1))
        return replace(super().place(judgments, is_yes), unit=unit.astype(np.int64))
