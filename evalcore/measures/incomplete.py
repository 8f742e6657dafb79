"""Measures for incomplete judgments. An item is judged if the truth gives it a grade of 0 or more."""

import numpy as np

from evalcore.arrays import Floats, divide, group_sum, running_sum
from evalcore.measures.case import Case
from evalcore.measures.registry import measure

_SMOOTHING = 1e-5


def _irrelevant_above(case: Case) -> Floats:
    return running_sum(case.query, (case.grade >= 0) & (case.p == 0))


@measure("Bpref", estimable=False, aliases=("BPref",), citation="Buckley and Voorhees, SIGIR 2004")
def bpref(case: Case) -> Floats:
    """The mean over relevant items of 1 − min(judged irrelevant above it, R) / min(judged irrelevant, R)."""
    items = case.basis.items
    irrelevant = group_sum(items.query, items.score >= 0, case.basis.n) - case.total
    lost = divide(
        np.minimum(_irrelevant_above(case), case.total[case.query]),
        np.minimum(irrelevant, case.total)[case.query],
    )
    return divide(case.sum(case.p * (1 - lost)), case.total)


@measure("GMBpref", aggregation="geometric", estimable=False)
def geometric_bpref(case: Case) -> Floats:
    """Bpref, with a geometric mean over queries."""
    return bpref(case)


@measure("infAP", estimable=False, citation="Yilmaz and Aslam, CIKM 2006")
def inferred_ap(case: Case) -> Floats:
    """AP where the pool is sampled: a negative grade marks a pooled item, taken to be like the judged ones above."""
    pooled, relevant = running_sum(case.query, np.ones(len(case.row))) - 1, case.found - case.p
    rate = (relevant + _SMOOTHING) / (relevant + _irrelevant_above(case) + 2 * _SMOOTHING)
    return divide(case.sum(case.p * (1 + pooled * rate) / case.rank), case.total)


@measure("Judged", cutoff="optional", estimable=False, citation="ir_measures")
def judged(case: Case, k: int | None = None) -> Floats:
    """The share of the returned items, down to rank k, that are judged."""
    return divide(case.sum(case.grade >= 0), case.returned)


@measure("Unjudged", cutoff="required", estimable=False, higher_is_better=False)
def unjudged(case: Case, k: int) -> Floats:
    """The unjudged items among the first k, divided by k."""
    return (case.returned - case.sum(case.grade >= 0)) / k


@measure("RBPResidual", estimable=False, higher_is_better=False, citation="Moffat and Zobel, TOIS 2008")
def rbp_residual(case: Case, *, p: float = 0.8) -> Floats:
    """How far RBP could rise if unjudged and unreturned items were relevant; 0 if all returned items are judged."""
    known = case.grade >= 0
    return np.maximum(1 - (1 - p) * case.sum(known * p ** (case.rank - 1.0)), 0) * (case.sum(known) < case.returned)
