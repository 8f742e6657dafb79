"""Labels as files hold them: one system's, a long table of many, a wide table, a matrix, JSON or qrels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids, numerals
from evalcore.arrays import Ints, constant, groups
from evalcore.errors import quoted, some
from evalcore.ids import Ids
from evalcore.readers import (
    json_tables,
    jsons,
    label_matrices,
    label_studio,
    label_wide,
    row_names,
    run_roles,
    tables,
    trec,
)
from evalcore.readers.columns import Columns, Place, Preferred, Roles, assign, heading_key
from evalcore.readers.facts import Facts
from evalcore.readers.headings import candidates, named, words
from evalcore.readers.label_cells import labels_in
from evalcore.readers.label_rows import Labels, Rows
from evalcore.readers.source import Source
from evalcore.readers.table_formats import IsHeader

_OWN_IDS = ("item", "item_id", "sample", "sample_id")
_SAMPLE = Preferred(
    _OWN_IDS, ("task",), ("question",), ("doc_id", "docno"), ("image_id",), ("image", "filename", "file", "id")
)
_TRUE = (
    *("truth", "gold", "true", "y_true", "true_label", "gold_label", "ground_truth", "actual", "y_test"),
    *("true_labels", "gold_labels", "true_class", "actual_label", "actual_class", "target_label"),
)
_GIVEN = (
    *("prediction", "predictions", "predicted", "pred", "y_pred", "predicted_label", "predicted_class"),
    *("predicted_labels", "prediction_label"),
)
_EITHER_TIERS = (("label", "labels", "class", "answer", "target"), ("relevance", "rel", "grade"), ("category",))
_EITHER = Preferred(*_EITHER_TIERS)
_QUERY: Roles = {"query": ("query_id", "qid", "topic_id", "topic", "query")}
SYSTEM: Roles = {
    "item": _SAMPLE,
    "label": Preferred(_GIVEN, ("output",), *_EITHER_TIERS),
    "system": Preferred(("system",), ("worker", "worker_id", "annotator", "judge"), ("model",)),
    "confidence": Preferred(("confidence",), ("score",), ("probability", "prob", "conf")),
    "truth": _TRUE,
}
_TRUTH_WORDS = {"true", "truth", "gold", "actual", "gt", "correct", "expected", "real"}


@dataclass(frozen=True)
class _Samples:
    """A table with the sample of each row."""

    table: Columns
    #: None for an array, whose rows have only their positions.
    names: Ids | None
    facts: Facts

    def rows(self, labels: Labels, confidence: np.ndarray | None = None) -> Rows:
        if labels.confidence is not None:
            confidence = labels.confidence
        else:
            confidence = constant(np.nan, len(labels.row)) if confidence is None else confidence[labels.row]
        facts = replace(
            labels.facts,
            pairs_by=self.facts.pairs_by,
            length=self.facts.length,
            row_keys=self.facts.row_keys,
            has_grades=_is_qrels(self.table),
        )
        sample = self._of(labels.row)
        return Rows(sample, labels.label, confidence, labels.row, self.table.place, facts, _is_qrels(self.table))

    def _of(self, row: Ints) -> Ids | None:
        """`Rows.sample`."""
        n_rows = len(self.table)
        if len(row) != n_rows or (row != np.arange(n_rows)).any():
            return numerals.as_text(row) if self.names is None else self.names.take(row)
        return None if self.facts.pairs_by != "id" and self.facts.length == n_rows else self.names


def read_systems(source: Source) -> dict[str, Rows]:
    """By system. A file of one system names it ""."""
    if (sparse_rows := _from_sparse(source)) is not None:
        return {"": sparse_rows}
    table = _table(source)
    if table.array is not None:
        samples = _by_position(table)
        return {name: samples.rows(labels) for name, labels in label_wide.from_array(table).items()}
    truth = _truth_beside_output(table)
    lists = [column for column in candidates(table.headings, SYSTEM["confidence"]) if table.starts_with_list(column)]
    roles = {role: names for role, names in SYSTEM.items() if role != "truth"}
    columns = table.find(roles, others=[*truth, *lists])
    samples, columns = _samples(table, columns)
    others = {column: name for column, name in table.unread(columns).items() if column not in (*truth, *lists)}
    if "label" not in columns and len(others) == 1:
        columns["label"] = others.popitem()[0]
        source.note(f"the column {quoted(table.headings[columns['label']])} is read as the labels")
        table.record({"label": columns["label"]})
    if "label" not in columns:
        if not others or "system" in columns or "confidence" in columns:
            raise table.lacks("label", ("prediction", *_EITHER))
        systems = label_wide.from_columns(table, list(others), has_ids="item" in columns, has_truth=bool(truth))
        return {name: samples.rows(labels) for name, labels in systems.items()}

    table.note_unread(columns, also_known=truth)
    confidence = table.numbers(columns["confidence"], np.nan) if "confidence" in columns else None
    rows = samples.rows(labels_in(table, columns["label"]), confidence)
    if "system" not in columns:
        return {"": rows}
    names, system = ids.encode(table.ids(columns["system"]))
    if "item" not in columns:
        if len(names) > 1:
            raise table.lacks("item", _SAMPLE)
        return {names[0].as_py(): rows}
    rows = replace(rows, facts=replace(rows.facts, is_long=True))
    return {names[system[rows.row[entries[0]]]].as_py(): rows.take(entries) for entries in groups(system[rows.row])}


def _truth_beside_output(table: Columns) -> list[int]:
    """The columns of a system's table that hold the truth: by their names, or as `label` does beside `prediction`."""
    settings, headings = table.source.settings, table.headings
    output = named(headings, settings.fields["label"]) if "label" in settings.fields else []
    truth = named(headings, settings.fields["truth"]) if "truth" in settings.fields else []
    truth = truth or candidates(headings, _TRUE) or _named_as_truth(table)
    if not truth and not output:
        generic = candidates(headings, _EITHER)[:1]
        others = table.unread(assign(headings, SYSTEM, settings.fields)).values()
        is_predicted = candidates(headings, _GIVEN) or any("pred" in heading_key(heading) for heading in others)
        is_shared = settings.truth_is_shared and (candidates(headings, ["output"]) or others)
        truth = generic if is_predicted or is_shared else []
    return [column for column in truth if column not in output]


