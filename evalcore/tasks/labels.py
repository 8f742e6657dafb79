"""Labels: a query is a class, and an item is a sample given that class."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Floats, Ints, run_starts, stable_order
from evalcore.errors import counted, nearest, quoted, some
from evalcore.ids import Ids
from evalcore.readers import jsons, runs, tables, trec
from evalcore.readers.columns import Columns, Place, Roles, assign
from evalcore.readers.source import Source
from evalcore.tasks import ordering
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.ranking import TABLE_FORMATS
from evalcore.tasks.task import Options, Task, as_truth

_SAMPLE = (
    "item",
    "item_id",
    "sample",
    "sample_id",
    "id",
    "task",
    "question",
    "doc_id",
    "docno",
    "image",
    "file",
)
_TRUE = ("truth", "gold", "true", "y_true", "true_label", "gold_label", "ground_truth", "target")
_GIVEN = ("prediction", "predicted", "pred", "y_pred", "predicted_label", "output")
_EITHER = ("label", "labels", "class", "category", "answer")
SYSTEM: Roles = {
    "item": _SAMPLE,
    "label": _GIVEN + _EITHER,
    "system": ("system", "worker", "worker_id", "annotator", "judge", "model"),
    "confidence": ("confidence", "score", "probability", "prob", "conf"),
    "truth": _TRUE,
}
TRUTH: Roles = {"item": _SAMPLE, "truth": _TRUE + _EITHER}


@dataclass(frozen=True)
class _Rows:
    sample: Ids
    label: Ids
    confidence: Floats
    row: Ints
    place: Place

    def take(self, at: Ints) -> "_Rows":
        return _Rows(self.sample.take(at), self.label.take(at), self.confidence[at], self.row[at], self.place)


def read_systems(source: Source) -> dict[str, Items]:
    """One system's labels, a long table of many systems', or a wide table with a column for each."""
    table = _table(source, SYSTEM)
    found = table.find(SYSTEM, ["item", *({"label", "system"} & set(source.options.get("fields", {})))])
    sample, rows = table.ids(found["item"]), np.arange(len(table))
    scores = table.numbers(found["confidence"], np.nan) if "confidence" in found else np.full(len(table), np.nan)
    others = {i: heading for i, heading in enumerate(table.headings) if i not in found.values() and heading}
    if "label" not in found and len(others) == 1:
        found["label"] = others.popitem()[0]
        source.note(f"the column {quoted(table.headings[found['label']])} is read as the labels")
    if "label" not in found:
        if not others or "system" in found or "confidence" in found:
            table.find(SYSTEM, ["label"])
        if len(set(others.values())) < len(others):
            raise source.error(f"two systems have one name among the columns {some(list(others.values()), 12)}")
        wide = {name: _Rows(sample, table.text(i), scores, rows, table.place) for i, name in others.items()}
        return {name: _items(source, one, shared_file=True) for name, one in wide.items()}
    if others:
        source.note(f"the columns {some(list(others.values()))} are not read")
    every = _Rows(sample, table.text(found["label"]), scores, rows, table.place)
    if "system" not in found:
        return {"": _items(source, every)}
    names, system = ids.encode(table.ids(found["system"]))
    order = stable_order(system)
    parts = np.split(order, run_starts(system[order])[1:])
    return {
        name: _items(source, every.take(at), shared_file=True)
        for name, at in zip(names.to_pylist(), parts, strict=True)
    }


def read_truth(source: Source) -> Items:
    table = _table(source, TRUTH)
    fields = source.options.get("fields", {})
    roles = {**TRUTH, "truth": (*_TRUE, fields.get("label", "label"), *_EITHER)}
    found = table.find(roles, ["item", "truth"])
    rows = np.arange(len(table))
    items = _items(
        source,
        _Rows(table.ids(found["item"]), table.text(found["truth"]), np.ones(len(rows)), rows, table.place),
    )
    classes, positive = items.queries.to_pylist(), source.options.get("positive")
    if len(items) == 0:
        raise source.error("no sample has a label")
    if positive is not None and positive not in classes and not source.options.get("partial"):
        raise source.error(f"`positive: {positive}` is not among its labels. {nearest(positive, classes)}")
    return as_truth(replace(items, facts={**items.facts, "exhaustive": True}))


def _table(source: Source, roles: Roles) -> Columns:
    """The file as a table. JSON may map samples to labels, and qrels give grades as labels."""
    if jsons.is_json(source):
        value, place = jsons.read_json(source)
        if isinstance(value, Mapping) and not assign(map(str, value), {"item": _SAMPLE}, {}):
            value = [{"item": key, "label": label} for key, label in jsons.entries(source, value)]
        records = value if isinstance(value, list) else [value]
        table: Columns | None = jsons.record_columns(source, *_one_label_each(records, place))
    else:
        is_header = tables.header_with(source, roles, ["item"])
        table = (
            None
            if source.format == "trec"
            else tables.try_table(source, lambda cells: len(cells) > 1 and is_header(cells))
        )
    if table is not None:
        if len(table) == 0:
            table.find(roles, ["item"])
            raise source.error("the table is empty: it has no rows below its header")
        return _with_pairs(table)
    fields = trec.first_fields(source)[1]
    if len(fields) < 4 and source.format != "trec":
        raise tables.no_header(source, SYSTEM, ["item", "label"])
    qrels = trec.read_qrels(source)
    ordering.judgments(qrels)
    sample = ids.join(" ", qrels.queries.take(qrels.query), qrels.item)
    return Columns(
        replace(source, options={**source.options, "fields": {}}),
        ["item", "label"],
        [sample, pa.array(qrels.value + 0.0)],
        qrels.place,
    )


def _with_pairs(table: Columns) -> Columns:
    """Qrels as a table: the sample is the pair of query and item, as it is in TREC qrels."""
    found = assign(table.headings, runs.TRUTH, {})
    if len(found) < 3 or len(table.headings) > 4 or table.source.options.get("fields"):
        return table
    sample = ids.join(" ", table.ids(found["query"]), table.ids(found["item"]))
    rest = [i for i in range(len(table.headings)) if i not in found.values()]
    headings = ["item", "label", *(table.headings[i] for i in rest)]
    values = [sample, table.values[found["relevance"]], *(table.values[i] for i in rest)]
    return replace(table, headings=headings, values=values)


def _one_label_each(records: list[Any], place: Place) -> tuple[list[Any], Place]:
    """JSON records, with one for each label where a record lists several."""
    flat: list[Any] = []
    origin: list[int] = []
    for row, record in enumerate(records):
        copies = [record]
        for key, value in record.items() if isinstance(record, dict) else ():
            if isinstance(value, list | tuple | set) and key in _EITHER + _GIVEN + _TRUE:
                copies = [{**copy, key: label} for copy in copies for label in value]
        flat += copies
        origin += [row] * len(copies)
    return flat, lambda row: place(origin[row])


def _items(source: Source, rows: _Rows, *, shared_file: bool = False) -> Items:
    if separator := source.options.get("separator"):
        split = pc.split_pattern(rows.label, separator)
        rows = replace(
            rows.take(pc.list_parent_indices(split).to_numpy()),
            label=pc.utf8_trim_whitespace(split.flatten()),
        )
    if (blank := ids.mask(pc.equal(rows.label, ""))).any():
        rows = rows.take(np.flatnonzero(~blank))
    classes, label = ids.encode_sorted(rows.label)
    several = len(ordering.repeats(np.zeros(len(label), np.int32), rows.sample)[0])
    later, first = ordering.repeats(label, rows.sample) if several else (label[:0], label[:0])
    if len(later):
        places = f"{rows.place(rows.row[first[0]])} and {rows.place(rows.row[later[0]])}"
        source.note(
            f"{counted(len(later), 'repeated label')} counted once, such as that of "
            f"{quoted(rows.sample[int(later[0])].as_py())} at {places}"
        )
        keep = np.delete(np.arange(len(label)), later)
        rows, label = rows.take(keep), label[keep]
    facts = {"multilabel": several > len(later), "shared_file": shared_file}
    return grouped(classes, label, rows.sample, rows.confidence, facts=facts)


def without_rejects(items: Items, options: Options) -> Items:
    """The items, less the labels that mean "unrecognised"."""
    rejected = ids.index_in(items.queries, ids.as_ids(sorted(set(options.get("reject", []))))) >= 0
    if not rejected.any():
        return items
    kept = items.where(~rejected[items.query])
    facts = {**items.facts, "rejects": len(items) - len(kept)}
    return replace(
        kept,
        queries=items.queries.filter(~rejected),
        query=(np.cumsum(~rejected) - 1)[kept.query],
        facts=facts,
    )


TASK = Task(
    name="labels",
    measures=("Accuracy", "SetP", "SetR", "SetF", "Coverage"),
    query_noun=("class", "classes"),
    unit_noun=("sample", "samples"),
    read_systems=read_systems,
    read_truth=read_truth,
    keys=("positive", "reject", "separator"),
    formats=("trec", *TABLE_FORMATS),
    kind="labels",
    prepare=without_rejects,
    units=lambda item, inputs: item,
)
