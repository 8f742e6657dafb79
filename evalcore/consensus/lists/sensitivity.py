"""How far one item's rank and grade move a measure, found by scoring made-up lists. So any measure can lead."""

from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.measures import Spec
from evalcore.measures.judged_run import Basis, JudgedRun, relevant_at
from evalcore.settings import Settings
from evalcore.tasks.items import Items

# The effect is found at up to this many ranks, evenly spaced in their logarithm, each in this many lists.
_RANKS_TRIED = 30
_LISTS_A_RANK = 64
# In those lists, the item at rank r is relevant with the chance _TOP_PRECISION / √r, and the system misses a few more.
_TOP_PRECISION = 0.5
_MISSED_ITEMS = 3


@dataclass(frozen=True)
class RankEffects:
    ranks: Floats
    effects: Floats
    #: The effect below the last of `ranks`.
    beyond: float

    def at(self, rank: Ints) -> Floats:
        return np.asarray(np.interp(rank, self.ranks, self.effects, right=self.beyond))


def _values(spec: Spec, grades: Floats, n_returned: int, settings: Settings) -> Floats:
    """The measure of each row of `grades`, of which the system returns the first items in their order."""
    query, place = np.indices(grades.shape).reshape(2, -1)
    names = ids.as_ids(np.arange(max(grades.shape)).astype(str))
    items = Items(names[: len(grades)], query, names.take(place), np.ones(len(query), np.int32), grades.ravel())
    basis = Basis("partial", items, relevant_at(items.score, settings.min_relevance))
    rows = np.flatnonzero(place < n_returned)
    returned = np.full(len(grades), float(n_returned))
    return spec(JudgedRun(basis, query[rows], place[rows] + 1, rows, returned, settings)).numerator


def rank_effects(spec: Spec | None, top_grade: float, depth: int, settings: Settings) -> RankEffects:
    """What a list gains by having a relevant item at each rank, and not missing it. Without a measure, 1 / √rank."""
    is_cut = spec is not None and spec.rank_cutoff is not None and spec.rank_cutoff <= depth
    if spec and spec.rank_cutoff:
        depth = min(depth, spec.rank_cutoff)
    ranks = np.unique(np.geomspace(1, depth, _RANKS_TRIED).round())
    effects = ranks**-0.5
    if spec:
        chance = np.append(_TOP_PRECISION / np.sqrt(np.arange(depth) + 1), np.ones(_MISSED_ITEMS + 1))
        lists = top_grade * (np.random.default_rng(0).random((_LISTS_A_RANK, len(chance))) < chance)
        gains = []
        for place in ranks.astype(int) - 1:
            found, missed = lists.copy(), lists.copy()
            found[:, [place, -1]] = top_grade, 0
            missed[:, place] = 0
            with_item, without = np.split(_values(spec, np.vstack([found, missed]), depth, settings), 2)
            gains.append(np.abs(with_item - without).mean())
        # A count of queries, for one, depends on no item.
        effects = np.array(gains) if any(gains) else effects
    return RankEffects(ranks, effects / effects.max(), beyond=0.0 if is_cut else effects[-1] / effects.max())


def grade_effects(spec: Spec | None, grades: Floats, settings: Settings) -> Floats:
    """What each of `grades` is worth to the measure, from 0 to 1: for a binary measure, whether it is relevant."""
    if spec:
        lists = np.column_stack([grades.ravel(), np.full(grades.size, grades.max())])
        values = _values(spec, lists, 1, settings)
        if np.ptp(values) > 0:
            return np.asarray((values - values.min()).reshape(grades.shape) / np.ptp(values))
    return relevant_at(grades, settings.min_relevance)
