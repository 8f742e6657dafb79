"""Counts, which add up over queries, and utility."""

from typing import Any

import numpy as np

from evalcore.arrays import Floats
from evalcore.measures.case import Case
from evalcore.measures.registry import measure

_COUNT: dict[str, Any] = {"aggregation": "sum", "range": (0, np.inf)}


@measure("NumQ", **_COUNT)
def queries(case: Case) -> Floats:
    """1 for each query."""
    return np.ones(case.basis.n)


@measure("NumRet", **_COUNT)
def returned(case: Case, *, rel: float | None = None) -> Floats:
    """The returned items; with `rel`, those of at least that grade."""
    return case.returned if rel is None else case.hits


@measure("NumRel", **_COUNT)
def relevant(case: Case) -> Floats:
    """The relevant items."""
    return case.total


@measure("NumRelRet", **_COUNT)
def relevant_returned(case: Case) -> Floats:
    """The relevant items that are returned."""
    return case.hits


@measure("NumNonrelJudgedRet", estimable=False, higher_is_better=False, **_COUNT)
def irrelevant_returned(case: Case) -> Floats:
    """The returned items that are judged irrelevant."""
    return case.sum(case.grade >= 0) - case.hits


@measure("Utility", range=(-np.inf, np.inf))
def utility(case: Case, *, weights: tuple[float, ...] = (1, -1, 0, 0), collection: float = 0) -> Floats:
    """Weighted counts of hits, false alarms, misses and true rejections. The last need the `collection`'s size."""
    hit, alarm, miss, rejection = weights
    rest = collection + case.hits - case.returned - case.total
    return hit * case.hits + alarm * (case.returned - case.hits) + miss * (case.total - case.hits) + rejection * rest
