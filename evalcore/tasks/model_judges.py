"""Model judges: the labels that a model gave to items, on a scale of its own."""

from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools
from evalcore.errors import counted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.source import Source
from evalcore.tasks import judge_scales, ordering
from evalcore.tasks.items import Items
from evalcore.tasks.judge_scales import Scale
from evalcore.tasks.task import Task


@dataclass(frozen=True)
class ModelJudge:
    name: str
    file: str
    #: `items.score` is the label as it was given, with yes as 1 and no as 0. Strays are left out.
    items: Items
    #: The queries (for labels, the samples) whose whole truth the judge gives: their other items have the label 0.
    closed: Ids
    scale: Scale


def read_model_judge(name: str, source: Source, task: Task) -> ModelJudge:
    """Answers by item in any table, or a file in one of the task's formats of truth."""
    # The one-shot commands import this module for `ModelJudge`, and are spared the readers of tables and pages.
    from evalcore.readers import model_answers

    answers = model_answers.read(source, is_qrels=task.takes_graded_truth)
    if answers is None:
        items = task.prepare(task.read_truth(replace(source, is_partial=True)), source.settings)
        if not task.takes_graded_truth:
            items = replace(items, score=np.ones(len(items)), facts=replace(items.facts, exhaustive=True))
    elif len(answers.value):
        items = ordering.judgments(answers)
    if (answers is not None and len(answers.value) == 0) or len(items) == 0:
        raise source.error("the judge has labelled no item: expected a number, yes or no under `relevance`")

    if items.facts.exhaustive:
        # What it does not list has the label 0. How many such items there are depends on the systems.
        scale = judge_scales.scale_of(np.concatenate([items.score, np.zeros(len(items))]))
        return ModelJudge(name, source.name, items, task.covered_by(items), scale)
    items = _without(items, judge_scales.is_failure_mark(items.score), "negative, which means not judged", source)
    items = _without(items, judge_scales.is_stray(items.score), "off the scale of the others", source)
    scale = judge_scales.scale_of(items.score)
    if scale.low == scale.high:
        source.note(f"all its labels are {scale.low:g}, so they tell no item from another", NoteKind.DOUBT)
    return ModelJudge(name, source.name, items, ids.as_ids([]), scale)


def _without(items: Items, is_dropped: Bools, reason: str, source: Source) -> Items:
    if is_dropped.any():
        shown = some([f"{label:g}" for label in np.unique(items.score[is_dropped])])
        source.note(f"{counted(int(is_dropped.sum()), 'label')} left out as {reason}: {shown}", NoteKind.DOUBT)
    return items.where(~is_dropped)
