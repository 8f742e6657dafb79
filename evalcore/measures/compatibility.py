"""Compatibility: the rank-biased overlap of a list with the ideal list that is most like it."""

import numpy as np

from evalcore.arrays import Floats, Ints, distinct, divide, pair_codes, positions, stable_order
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.measures.parameters import FLAG, REL, Parameter, between
from evalcore.measures.registry import measure


def _ideal_ties(basis: Basis) -> tuple[Ints, Ints]:
    """Each item's tie, which is its query's items of one grade; and the items of higher grade than each tie."""
    items = basis.items
    falling_grade = np.unique(-items.score, return_inverse=True)[1]
    first, tie = distinct(pair_codes(items.query, falling_grade))
    tie_size = np.bincount(tie, minlength=len(first))
    query_start = np.searchsorted(items.query, items.query[first])
    return tie, np.cumsum(tie_size) - tie_size - query_start


@measure(
    "Compat",
    estimable=False,
    parameters={
        "p": Parameter("the weight of each depth against the one above", between(0, 1)),
        "normalize": Parameter("divides by the ideal list's overlap with itself", FLAG),
        "rel": REL.without_effect("it orders the items by their grades"),
    },
    citation="Clarke, Vtyurina and Smucker, TOIS 2021",
)
def compatibility(run: JudgedRun, *, p: float = 0.95, normalize: bool = True) -> Floats:
    """Σ p^(d − 1) · (items that the list and the ideal list share down to depth d) / d, to the end of the longer.

    The ideal list has the items of positive grade by falling grade, and those of one grade in the system's order.
    """
    tie, n_above_tie = run.basis.derived(_ideal_ties)
    hits = run.where(run.grade > 0)
    order = stable_order(tie[hits.row])
    ideal_rank = np.empty(len(order), np.int64)
    ideal_rank[order] = positions(tie[hits.row][order])
    ideal_rank += n_above_tie[tie[hits.row]]

    items = run.basis.items
    n_ideal = np.bincount(items.query[items.score > 0], minlength=run.basis.n)
    depth = np.maximum(run.returned.astype(np.int64), n_ideal)
    # With `duplicates: miss` a rank may lie beyond the number returned.
    np.maximum.at(depth, hits.query, hits.rank)
    depths = np.arange(1, depth.max(initial=0) + 1)
    # By depth from 0: Σ p^(d − 1), and Σ p^(d − 1) / d.
    weight_sum = np.concatenate([[0], np.cumsum(p ** (depths - 1.0))])
    share_sum = np.concatenate([[0], np.cumsum(p ** (depths - 1.0) / depths)])

    # An item is shared at every depth from the lower of its two ranks on.
    overlap = hits.sum(share_sum[depth[hits.query]] - share_sum[np.maximum(hits.rank, ideal_rank) - 1])
    if not normalize:
        return divide(overlap, weight_sum[depth])
    return divide(overlap, weight_sum[n_ideal] + n_ideal * (share_sum[depth] - share_sum[n_ideal]))
