"""What a measure keeps of each unit, so that any resample of the units can be scored again.

A unit is what varies independently: a query, a page, a sample or a sentence. A summary value is a function
of column sums over units, whether it is a mean, a pooled ratio or a mean over classes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from evalcore.arrays import Bools, Floats, Ints, constant, divide, is_constant
from evalcore.ids import Ids
from evalcore.measures.class_counts import ClassCounts

Aggregation = Literal["mean", "geometric", "sum", "ratio", "micro", "macro", "weighted", "kappa", "wil"]
#: A NumPy array or a SciPy sparse array, with two axes. SciPy has no types, and is imported only where it is needed.
Matrix = Any
# trec_eval's floor, which keeps one zero from deciding a geometric mean.
GEOMETRIC_FLOOR = 1e-5
# With more units, a `matrix` is built each time it is needed: those of all systems and measures would fill the memory.
_MOST_UNITS_KEPT = 1 << 16


@dataclass(frozen=True)
class SufficientStatistics:
    """One system's measure on one basis. `of_values`, `of_counts` and `pooled` make one.

    With x the `numerator` and y the `denominator` of each unit, the summary value is, by `aggregation`:

    - mean: Σx / Σy, where y is 1 for a present unit, and both are 0 for an absent one;
    - geometric: exp(Σ log x / Σy), with y the same;
    - sum: Σx;
    - ratio and micro: Σx / Σy. They differ only if Σy = 0, where a ratio is undefined and a micro average is 0;
    - macro: the mean of hits / (α · returned + (1 − α) · relevant) over the classes that occur, from `class_counts`;
    - weighted: the same mean, with each class's relevant mass as its weight;
    - kappa: Cohen's κ, from `class_counts`;
    - wil: 1 − (Σx)² / (Σy · Σz), with z the `second_denominator`. It is 1 if one of Σy and Σz is 0, and undefined if
      both are.

    >>> errors = pooled(np.array([1.0, 5.0]), np.array([10.0, 20.0]))
    >>> errors.value
    0.2
    >>> float(errors.combine(np.array([2, 0]) @ errors.matrix))  # a resample that has the first unit twice
    0.1
    """

    aggregation: Aggregation
    #: Each of shape (units,).
    numerator: Floats
    denominator: Floats
    present: Bools
    class_counts: ClassCounts | None = None
    #: The weight of precision in a class's F: 1 gives precision and 0 recall.
    alpha: float = 0.5
    #: Successes and trials, if the value is a ratio of counts.
    trials: tuple[int, int] | None = None
    #: Shape (units,).
    second_denominator: Floats | None = None

    @property
    def aggregated_counts(self) -> ClassCounts | None:
        """The class counts, if the value is a function of them. A micro average has them only for its `rows`."""
        return self.class_counts if self.aggregation in ("macro", "weighted", "kappa") else None

    @property
    def is_class_mean(self) -> bool:
        """Whether the value is a mean over classes, which resamples bias as they lose small ones."""
        return self.aggregation in ("macro", "weighted")

    @property
    def has_unit_values(self) -> bool:
        """Whether each unit has a value of its own, on which a test can work directly."""
        return self.aggregation in ("mean", "geometric", "sum")

    @property
    def matrix(self) -> Matrix:
        """Units × columns: dense with x (or log x), y and any z, or sparse with the columns of `class_counts`."""
        return self._kept_matrix if len(self.present) <= _MOST_UNITS_KEPT else self._new_matrix()

    @cached_property
    def _kept_matrix(self) -> Matrix:
        return self._new_matrix()

    def _new_matrix(self) -> Matrix:
        if counts := self.aggregated_counts:
            return counts.matrix(len(self.present))
        columns = self._dense_columns()
        # `np.stack` takes longer to check small arrays than this does to copy them.
        matrix = np.empty((len(self.present), len(columns)))
        for index, column in enumerate(columns):
            matrix[:, index] = column
        return matrix

    def _dense_columns(self) -> list[Floats]:
        numerator = self.numerator
        if self.aggregation == "geometric":
            numerator = np.log(np.maximum(numerator, GEOMETRIC_FLOOR)) * self.present
        if self.second_denominator is None:
            return [numerator, self.denominator]
        return [numerator, self.denominator, self.second_denominator]

    @cached_property
    def sums(self) -> Floats:
        """The column sums of `matrix`: shape (columns,)."""
        if counts := self.aggregated_counts:
            return counts.sums
        if len(self.present) <= _MOST_UNITS_KEPT:
            return np.asarray(self.matrix.sum(axis=0))
        return np.array([_sum_in_order(column) for column in self._dense_columns()])

    def sums_within(self, masks: Bools) -> Floats:
        """`masks @ matrix`, the column sums of some sets of units: shape (sets, units) → (sets, columns)."""
        if counts := self._many_counts:
            return np.array([counts.sums_by(mask.astype(np.int32), 2)[1] for mask in masks])
        return np.asarray(masks.astype(np.float64) @ self.matrix)

    def influence(self, sums: Floats) -> Floats:
        """Each unit's row of `matrix` times the `gradient`: shape (sets, columns) → (sets, units)."""
        if counts := self._many_counts:
            return np.array([counts.times(gradient, len(self.present)) for gradient in self.gradient(sums)])
        return np.asarray((self.matrix @ self.gradient(sums).T).T)

    @property
    def _many_counts(self) -> ClassCounts | None:
        """The `aggregated_counts`, if they are too many to make a `matrix` of without need."""
        return self.aggregated_counts if len(self.present) > _MOST_UNITS_KEPT else None

    @cached_property
    def value(self) -> float:
        """The summary value; NaN if it is undefined."""
        return float(self.combine(self.sums)) if self.present.any() else np.nan

    def combine(self, sums: Floats) -> Floats:
        """The summary value for each row of column sums: shape (…, columns) → (…)."""
        if counts := self.aggregated_counts:
            if self.aggregation == "kappa":
                return _kappa(*counts.split(sums))
            if self.aggregation == "weighted":
                return _weighted_f(*counts.split(sums), self.alpha)
            return _macro_f(*counts.split(sums), self.alpha)
        if self.aggregation == "sum":
            return sums[..., 0]
        if self.aggregation == "wil":
            return _information_lost(sums[..., 0], sums[..., 1], sums[..., 2])
        ratio = divide(sums[..., 0], sums[..., 1], 0.0 if self.aggregation == "micro" else np.nan)
        return np.exp(ratio) if self.aggregation == "geometric" else ratio

    def gradient(self, sums: Floats) -> Floats:
        """The gradient of `combine`, for the delta method: shape (…, columns) → the same.

        For `sum` it is that of the mean, and for `geometric` that of the mean logarithm: the scales on which they are
        tested, and of which they are increasing functions.
        """
        counts = self.aggregated_counts
        if self.aggregation == "wil":
            return _information_lost_gradient(sums[..., 0], sums[..., 1], sums[..., 2])
        if counts is None:
            return np.stack([divide(1, sums[..., 1]), -divide(sums[..., 0], sums[..., 1] ** 2)], axis=-1)
        if self.aggregation == "kappa":
            by_hits, by_returned, by_relevant = _kappa_gradient(*counts.split(sums))
        elif self.aggregation == "weighted":
            by_hits, by_returned, by_relevant = _weighted_f_gradient(*counts.split(sums), self.alpha)
        else:
            by_hits, by_returned, by_relevant = _macro_f_gradient(*counts.split(sums), self.alpha)
        by_floor = by_relevant.sum(-1, keepdims=True)
        return np.concatenate([by_hits, by_returned, by_relevant, by_floor], axis=-1)

    def rows(self, units: Ids) -> tuple[Ids, Floats]:
        """The per-query ids and values: of each class if the measure counts classes, else of each unit."""
        if self.aggregation == "kappa":
            return units[:0], np.zeros(0)
        if self.class_counts is not None:
            hits, returned, relevant = self.class_counts.split(self.class_counts.sums)
            occurs = returned + relevant > 0
            return self.class_counts.classes.filter(occurs), _class_f(hits, returned, relevant, self.alpha)[occurs]
        if self.aggregation == "wil":
            return units, self.combine(self.matrix)
        return units, divide(self.numerator, self.denominator, np.nan)


