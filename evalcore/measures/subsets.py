"""A system's scores on some of its units, which are what scoring only those units would give."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from evalcore.arrays import Bools, Ints, group_sum
from evalcore.measures.class_counts import ClassCounts
from evalcore.measures.scores import Scores
from evalcore.measures.sufficient import SufficientStatistics


def on_units(scores: Scores, units: Ints) -> Scores:
    """`units` are rising indices into `scores.units`. Curves and draws are sums over all units, and so are dropped."""
    # Measures share their class counts.
    counts_by_identity: dict[int, ClassCounts] = {}
    statistics = {}
    for label, whole in scores.statistics.items():
        counts = whole.class_counts
        if counts is not None and id(counts) not in counts_by_identity:
            counts_by_identity[id(counts)] = _counts_on(counts, units, len(scores.units))
        # Each array among the fields has an entry for each unit.
        values = {field.name: getattr(whole, field.name) for field in fields(whole)}
        arrays: dict[str, Any] = {name: each[units] for name, each in values.items() if isinstance(each, np.ndarray)}
        statistics[label] = replace(
            whole, class_counts=counts_by_identity.get(id(counts)), trials=_trials_on(whole, units), **arrays
        )
    return Scores(
        system=scores.system,
        basis=scores.basis,
        units=scores.units.take(units),
        statistics=statistics,
        curves=np.zeros((2, 0)),
        longest=scores.longest,
        answered=None if scores.answered is None else scores.answered[units],
    )


def without_absent_classes(systems: Sequence[Scores]) -> list[Scores]:
    """All systems on one basis and the same units, less the classes that none of them has there.

    An estimate gives every class a floor of relevance, so a class that only other units have would still count.
    """
    all_counts = [each.class_counts for scores in systems for each in scores.statistics.values() if each.class_counts]
    if not any(len(counts.floor.unit) for counts in all_counts):
        return list(systems)
    # With a floor, all systems have the pool's classes.
    occurs = np.zeros(len(all_counts[0].classes), bool)
    for counts in all_counts:
        occurs[counts.returned.column] = True
        occurs[counts.relevant.column] = True
    if occurs.all() or not occurs.any():
        return list(systems)
    return [
        replace(scores, statistics={label: _on_classes(each, occurs) for label, each in scores.statistics.items()})
        for scores in systems
    ]


def _on_classes(statistics: SufficientStatistics, occurs: Bools) -> SufficientStatistics:
    """`occurs` has shape (classes,), and marks all that have an entry."""
    counts = statistics.class_counts
    if counts is None:
        return statistics
    denominator = statistics.denominator
    if statistics.aggregation == "micro":
        floor = group_sum(counts.floor.unit, counts.floor.value, len(denominator))
        denominator = denominator - (1 - statistics.alpha) * np.count_nonzero(~occurs) * floor
    return replace(statistics, denominator=denominator, class_counts=counts.on_classes(counts.classes.filter(occurs)))


def _counts_on(counts: ClassCounts, units: Ints, n_units: int) -> ClassCounts:
    """All classes keep their columns. A mean over classes leaves out those that do not occur."""
    place = np.full(n_units, -1, np.int32)
    place[units] = np.arange(len(units))
    return counts.on_units(place)


def _trials_on(whole: SufficientStatistics, units: Ints) -> tuple[int, int] | None:
    """A pooled ratio's denominators are its trials. A mean has trials only if every unit has as many."""
    if whole.trials is None:
        return None
    trials_a_unit = whole.trials[1] / whole.present.sum() if whole.has_unit_values else 1
    successes = round(whole.numerator[units].sum() * trials_a_unit)
    trials = round(whole.denominator[units].sum() * trials_a_unit)
    return (successes, trials) if trials else None
