"""Labels: a query is a class, and an item is a sample given that class."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, numerals
from evalcore.arrays import Ints, constant, stable_order
from evalcore.errors import counted, nearest, quoted
from evalcore.ids import Ids
from evalcore.readers import label_tables
from evalcore.readers.label_rows import NO_LABEL, Rows
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import label_conflicts, label_spelling, ordering
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.questions import Pair, Question
from evalcore.tasks.ranking import TABLE_FORMATS
from evalcore.tasks.task import SeriesColumns, Starter, Task, as_truth

_LABELS_CHECKED = 5000


def read_systems(source: Source) -> dict[str, Items]:
    return {
        name: _items(source, rows, shared_file=bool(name)) for name, rows in label_tables.read_systems(source).items()
    }


def read_truth(source: Source) -> Items:
    items = _items(source, label_tables.read_truth(source))
    classes, positive = items.queries.to_pylist(), source.settings.positive
    if len(items) == 0:
        raise source.error("no sample has a label")
    if positive is not None and positive not in classes and not source.is_partial:
        raise source.error(f"`positive: {positive}` is not among its labels. {nearest(positive, classes)}")
    return as_truth(replace(items, facts=replace(items.facts, exhaustive=True)))


def _items(source: Source, rows: Rows, *, shared_file: bool = False) -> Items:
    rows, classes, label = _classes(rows)
    has_several = False
    if rows.sample is not None:
        rows, label, has_several = _without_repeats(source, rows, label)
    if rows.facts.has_whole_cells:
        _check_whole_cells(source, classes)
    facts = replace(rows.facts, multilabel=has_several or NO_LABEL in classes.to_pylist(), shared_file=shared_file)
    order = _by_class(label, len(classes))
    if rows.sample is not None:
        sample = rows.sample.take(order)
    else:
        # Rows rise, so they are their own places unless some were left out.
        sample = numerals.as_text(order if len(order) == rows.facts.length else rows.row.take(order))
    has_confidence = not np.isnan(rows.confidence).all()
    confidence = rows.confidence[order] if has_confidence else constant(np.nan, len(order))
    query = np.repeat(np.arange(len(classes), dtype=np.int32), np.bincount(label, minlength=len(classes)))
    return grouped(classes, query, sample, confidence, facts=facts)


def _by_class(label: Ints, n_classes: int) -> Ints:
    """A stable argsort. NumPy's own is the quicker on integers of up to 16 bits, which it sorts by counting."""
    if n_classes > np.iinfo(np.uint16).max:
        return stable_order(label)
    return np.argsort(label.astype(np.min_scalar_type(n_classes)), kind="stable")


def _classes(rows: Rows) -> tuple[Rows, Ids, Ints]:
    """The rows that have a label, the distinct labels in bytewise order, and each row's index into those."""
    classes, label = ids.encode(rows.label)
    # Labels that came encoded may have lost rows since.
    is_class = (np.bincount(label, minlength=len(classes)) > 0) & ids.mask(pc.not_equal(classes, ""))
    if not is_class.all():
        kept = np.flatnonzero(is_class[label])
        rows = rows.take(kept)
        classes = classes.filter(is_class)
        label = (np.cumsum(is_class) - 1)[label[kept]]
    return rows, *ids.sort_codes(classes, label)


def _without_repeats(source: Source, rows: Rows, label: Ints) -> tuple[Rows, Ints, bool]:
    """Each label of a sample once, and whether some sample has several."""
    assert rows.sample is not None
    separator = source.settings.separator
    again, before = ordering.repeats(np.zeros(len(label), np.int32), rows.sample)
    several = len(again)
    if len(differ := np.flatnonzero(label[again] != label[before])):
        places = " and ".join(rows.place(rows.row[side[differ[0]]]) for side in (before, again))
        cause = f"sample {quoted(rows.sample[int(again[differ[0]])].as_py())} has different labels at {places}"
        if rows.is_qrels:
            raise source.error(cause)
        is_listed = rows.row[again[differ[0]]] == rows.row[before[differ[0]]]
        if not separator and not is_listed and len(differ) < len(label) / 10:
            source.note(f"{cause}, so samples are taken to have several labels")
    later, first = ordering.repeats(label, rows.sample) if several else (label[:0], label[:0])
    if len(later):
        places = f"{rows.place(rows.row[first[0]])} and {rows.place(rows.row[later[0]])}"
        source.note(
            f"{counted(len(later), 'repeated label')} counted once, such as that of "
            f"{quoted(rows.sample[int(later[0])].as_py())} at {places}"
        )
        keep = np.delete(np.arange(len(label)), later)
        rows, label = rows.take(keep), label[keep]
    return rows, label, several > len(later)


def _check_whole_cells(source: Source, classes: Ids) -> None:
    labels = set(classes[:_LABELS_CHECKED].to_pylist())
    if cause := label_conflicts.unsplit_lists(labels, labels):
        raise source.error(f"the {cause}")
    if barred := sorted(label for label in labels if "|" in label.strip("|")):
        source.note(f"{quoted(barred[0])} is read as one label. If it is a list, set `separator: '|'`")


def without_rejects(items: Items, settings: Settings) -> Items:
    """The items, less the labels that mean "unrecognised"."""
    if not settings.reject:
        return items
    form = str if settings.spelling == "exact" else label_spelling.value_of
    rejects = set(map(form, settings.reject))
    rejected = np.array([form(label) in rejects for label in items.queries.to_pylist()], bool)
    if not rejected.any():
        return items
    kept = items.where(~rejected[items.query])
    return replace(
        kept,
        queries=items.queries.filter(~rejected),
        query=(np.cumsum(~rejected) - 1)[kept.query],
    )


def problems(settings: Settings) -> Iterator[tuple[str, str]]:
    if settings.positive in settings.reject:
        yield "positive", "`positive` names a label that `reject` leaves out"


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    return [Question(f"Does this sample have the label “{label}”?") for label, _ in wanted]


TASK = Task(
    name="labels",
    measures=("Accuracy", "SetP", "SetR", "SetF", "Coverage"),
    query_noun=("class", "classes"),
    unit_noun=("sample", "samples"),
    read_systems=read_systems,
    read_truth=read_truth,
    keys=("positive", "reject", "missing", "separator", "matrix", "spelling"),
    formats=("trec", *TABLE_FORMATS),
    shape="classes",
    questions=questions,
    headings={"items": "Sample"},
    starter=Starter(
        systems="labels/*.csv",
        truth="truth.csv",
        options=(
            "positive: error  # the class to detect",
            "reject: [unrecognised]",
            "missing: wrong  # an unanswered sample is an error",
        ),
    ),
    series_columns=SeriesColumns(index="item", output="label", truth="truth"),
    several_systems_a_file=True,
    problems=problems,
    takes_arrays=True,
    covered_by=lambda truth: truth.item,
    prepare=without_rejects,
    respell=label_spelling.as_in_truth,
    unify=label_spelling.alike,
    conflict=label_conflicts.conflict,
)
