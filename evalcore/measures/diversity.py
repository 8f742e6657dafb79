"""Measures of novelty and diversity, as TREC's ndeval computes them from qrels with subtopics.

An item is relevant to a subtopic or not. M is the number of a query's subtopics that have a relevant item; the others
are ignored. The novelty gain Gᵢ is the sum, over the subtopics that the item at rank i is relevant to, of
(1 − α)^(items above i that are relevant to that subtopic). Each kernel returns shape (queries,).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints, distinct, divide, group_max, group_sum, pair_codes, run_starts
from evalcore.measures import precision
from evalcore.measures.by_group import by_group, group_basis, groups_of, level_of
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.measures.parameters import JUDGED_ONLY_BEFORE_CUT, Parameter, between
from evalcore.measures.registry import measure

#: The weight of each rank, from 1.
Discount = Callable[[Ints], Floats]

_diversity_measure = partial(measure, tasks=("ranking",), estimable=False, groups="subtopics")
_ALPHA = {"alpha": Parameter("the share of a subtopic's gain that each relevant item uses up", between(0, 1))}
_ALPHA_AND_BETA = _ALPHA | {"beta": Parameter("the chance that a reader goes on to the next item", between(0, 1))}
_CLARKE_2008 = "Clarke et al., SIGIR 2008"
_CLARKE_2009 = "Clarke, Kolla and Vechtomova, ICTIR 2009"
_CHAPELLE = "Chapelle et al., CIKM 2009"
_AGRAWAL = "Agrawal et al., WSDM 2009"
# The bound of a perfect list is summed down to this rank at most. At any α from 0.001 up, nothing is left beyond it.
_DEEPEST_BOUND = 1 << 16


def _logarithmic(rank: Ints) -> Floats:
    return np.asarray(1 / np.log2(rank + 1.0))


def _reciprocal(rank: Ints) -> Floats:
    return 1 / rank.astype(np.float64)


def _geometric(beta: float) -> Discount:
    return lambda rank: np.asarray(beta ** (rank - 1.0))


def _subtopic_mean(run: JudgedRun, rel: float | None, kernel: Callable[[JudgedRun], Floats]) -> Floats:
    """A kernel's mean over the M subtopics of each query."""
    by_subtopic, subtopics = by_group(run, rel)
    return subtopics.mean(kernel(by_subtopic), among=by_subtopic.total > 0)


def _gain(run: JudgedRun, rel: float | None, alpha: float, discount: Discount) -> Floats:
    """Σᵢ Gᵢ · discountᵢ / M."""

    def of_subtopic(by_subtopic: JudgedRun) -> Floats:
        hits = by_subtopic.where(by_subtopic.p > 0)
        return hits.sum((1 - alpha) ** (hits.cumulative_hits - 1) * discount(hits.rank))

    return _subtopic_mean(run, rel, of_subtopic)


def _bound(k: int | None, alpha: float, discount: Discount) -> float:
    """`_gain` of a list whose every item is relevant to every subtopic."""
    rank = np.arange(1, min(k or _DEEPEST_BOUND, _DEEPEST_BOUND) + 1)
    return float(((1 - alpha) ** (rank - 1.0) * discount(rank)).sum())


def _ideal_gains(basis: Basis, level: float | None, alpha: float, k: int | None) -> tuple[Ints, Ints, Floats]:
    """The query, the rank and Gᵢ / M of each entry of the ideal lists, down to rank k.

    To find the best list is NP-hard. As in ndeval, each rank gets the item of the highest gain, and of several such the
    one with the last id. All queries advance together.
    """
    subtopics = basis.derived(groups_of)
    by_subtopic = basis.derived(group_basis, level)
    n_subtopics = group_sum(subtopics.query, by_subtopic.total > 0, basis.n)
    is_relevant = by_subtopic.relevant > 0
    subtopic = subtopics.judgments.query[is_relevant]
    id_order = ids.encode_sorted(subtopics.judgments.item)[1][is_relevant]
    # Candidates are the relevant items, by query and then by id.
    first, candidate = distinct(pair_codes(subtopics.query[subtopic], id_order))
    query = subtopics.query[subtopic[first]]

    gain_left = np.ones(by_subtopic.n)
    # A candidate that is never placed keeps the rank 0.
    rank = np.zeros(len(query), np.int64)
    placed_gain = np.zeros(len(query))
    longest = int(np.bincount(query, minlength=1).max())
    for next_rank in range(1, min(longest, k or longest) + 1):
        gain = group_sum(candidate, gain_left[subtopic], len(query))
        is_best = (rank == 0) & (gain == group_max(query, gain * (rank == 0), basis.n)[query])
        best_from_last = np.flatnonzero(is_best)[::-1]
        chosen = best_from_last[run_starts(query[best_from_last])]
        rank[chosen] = next_rank
        placed_gain[chosen] = gain[chosen]
        gain_left[subtopic[rank[candidate] == next_rank]] *= 1 - alpha
    placed = np.flatnonzero(rank)
    return query[placed], rank[placed], placed_gain[placed] / n_subtopics[query[placed]]


