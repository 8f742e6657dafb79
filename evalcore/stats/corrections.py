"""Corrections for testing many pairs."""

import numpy as np

from evalcore.arrays import Floats, rising_order
from evalcore.settings import Correction

#: Each completes "with … correction".
NAMES = {"holm": "Holm", "bonferroni": "Bonferroni", "bh": "Benjamini-Hochberg", "none": "no"}


def adjust(p_values: Floats, correction: Correction) -> Floats:
    """Adjusted p-values. A pair that could not be tested is NaN, and no part of the family.

    With the family's m values in rising order, the i-th becomes at most 1, and else:

    - bonferroni: m · pᵢ;
    - holm: the largest (m − j + 1) · pⱼ for j ≤ i (Holm, Scandinavian Journal of Statistics, 1979);
    - bh: the smallest m · pⱼ / j for j ≥ i (Benjamini and Hochberg, JRSS B, 1995).

    The first two control the familywise error rate, and the last the false discovery rate.

    >>> adjust(np.array([0.01, 0.03, np.nan]), "holm").tolist()
    [0.02, 0.03, nan]
    """
    family_size = np.count_nonzero(~np.isnan(p_values))
    # NaN sorts last. Equal values come out equal, in whichever order they stand.
    order = rising_order(p_values)[:family_size]
    rising = p_values[order]
    rank = np.arange(1, family_size + 1)
    if correction == "bonferroni":
        rising = rising * family_size
    elif correction == "holm":
        rising = np.maximum.accumulate(rising * (family_size - rank + 1))
    elif correction == "bh":
        rising = np.minimum.accumulate((rising * family_size / rank)[::-1])[::-1]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(rising, 1)
    return adjusted
