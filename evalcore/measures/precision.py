"""Measures of ranked lists that ask only whether an item is relevant.

In the formulas, pᵢ is the relevance at rank i, and R the relevant mass of the query.
"""

import numpy as np

from evalcore.arrays import Floats, divide, group_max, running_sum
from evalcore.measures.case import Case
from evalcore.measures.registry import measure
from evalcore.measures.tally import Tally, of_counts, of_values

ELEVEN_POINTS = tuple(n / 10 for n in range(11))


@measure("AP", cutoff="optional", aliases=("MAP",))
def average_precision(case: Case, k: int | None = None) -> Floats:
    """Average precision: Σᵢ pᵢ (1 + Σⱼ₍ⱼ<ᵢ₎ pⱼ) / i, divided by R."""
    return divide(case.sum(case.p * (1 + (case.found - case.p)) / case.rank), case.total)


@measure("GMAP", cutoff="optional", aggregation="geometric", citation="Robertson, CIKM 2006")
def geometric_map(case: Case, k: int | None = None) -> Floats:
    """AP, with a geometric mean over queries. Values below 0.00001 count as that."""
    return average_precision(case)


@measure("P", cutoff="required", aliases=("Precision",))
def precision(case: Case, k: int) -> Tally:
    """Precision at k: Σᵢ₍ᵢ≤ₖ₎ pᵢ / k."""
    return of_counts(case.hits, np.full(case.basis.n, float(k)))


@measure("R", cutoff="required", aliases=("Recall",))
def recall(case: Case, k: int) -> Tally:
    """Recall at k: Σᵢ₍ᵢ≤ₖ₎ pᵢ / R."""
    return share(case.hits, case.total)


@measure("Pcap", cutoff="required", citation="Pratikakis et al., ICFHR 2014")
def capped_precision(case: Case, k: int) -> Tally:
    """Precision at k out of what was possible: Σᵢ₍ᵢ≤ₖ₎ pᵢ / min(k, R)."""
    return share(case.hits, np.minimum(k, case.total))


def share(successes: Floats, trials: Floats) -> Tally:
    """The mean of successes / trials, where no trials give 0."""
    return of_counts(successes, trials) if trials.all() else of_values(divide(successes, trials))


def first_stop(case: Case, p: Floats) -> Floats:
    """At each entry, the chance that a reader who stops with chance p at each gets here and stops."""
    sure = p >= 1
    log_miss = np.log1p(-np.where(sure, 0.0, p))
    reached = np.exp(running_sum(case.query, log_miss) - log_miss) * (running_sum(case.query, sure) - sure == 0)
    return np.asarray(p * reached)


@measure("RR", cutoff="optional", aliases=("MRR",))
def reciprocal_rank(case: Case, k: int | None = None) -> Floats:
    """Reciprocal rank of the first relevant item: Σᵢ pᵢ Πⱼ₍ⱼ<ᵢ₎ (1 − pⱼ) / i."""
    return case.sum(first_stop(case, case.p) / case.rank)


@measure("A", cutoff="required", citation="")
def nbest_accuracy(case: Case, k: int) -> Floats | Tally:
    """N-best accuracy: 1/r for the best placed acceptable answer, or 0 if r > k. It equals RR@k."""
    return success(case, 1) if k == 1 else reciprocal_rank(case)


@measure("Success", cutoff="required", aliases=("HitRate",))
def success(case: Case, k: int) -> Tally:
    """Whether the first k hold a relevant item: 1 − Πᵢ₍ᵢ≤ₖ₎ (1 − pᵢ)."""
    return of_counts(case.sum(first_stop(case, case.p)), np.ones(case.basis.n))


@measure("Rprec", estimable=False, aliases=("RPrec",))
def r_precision(case: Case, *, mult: float = 1.0) -> Floats:
    """Precision at rank R, or at rank ⌊mult · R + 0.9⌋."""
    k = np.floor(mult * case.total + 0.9)
    return divide(case.sum(case.p * (case.rank <= k[case.query])), k)


@measure("IPrec", cutoff="fraction", estimable=False)
def interpolated_precision(case: Case, k: float) -> Floats:
    """Interpolated precision: the best precision once k · R relevant items, rounded, are found."""
    needed = np.floor(k * case.total + 0.5)
    at = (case.p > 0) & (case.found >= needed[case.query])
    return group_max(case.query[at], case.found[at] / case.rank[at], case.basis.n)


@measure("IPrecAvg", estimable=False)
def mean_interpolated_precision(case: Case, *, levels: tuple[float, ...] = ELEVEN_POINTS) -> Floats:
    """The mean of IPrec over recall levels: by default the eleven from 0 to 1."""
    hits = case.where(case.p > 0)
    return divide(sum(interpolated_precision(hits, level) for level in sorted(levels, reverse=True)), len(levels))


@measure("BinG", estimable=False)
def binary_g(case: Case) -> Floats:
    """Binary G: Σᵢ pᵢ / log₂(2 + irrelevant items above i), divided by R."""
    return divide(case.sum(case.p / np.log2(2 + case.rank - case.found)), case.total)


def curves(case: Case, ks: tuple[int, ...]) -> Floats:
    """Sums over queries of P@k and R@k at each k: shape (2, len(ks))."""
    band = np.searchsorted(ks, case.rank)
    masses = (case.p, divide(case.p, case.total[case.query]))
    hits, recalls = (np.cumsum(np.bincount(band, mass, len(ks) + 1))[:-1] for mass in masses)
    return np.stack([hits / ks, recalls])
