"""trec_eval's measures of preferences: how often the item that a judgment group prefers is the higher in the list.

A preference is fulfilled if its preferred item is returned, and the other is lower or not returned. Items that no group
judges do not matter. Kernels return shape (queries,).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, divide, group_sum, groups
from evalcore.errors import ConfigError, quoted
from evalcore.measures.by_group import Groups, groups_of
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import REL, UNUSED_JUDGED_ONLY, Parameter, one_of
from evalcore.measures.registry import measure

# The values of `pairs`, each with the fewest returned items that a pair must have to count.
_LEAST_RETURNED = {"all": 0, "implied": 1, "returned": 2}
_PAIRS = Parameter(
    "the pairs that count: `all`, `implied` (one item or both are returned) or `returned` (both are)",
    one_of(*_LEAST_RETURNED),
)
_PARAMETERS = {
    "pairs": _PAIRS,
    "rel": REL.without_effect("it compares the grades themselves"),
    # Applied to the run it would drop the items of negative grade, which here have a level like any other.
    "judged_only": replace(UNUSED_JUDGED_ONLY, applied=lambda run, is_set: run),
}
_preference_measure = partial(
    measure, tasks=("ranking",), estimable=False, groups="preferences", parameters=_PARAMETERS
)


@dataclass(frozen=True)
class _Group:
    """One group's items: first the returned ones by rank, and then the others by id."""

    #: Shape (items,): each one's place in that same order of all the query's judged items.
    place: Ints
    is_relevant: Bools
    #: Shape (items, items).
    is_preferred: Bools
    n_returned: int
    has_subgroups: bool


@dataclass(frozen=True)
class _Counts:
    """Each has a last axis for the pairs of which 0, 1 and 2 items are returned."""

    #: Shape (groups, 3): the preferences that are fulfilled, and all of them.
    fulfilled: Floats
    possible: Floats
    #: Shape (queries, 3): Σ over pairs of items of their share of fulfilled preferences, and the number of such pairs.
    pair_shares: Floats
    n_pairs: Floats
    #: Shape (groups,), by `pairs`: the ratios with as many irrelevant items as relevant ones. NaN is 0/0.
    balanced: dict[str, Floats]


def _by_items_returned(is_preferred: Bools, n_returned: int) -> tuple[Floats, Floats]:
    """The fulfilled and the possible preferences, each of shape (3,)."""
    returned = slice(n_returned)
    others = slice(n_returned, None)
    among_returned = is_preferred[returned, returned]
    over_others = np.count_nonzero(is_preferred[returned, others])
    fulfilled = [0, over_others, np.count_nonzero(np.triu(among_returned))]
    possible = [
        np.count_nonzero(is_preferred[others, others]),
        over_others + np.count_nonzero(is_preferred[others, returned]),
        np.count_nonzero(among_returned),
    ]
    return np.array(fulfilled, np.float64), np.array(possible, np.float64)


def _balanced_ratio(group: _Group, pairs: str) -> float:
    """Fulfilled / possible, once the N irrelevant items are made as many as the R relevant ones.

    If they are fewer, R − N more are imagined below all others. If they are more, only the first R count.
    """
    counted = slice(group.n_returned if pairs == "returned" else None)
    is_relevant = group.is_relevant[counted]
    is_preferred = group.is_preferred[counted, counted]
    n_relevant = int(is_relevant.sum())
    n_imagined = n_relevant - int((~is_relevant).sum())
    all_relevant = int(group.is_relevant.sum())
    if n_imagined < 0:
        # Both of these are trec_eval's ways, which its own test suite pins. With subgroups it keeps as many irrelevant
        # items as there are relevant ones in all. Without, it takes each irrelevant item as preferred to those kept.
        n_kept = all_relevant if group.has_subgroups else n_relevant
        is_kept = is_relevant | (np.cumsum(~is_relevant) <= n_kept)
        if group.has_subgroups:
            is_preferred = is_preferred & is_kept[:, None] & is_kept
        else:
            is_preferred = (is_preferred | (~is_relevant[:, None] & ~is_relevant)) & is_kept
        n_imagined = 0
    fulfilled = np.count_nonzero(np.triu(is_preferred[: group.n_returned], 1))
    fulfilled += n_imagined * int(group.is_relevant[: group.n_returned].sum())
    possible = np.count_nonzero(is_preferred) + n_imagined * all_relevant
    return fulfilled / possible if possible else np.nan


def _pair_shares(query_groups: list[_Group], n_judged: int, n_returned: int) -> tuple[Floats, Floats]:
    """One query's row of `_Counts.pair_shares`, and of `n_pairs`."""
    votes = np.zeros((n_judged, n_judged), np.min_scalar_type(len(query_groups)))
    for group in query_groups:
        votes[np.ix_(group.place, group.place)] += group.is_preferred
    both_ways = votes + votes.T
    higher, lower = np.nonzero(np.triu(both_ways))
    share = votes[higher, lower] / both_ways[higher, lower] * (higher < n_returned)
    items_returned = (higher < n_returned).astype(np.int64) + (lower < n_returned)
    return group_sum(items_returned, share, 3), np.bincount(items_returned, minlength=3).astype(np.float64)


