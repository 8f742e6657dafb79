"""One system's tallies on one basis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats
from evalcore.ids import Ids
from evalcore.measures.case import Case
from evalcore.measures.notation import Spec
from evalcore.measures.precision import curves
from evalcore.measures.registry import RANKED
from evalcore.measures.tally import Cells, Tally, joined

BASES = ("truth", "partial", "consensus")
# The truth, on lists cut where the consensus cuts them. Only validation sees it.
TRUTH_AT_DEPTH = "truth at depth"
CURVE_RANKS = (*range(1, 11), 15, 20, 30, 50, 100, 200, 500, 1000)


@dataclass(frozen=True)
class Scores:
    """`tallies` are by measure label. `curves` holds sums over queries of P@k and R@k at `CURVE_RANKS`."""

    system: str
    basis: str
    units: Ids
    tallies: dict[str, Tally]
    curves: Floats
    longest: int
    #: On the partial basis: each measure's value under each draw of the unjudged items.
    draws: dict[str, Floats] = field(default_factory=dict)


def by_basis(scores: Sequence[Scores], bases: Sequence[str] = BASES) -> dict[str, list[Scores]]:
    """The scores on each basis that has any, in the order of the systems' names."""
    ordered = sorted(scores, key=lambda one: one.system)
    return {basis: own for basis in bases if (own := [one for one in ordered if one.basis == basis])}


def score(system: str, case: Case, specs: Sequence[Spec], basis: str | None = None) -> Scores:
    """Every measure that the basis can bear."""
    tallies = {spec.label: spec(case) for spec in specs if spec.estimable or case.basis.name == "truth"}
    units = case.basis.items.queries if case.classes is None else case.classes.units
    drawn = curves(case, CURVE_RANKS) if case.task in RANKED else np.zeros((2, 0))
    return Scores(system, basis or case.basis.name, units, tallies, drawn, int(case.returned.max(initial=0)))


def merged(shards: Sequence[Scores]) -> Scores:
    """The scores of several shards, which have the same classes and no unit in common."""
    first = shards[0]
    if len(shards) == 1:
        return first
    cells = None
    parts = [next((t.cells for t in shard.tallies.values() if t.cells), None) for shard in shards]
    if own := [part for part in parts if part]:
        starts = np.cumsum([0] + [len(shard.units) for shard in shards[:-1]])
        cells = Cells(
            own[0].classes,
            np.concatenate([part.unit + start for part, start in zip(own, starts, strict=True)]),
            np.concatenate([part.column for part in own]),
            np.concatenate([part.value for part in own]),
        )
    tallies = {label: joined([shard.tallies[label] for shard in shards], cells) for label in first.tallies}
    units, longest = ids.concat(shard.units for shard in shards), max(shard.longest for shard in shards)
    return Scores(first.system, first.basis, units, tallies, np.sum([s.curves for s in shards], axis=0), longest)
