"""One system's scores on one basis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, constant, is_constant
from evalcore.ids import Ids
from evalcore.measures.class_counts import ClassCounts, Entries
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.notation import Spec
from evalcore.measures.precision import curves
from evalcore.measures.sufficient import SufficientStatistics, joined

BASES = ("truth", "partial", "model", "consensus")
#: No person has checked these, so nothing that rests on them may call one system better than another.
UNCHECKED_BASES = ("model", "consensus")
# The truth, on lists cut where the consensus cuts them. Only validation sees it.
TRUTH_AT_DEPTH = "truth at depth"
# Every rank of the first ten, and then trec_eval's default cutoffs, with 50 added.
CURVE_RANKS = (*range(1, 11), 15, 20, 30, 50, 100, 200, 500, 1000)


@dataclass(frozen=True)
class Scores:
    """All that intervals, tests and the report need of one system on one basis."""

    system: str
    basis: str
    #: The ids of the units, in the order that `statistics` have them.
    units: Ids
    #: By the measure's label.
    statistics: dict[str, SufficientStatistics]
    #: Sums over queries of P@k and R@k at `CURVE_RANKS`: shape (2, ranks), or (2, 0) if the task has no ranks.
    curves: Floats
    #: The length of the longest list.
    longest: int
    #: On the partial basis: each measure's value under each draw of the unjudged items.
    draws: dict[str, Floats] = field(default_factory=dict)
    #: Shape (units,): those that the system answered, if it left any out.
    answered: Bools | None = None
    #: Where `draws` are widened for the intervals: the values as they were drawn.
    unwidened_draws: dict[str, Floats] = field(default_factory=dict)


def by_basis(scores: Sequence[Scores], bases: Sequence[str] = BASES) -> dict[str, list[Scores]]:
    """The scores on each basis that has any, in the order of the systems' names."""
    by_name = sorted(scores, key=lambda system_scores: system_scores.system)
    grouped = {basis: [system for system in by_name if system.basis == basis] for basis in bases}
    return {basis: systems for basis, systems in grouped.items() if systems}


def score(system: str, run: JudgedRun, specs: Sequence[Spec], basis: str | None = None) -> Scores:
    """Every measure that the run's basis can bear. `basis` files the scores under another name than that basis's."""
    return Scores(
        system=system,
        basis=basis or run.basis.name,
        units=run.basis.items.queries if run.classes is None else run.classes.units,
        statistics={spec.label: spec(run) for spec in specs if run.basis.name == "truth" or spec.estimable},
        curves=curves(run, CURVE_RANKS) if run.is_ranked else np.zeros((2, 0)),
        longest=int(run.returned.max(initial=0)),
        answered=None if run.classes is None or run.classes.answered.all() else run.classes.answered,
    )


def merged(by_pool: Sequence[Sequence[Scores]]) -> list[Scores]:
    """Each system's scores on several pools as one, with the units in the order of their ids.

    The pools have the same classes and no unit in common, and all systems have the same units in a pool.
    """
    if len(by_pool) == 1 or not by_pool[0]:
        return list(by_pool[0])
    pool_units = [systems[0].units for systems in by_pool]
    units, place = ids.encode_sorted(ids.concat(pool_units))
    places = np.split(place, np.cumsum([len(part) for part in pool_units[:-1]]))
    order = np.argsort(place)
    joiner = _CountsJoiner(places)
    return [_merged_system(parts, units, joiner, order) for parts in zip(*by_pool, strict=True)]


@dataclass
class _CountsJoiner:
    """Puts the pools' class counts end to end. Arrays that tables or systems share in each pool stay shared."""

    #: For each pool, its units' places among all units.
    places: Sequence[Ints]
    #: By the identities of the parts, which outlive this.
    _joined: dict[tuple[int, ...], Any] = field(default_factory=dict)

    def __call__(self, by_pool: Sequence[ClassCounts]) -> ClassCounts:
        by_table = zip(*(counts.tables for counts in by_pool), strict=True)
        return ClassCounts(by_pool[0].classes, *map(self._entries, by_table))

    def _entries(self, parts: Sequence[Entries]) -> Entries:
        return Entries(
            self._array([part.unit for part in parts], are_units=True),
            self._array([part.column for part in parts]),
            self._array([part.value for part in parts]),
        )

    def _array(self, parts: list[Any], *, are_units: bool = False) -> Any:
        key = (are_units, *map(id, parts))
        if key not in self._joined:
            if are_units:
                parts = [place[part] for place, part in zip(self.places, parts, strict=True)]
            length = sum(map(len, parts))
            self._joined[key] = constant(parts[0][0], length) if is_constant(*parts) else np.concatenate(parts)
        return self._joined[key]


def _merged_system(parts: Sequence[Scores], units: Ids, joiner: _CountsJoiner, order: Ints) -> Scores:
    """`order` sorts the parts' units, end to end."""
    class_counts = None
    if counts := list(filter(None, map(_class_counts, parts))):
        class_counts = joiner(counts)
    answered = None
    if any(part.answered is not None for part in parts):
        by_part = [np.ones(len(part.units), bool) if part.answered is None else part.answered for part in parts]
        answered = np.concatenate(by_part)[order]
    first = parts[0]
    return Scores(
        system=first.system,
        basis=first.basis,
        units=units,
        statistics={
            label: joined([part.statistics[label] for part in parts], order, class_counts) for label in first.statistics
        },
        curves=np.sum([part.curves for part in parts], axis=0),
        longest=max(part.longest for part in parts),
        answered=answered,
    )


def _class_counts(scores: Scores) -> ClassCounts | None:
    """A system's measures all share its class counts, if any has them."""
    return next(filter(None, (statistics.class_counts for statistics in scores.statistics.values())), None)
