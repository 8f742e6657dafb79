"""A judge's answers as a table of query, item and relevance, such as a filled-in `to_judge.csv`."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, spreadsheet
from evalcore.errors import InputError, some
from evalcore.readers import box_columns, folders, jsons, list_cells, rivals, run_roles, tables
from evalcore.readers.columns import Columns, assign
from evalcore.readers.facts import Facts
from evalcore.readers.headings import candidates, named, resembles
from evalcore.readers.records import Records
from evalcore.readers.source import Source

UNKNOWN = -1.0
WORDS = {
    "yes": ("yes", "y", "true", "relevant"),
    "no": ("no", "n", "false", "irrelevant"),
    "unknown": ("unknown", "u", "?", "unsure"),
}
_ROLES = {"query": run_roles.KEYS["query"], "item": run_roles.KEYS["item"], "relevance": run_roles.TRUTH["relevance"]}


def read(source: Source, *, is_qrels: bool) -> Records | None:
    """The rows that have an answer, or None if the input is no such table. `is_qrels` admits qrels' headings too."""
    plain = source.with_settings(format=None, truth_format=None, fields={}, separator=list_cells.WHOLE_CELLS)
    table = _answer_table(plain, is_qrels=is_qrels)
    if table is None:
        return None
    columns = answer_columns(table)
    answer = pc.utf8_lower(table.text(columns["relevance"]))
    grades = {"yes": max(1, source.settings.min_relevance or 1), "no": 0, "unknown": UNKNOWN}
    said = {meaning: ids.mask(pc.is_in(answer, ids.as_ids(list(words)))) for meaning, words in WORDS.items()}
    answer = pc.if_else(np.any(list(said.values()), axis=0), "", answer)
    try:
        grade = replace(table, values=[answer], headings=["relevance"]).numbers(0, np.nan)
    except InputError as error:
        cause = error.cause.replace("a number", "yes, no, unknown or a grade")
        raise InputError(error.file, cause, error.place) from None
    grade = np.select(list(said.values()), [grades[meaning] for meaning in said], grade)
    rows = np.flatnonzero(~np.isnan(grade))
    if len(rows) < len(grade):
        source.note(f"{len(grade) - len(rows):,} of its {len(grade):,} rows have no judgment yet")
    queries, query = ids.encode(spreadsheet.unguard(table.ids(columns["query"])).take(rows))
    item = spreadsheet.unguard(table.text(columns["item"])).take(rows)
    facts = Facts(asked="votes" in table.headings)
    return Records(source, queries, query, item, grade[rows], lambda row: table.place(rows[row]), "grade", facts)


def answer_columns(table: Columns) -> dict[str, int]:
    """In a sheet of ours our own columns win, whatever a judge has added beside them."""
    is_ours = all(named(table.headings, role) for role in _ROLES)
    if is_ours and not named(table.headings, "votes") and candidates(table.headings, ("query_id", "qid")):
        is_ours = not rivals.is_prose(table, named(table.headings, "query")[0])
    if not is_ours:
        return table.find(_ROLES, list(_ROLES))
    columns = replace(table, source=table.source.with_settings(fields={role: role for role in _ROLES})).find(_ROLES)
    added = [
        heading
        for heading in table.unread(columns).values()
        if any(candidates([heading], names) for names in _ROLES.values()) or resembles(heading, _ROLES["relevance"])
    ]
    if added:
        table.source.note(f"its columns query, item and relevance are read, and {some(added)} passed over")
    return columns


def _answer_table(source: Source, *, is_qrels: bool) -> Columns | None:
    """The file as rows of query, item and answer, if it is that."""
    # Other tasks' own truth files have columns such as `label` too, so only `relevance` marks a list of answers.
    if folders.is_folder(source):
        return None
    if jsons.is_json(source) and not (is_qrels and isinstance(jsons.read_json(source)[0], list)):
        return None
    roles = _ROLES if is_qrels else {**_ROLES, "relevance": ("relevance",)}
    table = tables.try_table(source, tables.header_with(source, roles, list(roles)))
    if table is None or len(columns := assign(table.headings, roles, {})) < len(roles):
        return None
    # Boxes and lists of items are for the task's own reader.
    has_boxes = box_columns.is_header(table.headings, {}) and not named(table.headings, "votes")
    return None if has_boxes or any(map(table.is_nested, columns.values())) else table
