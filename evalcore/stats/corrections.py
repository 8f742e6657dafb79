"""Corrections for testing many pairs."""

import numpy as np

from evalcore.arrays import Floats

NAMES = {"holm": "Holm", "bonferroni": "Bonferroni", "bh": "Benjamini-Hochberg", "none": "no"}


def adjust(p: Floats, correction: str) -> Floats:
    """Adjusted p-values. A pair that could not be tested is NaN, and no part of the family.

    >>> adjust(np.array([0.01, 0.03, np.nan]), "holm").tolist()
    [0.02, 0.03, nan]
    """
    order = np.argsort(p, kind="stable")[: np.count_nonzero(~np.isnan(p))]
    rising, m = p[order], len(order)
    if correction == "bonferroni":
        rising = rising * m
    elif correction == "holm":
        rising = np.maximum.accumulate(rising * np.arange(m, 0, -1))
    elif correction == "bh":
        rising = np.minimum.accumulate((rising * m / np.arange(1, m + 1))[::-1])[::-1]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(rising, 1)
    return adjusted
