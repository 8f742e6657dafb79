"""Measures of ranked lists that ask only whether an item is relevant.

In the formulas, pᵢ is the relevance at rank i, and R the relevant mass of the query. Each kernel gives a
value for each query, shape (queries,), and gets its run cut at k.
"""

import numpy as np

from evalcore.arrays import Floats, Ints, divide, group_max, running_sum
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import JUDGED_ONLY_BEFORE_CUT, NOT_NEGATIVE, Domain, Parameter, are_numbers
from evalcore.measures.registry import measure
from evalcore.measures.sufficient import SufficientStatistics, of_counts, of_values

ELEVEN_POINTS = tuple(n / 10 for n in range(11))
# trec_eval adds these before it truncates: Rprec_mult all but rounds its rank up, and iprec_at_recall rounds its count.
_RPREC_ROUNDING = 0.9
_IPREC_ROUNDING = 0.5
MULTIPLE_OF_R = Parameter("the multiple of R at which the list is cut", NOT_NEGATIVE)


@measure("AP", cutoff="optional", aliases=("MAP",))
def average_precision(run: JudgedRun, k: int | None = None) -> Floats:
    """Average precision: Σᵢ pᵢ (1 + Σⱼ₍ⱼ<ᵢ₎ pⱼ) / i, divided by R."""
    hits_above = run.cumulative_hits - run.p
    return divide(run.sum(run.p * (1 + hits_above) / run.rank), run.total)


@measure("GMAP", cutoff="optional", aggregation="geometric", citation="Robertson, CIKM 2006")
def geometric_map(run: JudgedRun, k: int | None = None) -> Floats:
    """AP, with a geometric mean over queries. Values below 0.00001 count as that."""
    return average_precision(run)


@measure("YAAP", range=(-np.inf, np.inf), citation="Robertson, ECIR 2012")
def smoothed_average_precision(run: JudgedRun) -> Floats:
    """Yet another AP, its smoothed log odds: ln((1 + R · AP) / (1 + R − R · AP))."""
    precision_sum = average_precision(run) * run.total
    return np.asarray(np.log((1 + precision_sum) / (1 + run.total - precision_sum)))


@measure("P", cutoff="required", aliases=("Precision",))
def precision(run: JudgedRun, k: int) -> SufficientStatistics:
    """Precision at k: Σᵢ₍ᵢ≤ₖ₎ pᵢ / k."""
    return of_counts(run.hits, np.full(run.basis.n, float(k)))


@measure("R", cutoff="required", aliases=("Recall",))
def recall(run: JudgedRun, k: int) -> SufficientStatistics:
    """Recall at k: Σᵢ₍ᵢ≤ₖ₎ pᵢ / R."""
    return mean_ratio(run.hits, run.total)


@measure("F1", cutoff="required", citation="ranx")
def f1_at_cutoff(run: JudgedRun, k: int) -> Floats:
    """The harmonic mean of P@k and R@k: 2 Σᵢ₍ᵢ≤ₖ₎ pᵢ / (k + R)."""
    return 2 * run.hits / (k + run.total)


@measure(
    "Hits", cutoff="optional", range=(0, np.inf), parameters={"judged_only": JUDGED_ONLY_BEFORE_CUT}, citation="ranx"
)
def hit_count(run: JudgedRun, k: int | None = None) -> Floats:
    """The number of relevant items returned, Σᵢ pᵢ. `Success` is what some papers call Hits@k."""
    return run.hits


@measure("Pcap", cutoff="required", citation="Pratikakis et al., ICFHR 2014")
def capped_precision(run: JudgedRun, k: int) -> SufficientStatistics:
    """Precision at k out of what was possible: Σᵢ₍ᵢ≤ₖ₎ pᵢ / min(k, R)."""
    return mean_ratio(run.hits, np.minimum(k, run.total))


def mean_ratio(successes: Floats, trials: Floats) -> SufficientStatistics:
    """The mean of successes / trials, where no trials give 0."""
    return of_counts(successes, trials) if trials.all() else of_values(divide(successes, trials))


def first_stop(run: JudgedRun, p_stop: Floats) -> Floats:
    """The cascade model: pᵢ Πⱼ₍ⱼ<ᵢ₎ (1 − pⱼ), the chance that a reader gets to an entry and stops there.

    `p_stop` is the chance of stopping at an entry that is reached. It and the result have shape (entries,).
    """
    # The product is a running sum of logarithms. Certain stops, whose logarithm is −∞, are counted apart.
    is_certain = p_stop >= 1
    no_certain_stop_above = running_sum(run.query, is_certain) - is_certain == 0
    p_uncertain = np.where(is_certain, 0.0, p_stop)
    if not p_uncertain.any():
        return np.asarray(p_stop * no_certain_stop_above)
    log_go_on = np.log1p(-p_uncertain)
    p_reached = np.exp(running_sum(run.query, log_go_on) - log_go_on) * no_certain_stop_above
    return np.asarray(p_stop * p_reached)


