"""Measures of graded relevance. An item's gain is its grade, or P(δ) on an estimate; `gains` maps grades.

Each kernel gives a value for each query, shape (queries,), and gets its run cut at k.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from evalcore.arrays import Floats, Ints, divide, group_max, group_sum, positions, running_sum
from evalcore.errors import ConfigError
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.measures.parameters import JUDGED_ONLY, PERSISTENCE, REL, Domain, Parameter, are_numbers, between, one_of
from evalcore.measures.precision import first_stop
from evalcore.measures.registry import measure

Gains = Mapping[float, float] | None
_JARVELIN = "Järvelin and Kekäläinen, TOIS 2002"
# Down to this rank discounts are summed one by one, which takes 8 MB.
_EXACT_RANKS = 1 << 20
# Ranks fit in 32 bits, so a query and a rank make one sortable integer.
_RANK_BITS = 32

GAINS = Parameter(
    "the gain of each grade, where it is not the grade itself",
    Domain(
        "a map such as {1: 1, 2: 3}", lambda value: isinstance(value, dict) and are_numbers([*value, *value.values()])
    ),
    needs_truth=lambda gains: True,
    imputable=True,
)
_DCG_FORM = Parameter(
    "`'exp-log2'` takes 2^gain − 1 for the gain",
    one_of("log2", "exp-log2"),
    needs_truth=lambda form: form != "log2",
    imputable=True,
)
_UNUSED_REL = REL.without_effect(
    "its gains are the grades. To count only some grades, map the others to 0, as in gains={1: 0}"
)
_DCG_PARAMETERS = {"gains": GAINS, "dcg": _DCG_FORM, "rel": _UNUSED_REL}


@dataclass(frozen=True)
class _GainFunction:
    """From grades to gains. It is hashable, so that a basis can keep one ideal ranking for each."""

    by_grade: tuple[tuple[float, float], ...]
    is_exponential: bool

    @staticmethod
    def of(gains: Gains, dcg: str = "log2") -> "_GainFunction":
        return _GainFunction(tuple(sorted((gains or {}).items())), is_exponential=dcg == "exp-log2")

    def __call__(self, grade: Floats) -> Floats:
        gain = np.maximum(grade, 0)
        for level, level_gain in self.by_grade:
            gain = np.where((grade == level) & (grade >= 0), level_gain, gain)
        return np.exp2(gain) - 1 if self.is_exponential else gain


@dataclass(frozen=True)
class _Ranking:
    """Gains, sorted by query and then by rank. Each array has shape (entries,)."""

    query: Ints
    rank: Ints
    gain: Floats

    def discounted(self) -> Floats:
        """gainᵢ / log₂(i + 1) at each entry."""
        return np.asarray(self.gain / np.log2(self.rank + 1.0))

    def cumulated(self, values: Floats, query: Ints, rank: Ints) -> Floats:
        """The sum of `values`, one for each entry, down to each given rank of each given query."""
        keys = (self.query.astype(np.int64) << _RANK_BITS) + self.rank
        wanted = (query.astype(np.int64) << _RANK_BITS) + rank
        last_entry = np.searchsorted(keys, wanted, "right") - 1
        # Before the first entry the index is -1, which picks the appended value.
        in_same_query = np.append(self.query, -1)[last_entry] == query
        return np.where(in_same_query, np.append(running_sum(self.query, values), 0.0)[last_entry], 0.0)


def _system_ranking(run: JudgedRun, gain_of: _GainFunction) -> _Ranking:
    return _Ranking(run.query, run.rank, gain_of(run.grade))


def _ideal_ranking(basis: Basis, gain_of: _GainFunction) -> _Ranking:
    """The items of positive gain, by falling gain."""
    gain = gain_of(basis.items.score)
    rows = np.flatnonzero(gain > 0)
    rows = rows[np.lexsort((-gain[rows], basis.items.query[rows]))]
    query = basis.items.query[rows]
    return _Ranking(query, positions(query), gain[rows])


def _rankings(run: JudgedRun, gains: Gains) -> tuple[_Ranking, _Ranking]:
    """The system's ranking and the ideal one."""
    gain_of = _GainFunction.of(gains)
    return _system_ranking(run, gain_of), run.basis.derived(_ideal_ranking, gain_of)


