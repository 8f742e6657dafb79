"""Every system's value on each listed unit, taken while the scores are in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.ids import Ids
from evalcore.measures.scores import Scores
from evalcore.report.results import Results

#: Systems × units × measures. In the page a value takes 5⅓ bytes.
MOST_VALUES = 400_000
MOST_UNITS = 5_000
# However many systems there are.
_FEWEST_UNITS = 20
#: The systems whose differences decide which units are listed, and which of those can be opened.
LEADING_SYSTEMS = 20


class _Series(NamedTuple):
    label: str
    higher_is_better: bool
    #: From a system's scores to its values: shape (units,).
    of: Callable[[Scores], Floats]
    #: The value of a unit that the system's scores lack.
    absent: float = np.nan


def tables(results: Results, scores: Sequence[Scores]) -> dict[str, pa.Table]:
    """For `Results.tables`. `results` need only the summary.

    "units" has the listed units, from the most telling. "unit_values" has a row for each measure, whose `values` are
    the little-endian float32 of an array of shape (systems, listed units), with the systems from the best down.
    """
    if not results.measures:
        return {}
    basis, leading = results.headline
    by_name = {system.system: system for system in scores if system.basis == basis}
    names = [row.system for row in results.standing(basis, leading)]
    systems = [by_name[name] for name in names]
    all_series = list(_series(results, systems[0]))
    units = systems[0].units
    if others := [system.units for system in systems if not system.units.equals(units)]:
        units = ids.union([units, *others])
    if not all_series or not len(units):
        return {}

    leaders = [by_name[name] for name in results.first_with_baseline(names, LEADING_SYSTEMS)]
    n_listed = min(len(units), MOST_UNITS, max(MOST_VALUES // len(systems), _FEWEST_UNITS))
    first = all_series[0]
    merit = _values(first, leaders, units, np.arange(len(units))) * (1 if first.higher_is_better else -1)
    baseline = results.settings.baseline
    reference = next((row for row, system in enumerate(leaders) if system.system == baseline), 0)
    listed = most_telling(merit, reference, n_listed)
    n_series = max(1, MOST_VALUES // (len(systems) * n_listed))
    rows = [
        {
            "measure": series.label,
            "higher_is_better": series.higher_is_better,
            "values": _values(series, systems, units, listed).astype("<f4").tobytes(),
            "all_units": len(units),
            "all_measures": len(all_series),
        }
        for series in all_series[:n_series]
    ]
    return {"units": pa.table({"unit": units.take(listed)}), "unit_values": pa.Table.from_pylist(rows)}


def _series(results: Results, example: Scores) -> Iterator[_Series]:
    """The measures that have a value for each unit; and where queries are classes, the count of a unit's errors."""
    basis, leading = results.headline
    over_classes = []
    for label in dict.fromkeys([leading, *results.measures[basis]]):
        if example.statistics[label].class_counts is not None:
            over_classes.append(label)
        elif results.specs[label].measure.name != "Coverage":
            yield _Series(label, results.higher_is_better(label), _unit_values(label))
    if over_classes:
        name = "missed + spurious" if results.is_checked(basis) else "disagreement"
        # A passage that a system's scores lack has no entity of that system's, or of the truth's.
        yield _Series(name, False, lambda scores: _errors(scores, over_classes[0]), absent=0)


def _unit_values(label: str) -> Callable[[Scores], Floats]:
    return lambda scores: scores.statistics[label].rows(scores.units)[1]


def _errors(scores: Scores, label: str) -> Floats:
    """returned + relevant − 2 · hits, over all classes: shape (units,)."""
    statistics = scores.statistics[label]
    counts = statistics.class_counts
    assert counts is not None
    errors = counts.by_unit([-2, 1, 1, len(counts.classes)], len(scores.units))
    return np.where(statistics.present, errors, np.nan)


def _values(series: _Series, systems: Sequence[Scores], units: Ids, chosen: Ints) -> Floats:
    """Shape (systems, chosen)."""
    values = np.empty((len(systems), len(chosen)))
    for row, system in zip(values, systems, strict=True):
        if system.units.equals(units):
            row[:] = series.of(system)[chosen]
        else:
            # The place -1 picks the appended value.
            row[:] = np.append(series.of(system), series.absent)[ids.index_in(units.take(chosen), system.units)]
    return values


def most_telling(merit: Floats, reference: int, count: int) -> Ints:
    """The units that a reader is likeliest to ask for, from the likeliest. `merit` has shape (systems, units).

    Several orders take turns: that of the systems' range, and for each system those of its difference from the
    `reference` and of its own badness.

    >>> most_telling(np.array([[0.9, 0.9, 0.2, 0.9], [0.9, 0.1, 0.2, 0.8]]), reference=0, count=3).tolist()
    [1, 2, 3]
    """

    def orders() -> Iterator[Floats]:
        yield np.fmax.reduce(merit) - np.fmin.reduce(merit)
        for system, row in enumerate(merit):
            if system != reference:
                yield np.abs(row - merit[reference])
            yield -row

    def largest(interest: Floats) -> Ints:
        # NaN sorts last.
        top = np.sort(np.argpartition(-interest, count - 1)[:count])
        return top[np.argsort(-interest[top], kind="stable")]

    in_turn = np.stack([largest(interest) for interest in orders()], axis=1).ravel()
    _, first_turn = np.unique(in_turn, return_index=True)
    return np.asarray(in_turn[np.sort(first_turn)[:count]])
