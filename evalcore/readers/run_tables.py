"""Runs and judgments as tables or as JSON."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.errors import quoted, some
from evalcore.readers import (
    box_columns,
    entries,
    json_tables,
    jsons,
    list_columns,
    run_lists,
    run_order,
    tables,
    trec,
)
from evalcore.readers.columns import Columns, Place, Roles, assign
from evalcore.readers.facts import Facts
from evalcore.readers.headings import candidates, resembles
from evalcore.readers.records import SWAPPED, Records
from evalcore.readers.run_roles import (
    EITHER_LIST,
    GOLD_IDS,
    GOLD_LISTS,
    GOLD_TEXTS,
    KEYS,
    ORDER,
    QUERY_OF_LISTS,
    RETRIEVED,
    RUN,
    RUN_ENTRY,
    TRUTH,
    TRUTH_ENTRY,
    TRUTH_GROUPS,
)
from evalcore.readers.source import Source
from evalcore.readers.table_formats import IsHeader

_SYSTEM = ("system", "run", "run_id", "run_name", "tag", "model", "retriever")
_OTHER_SCORES = ("conf", "prob", "probability", "logit", "relevance_score", "rerank_score", "bm25")
_MTEB_META = "mteb_model_meta"
# The key under which a file may keep its {query: ...}. LlamaIndex's data sets have `relevant_docs`.
_RUN_WRAPPERS = ("results", "run")
_TRUTH_WRAPPERS = ("relevant_docs", "qrels")
_NO_PLAIN_WORD = re.compile(r"[_-]|^(qid|docno|docid|ids)$")
_MOST_COLUMNS = 16
_PARTED = r"[,;|]"


def read_run(source: Source) -> Records | None:
    """None for text that has no header."""
    table = _table(source, RUN)
    if not isinstance(table, Columns):
        return table
    table = box_columns.with_boxes(table)
    require_one_system(table)
    if (records := run_lists.read_run(table)) is not None:
        return records
    columns = table.find(RUN, ["query", "item"])
    queries, query = ids.encode(table.ids(columns["query"]))
    item = table.ids(columns["item"])
    if not ORDER.keys() & columns.keys() and source.settings.order_by != "file":
        columns |= _score_by_another_name(table, columns)
    if not ORDER.keys() & columns.keys() and source.settings.order_by != "file":
        others = list(table.unread(columns).values())
        if assign(others, TRUTH, {}):
            raise source.error(f"expected a run with scores or ranks, found judgments. {SWAPPED}")
        if others:
            role = "distance" if any(resembles(heading, RUN["distance"]) for heading in others) else "score"
            raise table.lacks(role, RUN[role])
        source.note("it has no scores or ranks, so the order of its rows is the ranking")
        _doubt_whole_cells(table, columns["item"], len(queries))
    value, meaning = run_order.choose(table, columns, query, run_order.BY_SCORE)
    return Records(source, queries, query, item, value, table.place, meaning)


def is_headless_text(source: Source) -> bool:
    """Whether `read_run` gives None."""
    return _table(source, RUN) is None


def _score_by_another_name(table: Columns, columns: Mapping[str, int]) -> dict[str, int]:
    """For a run that nothing else puts in order: its one other column, if detectors or rerankers so name a score."""
    others = table.unread(columns)
    if len(others) != 1 or not candidates(list(others.values()), _OTHER_SCORES):
        return {}
    column, heading = others.popitem()
    table.source.note(f"the column {quoted(heading)} is read as the scores")
    table.record({"score": column})
    return {"score": column}


def read_truth(source: Source) -> Records | None:
    """None for text that has no header."""
    table = _table(source, TRUTH)
    if not isinstance(table, Columns):
        return table
    table = box_columns.with_boxes(table)
    if (records := run_lists.read_truth(table)) is not None:
        return records
    as_run = assign(table.headings, RUN, {})
    as_truth = assign(table.headings, TRUTH, source.settings.fields)
    if {"rank", "score"} <= as_run.keys() and as_truth.get("relevance") == as_run["score"]:
        raise source.error(f"expected judgments, found the ranks and scores of a run. {SWAPPED}")
    # In the system's own file, the scores are plainly the system's.
    is_graded_apart = as_truth.get("relevance") != as_run.get("score")
    scores = [as_run["score"]] if "score" in as_run and is_graded_apart and source.settings.truth_is_shared else []
    group_roles = TRUTH_GROUPS.get(source.settings.truth_groups or "", {})
    columns = table.find({**TRUTH, **group_roles}, ["query", "item"], others=scores)
    group = next((table.ids(columns[role]) for role in group_roles if role in columns), None)
    if "relevance" not in columns and table.unread(columns):
        raise table.lacks("relevance", TRUTH["relevance"])
    grades = table.numbers(columns["relevance"]) if "relevance" in columns else np.ones(len(table))
    queries, query = ids.encode(table.ids(columns["query"]))
    _doubt_whole_cells(table, columns["item"], len(queries))
    return Records(source, queries, query, table.ids(columns["item"]), grades, table.place, "grade", group=group)


def _doubt_whole_cells(table: Columns, column: int, n_queries: int) -> None:
    if n_queries == len(table) and table.source.settings.separator is None:
        text = table.text(column)
        if len(parted := text.filter(pc.match_substring_regex(text, _PARTED))):
            table.source.note(f"{quoted(parted[0].as_py())} is read as one id. If it is a list, set `separator`")


def require_one_system(table: Columns) -> None:
    chosen = table.source.settings.fields
    for column in candidates(table.headings, [chosen["system"]] if "system" in chosen else _SYSTEM):
        is_taken = any(candidates([table.headings[column]], [chosen[role]]) for role in chosen if role != "system")
        if not is_taken and not table.is_nested(column) and len(names := pc.unique(table.text(column))) > 1:
            cause = f"the column {quoted(table.headings[column])} names several systems, {some(names.to_pylist())}"
            raise table.source.error(f"{cause}. Give each a file of its own")


def _is_header(source: Source, roles: Roles) -> IsHeader:
    has_keys = tables.header_with(source, roles, ["query", "item"])
    chosen = source.settings.fields

    def is_header(cells: Sequence[str]) -> bool:
        return has_keys(cells) or box_columns.is_header(cells, chosen) or list_columns.is_header(cells, chosen)

    return is_header


def _table(source: Source, roles: Roles) -> Columns | Records | None:
    """The input as a table with rows, as records if it is keyed by query, or None if it is TREC text."""
    table: Columns | Records | None
    if jsons.is_json(source):
        table = _from_json(source, *jsons.read_json(source), _is_header(source, roles), is_truth=roles is TRUTH)
    else:
        table = tables.try_table(source, _is_header(source, roles))
    if table is None:
        _, fields = trec.first_fields(source)
        if fields[0].startswith("<"):
            raise source.error("expected a run or qrels, found XML. ICFHR files need `task: spotting`")
        if source.format or (len(fields) < 3 and any(delimiter in fields[0] for delimiter in ",;")):
            raise tables.no_header(source, roles, ["query", "item"])
    if isinstance(table, Columns) and len(table) == 0 and _is_header(source, roles)(table.headings):
        raise source.error("the table is empty: it has no rows below its header")
    return table


def _from_json(source: Source, value: Any, place: Place, is_header: IsHeader, *, is_truth: bool) -> Columns | Records:
    value = _unwrapped(source, box_columns.coco_annotations(value), is_truth=is_truth)
    if not value:
        raise source.error("it is empty: it holds no query")
    # A record of lists is left to its key, which may be the id of the query whose text the record has.
    has_keys = tables.header_with(source, KEYS, ["query", "item"])
    value = json_tables.unindexed(value, has_keys)
    may_be_table = not isinstance(value, Mapping) or not _may_be_keywords(source, value)
    table = json_tables.as_table(source, value, place, lambda keys: may_be_table and is_header(keys))
    if table is not None:
        return table
    if isinstance(value, list):
        return json_tables.listed_values(source, value, place, "truth" if is_truth else "retrieved")
    if all(isinstance(entry, Mapping) and _is_record(entry) for entry in value.values()):
        return json_tables.keyed_records(source, value, "query")
    is_container = [isinstance(entry, Mapping) or jsons.is_list(entry) for entry in value.values()]
    if not all(is_container) and (any(is_container) or not is_truth):
        return jsons.record_columns(source, [value], place)
    return _keyed(source, value, is_truth=is_truth)


def _may_be_keywords(source: Source, value: Mapping[Any, Any]) -> bool:
    """Whether an object's keys may all be queries, though some are words such as "gold" or "results"."""
    if not all(map(entries.is_container, value.values())):
        return False
    keys = list(map(str, value))
    chosen = source.settings.fields
    names = (*QUERY_OF_LISTS, *RUN["item"], *RETRIEVED, *EITHER_LIST, *GOLD_IDS, *GOLD_LISTS, *GOLD_TEXTS, "image_id")
    if any(_NO_PLAIN_WORD.search(keys[column]) for column in candidates(keys, names)):
        return False
    has_roles = len(assign(keys, {"query": QUERY_OF_LISTS, "item": (*RUN["item"], *RETRIEVED, "page")}, chosen)) == 2
    return not candidates(keys, list(chosen.values())) and not (has_roles and len(keys) <= _MOST_COLUMNS)


