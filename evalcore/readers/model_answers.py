"""A model judge's answers, a row an item. Unlike a truth they may be words, be missing, or make no sense."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids, spreadsheet
from evalcore.arrays import Bools, Floats
from evalcore.errors import quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import answer_sheets, box_columns, folders, json_tables, jsons, list_cells, tables, trec
from evalcore.readers.columns import NUMBER, Columns, Preferred, Roles, assign
from evalcore.readers.facts import Facts
from evalcore.readers.headings import named
from evalcore.readers.records import Records
from evalcore.readers.run_roles import KEYS
from evalcore.readers.source import Source

_ANSWER = Preferred(
    ("relevance", "rel", "grade", "judgment", "judgement"),
    ("label", "relevant", "is_relevant", "rating", "verdict"),
    ("score", "relevance_score", "probability", "prob", "p"),
)
_YES = answer_sheets.WORDS["yes"]
_NO = (*answer_sheets.WORDS["no"], "not relevant")
_NO_ANSWER = (*answer_sheets.WORDS["unknown"], "", "nan", "none", "null", "na", "n/a")
# What a model puts around a bare answer: quotes, Markdown's emphasis, and a full stop.
_DECORATION = r"^[\s\"'*`]+|[\s\"'*`.!]+$"
_DECIMAL_COMMA = r"^[+-]?\d+,\d+$"
_ITERATIONS = ("0", "Q0")


def read(source: Source, *, is_qrels: bool) -> Records | None:
    """The rows that have an answer, with yes as 1 and no as 0; or None if the input is for the task's own reader.

    `is_qrels` admits the layouts and headings of qrels, beside those of our own sheets.
    """
    if folders.is_folder(source):
        return None
    plain = source.with_settings(format=None, truth_format=None, separator=list_cells.WHOLE_CELLS)
    if not is_qrels:
        plain = plain.with_settings(fields={})
    roles: Roles = {**KEYS, "relevance": _ANSWER if is_qrels else ("relevance",)}
    table = _json_table(plain, roles, is_qrels=is_qrels) if jsons.is_json(plain) else _table(plain, roles, is_qrels)
    if table is None or len(assign(table.headings, roles, plain.settings.fields)) < len(roles):
        return None
    is_ours = all(named(table.headings, role) for role in roles)
    if box_columns.is_header(table.headings, {}) and not is_ours:
        return None
    columns = answer_sheets.answer_columns(table) if is_ours else table.find(roles, list(roles))
    if table.is_nested(columns["query"]) or table.is_nested(columns["item"]):
        return None
    label = _labels(table, _answers(table, columns["relevance"]))
    rows = np.flatnonzero(~np.isnan(label))
    queries, query = ids.encode(spreadsheet.unguard(table.ids(columns["query"])).take(rows))
    item = spreadsheet.unguard(table.text(columns["item"])).take(rows)
    return Records(source, queries, query, item, label[rows], lambda row: table.place(rows[row]), "grade", Facts())


def _table(source: Source, roles: Roles, is_qrels: bool) -> Columns | None:
    table = tables.try_table(source, tables.header_with(source, roles, list(roles)))
    return _qrels_table(source) if table is None and is_qrels else table


def _json_table(source: Source, roles: Roles, *, is_qrels: bool) -> Columns | None:
    """Records, or {query: {item: answer}}."""
    value, place = jsons.read_json(source)
    if not isinstance(value, Mapping | list):
        return None
    table = json_tables.as_table(source, value, place, tables.header_with(source, roles, list(roles)))
    if table is not None or not is_qrels or not isinstance(value, Mapping):
        return table
    if not all(isinstance(answers, Mapping) for answers in value.values()):
        return None
    records = [
        {"query": query, "item": item, "relevance": answer}
        for query, answers in jsons.entries(source, value)
        for item, answer in jsons.entries(source, answers)
    ]
    if not records or any(isinstance(record["relevance"], Mapping | list) for record in records):
        return None
    return jsons.record_columns(
        source, records, lambda row: f"query {quoted(str(records[row]['query']))}, item {records[row]['item']}"
    )


def _qrels_table(source: Source) -> Columns | None:
    """Lines of query, iteration, item and whatever the model said; or of a TREC run, whose scores are the labels."""
    lines = pc.split_pattern(pa.array([source.text().decode()], ids.TEXT), "\n").values
    lines = pc.ascii_trim_whitespace(lines)
    numbers = np.flatnonzero(~ids.mask(pc.or_(pc.equal(lines, ""), pc.starts_with(lines, "#"))))
    lines = lines.take(numbers)
    if len(lines) == 0:
        return None
    n_fields = np.asarray(pc.list_value_length(pc.ascii_split_whitespace(lines)))
    usual = int(np.bincount(n_fields).argmax())
    second = pc.extract_regex(lines, r"^\S+\s*(?P<second>\S*)").field("second")
    is_iteration = ids.mask(pc.is_in(second, ids.as_ids(list(_ITERATIONS))))
    if usual == len(trec.RUN.fields) and ids.mask(pc.equal(second, "Q0")).all():
        layout, pattern = trec.RUN, r"^(?P<query>\S+)\s+\S+\s+(?P<item>\S+)\s+\S+\s+(?P<relevance>\S+)\s+\S+$"
    elif usual > len(trec.QRELS.fields) and (n_fields == usual).all() and is_iteration.all():
        # Qrels may have further columns.
        layout, pattern = trec.QRELS, r"^(?P<query>\S+)\s+\S+\s+(?P<item>\S+)\s+(?P<relevance>\S+)"
    elif usual == len(trec.QRELS.fields) or is_iteration.all():
        layout, pattern = trec.QRELS, r"^(?P<query>\S+)\s+\S+\s+(?P<item>\S+)\s*(?P<relevance>.*)$"
    elif usual == len(trec.THREE_QRELS.fields):
        layout, pattern = trec.THREE_QRELS, r"^(?P<query>\S+)\s+(?P<item>\S+)\s*(?P<relevance>.*)$"
    else:
        return None
    fields = pc.extract_regex(lines, pattern)
    if fields.null_count:
        row = int(np.argmax(ids.mask(fields.is_null())))
        raise source.error(f"expected {layout}, found {quoted(lines[row].as_py())}", int(numbers[row]) + 1)
    places = {"query": 0, "item": layout.item, "relevance": layout.value}
    return Columns(
        source,
        list(places),
        [fields.field(role) for role in places],
        lambda row: f"line {numbers[row] + 1}",
        format=layout.format,
        made_of={role: [f"column {place + 1}"] for role, place in places.items()},
    )


def _answers(table: Columns, column: int) -> Ids:
    """A column as text, though a failed call may have left an object there."""
    if not table.is_nested(column):
        return table.text(column)
    return ids.as_ids(["" if cell is None else str(cell) for cell in table.column(column).to_pylist()])


def _labels(table: Columns, answers: Ids) -> Floats:
    """Each answer as a number, or NaN. Those that are not understood are counted in a warning."""
    text = pc.replace_substring_regex(pc.utf8_lower(answers), _DECORATION, "")
    text = pc.replace_substring(text, "\u2212", "-")
    has_points = ids.mask(pc.match_substring_regex(text, r"^[+-]?\d*\.\d+$")).any()
    if not has_points:
        text = pc.if_else(pc.match_substring_regex(text, _DECIMAL_COMMA), pc.replace_substring(text, ",", "."), text)
    label = np.array(pc.if_else(pc.match_substring_regex(text, NUMBER), text, "nan").cast(pa.float64()))
    is_number = np.isfinite(label)
    label[~is_number] = np.nan

    is_yes = _is_among(text, _YES)
    is_word = is_yes | _is_among(text, _NO)
    share_a_scale = ((label[is_number] >= 0) & (label[is_number] <= 1)).all()
    if share_a_scale:
        label[is_word] = is_yes[is_word]
    elif is_word.sum() > is_number.sum():
        # Nothing says where "yes" lies among grades, so the rarer kind of answer is not understood.
        label = np.where(is_word, is_yes, np.nan)

    is_blank = _is_among(text, _NO_ANSWER)
    is_unparsable = np.isnan(label) & ~is_blank
    source = table.source
    if is_unparsable.any():
        row = int(np.argmax(is_unparsable))
        example = quoted(answers[row].as_py())
        if np.isnan(label).all():
            raise source.error(f"expected a number, yes or no as the judge's answer, found {example}", table.place(row))
        source.note(
            f"{int(is_unparsable.sum()):,} of its {len(label):,} answers cannot be read as a label and are left out, "
            f"such as {example} at {table.place(row)}",
            NoteKind.DOUBT,
        )
    if is_blank.any():
        source.note(f"{int(is_blank.sum()):,} of its {len(label):,} rows have no answer")
    return label


def _is_among(text: Ids, words: tuple[str, ...]) -> Bools:
    return ids.mask(pc.is_in(text, ids.as_ids(list(words))))
