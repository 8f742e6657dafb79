"""A few judgments: a filled-in `to_judge.csv`, qrels, or the whole truth of some queries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.errors import InputError, quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.source import Source
from evalcore.tasks import ordering
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.task import Task


@dataclass(frozen=True)
class Judgments:
    """Graded items, with a negative grade for "unknown".

    `closed` lists the queries (for labels, the samples) whose whole truth is given: their other items are
    irrelevant.
    """

    items: Items
    closed: Ids
    #: How many of them answer a list of ours, and so should be of items that some system returns.
    asked: int = 0
    #: Where they were read from.
    files: tuple[str, ...] = ()
    #: The model judges, in the order of their names. All else here is the work of people.
    models: tuple[ModelJudge, ...] = ()


def read_judgments(sources: Sequence[Source], task: Task) -> Judgments:
    """All rounds together. A later answer may settle an "unknown", but two answers may not disagree."""
    parts = [_read_one(source, task) for source in sources]
    origin = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    queries, query = ids.encode_sorted(ids.concat(part.query_ids() for part in parts))
    item, grade = (
        ids.concat(part.item for part in parts),
        np.concatenate([np.zeros(0), *(part.score for part in parts)]),
    )
    order = np.argsort(grade < 0, kind="stable")
    origin, query, item, grade = origin[order], query[order], item.take(order), grade[order]
    later, first = ordering.repeats(query, item)
    for earlier, repeat in zip(first, later, strict=True):
        if grade[repeat] >= 0 and grade[earlier] != grade[repeat]:
            cause = (
                f"item {quoted(item[earlier].as_py())} of query {quoted(queries[query[earlier]].as_py())} has "
                f"the grade {grade[repeat]:g} here, but {grade[earlier]:g} in {sources[origin[earlier]].name}"
            )
            raise InputError(sources[origin[repeat]].name, cause)
    keep = np.delete(np.arange(len(query)), later)
    whole = [part for part in parts if part.facts.exhaustive]
    closed = ids.union(task.covered_by(part) for part in whole)
    asked = int(np.array([part.facts.asked for part in parts], bool)[origin[keep]].sum())
    return Judgments(
        grouped(queries, query[keep], item.take(keep), grade[keep]),
        closed,
        asked,
        tuple(source.name for source in sources),
    )


def _read_one(source: Source, task: Task) -> Items:
    # The one-shot commands import this module for `Judgments`, and are spared the readers of tables and pages.
    from evalcore.readers import answer_sheets

    answers = answer_sheets.read(source, is_qrels=task.takes_graded_truth)
    if answers is not None:
        return ordering.judgments(answers)
    truth = task.read_truth(replace(source, is_partial=True))
    if truth.facts.pairs_by in ("position", "index"):
        source.note("it has no ids, so its entries are taken for those named 0, 1, 2, …", NoteKind.DOUBT)
    if not task.takes_graded_truth and not truth.facts.exhaustive:
        raise source.error("expected a filled-in to_judge.csv, with the columns query, item and relevance")
    return task.prepare(truth, source.settings)
