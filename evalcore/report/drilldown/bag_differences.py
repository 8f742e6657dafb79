"""Bags, such as a page's probes: what a system lacks and what it adds, against the truth or else the majority."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.report.drilldown.assets import Assets, Json
from evalcore.report.drilldown.exhibit import Exhibit
from evalcore.tasks.items import Items, grouped, unnumbered

#: On each side, for one system on one page.
MOST_DIFFERENCES = 100
_LONGEST_NAME = 200
_MAJORITY = 0.5
_KINDS = {"truth": "lacks", "system": "adds"}


@dataclass
class BagDifferences(Exhibit):
    """An output `lacks` some items and `adds` others. Each side has its `count`, and `rows` of [class, name, count]."""

    #: For each system, by query and kind: how often each (class, name) differs.
    differences: list[dict[tuple[str, str], Counter[tuple[str, str]]]] = field(default_factory=list)

    kind = "bagDifferences"
    most_units = 200
    most_outputs = 1_000

    def add(self, system: str) -> None:
        by_query: dict[tuple[str, str], Counter[tuple[str, str]]] = {}
        rows = self._probes(system) if self._has_probes and self.basis else self._unmatched(system)
        for query, kind, probe_class, name, count in rows:
            by_query.setdefault((query, kind), Counter())[probe_class, name] += count
        self.differences.append(by_query)

    def overview(self, system: str) -> Json:
        """Rows of [class, probes lacked, probes added]."""
        if not self._has_probes:
            return {}
        sums = self._view(system).group_by(["class", "only_in"], use_threads=False).aggregate([("count", "sum")])
        counts = {(row["class"], row["only_in"]): row["count_sum"] for row in sums.to_pylist()}
        classes = sorted({probe_class for probe_class, _ in counts})
        return {"probes": [[str(each), *(counts.get((each, side), 0) for side in _KINDS)] for each in classes]}

    def case(self, unit: str, assets: Assets) -> Json:
        def described(counts: Counter[tuple[str, str]]) -> Json:
            commonest = sorted(counts.most_common(MOST_DIFFERENCES), key=lambda entry: entry[0][0])
            rows = [[probe_class, name[:_LONGEST_NAME], count] for (probe_class, name), count in commonest]
            return {"count": counts.total(), "rows": rows}

        outputs = [
            {kind: described(by_query.get((unit, kind), Counter())) for kind in _KINDS.values()}
            for by_query in self.differences
        ]
        return {"outputs": outputs}

    @property
    def _has_probes(self) -> bool:
        return self.evidence.benchmark.task.name == "structure"

    def _view(self, system: str) -> pa.Table:
        view = self.evidence.on_truth(system).view
        assert view is not None
        return view

    def _probes(self, system: str) -> Iterator[tuple[str, str, str, str, int]]:
        """Scoring has listed them, with the look-ups, which are no items."""
        view = self._view(system)
        view = view.filter(pc.is_in(view["query"], value_set=self.units))
        columns = (view[name].to_pylist() for name in ("query", "only_in", "class", "probe", "count"))
        for query, side, probe_class, name, count in zip(*columns, strict=True):
            yield query, _KINDS[side], str(probe_class), name, count

    def _unmatched(self, system: str) -> Iterator[tuple[str, str, str, str, int]]:
        benchmark = self.evidence.benchmark
        items = self.evidence.items(system, self.units)
        reference = self.basis.items if self.basis else self._majority
        row = benchmark.task.match(items, reference, benchmark.settings)
        is_lacked = np.ones(len(reference), bool)
        is_lacked[row[row >= 0]] = False
        for kind, unmatched in (("lacks", reference.where(is_lacked)), ("adds", items.where(row < 0))):
            names = unnumbered(unmatched.item) if self._has_probes else unmatched.item
            for query, name in zip(unmatched.query_ids().to_pylist(), names.to_pylist(), strict=True):
                probe_class, rest = name.split("|", 1) if self._has_probes else ("", name)
                yield query, kind, probe_class, rest, 1

    @cached_property
    def _majority(self) -> Items:
        table = self.evidence.consensus({"query": self.units})
        table = table.filter(pc.greater(table["p"], _MAJORITY))
        return grouped(self.units, ids.index_in(ids.as_ids(table["query"]), self.units), ids.as_ids(table["item"]))
