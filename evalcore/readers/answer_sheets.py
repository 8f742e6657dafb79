"""A judge's answers as a table of query, item and relevance, such as a filled-in `to_judge.csv`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, spreadsheet
from evalcore.arrays import Floats, Ints
from evalcore.errors import InputError, some
from evalcore.ids import Ids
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
# Beside these, `judge` may as well head a comment or a model's answer.
_WHO_AND_WHEN = {"assessor": ("assessor", "assessor_id", "annotator", "annotator_id", "rater"), "time": ("judged_at",)}
# A cell is trimmed, which leaves only the number of a space that is an item.
_NUMBER_OF_A_SPACE = r"^(#\d+(?:@[0-9a-f]+)?)$"


@dataclass(frozen=True)
class Sheet:
    """The rows that have an answer; with who gave each, and when in seconds, if the table says so."""

    answers: Records
    assessors: Ids | None
    times: Floats | None

    def by_assessor(self) -> Iterator[tuple[str | None, Records, Floats | None]]:
        """Each one's name, answers and times. The name is None for the rows that have none."""
        if self.assessors is None:
            yield None, self.answers, self.times
            return
        names, codes = ids.encode(self.assessors)
        for code, name in enumerate(names.to_pylist()):
            rows = np.flatnonzero(codes == code)
            yield name or None, self._part(rows), None if self.times is None else self.times[rows]

    def _part(self, rows: Ints) -> Records:
        every = self.answers
        return replace(
            every,
            query=every.query[rows],
            item=every.item.take(rows),
            value=every.value[rows],
            place=lambda row: every.place(rows[row]),
        )


def read(source: Source, *, is_qrels: bool) -> Sheet | None:
    """None if the input is no such table. `is_qrels` admits qrels' headings too."""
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
    if source.settings.tokens == "characters":
        item = pc.replace_substring_regex(item, _NUMBER_OF_A_SPACE, r" \1")
    # `to_judge.csv` has the first of these columns, and what `judge.html` saves has the second.
    facts = Facts(asked="votes" in table.headings or "judged_at" in table.headings)
    answers = Records(source, queries, query, item, grade[rows], lambda row: table.place(rows[row]), "grade", facts)
    further = {}
    for role, column in assign(table.headings, _WHO_AND_WHEN, {}).items():
        source.reading.take(role, table.headings[column])
        further[role] = spreadsheet.unguard(table.text(column)).take(rows)
    return Sheet(answers, further.get("assessor"), _seconds(further["time"]) if "time" in further else None)


def _seconds(times: Ids) -> Floats:
    """ISO 8601, in UTC unless it says otherwise. NaN for what a spreadsheet has written in a form of its own."""

    def seconds(text: str) -> float:
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            return np.nan
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()

    spellings, codes = ids.encode(times)
    return np.array(list(map(seconds, spellings.to_pylist())), np.float64)[codes]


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