def _normalised_gain(run: JudgedRun, k: int | None, rel: float | None, alpha: float, discount: Discount) -> Floats:
    query, rank, gain = run.basis.derived(_ideal_gains, level_of(run, rel), alpha, k)
    return divide(_gain(run, rel, alpha, discount), group_sum(query, gain * discount(rank), run.basis.n))


@_diversity_measure(
    "alpha_nDCG", cutoff="optional", aliases=("α_nDCG", "alpha-nDCG"), parameters=_ALPHA, citation=_CLARKE_2008
)
def alpha_ndcg(run: JudgedRun, k: int | None = None, *, alpha: float = 0.5, rel: float | None = None) -> Floats:
    """Σᵢ Gᵢ / log₂(i + 1), divided by the same for the ideal order."""
    return _normalised_gain(run, k, rel, alpha, _logarithmic)


@_diversity_measure(
    "alpha_DCG", cutoff="optional", aliases=("α_DCG", "alpha-DCG"), parameters=_ALPHA, citation=_CLARKE_2008
)
def alpha_dcg(run: JudgedRun, k: int | None = None, *, alpha: float = 0.5, rel: float | None = None) -> Floats:
    """Σᵢ Gᵢ / log₂(i + 1), divided by the same for a list whose every item is relevant to every subtopic."""
    return _gain(run, rel, alpha, _logarithmic) / _bound(k, alpha, _logarithmic)


@_diversity_measure("ERR_IA", cutoff="optional", aliases=("ERR-IA",), parameters=_ALPHA, citation=_CHAPELLE)
def intent_aware_err(run: JudgedRun, k: int | None = None, *, alpha: float = 0.5, rel: float | None = None) -> Floats:
    """Σᵢ Gᵢ / i, divided by the same for a list whose every item is relevant to every subtopic."""
    return _gain(run, rel, alpha, _reciprocal) / _bound(k, alpha, _reciprocal)


@_diversity_measure("nERR_IA", cutoff="optional", aliases=("nERR-IA",), parameters=_ALPHA, citation=_CHAPELLE)
def normalised_err(run: JudgedRun, k: int | None = None, *, alpha: float = 0.5, rel: float | None = None) -> Floats:
    """Σᵢ Gᵢ / i, divided by the same for the ideal order."""
    return _normalised_gain(run, k, rel, alpha, _reciprocal)


@_diversity_measure("NRBP", parameters=_ALPHA_AND_BETA, citation=_CLARKE_2009)
def novelty_rbp(run: JudgedRun, *, alpha: float = 0.5, beta: float = 0.5, rel: float | None = None) -> Floats:
    """Novelty- and rank-biased precision: (1 − (1 − α) β) Σᵢ Gᵢ β^(i − 1) / M."""
    return (1 - (1 - alpha) * beta) * _gain(run, rel, alpha, _geometric(beta))


@_diversity_measure("nNRBP", parameters=_ALPHA_AND_BETA, citation=_CLARKE_2009)
def normalised_nrbp(run: JudgedRun, *, alpha: float = 0.5, beta: float = 0.5, rel: float | None = None) -> Floats:
    """Σᵢ Gᵢ β^(i − 1), divided by the same for the ideal order."""
    return _normalised_gain(run, None, rel, alpha, _geometric(beta))


@_diversity_measure("AP_IA", aliases=("MAP_IA", "MAP-IA"), citation=_AGRAWAL)
def intent_aware_ap(run: JudgedRun, *, rel: float | None = None) -> Floats:
    """The mean of AP over the M subtopics."""
    return _subtopic_mean(run, rel, precision.average_precision)


@_diversity_measure("P_IA", cutoff="required", aliases=("P-IA",), citation=_AGRAWAL)
def intent_aware_precision(run: JudgedRun, k: int, *, rel: float | None = None) -> Floats:
    """The mean of P@k over the M subtopics."""
    return _subtopic_mean(run, rel, lambda by_subtopic: by_subtopic.hits / k)


@_diversity_measure(
    "StRecall",
    cutoff="optional",
    aliases=("strec",),
    parameters={"judged_only": JUDGED_ONLY_BEFORE_CUT},
    citation="Zhai, Cohen and Lafferty, SIGIR 2003",
)
def subtopic_recall(run: JudgedRun, k: int | None = None, *, rel: float | None = None) -> Floats:
    """The share of the M subtopics that a returned item is relevant to."""
    return _subtopic_mean(run, rel, lambda by_subtopic: np.minimum(by_subtopic.hits, 1))