def _discount_sum(ranks: Floats) -> Floats:
    """Σ 1 / log₂(i + 1) for i up to each rank. Far down, the logarithmic integral continues the sum."""
    exact_ranks = np.minimum(ranks, _EXACT_RANKS).astype(np.int64)
    discounts = 1 / np.log2(np.arange(exact_ranks.max(initial=0)) + 2.0)
    sums = np.concatenate([[0.0], np.cumsum(discounts)])[exact_ranks]
    if (ranks > _EXACT_RANKS).any():
        from scipy.special import expi

        # By the midpoint rule, the term of rank i is the integral of 1 / log₂ x from i + 0.5 to i + 1.5.
        sums += np.log(2) * (expi(np.log(ranks + 1.5)) - expi(np.log(exact_ranks + 1.5)))
    return sums


def _ideal_dcg(basis: Basis, gain_of: _GainFunction, k: int | None) -> Floats:
    """The DCG of the ideal ranking, in which the universe's unlisted items follow the listed: shape (queries,)."""
    ideal = basis.derived(_ideal_ranking, gain_of)
    depth = np.inf if k is None else k
    ideal_dcg = group_sum(ideal.query, ideal.discounted() * (ideal.rank <= depth), basis.n)
    if basis.unlisted is not None and basis.unlisted_p is not None:
        n_listed = np.bincount(ideal.query, minlength=basis.n).astype(np.float64)
        last_listed = np.minimum(n_listed, depth)
        last_unlisted = np.minimum(n_listed + basis.unlisted, depth)
        ideal_dcg += basis.unlisted_p * (_discount_sum(last_unlisted) - _discount_sum(last_listed))
    return ideal_dcg


@measure("nDCG", cutoff="optional", needs_draws=True, aliases=("NDCG",), parameters=_DCG_PARAMETERS, citation=_JARVELIN)
def ndcg(run: JudgedRun, k: int | None = None, *, gains: Gains = None, dcg: str = "log2") -> Floats:
    """Σᵢ gainᵢ / log₂(i + 1), divided by the same for the ideal order."""
    return divide(discounted_gain(run, k, gains=gains, dcg=dcg), ideal_gain(run, k, gains=gains, dcg=dcg))


@measure("DCG", cutoff="optional", range=(0, np.inf), parameters=_DCG_PARAMETERS, citation=_JARVELIN)
def discounted_gain(run: JudgedRun, k: int | None = None, *, gains: Gains = None, dcg: str = "log2") -> Floats:
    """nDCG's numerator."""
    return run.sum(_system_ranking(run, _GainFunction.of(gains, dcg)).discounted())


@measure(
    "IdealDCG",
    cutoff="optional",
    needs_draws=True,
    range=(0, np.inf),
    parameters=_DCG_PARAMETERS | {"judged_only": JUDGED_ONLY.without_effect("it does not look at the list")},
    citation=_JARVELIN,
)
def ideal_gain(run: JudgedRun, k: int | None = None, *, gains: Gains = None, dcg: str = "log2") -> Floats:
    """nDCG's denominator."""
    return run.basis.derived(_ideal_dcg, _GainFunction.of(gains, dcg), k)


@measure("nDCGRel", estimable=False, imputable=True, parameters={"gains": GAINS, "rel": _UNUSED_REL})
def ndcg_at_relevant(run: JudgedRun, *, gains: Gains = None) -> Floats:
    """The mean of nDCG at the rank of each item with a gain. An item that is not returned gets the final nDCG."""
    system, ideal = _rankings(run, gains)
    dcg_at_entry = running_sum(system.query, system.discounted())
    ndcg_at_entry = divide(dcg_at_entry, ideal.cumulated(ideal.discounted(), system.query, system.rank))
    n_with_gain = np.bincount(ideal.query, minlength=run.basis.n)
    n_missed = n_with_gain - run.sum(system.gain > 0)
    ndcg_sum = run.sum(ndcg_at_entry * (system.gain > 0)) + n_missed * ndcg(run, gains=gains)
    return divide(np.maximum(ndcg_sum, 0), n_with_gain)