def _sum_in_order(column: Floats) -> float:
    """The sum as it is down a column of a matrix, with the same rounding."""
    if is_constant(column) and column[0].is_integer():
        return float(column[0] * len(column))
    return float(column.cumsum()[-1])


def _information_lost(hits: Floats, n_reference: Floats, n_hypothesis: Floats) -> Floats:
    """1 − (H / N₁) · (H / N₂). All have one shape."""
    return np.where(n_reference + n_hypothesis > 0, 1 - divide(hits * hits, n_reference * n_hypothesis), np.nan)


def _information_lost_gradient(hits: Floats, n_reference: Floats, n_hypothesis: Floats) -> Floats:
    """The partial derivatives by each of the three: shape (…) → (…, 3)."""
    preserved = divide(hits * hits, n_reference * n_hypothesis)
    by_hits = -2 * divide(hits, n_reference * n_hypothesis)
    return np.stack([by_hits, divide(preserved, n_reference), divide(preserved, n_hypothesis)], axis=-1)


# In the next seven functions, `hits`, `returned` and `relevant` have shape (…, classes).


def _class_f(hits: Floats, returned: Floats, relevant: Floats, alpha: float) -> Floats:
    return divide(hits, alpha * returned + (1 - alpha) * relevant)


def _macro_f(hits: Floats, returned: Floats, relevant: Floats, alpha: float) -> Floats:
    n_occurring = (returned + relevant > 0).sum(-1)
    return divide(_class_f(hits, returned, relevant, alpha).sum(-1), n_occurring, np.nan)


