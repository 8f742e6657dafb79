"""Model judges: the labels that a model gave to items, on a scale of its own."""

from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools
from evalcore.errors import InputError, counted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.reading import Reading
from evalcore.readers.source import Source
from evalcore.tasks import judge_scales, ordering
from evalcore.tasks.items import Items
from evalcore.tasks.judge_scales import Scale
from evalcore.tasks.restating import restated
from evalcore.tasks.task import Task

# The shapes in which a system's output and a truth say the same kind of thing, under different headings.
_LABELLING_SHAPES = ("classes", "typed bag")


@dataclass(frozen=True)
class ModelJudge:
    name: str
    file: str
    #: `items.score` is the label as it was given, with yes as 1 and no as 0. Strays are left out.
    items: Items
    #: The queries (for labels the samples, and for entities the pages) whose whole truth the judge gives.
    #: Their other items have the label 0.
    closed: Ids
    scale: Scale

    def closes(self, items: Items, task: Task) -> Bools:
        """Which items are of a query, a sample or a page whose whole truth the judge gives."""
        if self.items.facts.exhaustive and self.items.facts.sparse:
            # A table of entities names only the pages that have one.
            return np.ones(len(items), bool)
        if len(self.closed) == 0:
            return np.zeros(len(items), bool)
        if task.shape in ("classes", "typed bag"):
            return ids.index_in(task.pages(items.item), self.closed) >= 0
        return ids.index_in(items.queries, self.closed)[items.query] >= 0


def read_model_judge(name: str, source: Source, task: Task) -> ModelJudge:
    """Answers by item in any table, or a file in one of the task's formats of truth."""
    # The one-shot commands import this module for `ModelJudge`, and are spared the readers of tables and pages.
    from evalcore.readers import model_answers

    answers = model_answers.read(source, is_qrels=task.takes_graded_truth)
    items = _in_task_format(source, task) if answers is None else ordering.judgments(answers)
    if len(items) == 0:
        raise source.error("the judge has labelled no item: expected a number, yes or no under `relevance`")

    if items.facts.exhaustive:
        # What it does not list has the label 0. How many such items there are depends on the systems.
        scale = judge_scales.scale_of(np.concatenate([items.score, np.zeros(len(items))]))
        closed = ids.as_ids(items.facts.pages or []) if task.shape == "typed bag" else task.covered_by(items)
        return ModelJudge(
            name, source.name, items, closed, replace(scale, kind="yes/no" if scale.high == 1 else "grades")
        )
    items = _without(items, judge_scales.is_failure_mark(items.score), "negative, which means not judged", source)
    items = _without(items, judge_scales.is_stray(items.score), "off the scale of the others", source)
    items = restated(items, source, task)
    if len(items) == 0:
        raise source.error("no item that the judge has labelled is left after `normalize` and `replace`")
    scale = judge_scales.scale_of(items.score)
    if scale.low == scale.high:
        source.note(f"all its labels are {scale.low:g}, so they tell no item from another", NoteKind.DOUBT)
    elif scale.kind == "grades" and items.score.min() > 0 and source.settings.min_relevance is None:
        text = "it never gives the grade 0, so on the model basis all that it labels is relevant"
        source.note(f"{text}. If its scale starts at {items.score.min():g}, set `min_relevance`", NoteKind.DOUBT)
    return ModelJudge(name, source.name, items, ids.as_ids([]), scale)


def _in_task_format(source: Source, task: Task) -> Items:
    """A file that could be the truth. Unless it grades items, it lists all that is right."""
    items = _as_a_system(source, task) if task.shape in _LABELLING_SHAPES else None
    if items is None:
        items = task.read_truth(replace(source, is_partial=True))
    items = task.prepare(items, source.settings)
    if task.takes_graded_truth:
        return items
    return replace(items, score=np.ones(len(items)), facts=replace(items.facts, exhaustive=True))


def _as_a_system(source: Source, task: Task) -> Items | None:
    """A file of predictions, if it is one. It may have the true labels too, which must not pass for the judge's."""
    as_system = replace(source.with_format(source.format), is_truth=False)
    try:
        names = list(task.read_systems(replace(as_system, notes=[], reading=Reading())))
    except InputError:
        return None
    if len(names) > 1:
        raise source.error(f"expected one judge's labels, found those of {some(names)}. Give each a file of its own")
    return task.read_systems(as_system)[names[0]]


def _without(items: Items, is_dropped: Bools, reason: str, source: Source) -> Items:
    if is_dropped.any():
        shown = some([f"{label:g}" for label in np.unique(items.score[is_dropped])])
        source.note(f"{counted(int(is_dropped.sum()), 'label')} left out as {reason}: {shown}", NoteKind.DOUBT)
    return items.where(~is_dropped)
