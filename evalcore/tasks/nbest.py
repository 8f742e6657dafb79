"""N-best lists: a query is a sample, and an item is a hypothesis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.errors import quoted, some
from evalcore.readers import jsons, tables
from evalcore.readers.columns import Columns, Roles, assign
from evalcore.readers.layout import normalise
from evalcore.readers.records import Records
from evalcore.readers.source import Source
from evalcore.tasks import ordering
from evalcore.tasks.items import Items
from evalcore.tasks.ranking import TABLE_FORMATS
from evalcore.tasks.task import Task

_SAMPLE = ("sample", "sample_id", "query", "query_id", "qid", "id", "utterance", "utt_id", "item")
_LISTS = (
    "hypotheses",
    "hypothesis",
    "nbest",
    "hyps",
    "hyp",
    "candidates",
    "candidate",
    "predictions",
    "input",
)
_ANSWERS = ("truth", "answers", "answer", "reference", "references", "ref", "gold", "target")
_EITHER = ("item", "label", "text", "doc_id")
_SCORE = ("score", "confidence", "probability")
SYSTEM: Roles = {
    "sample": _SAMPLE,
    "hypotheses": _LISTS + _EITHER,
    "rank": ("rank", "position"),
    "score": _SCORE,
}
TRUTH: Roles = {"sample": _SAMPLE, "truth": (*_ANSWERS, "output", *_EITHER)}


def read_lists(source: Source) -> Items:
    # Repeats are normal in an n-best list: the first counts, and the others only take up their ranks.
    quiet = replace(source, options={"ties": "file", **source.options}, notes=[])
    return ordering.ranked(replace(_read(source, SYSTEM, "hypotheses"), source=quiet), duplicates="miss")


def read_truth(source: Source) -> Items:
    records = _read(source, TRUTH, "truth")
    quiet = replace(source, notes=[])
    truth = ordering.judgments(replace(records, source=quiet, value=np.ones(len(records.value))))
    return replace(truth, facts={"exhaustive": True})


def _read(source: Source, roles: Roles, role: str) -> Records:
    if jsons.is_json(source) and not _is_long(source, roles):
        return _from_json(source, roles, role)
    table, found = tables.read_table(source, roles, ["sample", role])
    queries, query = ids.encode(table.ids(found["sample"]))
    text = pc.replace_substring_regex(pc.utf8_normalize(table.text(found[role]), "NFC"), r"[\s\p{Z}]+", " ")
    if "rank" in found:
        return Records(source, queries, query, text, table.numbers(found["rank"]), table.place, "rank")
    if "score" in found:
        return Records(source, queries, query, text, table.numbers(found["score"]), table.place, "score")
    return Records(source, queries, query, text, np.arange(len(query), dtype=float), table.place, "rank")


def _is_long(source: Source, roles: Roles) -> bool:
    """Whether JSON records are the rows of a table, each with one hypothesis and its rank or score."""
    value, _ = jsons.read_json(source)
    first = value[0] if isinstance(value, list) and value else None
    if not isinstance(first, Mapping) or any(isinstance(one, list | Mapping) for one in first.values()):
        return False
    found = assign(map(str, first), roles, source.options.get("fields", {}))
    return "sample" in found and ("rank" in found or "score" in found)


def _samples(source: Source, roles: Roles, role: str) -> list[tuple[str, Any, str]]:
    """Each sample's id, value and place. A record without an id is named by its position, from 0."""
    value, place = jsons.read_json(source)
    chosen = source.options.get("fields", {})

    def field(record: Any, where: str) -> tuple[Any, Any]:
        keys = [str(key) for key in record] if isinstance(record, Mapping) else []
        found = assign(keys, roles, chosen)
        if role not in found:
            wanted = quoted(chosen[role]) if role in chosen else f"one of {some(roles[role], 4)}"
            cause = f"expected an object with the field {wanted}. Name yours with `fields: {{{role}: ...}}`"
            raise source.error(cause, where)
        return record[keys[found["sample"]]] if "sample" in found else None, record[keys[found[role]]]

    if isinstance(value, Mapping) and role not in assign(map(str, value), roles, chosen):
        samples = []
        for name, entry in jsons.entries(source, value):
            is_record = isinstance(entry, Mapping) and role in assign(map(str, entry), roles, chosen)
            is_record = is_record and (role == "truth" or any(isinstance(one, list) for one in entry.values()))
            where = f"sample {quoted(name)}"
            samples.append((name, field(entry, where)[1] if is_record else entry, where))
        return samples
    samples = []
    for row, record in enumerate(value if isinstance(value, list) else [value]):
        where = f"record {row + 1}"
        given, entry = (None, record) if isinstance(record, list | str) else field(record, where)
        samples.append((str(row) if given is None else jsons.scalar(source, given, place(row)), entry, where))
    return samples


def _from_json(source: Source, roles: Roles, role: str) -> Records:
    samples = _samples(source, roles, role)
    if not samples:
        raise source.error("it is empty: it holds no sample")
    names: dict[str, int] = {}
    rows: list[tuple[int, str, str, str]] = []
    scored = all(isinstance(entry, Mapping) for _, entry, _ in samples if entry) and role != "truth"
    for name, entry, where in samples:
        if name in names and isinstance(entry, list | Mapping) and role != "truth":
            raise source.error(f"sample {quoted(name)} has two lists", where)
        if isinstance(entry, Mapping) and not scored:
            raise source.error("expected a list or a string, found an object", where)
        names.setdefault(name, len(names))
        for one in entry if isinstance(entry, list | tuple | Mapping) else [] if entry is None else [entry]:
            number = entry[one] if scored else len(rows)
            rows.append((names[name], normalise(_hypothesis(source, one, where)), str(number), where))
    table = Columns(source, ["score"], [ids.as_ids([row[2] for row in rows])], lambda row: rows[row][3])
    query, text = np.array([row[0] for row in rows], np.int32), ids.as_ids([row[1] for row in rows])
    return Records(
        source,
        ids.as_ids(list(names)),
        query,
        text,
        table.numbers(0),
        table.place,
        "score" if scored else "rank",
    )


def _hypothesis(source: Source, entry: Any, where: str) -> str:
    """A string, a pair of string and score, or an object with the string in a field."""
    if isinstance(entry, list | tuple) and len(entry) == 2:
        entry = entry[0]
    elif isinstance(entry, Mapping):
        found = assign(map(str, entry), {"text": _EITHER + _LISTS}, source.options.get("fields", {}))
        entry = list(entry.values())[found["text"]] if found else entry
    return jsons.scalar(source, entry, where)


TASK = Task(
    name="nbest",
    measures=("A@1", "A@3", "A@5"),
    query_noun=("sample", "samples"),
    unit_noun=("sample", "samples"),
    read_systems=lambda source: {"": read_lists(source)},
    read_truth=read_truth,
    keys=("depth", "ties", "duplicates", "classes"),
    formats=TABLE_FORMATS,
    shares_truth=True,
)