def _macro_f_gradient(hits: Floats, returned: Floats, relevant: Floats, alpha: float) -> tuple[Floats, Floats, Floats]:
    """The partial derivatives by each of the three, with the classes that occur held fixed."""
    denominator = alpha * returned + (1 - alpha) * relevant
    n_occurring = (returned + relevant > 0).sum(-1, keepdims=True)
    by_hits = divide(1, denominator * n_occurring)
    by_denominator = -divide(hits, denominator) * by_hits
    return by_hits, alpha * by_denominator, (1 - alpha) * by_denominator


def _weighted_f(hits: Floats, returned: Floats, relevant: Floats, alpha: float) -> Floats:
    return divide((relevant * _class_f(hits, returned, relevant, alpha)).sum(-1), relevant.sum(-1), np.nan)


def _weighted_f_gradient(
    hits: Floats, returned: Floats, relevant: Floats, alpha: float
) -> tuple[Floats, Floats, Floats]:
    """The partial derivatives by each of the three. `relevant` moves both a class's F and its weight."""
    class_f = _class_f(hits, returned, relevant, alpha)
    total = relevant.sum(-1, keepdims=True)
    mean = np.nan_to_num(_weighted_f(hits, returned, relevant, alpha))[..., None]
    by_hits = divide(relevant, (alpha * returned + (1 - alpha) * relevant) * total)
    by_denominator = -class_f * by_hits
    return by_hits, alpha * by_denominator, (1 - alpha) * by_denominator + divide(class_f - mean, total)


def _kappa(hits: Floats, returned: Floats, relevant: Floats) -> Floats:
    """(pₒ − pₑ) / (1 − pₑ) of Cohen (1960), with both parts multiplied by n² for n samples.

    A sample that counts without an answer is in `relevant` alone, as if its label were a class that is never true.
    """
    n = relevant.sum(-1)
    chance = (returned * relevant).sum(-1)
    return divide(n * hits.sum(-1) - chance, n * n - chance, np.nan)


def _kappa_gradient(hits: Floats, returned: Floats, relevant: Floats) -> tuple[Floats, Floats, Floats]:
    """The partial derivatives by each of the three, by the quotient rule. n is the sum of `relevant`."""
    n = relevant.sum(-1, keepdims=True)
    chance = (returned * relevant).sum(-1, keepdims=True)
    kappa = np.nan_to_num(_kappa(hits, returned, relevant))[..., None]
    inverse_denominator = divide(1, n * n - chance)
    by_hits = np.broadcast_to(n * inverse_denominator, hits.shape)
    by_returned = (kappa - 1) * relevant * inverse_denominator
    by_relevant = (hits.sum(-1, keepdims=True) - returned - kappa * (2 * n - returned)) * inverse_denominator
    return by_hits, by_returned, by_relevant


def of_values(values: Floats, aggregation: Aggregation = "mean") -> SufficientStatistics:
    """From a value for each unit; NaN marks a unit that has none."""
    present = ~np.isnan(values)
    return SufficientStatistics(aggregation, np.where(present, values, 0.0), present.astype(np.float64), present)


def of_counts(successes: Floats, trials: Floats, aggregation: Aggregation = "mean") -> SufficientStatistics:
    """The mean over units of successes / trials, which is a ratio of counts if all have as many trials."""
    statistics = of_values(divide(successes, trials, np.nan), aggregation)
    present_trials = trials[statistics.present]
    if len(present_trials) and (present_trials == present_trials[0]).all():
        return replace(statistics, trials=(round(successes[statistics.present].sum()), round(present_trials.sum())))
    return statistics


def pooled(
    numerator: Floats, denominator: Floats, aggregation: Aggregation = "ratio", *, counts: bool = False
) -> SufficientStatistics:
    """Σ numerator / Σ denominator over units. `counts` says that those are successes and trials."""
    trials = (round(numerator.sum()), round(denominator.sum())) if counts and denominator.sum() else None
    return SufficientStatistics(aggregation, numerator, denominator, np.ones(len(numerator), bool), trials=trials)


def joined(
    parts: Sequence[SufficientStatistics], order: Ints, class_counts: ClassCounts | None
) -> SufficientStatistics:
    """The statistics of several pools, which have no unit in common. `order` arranges their units, end to end."""

    def in_order(arrays: list[Floats]) -> Floats:
        return constant(arrays[0][0], len(order)) if is_constant(*arrays) else np.concatenate(arrays)[order]

    return replace(
        parts[0],
        numerator=in_order([part.numerator for part in parts]),
        denominator=in_order([part.denominator for part in parts]),
        present=np.concatenate([part.present for part in parts])[order],
        class_counts=class_counts if parts[0].class_counts else None,
        trials=None,
    )
