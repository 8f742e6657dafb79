"""Ranked lists: both systems' top ten, with grades."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evalcore import ids
from evalcore.ids import Ids
from evalcore.material import SHOWN_RANKS
from evalcore.report.drilldown.assets import LONGEST_TEXT, THUMBNAIL_SIDE, Assets, Json
from evalcore.report.drilldown.exhibit import Exhibit, on_queries, short
from evalcore.settings import Side
from evalcore.tasks import boxes
from evalcore.tasks.items import Items

# With twice as many as a list shows, some are left that neither list has.
_MOST_TRUE_ITEMS = 2 * SHOWN_RANKS
# A query's picture stands above its lists.
_QUERY_SIDE = 2 * THUMBNAIL_SIDE


class _Entry(NamedTuple):
    item: str
    rank: int
    score: float
    #: The row of the truth or of the model judges' labels that it finds, or -1.
    row: int


@dataclass
class TopItems(Exhibit):
    """A case has `items`, to which `outputs` and `truth` point.

    An output's entry is [item, rank, score, grade or P(δ), whether it is relevant, its place in `truth`].
    """

    #: For each system, by query. A query that the system lacks has no entry.
    lists: list[dict[str, list[_Entry]]] = field(default_factory=list)

    kind = "topItems"

    def add(self, system: str) -> None:
        benchmark = self.evidence.benchmark
        items = self.evidence.items(system, self.units).cut(SHOWN_RANKS)
        rows = np.full(len(items), -1)
        graded = self.basis.items if self.basis else self._model_labels
        if graded is not None and len(graded) and len(items):
            rows = benchmark.task.match(items, graded, benchmark.settings)
        lists: dict[str, list[_Entry]] = {query: [] for query in items.queries.to_pylist()}
        columns = items.item.to_pylist(), items.rank.tolist(), items.score.tolist(), rows.tolist()
        for query, entry in zip(items.query_ids().to_pylist(), map(_Entry, *columns), strict=True):
            lists[query].append(entry)
        self.lists.append(lists)

    def keys(self) -> dict[Side, Ids]:
        items = ids.concat([self._returned(), *([self.basis.items.item] if self.basis else [])])
        return {"queries": self.units, "items": self.evidence.benchmark.task.pages(items)}

    def heading(self, unit: str, assets: Assets) -> Json:
        return assets.show("queries", unit, _QUERY_SIDE)

    def case(self, unit: str, assets: Assets) -> Json:
        true_rows, n_relevant = self._best_true_rows(unit)
        place_in_truth = {row: place for place, row in enumerate(true_rows)}
        places: dict[str, int] = {}

        def described(entry: _Entry) -> list[object]:
            place = places.setdefault(entry.item, len(places))
            return [place, entry.rank, short(entry.score), *self._relevance(unit, entry), place_in_truth.get(entry.row)]

        outputs = [list(map(described, lists[unit])) if unit in lists else None for lists in self.lists]
        n_returned = len(places)
        truth = None
        if self.basis:
            items = self.basis.items
            truth = [
                [places.setdefault(items.item[row].as_py(), len(places)), short(float(items.score[row]))]
                for row in true_rows
            ]
        return {
            "items": self._shown(list(places), n_returned, assets),
            "outputs": outputs,
            "truth": truth,
            "relevant": n_relevant,
        }

    def _returned(self) -> Ids:
        return ids.as_ids(list({entry.item for lists in self.lists for each in lists.values() for entry in each}))

    def _shown(self, items: list[str], n_returned: int, assets: Assets) -> list[Json]:
        keys = self.evidence.benchmark.task.pages(ids.as_ids(items)).to_pylist()
        shown = []
        for place, (item, key) in enumerate(zip(items, keys, strict=True)):
            # An item that is not its own key is a place on a page.
            box = boxes.box_of(item) if key != item else None
            material = assets.show("items", key, THUMBNAIL_SIDE, box, is_sought=place < n_returned)
            shown.append({"id": item[:LONGEST_TEXT], **material})
        return shown

    def _best_true_rows(self, query: str) -> tuple[list[int], int]:
        """The relevant items of the highest grades, and how many are relevant in all."""
        if self.basis is None:
            return [], 0
        truth = self.basis.items
        index = self._true_queries[query]
        rows = np.arange(*np.searchsorted(truth.query, [index, index + 1]))
        rows = rows[self.basis.relevant[rows] > 0]
        return rows[np.argsort(-truth.score[rows], kind="stable")][:_MOST_TRUE_ITEMS].tolist(), len(rows)

    def _relevance(self, query: str, entry: _Entry) -> tuple[float | None, int]:
        """The grade, which is None for an item that is not judged; or with no truth and no model's labels, P(δ)."""
        if (labels := self._model_labels) is not None:
            unlabelled = 0 if labels.facts.exhaustive else None
            return (short(float(labels.score[entry.row])) if entry.row >= 0 else unlabelled), 0
        if self.basis is None:
            return short(self._probabilities.get((query, entry.item))), 0
        if entry.row < 0:
            return (0 if self.basis.items.facts.exhaustive else None), 0
        grade, is_relevant = self._judgments[entry.row]
        return (short(grade) if grade >= 0 else None), is_relevant

    @cached_property
    def _model_labels(self) -> Items | None:
        labels = self.evidence.model_labels
        return None if labels is None else on_queries(labels, self.units)

    @cached_property
    def _judgments(self) -> list[tuple[float, int]]:
        assert self.basis is not None
        return list(zip(self.basis.items.score.tolist(), self.basis.relevant.astype(int).tolist(), strict=True))

    @cached_property
    def _true_queries(self) -> dict[str, int]:
        assert self.basis is not None
        return {query: index for index, query in enumerate(self.basis.items.queries.to_pylist())}

    @cached_property
    def _probabilities(self) -> dict[tuple[str, str], float]:
        return self.evidence.probabilities({"query": self.units, "item": self._returned()})