def _named_as_truth(table: Columns) -> list[int]:
    """Columns such as `gt_label` or `correct_answer`."""
    return [
        column
        for column, heading in table.unread({}).items()
        if len(parts := set(words(heading))) == 2 and parts & _TRUTH_WORDS and parts & set(_EITHER)
    ]


def read_truth(source: Source) -> Rows:
    source = source if source.is_truth else replace(source, is_truth=True)
    if (sparse_rows := _from_sparse(source)) is not None:
        return sparse_rows
    table = _table(source)
    if table.array is not None:
        return _by_position(table).rows(label_wide.from_array(table)[""])
    chosen = table.source.settings.fields
    true_names = (*_TRUE, *(table.headings[column] for column in _named_as_truth(table)))
    names = Preferred(true_names, *_EITHER_TIERS, [chosen.get("label", "label")])
    outputs = [column for column, heading in enumerate(table.headings) if "pred" in heading_key(heading)]
    outputs = [column for column in outputs if table.headings[column] not in chosen.values()]
    if source.settings.truth_is_shared and candidates(table.headings, true_names):
        outputs += candidates(table.headings, _EITHER)
    if "truth" in chosen:
        outputs = [column for column in outputs if column not in named(table.headings, chosen["truth"])]
    samples, columns = _samples(table, table.find({"item": _SAMPLE, "truth": names}, others=outputs))
    if "truth" in columns:
        return samples.rows(labels_in(table, columns["truth"]))
    others = list(table.unread(columns))
    if len(others) == 1 and others[0] not in outputs and not source.settings.truth_is_shared and "truth" not in chosen:
        source.note(f"the column {quoted(table.headings[others[0]])} is read as the labels")
        table.record({"truth": others[0]})
        return samples.rows(labels_in(table, others[0]))
    labels = None if source.settings.truth_is_shared or outputs else label_wide.true_classes(table, others)
    if labels is None:
        raise table.lacks("truth", names)
    return samples.rows(labels)


def _from_sparse(source: Source) -> Rows | None:
    """A sparse indicator matrix. Made dense, one of many classes would not fit in memory."""
    if (marks := label_matrices.sparse_marks(source)) is None:
        return None
    source.reading.read_as("array")
    blank_rows = Columns(source, ["0"], [pa.nulls(marks.shape[0])])
    return _by_position(blank_rows).rows(label_matrices.sparsely_indicated(source, marks))


def _by_position(table: Columns) -> _Samples:
    table.source.reading.take("item", "position")
    return _Samples(table, None, Facts(pairs_by="position", length=len(table)))


def _samples(table: Columns, columns: Mapping[str, int]) -> tuple[_Samples, dict[str, int]]:
    """The samples, and the columns of the roles with any that was found to name the samples."""
    columns = dict(columns)
    if "item" in columns:
        _refuse_rival_ids(table, columns)
    else:
        taken = set(columns.values())
        rest = replace(table, headings=["Unnamed: " if n in taken else name for n, name in enumerate(table.headings)])
        if (column := row_names.lone_id_column(rest)) is not None:
            table.source.note(f"the column {quoted(table.headings[column])} is read as the ids")
            table.record({"item": column})
            columns["item"] = column
    pairs_by: row_names.PairsBy = "id"
    if "item" in columns:
        names = table.ids(columns["item"])
    else:
        names, pairs_by = row_names.of_table(table, "item")
    facts = row_names.with_pairing_of_rows(names, pairs_by)
    if columns.keys() & {"label", "truth"}:
        facts = replace(facts, row_keys=row_names.row_keys(table, pairs_by).row_keys)
    return _Samples(table, names, facts), columns


