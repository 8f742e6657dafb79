"""Measures that ignore order: precision, recall and F for every task, and those of labels."""

from dataclasses import replace

import numpy as np

from evalcore.arrays import Floats, divide, group_sum
from evalcore.measures.case import Case, Classes
from evalcore.measures.precision import share
from evalcore.measures.registry import EVERY_TASK, measure
from evalcore.measures.tally import Tally, of_counts, of_values, pooled

_LAMIROY = "van Rijsbergen, 1979; on P(δ), Lamiroy and Sun, GREC 2011"


def _weighted(case: Case, alpha: float, avg: str) -> Tally:
    """hits / (α · returned + (1 − α) · relevant), which is precision, recall or F as α says."""
    if case.classes is not None:
        return _by_class(case, case.classes, alpha, avg)
    bottom, is_count = alpha * case.returned + (1 - alpha) * case.total, alpha in (0, 1)
    if avg == "micro":
        return pooled(case.hits, bottom, "micro", counts=is_count)
    if is_count and bottom.all():
        return of_counts(case.hits, bottom)
    undefined = (case.returned + case.total == 0) & (case.task in ("text", "structure"))
    if alpha == 1 and case.basis.name == "consensus":
        undefined = case.returned == 0
    return of_values(np.where(undefined, np.nan, divide(case.hits, bottom)))


def _by_class(case: Case, at: Classes, alpha: float, avg: str) -> Tally:
    cells, n = case.cells, len(at.units)
    g = len(cells.classes)
    if avg == "macro" and g > 1:
        return Tally("macro", np.zeros(n), np.zeros(n), at.answered, cells, alpha)
    weights = np.repeat([0, alpha, 1 - alpha, (1 - alpha) * g], [g, g, g, 1])
    top = group_sum(cells.unit, cells.value * (cells.column < g), n)
    bottom = group_sum(cells.unit, cells.value * weights[cells.column], n)
    return replace(pooled(top, bottom, "micro", counts=alpha in (0, 1)), present=at.answered, cells=cells, alpha=alpha)


@measure("SetP", tasks=EVERY_TASK, citation=_LAMIROY)
def set_precision(case: Case, *, avg: str = "macro", relative: bool = False) -> Tally:
    """The relevant mass returned, over the number returned; if `relative`, over min(returned, relevant)."""
    if relative:
        return share(case.hits, np.minimum(case.returned, case.total))
    return _weighted(case, 1, avg)


@measure("SetR", tasks=EVERY_TASK, citation=_LAMIROY)
def set_recall(case: Case, *, avg: str = "macro") -> Tally:
    """The relevant mass returned, over all relevant mass."""
    return _weighted(case, 0, avg)


@measure("SetF", tasks=EVERY_TASK, citation=_LAMIROY)
def set_f(case: Case, *, beta: float = 1, avg: str = "macro") -> Tally:
    """(1 + β²) · SetP · SetR / (β² · SetP + SetR)."""
    return _weighted(case, 1 / (1 + beta**2), avg)


@measure("SetAP")
def set_average_precision(case: Case) -> Floats:
    """SetP · SetR."""
    return divide(case.hits * case.hits, case.returned * case.total)


@measure("Accuracy", tasks=("labels",), citation="as scikit-learn's accuracy_score")
def accuracy(case: Case) -> Tally:
    """The share of the labelled samples whose labels are exactly right; on an estimate, the chance of that."""
    at = case.classes
    assert at is not None
    n, given = len(at.units), np.append(case.basis.relevant, 0.0)[at.own_row]
    right = np.zeros(n)
    right[at.own_unit] = given
    if at.multilabel:
        others = 1 - case.basis.relevant
        others[at.own_row[at.own_row >= 0]] = 1
        right = np.ones(n)
        np.multiply.at(right, at.own_unit, given)
        np.multiply.at(right, at.basis_unit, others)
    return of_counts(right, at.answered.astype(np.float64))


@measure("Coverage", tasks=("labels",), citation="")
def coverage(case: Case) -> Tally:
    """The share of samples that got a label other than a reject. Without truth: of those that any system labelled."""
    assert case.classes is not None
    return of_counts(case.classes.answered.astype(np.float64), np.ones(len(case.classes.units)))


@measure("Kappa", tasks=("labels",), aggregation="pooled", range=(-1, 1), estimable=False, citation="Cohen, 1960")
def kappa(case: Case) -> Tally:
    """Cohen's kappa: (agreement − chance) / (1 − chance). It is null if samples have several labels."""
    at = case.classes
    assert at is not None
    cells = replace(case, options={}).cells if "positive" in case.options else case.cells
    nothing = np.zeros(len(at.units))
    return Tally("kappa", nothing, nothing, at.answered & (not at.multilabel), cells)
