"""A few judgments: a filled-in `to_judge.csv`, qrels, or the whole truth of some queries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.source import Source
from evalcore.tasks import ordering
from evalcore.tasks.assessors import Submission, once_each
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.restating import restated
from evalcore.tasks.task import Task
from evalcore.tasks.verdicts import Verdicts, combine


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
    #: How they were combined, if they are the work of two or more assessors.
    verdicts: Verdicts | None = None


def read_judgments(sources: Sequence[Source], task: Task) -> Judgments:
    """All rounds and all assessors together. `assessors.py` says who is who, and `verdicts.py` whose answer holds."""
    files = tuple(source.name for source in sources)
    submissions = [submission for source in once_each(sources) for submission in _submissions(source, task)]
    # A sheet that is still blank is nobody's.
    submissions = [each for each in submissions if len(each.items) or each.items.facts.exhaustive]
    if not submissions:
        nothing = ids.as_ids([])
        return Judgments(grouped(nothing, np.zeros(0, np.int32), nothing), nothing, files=files)
    verdicts = combine(submissions, task, sources[0].settings)
    closed = ids.union(task.covered_by(each.items) for each in submissions if each.items.facts.exhaustive)
    is_panel = len(verdicts.ratings.names) > 1
    items = restated(verdicts.items, sources[-1], task)
    return Judgments(items, closed, min(verdicts.n_asked, len(items)), files, verdicts=verdicts if is_panel else None)


def _submissions(source: Source, task: Task) -> list[Submission]:
    # The one-shot commands import this module for `Judgments`, and are spared the readers of tables and pages.
    from evalcore.readers import answer_sheets

    sheet = answer_sheets.read(source, is_qrels=task.takes_graded_truth)
    if sheet is None:
        return [Submission(source, _in_the_truths_format(source, task))]
    submissions = []
    for assessor, answers, times in sheet.by_assessor():
        items = ordering.judgments(answers)
        if times is not None:
            # Of an answer that is repeated, any time will do.
            row_of_item = np.zeros(len(items), np.int64)
            numbered = grouped(answers.queries, answers.query, answers.item, np.arange(len(times), dtype=np.float64))
            row_of_item[items.rows_of(numbered)] = numbered.score
            times = times[row_of_item]
        submissions.append(Submission(source, items, assessor, times))
    return submissions


def _in_the_truths_format(source: Source, task: Task) -> Items:
    truth = task.read_truth(replace(source, is_partial=True))
    if truth.facts.pairs_by in ("position", "index"):
        source.note("it has no ids, so its entries are taken for those named 0, 1, 2, …", NoteKind.DOUBT)
    if not task.takes_graded_truth and not truth.facts.exhaustive:
        raise source.error("expected a filled-in to_judge.csv, with the columns query, item and relevance")
    return task.prepare(truth, source.settings)
