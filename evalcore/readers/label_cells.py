"""The labels in one column: single ones, lists, indicator rows, or scores of the classes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, run_starts
from evalcore.errors import InputError, quoted
from evalcore.ids import Ids
from evalcore.readers import entries, jsons, label_matrices, list_cells
from evalcore.readers.columns import Columns, Roles, assign
from evalcore.readers.facts import Facts
from evalcore.readers.label_rows import NO_LABEL, Labels, one_a_row

# By how much rounded probabilities may miss 1.
_SUM_TOLERANCE = 0.02
_SCORE = ("score", "confidence", "probability", "prob")
_ENTRY: Roles = {"label": ("label", "class", "category", "name"), "score": _SCORE}
_PARALLEL: Roles = {"score": ("scores", "probabilities", "probs", "confidences")}


def labels_in(table: Columns, column: int) -> Labels:
    cells = table.lists(column)
    if cells is None and table.source.settings.separator is None:
        return replace(one_a_row(_whole_cells(table, column)), facts=Facts(has_whole_cells=True))
    if cells is None:
        return _parted(table, one_a_row(table.text(column)))
    # Label Studio's JSON-MIN has {"choices": [...]}.
    cells = [cell["choices"] if isinstance(cell, Mapping) and "choices" in cell else cell for cell in cells]
    if (matrix := _matrix(table, cells)) is not None:
        kind = label_matrices.kind_of(table.source, matrix, may_be_systems=False)
        if kind != "labels":
            read = label_matrices.indicated if kind == "indicator" else label_matrices.highest
            return read(table.source, matrix, label_matrices.numbered(matrix.shape[1]))
    cells = [[cell] if isinstance(cell, Mapping) and _is_one_label(cell) else cell for cell in cells]
    listed = entries.explode(table, column, cells, _ENTRY, needs_order=False)
    beside = assign(table.headings, _PARALLEL, {})
    if beside and all(map(jsons.is_list, cells)):
        listed = entries.with_parallel(listed, table, beside)
    labels = Labels(listed.row, listed.table.text(listed.columns["label"]))
    if "score" in listed.columns:
        labels = _by_scores(table, column, labels, listed.table.numbers(listed.columns["score"]))
    is_answered = np.array([entries.is_container(cell) for cell in cells])
    is_answered[labels.row] = False
    empty = np.flatnonzero(is_answered)
    confidence = None if labels.confidence is None else np.append(labels.confidence, np.full(len(empty), np.nan))
    label = ids.concat([labels.label, ids.as_ids([NO_LABEL] * len(empty))])
    return _parted(table, Labels(np.append(labels.row, empty), label, confidence))


def _whole_cells(table: Columns, column: int) -> Ids:
    """A column as text. Of integers, only the distinct ones are spelt out."""
    values = table.column(column)
    if not pa.types.is_integer(values.type) or values.null_count:
        return table.text(column)
    encoded = pc.dictionary_encode(values)
    return pa.DictionaryArray.from_arrays(encoded.indices, ids.as_ids(encoded.dictionary), safe=False)


def _is_one_label(cell: Mapping[Any, Any]) -> bool:
    """Whether an object is {"label": ..., "score": ...}, and not {class: score}."""
    return "label" in cell and cell.keys() <= {"label", *_SCORE}


def _parted(table: Columns, labels: Labels) -> Labels:
    separator = table.source.settings.separator
    if separator in (None, list_cells.WHOLE_CELLS):
        return labels
    parts = pc.split_pattern(labels.label, separator)
    origin = pc.list_parent_indices(parts).to_numpy()
    confidence = None if labels.confidence is None else labels.confidence[origin]
    parted = Labels(labels.row[origin], pc.utf8_trim_whitespace(parts.flatten()), confidence)
    widths = np.bincount(parted.row)
    is_even = len(origin) > 0 and widths.min() == widths.max() > 1 and len(widths) == len(table)
    if is_even and table.source.settings.matrix != "labels" and set(pc.unique(parted.label).to_pylist()) <= {"0", "1"}:
        matrix = ids.mask(pc.equal(parted.label, "1")).reshape(len(widths), -1).astype(np.float64)
        return label_matrices.indicated(table.source, matrix, label_matrices.numbered(matrix.shape[1]))
    return parted


def _matrix(table: Columns, cells: list[Any]) -> Floats | None:
    """The cells as shape (rows, width), if they are lists of equally many numbers."""
    lists = [cell for cell in cells if jsons.is_list(cell)]
    if not lists or any(isinstance(cell, set | frozenset | list_cells.Unordered) for cell in lists):
        return None
    try:
        numbers = Columns(table.source, [""], [jsons.column([number for cell in lists for number in cell])]).numbers(0)
    except InputError:
        return None
    widths = set(map(len, lists))
    if len(widths) == 1 and len(lists) == len(cells):
        return numbers.reshape(len(cells), -1) if widths.pop() > 1 else None
    # No list of labels has one twice, as one of 0s and 1s must if it is longer than two.
    if max(widths) > 2 and label_matrices.is_binary(numbers) and table.source.settings.matrix != "labels":
        is_odd = np.array([not jsons.is_list(cell) or len(cell) != len(lists[0]) for cell in cells])
        raise table.error(f"expected an indicator row of {len(lists[0])} marks, as the first is", is_odd)
    return None


def _by_scores(table: Columns, column: int, labels: Labels, scores: Floats) -> Labels:
    """Lists in which each class has a number: marks, the probabilities of rival classes, or confidences."""
    chosen = table.source.settings.matrix
    if len(scores) == 0 or chosen == "labels":
        return replace(labels, confidence=scores)
    if label_matrices.is_binary(scores):
        return Labels(labels.row[scores == 1], labels.label.filter(scores == 1))
    starts = run_starts(labels.row)
    if len(starts) == len(scores):
        return replace(labels, confidence=scores)
    totals = np.add.reduceat(scores, starts)
    if chosen != "scores" and (np.abs(totals - 1) > _SUM_TOLERANCE).any():
        raise table.source.error(
            f"{quoted(table.headings[column])} lists classes with scores that do not sum to 1. "
            "Set `matrix: scores` to take the highest of each list, or `matrix: labels` to take all"
        )
    best = np.lexsort((-scores, labels.row))[starts]
    return Labels(labels.row[best], labels.label.take(best), scores[best])