@measure("RnDCG", estimable=False, imputable=True, parameters={"gains": GAINS})
def ndcg_at_levels(run: JudgedRun, *, gains: Gains = None) -> Floats:
    """The mean of nDCG at each rank where the ideal gain drops, and at the end of a list that goes on past them.

    `rel` only gives 0 to a query that has no item of that grade or above.
    """
    system, ideal = _rankings(run, gains)
    n_queries = run.basis.n
    is_drop = np.ones(len(ideal.query), bool)
    is_drop[:-1] = (ideal.query[1:] != ideal.query[:-1]) | (ideal.gain[1:] != ideal.gain[:-1])
    drop_query = ideal.query[is_drop]
    dcg_at_drop = system.cumulated(system.discounted(), drop_query, ideal.rank[is_drop])
    ndcg_at_drop = dcg_at_drop / running_sum(ideal.query, ideal.discounted())[is_drop]
    # trec_eval counts the end only if it lies two or more ranks past the last drop.
    end_counts = run.returned > np.bincount(ideal.query, minlength=n_queries) + 1
    ndcg_sum = group_sum(drop_query, ndcg_at_drop, n_queries) + end_counts * ndcg(run, gains=gains)
    n_points = np.bincount(drop_query, minlength=n_queries) + end_counts
    return divide(ndcg_sum, n_points) * (run.total > 0)


@measure("G", estimable=False, imputable=True, parameters={"gains": GAINS, "rel": _UNUSED_REL})
def normalised_gain(run: JudgedRun, *, gains: Gains = None) -> Floats:
    """Σᵢ gainᵢ / log₂(2 + ideal gain down to i − gain down to i), over all gain. Each ideal rank counts at least 1."""
    system, ideal = _rankings(run, gains)
    ideal_so_far = system.rank + ideal.cumulated(np.maximum(ideal.gain - 1, 0), system.query, system.rank)
    discounted = system.gain / np.log2(2 + ideal_so_far - running_sum(system.query, system.gain))
    return divide(run.sum(discounted), group_sum(ideal.query, ideal.gain, run.basis.n))


_GAINS_UNLESS_REL = replace(
    GAINS, why_no_effect=lambda values: None if values["rel"] is None else "`rel` makes every gain 0 or 1"
)


@measure(
    "RBP",
    cutoff="optional",
    needs_draws=True,
    parameters={"p": PERSISTENCE, "gains": _GAINS_UNLESS_REL},
    citation="Moffat and Zobel, TOIS 2008",
)
def rank_biased_precision(
    run: JudgedRun, k: int | None = None, *, p: float = 0.8, gains: Gains = None, rel: float | None = None
) -> Floats:
    """(1 − p) Σᵢ gainᵢ p^(i − 1). A query's gains are scaled so that none is above 1; with `rel` they are 0 or 1."""
    if rel is None:
        system, ideal = _rankings(run, gains)
        largest_mapped = max([1, *(gains or {}).values()])
        scale = np.maximum(group_max(ideal.query, ideal.gain, run.basis.n), largest_mapped)
        gain = system.gain / scale[system.query]
    else:
        gain = run.p
    return (1 - p) * run.sum(gain * p ** (run.rank - 1.0))


@measure(
    "ERR",
    cutoff="optional",
    estimable=False,
    imputable=True,
    parameters={
        "top": Parameter("the highest grade of the scale", between(0, 100)),
        "rel": REL.without_effect("it works on the grades themselves"),
    },
    citation="Chapelle et al., CIKM 2009",
)
def expected_reciprocal_rank(run: JudgedRun, k: int | None = None, *, top: float = 4) -> Floats:
    """Expected reciprocal rank: a reader stops at an item with chance (2^grade − 1) / 2^top. TREC's `top` is 4."""
    if (highest := run.basis.items.score.max(initial=0)) > top:
        raise ConfigError(f"ERR expects grades up to {top:g}, but the truth has {highest:g}: use ERR(top={highest:g})")
    p_stop = (np.exp2(np.maximum(run.grade, 0)) - 1) / 2**top
    return run.sum(first_stop(run, p_stop) / run.rank)
