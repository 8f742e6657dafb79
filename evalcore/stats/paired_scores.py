"""All systems' sufficient statistics of one measure on one basis, joined on the ids of their units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, groups, slices
from evalcore.ids import Ids
from evalcore.measures.scores import Scores
from evalcore.measures.sufficient import Matrix, SufficientStatistics
from evalcore.stats import paired
from evalcore.stats.resampling import SUMS_AT_ONCE, blocked, swaps

# Summary values that differ by less than this are equal but for the order in which their units were added up.
_ZERO_DIFFERENCE = 1e-13
# A resampled difference this near to the observed one is a tie, and so counts as extreme.
_TIE_TOLERANCE = 1e-12


class _Union(NamedTuple):
    """The distinct ids of several lists, and where each list's ids stand among them."""

    ids: Ids
    places: list[Ints]


def _union(lists: Sequence[Ids]) -> _Union:
    if all(other.equals(lists[0]) for other in lists[1:]):
        return _Union(lists[0], [np.arange(len(lists[0]))] * len(lists))
    distinct = ids.union(lists)
    return _Union(distinct, [ids.index_in(names, distinct) for names in lists])


class Linearised(NamedTuple):
    """Summary values, or differences of them, with a value for each unit on which a paired test can work.

    A pooled measure has no value for a unit. It gets the delta method's pseudo-value: the summary value plus n times
    the unit's influence on it, so that their mean is the summary value. A geometric mean's units have logarithms.
    """

    #: Shape (rows,).
    value: Floats
    #: Shape (rows, units), NaN for a unit that is left out.
    by_unit: Floats


