"""The partial basis: judged items as judged, and the others as the model expects or draws them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, divide, group_sum
from evalcore.consensus.grades import Gains
from evalcore.consensus.known import Known
from evalcore.consensus.pool import Pool
from evalcore.ids import Ids
from evalcore.measures import Spec
from evalcore.measures.case import Basis, Case
from evalcore.measures.scores import Scores, score
from evalcore.tasks.items import Items
from evalcore.tasks.task import Options

DRAWS = 200


@dataclass(frozen=True)
class Frame:
    """A pool's items, then the judged items that nobody returned, which count towards recall."""

    pool: Pool
    known: Known
    items: Items
    unit: Ints
    #: The gains of unjudged items if they are irrelevant, and if they are relevant.
    gains: Sequence[Gains]

    def basis(self, p: Floats | Bools, draw: int | None = None) -> Basis:
        """The basis in which open items have the relevance p."""
        pool, known = self.pool, self.known
        is_open = np.isnan(known.relevant)
        relevant = np.concatenate([np.where(is_open, p, known.relevant), known.outside_relevant])
        if_not, if_so = (one.of(draw) for one in self.gains)
        gain = np.concatenate([np.where(is_open, if_not + p * (if_so - if_not), known.grade), known.outside.score])
        floor = None
        if pool.exclusive:
            left = np.maximum(1 - group_sum(self.unit, relevant, pool.n_units), 0) * ~known.settled
            floor = divide(np.round(left, 12), len(self.items.queries) - np.bincount(self.unit, minlength=pool.n_units))
        return Basis("partial", replace(self.items, score=gain), relevant, floor=floor)


def frame(pool: Pool, known: Known, judged_classes: Ids, gains: Sequence[Gains]) -> Frame:
    """`judged_classes` may name a label that no system ever gives."""
    own, outside = pool.items, known.outside
    queries = ids.union([own.queries, judged_classes]) if pool.kind == "labels" else own.queries
    query = np.concatenate([ids.index_in(one.queries, queries)[one.query] for one in (own, outside)])
    items = Items(
        queries, query, ids.concat([own.item, outside.item]), np.ones(len(query), np.int32), np.zeros(len(query))
    )
    return Frame(pool, known, items, np.concatenate([pool.unit, known.outside_unit]), gains)


def scores(
    at: Frame, p: Floats, drawn: Bools, names: Sequence[str], specs: Sequence[Spec], options: Options
) -> list[Scores]:
    """Each system's scores. Their `draws` still hold column sums, shape (draws, columns), which add up over shards."""
    expected = at.basis(p)
    cases = [at.pool.case(system, expected, options, at.unit) for system in range(len(names))]
    found = [score(name, case, specs) for name, case in zip(names, cases, strict=True)]
    usable = [spec for spec in specs if spec.estimable]
    if not usable or not np.isnan(at.known.relevant).any():
        return [
            replace(one, draws={label: np.tile(t.sums, (len(drawn), 1)) for label, t in one.tallies.items()})
            for one in found
        ]
    sums = [{label: np.empty((len(drawn), len(tally.sums))) for label, tally in one.tallies.items()} for one in found]
    tops = [{spec.label: np.zeros(expected.n) for spec in usable if spec.measure.needs_draws} for _ in found]
    for n, truth in enumerate(drawn):
        basis = at.basis(truth, n)
        matters = (basis.items.score > 0) | (basis.relevant > 0) if at.pool.kind == "ranked" else None
        for case, own, averaged in zip(cases, sums, tops, strict=True):
            redrawn = _on(case, basis, matters)
            for spec in usable:
                own[spec.label][n] = (tally := spec(redrawn)).sums
                if spec.label in averaged:
                    averaged[spec.label] += tally.top / len(drawn)
    for one, averaged in zip(found, tops, strict=True):
        one.tallies.update({label: replace(one.tallies[label], top=top) for label, top in averaged.items()})
    return [replace(one, draws=own) for one, own in zip(found, sums, strict=True)]


def _on(case: Case, basis: Basis, matters: Bools | None) -> Case:
    """The case on another basis. Ranked measures need only the few items that count."""
    case = replace(case, basis=basis)
    return case if matters is None else case.where(matters[case.row])


def with_values(whole: Scores, shards: Sequence[Scores]) -> Scores:
    """Merged scores, with each draw's column sums turned into the measure's value."""
    draws = {
        label: t.combine(np.sum([shard.draws[label] for shard in shards], axis=0)) for label, t in whole.tallies.items()
    }
    return replace(whole, draws=draws)
