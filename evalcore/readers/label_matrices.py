"""A matrix with a row for each sample. Its columns are classes, with marks or with scores, or they are systems."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.readers.facts import Facts
from evalcore.readers.label_rows import NO_LABEL, Labels
from evalcore.readers.source import Source

Kind = Literal["indicator", "scores", "systems", "labels"]
CHOICES = (
    "Say what it is with `matrix:`: indicator (a 0 or 1 for each class), scores (the highest is the class), "
    "systems (a column for each classifier) or labels (a row lists a sample's labels)"
)
# Probabilities that were rounded to two digits may miss 1 by this much for each class.
_ROUNDING = 0.005
# Classifiers that nearly never agree on a 1 are more likely classes that a threshold has left some gaps in.
_NEARLY_ONE_HOT = 0.8
# With fewer rows than this, two systems may always disagree, and several never agree, by chance.
_ENOUGH_ROWS = 10


def is_binary(matrix: Floats) -> bool:
    return bool(((matrix == 0) | (matrix == 1)).all())


def are_probabilities(matrix: Floats) -> bool:
    tolerance = min(_ROUNDING * matrix.shape[1], 0.05)
    return bool((matrix >= 0).all() and (np.abs(matrix.sum(axis=1) - 1) <= tolerance).all())


def kind_of(source: Source, matrix: Floats, *, may_be_systems: bool, has_names: bool = False) -> Kind:
    """What a matrix of numbers with shape (samples, columns) is. Raises InputError if there is no telling.

    Where it is not `may_be_systems` it is one input's rows, as lists or as the truth.
    """
    chosen = source.settings.matrix
    is_whole = bool((np.isnan(matrix) | (matrix == np.round(matrix))).all())
    if chosen == "labels" or (chosen == "systems" and may_be_systems):
        return chosen
    if is_binary(matrix):
        if chosen or not may_be_systems:
            return "indicator"
        one_hot_share = np.mean(matrix.sum(axis=1) == 1)
        is_telling = len(matrix) >= _ENOUGH_ROWS
        if one_hot_share == 1 and (is_telling or matrix.shape[1] > 2 or not has_names):
            return "indicator"
        if one_hot_share < _NEARLY_ONE_HOT or not is_telling:
            return "systems"
        raise source.error(f"most rows of the matrix have a single 1, but not all. {CHOICES}")
    if chosen == "scores" and not source.is_truth:
        return "scores"
    if not is_whole:
        if np.isfinite(matrix).all() and (are_probabilities(matrix) or matrix.min() < 0):
            return "scores"
        if has_names and not chosen and np.nanmax(matrix) > 1:
            # Ratings such as 3.5.
            return "systems"
        cause = "the matrix holds fractions, and its rows do not sum to 1. For several labels, apply your threshold"
        raise source.error(f"{cause} first. {CHOICES}")
    ordered = np.sort(matrix, axis=1)
    has_repeats = bool((ordered[:, 1:] == ordered[:, :-1]).any())
    if may_be_systems and not chosen and (has_repeats or has_names):
        return "systems"
    if not may_be_systems and not chosen and not has_repeats:
        return "labels"
    raise source.error(
        f"the matrix of {len(matrix):,} by {matrix.shape[1]:,} numbers could be several things. {CHOICES}"
    )


def indicated(source: Source, matrix: Floats, classes: Sequence[str]) -> Labels:
    """The classes that each row marks with a 1."""
    is_marked = matrix == 1
    row, column = np.nonzero(np.column_stack([is_marked, ~is_marked.any(axis=1)]))
    return _marked(source, row, column, classes)


def sparse_marks(source: Source) -> Any:
    """The source's data by rows, if it is a SciPy sparse matrix that can only be an indicator matrix; or else None."""
    matrix = source.data
    chosen = source.settings.matrix
    if not hasattr(matrix, "tocsr") or matrix.ndim != 2:
        return None
    if matrix.shape[0] == 0 or matrix.shape[1] < 2 or chosen not in (None, "indicator"):
        return None
    marks = matrix.tocsr(copy=True)
    marks.sum_duplicates()
    marks.eliminate_zeros()
    is_one_hot = (np.diff(marks.indptr) == 1).all()
    return marks if (marks.data == 1).all() and (chosen or source.is_truth or is_one_hot) else None


def sparsely_indicated(source: Source, marks: Any) -> Labels:
    """`indicated`, for `sparse_marks`."""
    n_marks = np.diff(marks.indptr)
    row = np.repeat(np.arange(len(n_marks)), np.maximum(n_marks, 1))
    column = np.full(len(row), marks.shape[1])
    column[n_marks[row] > 0] = marks.indices
    return _marked(source, row, column, numbered(marks.shape[1]))


def _marked(source: Source, row: Ints, column: Ints, classes: Sequence[str]) -> Labels:
    """The column after the last class marks a row that has none."""
    source.reading.take("label", "the columns marked 1")
    return Labels(row, ids.as_ids([*classes, NO_LABEL]).take(column), facts=_facts("indicator", classes))


def highest(source: Source, matrix: Floats, classes: Sequence[str]) -> Labels:
    """Each row's class of highest score; of equals the first, as `argmax` has it."""
    if not np.isfinite(matrix).all():
        raise source.error("expected a score for each class", f"row {int(np.argmin(np.isfinite(matrix).all(1))) + 1}")
    is_probability = are_probabilities(matrix)
    if source.is_truth or not (is_probability or source.settings.matrix):
        source.note("its rows are read as scores of the classes, so a sample's label is the one class that is highest")
    source.reading.take("label", "the highest column")
    confidence = matrix.max(axis=1).clip(max=1) if is_probability else None
    label = ids.as_ids(list(classes)).take(matrix.argmax(axis=1))
    return Labels(np.arange(len(matrix)), label, confidence, _facts("scores", classes))


def _facts(kind: Literal["indicator", "scores"], classes: Sequence[str]) -> Facts:
    return Facts(matrix=kind, matrix_columns=list(classes))


def numbered(n_columns: int) -> list[str]:
    return list(map(str, range(n_columns)))