@dataclass(frozen=True)
class PairedScores:
    """Methods name a system by its index in `scores`. Their units are those that any system has."""

    scores: Sequence[Scores]
    #: The measure's label.
    measure: str

    @cached_property
    def statistics(self) -> list[SufficientStatistics]:
        return [system.statistics[self.measure] for system in self.scores]

    @cached_property
    def has_unit_values(self) -> bool:
        """Whether each unit has a value of its own, which a pooled measure's do not."""
        return all(statistics.has_unit_values for statistics in self.statistics)

    @cached_property
    def _units(self) -> _Union:
        return _union([system.units for system in self.scores])

    @cached_property
    def present(self) -> Bools:
        """Shape (systems, units). A unit that only another system's errors bring in counts, as empty."""
        present = np.ones((len(self.scores), len(self._units.ids)), bool)
        for row, statistics, places in zip(present, self.statistics, self._units.places, strict=True):
            row[places] = statistics.present
        return present

    @cached_property
    def has_same_units(self) -> bool:
        return bool((self.present == self.present[0]).all())

    @cached_property
    def _query_rows(self) -> tuple[Ids, Floats]:
        by_system = [system.statistics[self.measure].rows(system.units) for system in self.scores]
        queries = _union([names for names, _ in by_system])
        table = np.full((len(by_system), len(queries.ids)), np.nan)
        for row, (_, values), places in zip(table, by_system, queries.places, strict=True):
            row[places] = values
        return queries.ids, table

    @property
    def queries(self) -> Ids:
        """The ids of the per-query rows: the units, or the classes if the measure counts classes."""
        return self._query_rows[0]

    @property
    def per_query(self) -> Floats:
        """The per-query rows, shape (systems, queries)."""
        return self._query_rows[1]

    @cached_property
    def queries_are_units(self) -> bool:
        """Whether the per-query rows are the very values that `differences` subtracts."""
        return self.has_same_units and np.array_equal(self.per_query, self.on_present_units.by_unit, equal_nan=True)

    @cached_property
    def is_binary(self) -> bool:
        """Whether the measure is a mean of zeros and ones."""
        return self.statistics[0].aggregation == "mean" and bool(np.isin(np.nan_to_num(self.per_query), (0, 1)).all())

    @cached_property
    def draw_covariance(self) -> Floats:
        """On the partial basis, the values' covariance over draws of the unjudged items: shape (systems, systems)."""
        return np.cov(np.nan_to_num([system.draws[self.measure] for system in self.scores]))

    def linearised(self, system: int, masks: Bools) -> Linearised:
        """A system on each of several sets of units. `masks` has shape (sets, units)."""
        statistics = self.statistics[system]
        places = self._units.places[system]
        sums = statistics.sums_within(masks[:, places])
        value = statistics.combine(sums)
        by_unit = np.zeros(masks.shape)
        if statistics.has_unit_values:
            by_unit[:, places] = statistics.matrix[:, 0]
        else:
            by_unit[:, places] = statistics.influence(sums)
            by_unit = by_unit * masks.sum(axis=1, keepdims=True) + value[:, None]
        return Linearised(np.where(masks.any(axis=1), value, np.nan), np.where(masks, by_unit, np.nan))

    @cached_property
    def on_present_units(self) -> Linearised:
        """Each system on all the units that it has: a row for each system."""
        by_system = [self.linearised(system, mask[None]) for system, mask in enumerate(self.present)]
        values, by_unit = zip(*by_system, strict=True)
        return Linearised(np.concatenate(values), np.concatenate(by_unit))

    def differences(self, system_a: Ints, system_b: Ints) -> Linearised:
        """a − b for each pair of systems, on the units that both have: a row for each pair."""
        if self.has_same_units:
            systems = self.on_present_units
            difference = systems.value[system_a] - systems.value[system_b]
            by_unit = systems.by_unit.take(system_a, axis=0)
            by_unit -= systems.by_unit.take(system_b, axis=0)
        else:
            shared = self.present[system_a] & self.present[system_b]
            difference = np.zeros(len(shared))
            by_unit = np.zeros(shared.shape)
            for sign, side in ((1, system_a), (-1, system_b)):
                # All pairs that have one system on this side are scored at once.
                for pairs in groups(side):
                    system = self.linearised(side[pairs[0]], shared[pairs])
                    difference[pairs] += sign * system.value
                    by_unit[pairs] += sign * system.by_unit
        difference = np.where(np.abs(difference) < _ZERO_DIFFERENCE, 0, difference)
        return Linearised(difference, np.round(by_unit, paired.DECIMALS, out=by_unit))

    def swap_test(self, system_a: int, system_b: int, resamples: int, seed: int) -> float:
        """The randomisation test of a pooled measure: swap units' counts between two systems, and score again.

        See Yeh, "More accurate tests for the statistical significance of result differences", COLING 2000.
        """
        shared = np.flatnonzero(self.present[system_a] & self.present[system_b])

        def by_block(system: int, other: int) -> tuple[SufficientStatistics, Matrix]:
            statistics, matrix = self._aligned(system, other)
            return statistics, blocked(matrix[shared], seed)

        statistics, blocks_a = by_block(system_a, system_b)
        _, blocks_b = by_block(system_b, system_a)
        sums_a = blocks_a.sum(axis=0)
        sums_b = blocks_b.sum(axis=0)
        observed = abs(statistics.combine(sums_a) - statistics.combine(sums_b))

        change_if_swapped = blocks_b - blocks_a
        n_blocks, n_columns = change_if_swapped.shape
        all_swaps = swaps(n_blocks, resamples, seed)
        n_extreme = 0
        for batch in all_swaps:
            for rows in slices(len(batch), SUMS_AT_ONCE // n_columns):
                change = batch[rows] @ change_if_swapped
                resampled = np.abs(statistics.combine(sums_a + change) - statistics.combine(sums_b - change))
                # An undefined difference counts as extreme, which errs towards a larger p.
                n_extreme += int(np.count_nonzero(~(resampled < observed - _TIE_TOLERANCE)))
        return float(all_swaps.p_value(n_extreme))

    def _aligned(self, system: int, other: int) -> tuple[SufficientStatistics, Matrix]:
        """A system's matrix over all units and the classes of both systems, and statistics that `combine` its sums."""
        statistics = self.statistics[system]
        n_units = len(self._units.ids)
        places = self._units.places[system]
        counts = statistics.aggregated_counts
        other_counts = self.statistics[other].class_counts
        if counts is None or other_counts is None:
            matrix = np.zeros((n_units, len(statistics.sums)))
            matrix[places] = statistics.matrix
            return statistics, matrix
        counts = counts.on_classes(ids.union([counts.classes, other_counts.classes]))
        return replace(statistics, class_counts=counts), counts.on_units(places).matrix(n_units)