def _is_record(entry: Mapping[Any, Any]) -> bool:
    """Whether an object has fields, where {item: score} has only numbers."""
    first_values = [value for value, _ in zip(entry.values(), range(50), strict=False)]
    return any(map(jsons.is_list, first_values)) or isinstance(entry.get("hits"), Mapping)


def _unwrapped(source: Source, value: Any, *, is_truth: bool) -> Any:
    """The {query: ...} inside mteb's {subset: {split: ...}}, or under a key that says what it is."""
    if not isinstance(value, Mapping):
        return value
    if _MTEB_META in value:
        value = {key: entry for key, entry in value.items() if key != _MTEB_META}
        for level in ("subset", "split"):
            if len(value) != 1 or not isinstance(inner := next(iter(value.values())), Mapping):
                cause = f"expected mteb's predictions for one {level}, found {some(list(value)) or 'none'}"
                raise source.error(f"{cause}. Give each a file of its own")
            value = inner
        return value
    if candidates(list(map(str, value)), QUERY_OF_LISTS):
        return value
    for key in _TRUTH_WRAPPERS if is_truth else _RUN_WRAPPERS:
        inner = value.get(key)
        if isinstance(inner, Mapping) and inner and all(map(entries.is_container, inner.values())):
            source.reading.see(map(str, value))
            source.reading.take("query", key)
            return inner
    return value


def _keyed(source: Source, value: Mapping[Any, Any], *, is_truth: bool) -> Records:
    """`{query: {item: number}}`, or `{query: [item, ...]}` in order of rank."""
    table = json_tables.keyed_values(source, value, "query", "item")
    table.record({"query": 0, "item": 1})
    roles = TRUTH_ENTRY if is_truth else RUN_ENTRY
    cells = entries.cells_of(table, 1) or table.text(1).to_pylist()
    listed = entries.explode(table, 1, cells, roles, needs_order=not is_truth)
    queries, query = table.column(0), np.arange(len(table), dtype=np.int32)
    if is_truth:
        return run_lists.graded(listed, queries, query, Facts())
    # Pairs of item and score are what `.items()` gives, in no order of rank.
    has_pairs = "score" in listed.columns and not listed.table.made_of
    return run_lists.ranked(listed, queries, query, Facts(), by_score=has_pairs)