@measure("RR", cutoff="optional", aliases=("MRR",))
def reciprocal_rank(run: JudgedRun, k: int | None = None) -> Floats:
    """Reciprocal rank of the first relevant item: Σᵢ pᵢ Πⱼ₍ⱼ<ᵢ₎ (1 − pⱼ) / i."""
    return run.sum(first_stop(run, run.p) / run.rank)


@measure("A", cutoff="required", citation="")
def nbest_accuracy(run: JudgedRun, k: int) -> Floats | SufficientStatistics:
    """N-best accuracy: 1/r for the best placed acceptable answer, or 0 if r > k. It equals RR@k."""
    # A@1 is a count of successes, and so gets the exact bound and test.
    return success(run, 1) if k == 1 else reciprocal_rank(run)


@measure("Success", cutoff="required", aliases=("HitRate",))
def success(run: JudgedRun, k: int) -> SufficientStatistics:
    """Whether the first k hold a relevant item: 1 − Πᵢ₍ᵢ≤ₖ₎ (1 − pᵢ)."""
    return of_counts(run.sum(first_stop(run, run.p)), np.ones(run.basis.n))


@measure("Rprec", estimable=False, imputable=True, aliases=("RPrec",), parameters={"mult": MULTIPLE_OF_R})
def r_precision(run: JudgedRun, *, mult: float = 1.0) -> Floats:
    """Precision at rank R, or at rank ⌊mult · R + 0.9⌋."""
    k = np.floor(mult * run.total + _RPREC_ROUNDING)
    return divide(run.sum(run.p * (run.rank <= k[run.query])), k)


@measure("IPrec", cutoff="fraction", estimable=False, imputable=True)
def interpolated_precision(run: JudgedRun, k: float) -> Floats:
    """Interpolated precision: the best precision once k · R relevant items, rounded, are found."""
    needed = np.floor(k * run.total + _IPREC_ROUNDING)
    query, hits, precisions = run.derived(_at_relevant_items)
    return group_max(query, precisions * (hits >= needed[query]), run.basis.n)


def _at_relevant_items(run: JudgedRun) -> tuple[Ints, Floats, Floats]:
    """The query of each relevant entry, and the hits and the precision down to it. All recall levels share them."""
    entries = np.flatnonzero(run.p > 0)
    hits = run.cumulative_hits[entries]
    return run.query[entries], hits, hits / run.rank[entries]


@measure(
    "IPrecAvg",
    estimable=False,
    imputable=True,
    parameters={
        "levels": Parameter(
            "the recall levels", Domain("a list of numbers from 0 to 1", lambda value: are_numbers(value, 0, 1))
        )
    },
)
def mean_interpolated_precision(run: JudgedRun, *, levels: tuple[float, ...] = ELEVEN_POINTS) -> Floats:
    """The mean of IPrec over recall levels: by default the eleven from 0 to 1."""
    hits = run.where(run.p > 0)
    # Falling levels are the order in which trec_eval adds up, which decides the last digit.
    return divide(sum(interpolated_precision(hits, level) for level in sorted(levels, reverse=True)), len(levels))


@measure("BinG", estimable=False, imputable=True)
def binary_g(run: JudgedRun) -> Floats:
    """Binary G: Σᵢ pᵢ / log₂(2 + irrelevant items above i), divided by R."""
    return divide(run.sum(run.p / np.log2(2 + run.rank - run.cumulative_hits)), run.total)


def curves(run: JudgedRun, cutoffs: tuple[int, ...]) -> Floats:
    """Sums over queries of P@k and R@k at each of the rising `cutoffs`: shape (2, cutoffs)."""
    first_cutoff = np.searchsorted(cutoffs, run.rank)

    def sum_to_each_cutoff(values: Floats) -> Floats:
        # The last bin holds the entries beyond all cutoffs.
        return np.cumsum(np.bincount(first_cutoff, values, len(cutoffs) + 1), dtype=np.float64)[:-1]

    precisions = sum_to_each_cutoff(run.p) / cutoffs
    recalls = sum_to_each_cutoff(divide(run.p, run.total[run.query]))
    return np.stack([precisions, recalls])