def _groups_of_query(truth: Groups, judgments: Ints, place: Ints, n_returned: int) -> Iterator[_Group]:
    """`judgments` are those of one query, and `place` is each one's item's."""
    from evalcore.tasks.judgment_groups import preferences

    for positions in groups(truth.judgments.query[judgments]):
        rows = judgments[positions]
        first, member = distinct(place[positions])
        level = truth.judgments.score[rows]
        subgroup = truth.subgroup[rows]
        member_place = place[positions][first]
        yield _Group(
            place=member_place,
            is_relevant=level[first] > 0,
            is_preferred=preferences(member, subgroup, level, len(first)),
            n_returned=int((member_place < n_returned).sum()),
            has_subgroups=bool((subgroup != subgroup[0]).any()),
        )


def _counts(run: JudgedRun) -> _Counts:
    """Time and memory go with the square of a query's judged items."""
    from evalcore.tasks.judgment_groups import MOST_COMPARED_ITEMS

    truth = run.basis.derived(groups_of)
    items = run.basis.items
    n_groups = len(truth.query)
    counts = _Counts(
        fulfilled=np.zeros((n_groups, 3)),
        possible=np.zeros((n_groups, 3)),
        pair_shares=np.zeros((run.basis.n, 3)),
        n_pairs=np.zeros((run.basis.n, 3)),
        balanced={pairs: np.zeros(n_groups) for pairs in ("all", "returned")},
    )
    sort_key = int(run.rank.max(initial=0)) + 1 + ids.encode_sorted(items.item)[1].astype(np.int64)
    sort_key[run.row] = run.rank
    n_returned = np.bincount(run.query, minlength=run.basis.n)
    for judgments in filter(len, groups(truth.query[truth.judgments.query])):
        first_group = truth.judgments.query[judgments[0]]
        query = truth.query[first_group]
        first, place = distinct(sort_key[truth.row[judgments]])
        if len(first) > MOST_COMPARED_ITEMS:
            cause = f"query {quoted(items.queries[query].as_py())} has {len(first):,} judged items"
            raise ConfigError(f"{cause}, but preferences are counted among at most {MOST_COMPARED_ITEMS:,}")
        query_groups = list(_groups_of_query(truth, judgments, place, n_returned[query]))
        counts.pair_shares[query], counts.n_pairs[query] = _pair_shares(query_groups, len(first), n_returned[query])
        for index, group in enumerate(query_groups, first_group):
            counts.fulfilled[index], counts.possible[index] = _by_items_returned(group.is_preferred, group.n_returned)
            for pairs, ratios in counts.balanced.items():
                ratios[index] = _balanced_ratio(group, pairs)
    return counts


def _of_pairs(counts: Floats, pairs: str) -> Floats:
    """Shape (rows, 3) → (rows,)."""
    return np.asarray(counts[:, _LEAST_RETURNED[pairs] :].sum(axis=1))


def _query_sum(run: JudgedRun, by_group: Floats, pairs: str) -> Floats:
    return group_sum(run.basis.derived(groups_of).query, _of_pairs(by_group, pairs), run.basis.n)


@_preference_measure("NumPrefs", aggregation="sum", range=(0, np.inf))
def possible_preferences(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """The preferences of all judgment groups."""
    return _query_sum(run, run.derived(_counts).possible, pairs)


@_preference_measure("NumPrefsFulfilled", aggregation="sum", range=(0, np.inf))
def fulfilled_preferences(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """The preferences whose preferred item is returned, with the other lower or not returned."""
    return _query_sum(run, run.derived(_counts).fulfilled, pairs)


@_preference_measure("PrefsSimple")
def simple_preferences(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """NumPrefsFulfilled / NumPrefs."""
    return divide(fulfilled_preferences(run, pairs=pairs), possible_preferences(run, pairs=pairs))


@_preference_measure("PrefsPair")
def preferences_by_pair(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """The mean over pairs of items of the share of their preferences that is fulfilled."""
    counts = run.derived(_counts)
    return divide(_of_pairs(counts.pair_shares, pairs), _of_pairs(counts.n_pairs, pairs))


@_preference_measure("Prefs_JG")
def preferences_by_group(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """The mean of PrefsSimple over a query's judgment groups."""
    counts = run.derived(_counts)
    ratios = divide(_of_pairs(counts.fulfilled, pairs), _of_pairs(counts.possible, pairs))
    return run.basis.derived(groups_of).mean(ratios)


@_preference_measure(
    "PrefsRnonrel_JG", parameters=_PARAMETERS | {"pairs": Parameter("the pairs that count", one_of("all", "returned"))}
)
def balanced_preferences(run: JudgedRun, *, pairs: str = "all") -> Floats:
    """Prefs_JG, with each group's irrelevant items cut or filled up to as many as its relevant ones.

    As in trec_eval, a query scores 0 if one of its groups is left with no preference.
    """
    return np.nan_to_num(run.basis.derived(groups_of).mean(run.derived(_counts).balanced[pairs]))
