"""Labels: each system's confusions, and what each calls a sample."""

from dataclasses import dataclass, field
from functools import cached_property

import pyarrow.compute as pc

from evalcore import ids
from evalcore.report.drilldown.assets import THUMBNAIL_SIDE, Assets, Json
from evalcore.report.drilldown.exhibit import Exhibit, short
from evalcore.report.tables import MATRIX_CLASSES
from evalcore.tasks.items import Items

# Where a matrix would have too many classes.
_MOST_CONFUSIONS = 30
_SAMPLE_SIDE = 2 * THUMBNAIL_SIDE


@dataclass
class SampleLabels(Exhibit):
    """An output is a list of [label, confidence, P(δ)]."""

    #: For each system, by sample: its labels with their confidences.
    labels: list[dict[str, list[tuple[str, float]]]] = field(default_factory=list)

    kind = "sampleLabels"
    side = "items"
    most_units = 1_000
    most_outputs = 20_000

    def add(self, system: str) -> None:
        benchmark = self.evidence.benchmark
        items = self.evidence.items(system)
        if self._truth is not None:
            items = benchmark.task.respell(items, self._truth, benchmark.settings)
        self.labels.append(self._by_sample(items))

    def overview(self, system: str) -> Json:
        """Rows of [truth, output, count]: all of a matrix, or the commonest confusions."""
        view = self.evidence.on_truth(system).view
        assert view is not None
        classes = ids.union([view["truth"], view["output"]])
        is_matrix = len(classes) <= MATRIX_CLASSES
        if not is_matrix:
            view = view.filter(pc.not_equal(view["truth"], view["output"]))
            view = view.sort_by([("count", "descending")])[:_MOST_CONFUSIONS]
        rows = list(zip(*(view[name].to_pylist() for name in ("truth", "output", "count")), strict=True))
        return {"confusions": rows, "classes": classes.to_pylist() if is_matrix else None}

    def heading(self, unit: str, assets: Assets) -> Json:
        return assets.show("items", unit, _SAMPLE_SIDE)

    def case(self, unit: str, assets: Assets) -> Json:
        outputs = [
            [
                [label, short(score), short(self._probabilities.get((label, unit)))]
                for label, score in labels.get(unit, [])
            ]
            for labels in self.labels
        ]
        truth = None if self._truth is None else [label for label, _ in self._true_labels.get(unit, [])]
        return {"outputs": outputs, "truth": truth}

    def _by_sample(self, items: Items) -> dict[str, list[tuple[str, float]]]:
        items = items.where(ids.index_in(items.item, self.units) >= 0)
        by_sample: dict[str, list[tuple[str, float]]] = {}
        columns = items.item.to_pylist(), items.query_ids().to_pylist(), items.score.tolist()
        for sample, label, score in zip(*columns, strict=True):
            by_sample.setdefault(sample, []).append((label, score))
        return by_sample

    @cached_property
    def _truth(self) -> Items | None:
        basis = self.evidence.basis()
        return basis.items if basis else self.evidence.model_labels

    @cached_property
    def _true_labels(self) -> dict[str, list[tuple[str, float]]]:
        assert self._truth is not None
        return self._by_sample(self._truth)

    @cached_property
    def _probabilities(self) -> dict[tuple[str, str], float]:
        return self.evidence.probabilities({"item": self.units}) if self._truth is None else {}
