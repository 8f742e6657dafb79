"""Which place on a page to show for an item, so that a judge can say whether it is right without counting.

In a bag, `the#12` claims that the page has "the" at least twelve times. The twelfth "the" that a system read is a
poor test of that: a system that read one too many may well have its spurious one elsewhere. So the item stands for
the system's twelfth *surest* "the", where an occurrence is the surer the more systems read the same at that place.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.tasks import alignment
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.questions import Pair
from evalcore.tasks.sequences import SequencesOf

# In a sweep, this many of the systems that return an item are tried, and each is held against this many others.
_MOST_HOLDERS = 5
_MOST_WITNESSES = 12


@dataclass(frozen=True)
class Occurrence:
    system: int
    #: The system's tokens on the page, and the item's place among them.
    tokens: list[str]
    index: int


def occurrences(
    sequences_of: SequencesOf, wanted: Sequence[Pair], pages: Sequence[str], systems: Sequence[Items]
) -> list[Occurrence | None]:
    """The place to show for each item, which lies on the page at its place in `pages`. None if no system has it."""
    witnesses = np.unique(np.linspace(0, len(systems) - 1, _MOST_WITNESSES).astype(int)).tolist()
    sequences = cache(lambda system: sequences_of(systems[system]))

    @cache
    def by_sureness(system: int, page: str) -> dict[str, list[tuple[int, int]]]:
        """For each token, its occurrences from the surest on: how many systems agree there, and the place."""
        tokens = sequences(system)[page][1]
        support = np.full(len(tokens), int(system not in witnesses))
        for witness in witnesses:
            if page in sequences(witness):
                support[[index for index, _ in alignment.pairs(tokens, sequences(witness)[page][1])]] += 1
        places = defaultdict(list)
        for index in np.argsort(-support, kind="stable").tolist():
            places[tokens[index]].append((int(support[index]), index))
        return places

    @cache
    def index_of_row(system: int, page: str) -> dict[int, int]:
        return {row: index for index, row in enumerate(sequences(system)[page][0].tolist())}

    def shown(item: str, page: str, holders: list[tuple[int, int]]) -> Occurrence | None:
        number = item.rpartition("#")[2]
        best: tuple[int, Occurrence] | None = None
        for system, row in holders:
            tokens = sequences(system)[page][1]
            index = index_of_row(system, page)[row]
            if not number.isdecimal():
                # An aligned item is one place already.
                return Occurrence(system, tokens, index)
            places = by_sureness(system, page)[tokens[index]]
            support, index = places[min(int(number), len(places)) - 1]
            if best is None or support > best[0]:
                best = support, Occurrence(system, tokens, index)
        return best[1] if best else None

    return [
        shown(pair[1], page, held) for pair, page, held in zip(wanted, pages, _holders(wanted, systems), strict=True)
    ]


def _holders(wanted: Sequence[Pair], systems: Sequence[Items]) -> list[list[tuple[int, int]]]:
    """For each item, the first few systems that return it, each with its row."""
    queries, query = ids.encode(ids.as_ids([query for query, _ in wanted]))
    # `grouped` reorders rows, and the scores keep their places.
    asked = grouped(queries, query, ids.as_ids([item for _, item in wanted]), np.arange(len(wanted), dtype=np.float64))
    holders: list[list[tuple[int, int]]] = [[] for _ in wanted]
    n_holders: Ints = np.zeros(len(wanted), np.int64)
    for index, system in enumerate(systems):
        asked_row = asked.rows_of(system)
        rows = np.flatnonzero(asked_row >= 0)
        places = asked.score[asked_row[rows]].astype(np.int64)
        has_room = n_holders[places] < _MOST_HOLDERS
        n_holders[places] += 1
        for place, row in zip(places[has_room].tolist(), rows[has_room].tolist(), strict=True):
            holders[place].append((index, row))
    return holders
