"""How far assessors agree with each other."""

import numpy as np

from evalcore.arrays import Floats, Ints, distinct, divide, equal_pairs, group_sum, pair_codes
from evalcore.errors import counted
from evalcore.measures.judged_run import relevant_at
from evalcore.notes import Note, NoteKind
from evalcore.tasks.verdicts import Ratings, Verdicts

# A variance below this is rounding error.
_NO_VARIATION = 1e-9


def krippendorff_alpha(unit: Ints, value: Floats, *, is_nominal: bool = False) -> float:
    """α = 1 − Dₒ / Dₑ: the mean δ² of two ratings of one unit, over that of any two (Krippendorff, Content Analysis).

    For classes δ² is 1 if they differ. For grades it is the ordinal metric, which is the squared difference of their
    mid-ranks. Only units with two or more ratings count, and each rating weighs the same. `unit` and `value` have
    shape (ratings,). The result is NaN if those ratings are all alike, or if there are none.

    >>> round(krippendorff_alpha(np.array([0, 0, 1, 1, 2, 2]), np.array([0.0, 0, 1, 1, 0, 1])), 3)
    0.444
    """
    _, unit, sizes = np.unique(unit, return_inverse=True, return_counts=True)
    is_pairable = sizes[unit] > 1
    unit = unit[is_pairable]
    _, level, counts = np.unique(value[is_pairable], return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return np.nan
    n = len(unit)
    # The sums of δ² over all ordered pairs: within each unit, and over all ratings.
    if is_nominal:
        firsts, cell = distinct(pair_codes(unit, level))
        within = sizes**2 - group_sum(unit[firsts], np.bincount(cell).astype(np.float64) ** 2, len(sizes))
        overall = n**2 - (counts**2.0).sum()
    else:
        mid_rank = (np.cumsum(counts) - counts / 2)[level]
        deviation = mid_rank - (group_sum(unit, mid_rank, len(sizes)) / sizes)[unit]
        within = 2 * sizes * group_sum(unit, deviation**2, len(sizes))
        overall = 2 * n**2 * mid_rank.var()
    observed = divide(within, sizes - 1).sum() / n
    return float(1 - observed / (overall / (n * (n - 1))))


def notes(verdicts: Verdicts) -> list[Note]:
    """That assessors disagree, if they do, and what was made of it."""
    if not verdicts.n_disputed:
        return []
    ratings = verdicts.ratings
    alpha = krippendorff_alpha(ratings.unit, ratings.value, is_nominal=ratings.is_nominal)
    measured = "" if np.isnan(alpha) else f" (Krippendorff's alpha {alpha:.2f})"
    by_lot = f", and a lot settles {counted(verdicts.n_by_lot, 'tie')}" if verdicts.n_by_lot else ""
    text = (
        f"the {len(ratings.names):,} assessors disagree on {verdicts.n_disputed:,} of "
        f"{counted(verdicts.n_shared, 'item')} that several judged{measured}. The median answer holds{by_lot}"
    )
    return [Note(NoteKind.JUDGMENTS, text)]


def assessor_columns(ratings: Ratings, min_relevance: float | None) -> dict[str, object]:
    """The assessors' part of `judges.csv`."""
    n_assessors = len(ratings.names)
    unit, assessor, value = ratings.unit, ratings.assessor, ratings.value
    is_shared = np.bincount(unit)[unit] > 1
    by_assessor = []
    for index in range(n_assessors):
        rows = np.isin(unit, unit[assessor == index])
        by_assessor.append(krippendorff_alpha(unit[rows], value[rows], is_nominal=ratings.is_nominal))
    return {
        "judge": ratings.names,
        "kind": "assessor",
        "labels": ratings.n_answered,
        "coverage": divide(ratings.n_answered, ratings.n_items, np.nan),
        "shared_items": np.bincount(assessor[is_shared], minlength=n_assessors),
        "alpha": by_assessor,
        "overall_alpha": [krippendorff_alpha(unit, value, is_nominal=ratings.is_nominal)] * n_assessors,
        **(_means_over_others(ratings, min_relevance) if is_shared.any() else {}),
    }


def _means_over_others(ratings: Ratings, min_relevance: float | None) -> dict[str, Floats]:
    """For each pair of assessors, on the units that both rate; and then each assessor's mean over the others.

    A pair weighs as much as the units that it shares, or one stray item in common would count for a whole sheet.
    Agreement and Cohen's kappa are of whether an item is relevant, or of the class. Pearson's r is of the grades.
    """
    left, right = equal_pairs(ratings.unit, ratings.unit)
    left, right = left[left != right], right[left != right]
    firsts, pair = distinct(pair_codes(ratings.assessor[left], ratings.assessor[right]))
    n_shared = np.bincount(pair).astype(np.float64)

    def mean(values: Floats) -> Floats:
        return group_sum(pair, values, len(firsts)) / n_shared

    answer = (ratings.value if ratings.is_nominal else relevant_at(ratings.value, min_relevance)).astype(np.int64)
    observed = mean(answer[left] == answer[right])
    # By chance, an answer of the one meets the other's as often as the other gives it.
    cell = distinct(pair_codes(np.tile(pair, 2), np.concatenate([answer[left], answer[right]])))[1]
    n_alike = np.bincount(cell[len(pair) :], minlength=cell.max() + 1)[cell[: len(pair)]]
    by_chance = mean(n_alike / n_shared[pair])
    by_pair = {"others_agreement": observed, "others_kappa": divide(observed - by_chance, 1 - by_chance, np.nan)}
    if not ratings.is_nominal:
        x, y = (ratings.value[side] - mean(ratings.value[side])[pair] for side in (left, right))
        variances = mean(x * x) * mean(y * y)
        by_pair["others_correlation"] = mean(x * y) / np.sqrt(np.where(variances > _NO_VARIATION, variances, np.nan))

    assessor = ratings.assessor[left[firsts]]
    n_assessors = len(ratings.names)
    return {
        name: divide(
            group_sum(assessor, n_shared * np.nan_to_num(values), n_assessors),
            group_sum(assessor, np.where(np.isnan(values), 0.0, n_shared), n_assessors),
            np.nan,
        )
        for name, values in by_pair.items()
    }