def _refuse_rival_ids(table: Columns, columns: Mapping[str, int]) -> None:
    """Refuse a rival that tells more samples apart than `task` or `question` does, or that has the same kind of ids."""
    heading, chosen = table.headings[columns["item"]], table.source.settings.fields
    if (
        "item" in chosen
        or candidates([heading], _OWN_IDS)
        or assign(table.headings, {"system": SYSTEM["system"]}, chosen)
    ):
        return
    rivals = [column for column in candidates(table.headings, _SAMPLE) if column != columns["item"]]
    for rival in (column for column in rivals if not table.is_nested(column)):
        names, rival_names = table.text(columns["item"]), table.text(rival)
        is_finer = len(pc.unique(rival_names)) > len(pc.unique(names))
        is_alike = not names.equals(rival_names) and pc.mean(pc.is_in(names, rival_names)).as_py() > 0.5
        if is_finer or is_alike:
            shown = some([heading, table.headings[rival]])
            raise table.source.error(
                f"the columns {shown} could each be the item. Say which with `fields: {{item: ...}}`"
            )


def _is_qrels(table: Columns) -> bool:
    return table.source.format == "trec"


def _table(source: Source) -> Columns:
    table: Columns | None
    if hasattr(source.data, "tocsr"):
        source = source.at(source.name, source.data.toarray())
    if jsons.is_json(source):
        table = _from_json(source, *jsons.read_json(source))
    else:
        table = None if source.format == "trec" else tables.try_table(source, _is_header(source))
    if table is None:
        return _from_qrels(source)
    if len(table) == 0:
        raise source.error("the table is empty: it has no rows below a header that names the items")
    return _with_pairs(table)


def _is_header(source: Source) -> IsHeader:
    chosen = source.settings.fields

    def is_header(cells: Sequence[str]) -> bool:
        roles = assign(cells, SYSTEM, chosen).keys()
        has_ids = "item" in roles or any(re.search(r"(^|[a-z_ -])(Id|ID|_id)$", cell.strip()) for cell in cells)
        if has_ids:
            return len(cells) > 1
        return bool(roles & {"label", "truth"}) or (source.settings.matrix is not None and len(cells) > 1)

    return is_header


def _from_qrels(source: Source) -> Columns:
    if len(trec.first_fields(source)[1]) < 4 and source.format != "trec":
        raise tables.no_header(source, SYSTEM, ["item", "label"])
    plain = source.with_settings(fields={}, format="trec", truth_format="trec")
    qrels = trec.read_qrels(source.unrecorded())
    columns = [ids.join(" ", qrels.queries.take(qrels.query), qrels.item), pa.array(qrels.value + 0.0)]
    made_of = {"item": ["column 1", "column 3"], "label": ["column 4"]}
    return Columns(plain, ["item", "label"], columns, qrels.place, format="trec", made_of=made_of)


def _with_pairs(table: Columns) -> Columns:
    """If the samples are pairs of query and item, as in qrels, the table with one column of those."""
    roles = {**_QUERY, "item": Preferred(*_SAMPLE.tiers, run_roles.KEYS["item"])}
    if len(assign(table.headings, roles, table.source.settings.fields)) < len(roles):
        return table
    trial = replace(table, source=table.source.unrecorded())
    columns = trial.find(roles)
    rivals = set(candidates(table.headings, roles["item"])) - set(columns.values())
    item = ids.join(" ", table.ids(columns["query"]), table.ids(columns["item"]))
    table.record({})
    table = replace(table, headings=["Unnamed: " if n in rivals else name for n, name in enumerate(table.headings)])
    return table.with_column("item", item, columns.values())


def _from_json(source: Source, value: Any, place: Place) -> Columns:
    """Records, a table's columns, {sample: label} or a list of labels."""
    chosen = source.settings.fields
    role = "truth" if source.is_truth else "label"
    if label_studio.is_export([value] if isinstance(value, Mapping) else value):
        return label_studio.read(source, [value] if isinstance(value, Mapping) else value, place)

    def has_roles(keys: Any, fewest: int = 2) -> bool:
        return len(assign(map(str, keys), SYSTEM, chosen)) >= fewest

    value = json_tables.unindexed(value, lambda keys: "item" in assign(keys, SYSTEM, chosen) and has_roles(keys))
    table = json_tables.as_table(source, value, place, has_roles)
    if table is not None:
        return table
    if isinstance(value, list):
        return json_tables.listed_values(source, value, place, role)
    if value and all(isinstance(entry, Mapping) and has_roles(entry, 1) for entry in value.values()):
        return json_tables.keyed_records(source, value, "item")
    return json_tables.keyed_values(source, value, "item", role)
