"""The judgments, laid against one pool."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints
from evalcore.consensus.pool import Pool
from evalcore.measures.judged_run import relevant_at
from evalcore.settings import Settings
from evalcore.tasks.items import Items
from evalcore.tasks.model_judges import ModelJudge
from evalcore.tasks.partial_truth import Judgments
from evalcore.tasks.task import Task


@dataclass(frozen=True)
class PoolJudgments:
    #: For each item of the pool: 0 or 1, and its grade. Both are NaN if the item is open.
    relevant: Floats
    grade: Floats
    #: The items that a judge has seen, even if the answer was "unknown", or whose answer follows from others.
    seen: Bools
    #: The items of the queries or samples whose whole truth is known.
    closed: Bools
    #: Judged items of the pool's queries that no system returned, with their relevance and their units.
    unreturned: Items
    unreturned_relevant: Floats
    unreturned_unit: Ints
    #: Where units are samples: those whose true class is known.
    settled: Bools
    #: For each judgment: whether this pool uses it, and whether it is of one of the pool's items.
    is_used: Bools
    is_returned: Bools
    #: Shape (items, model judges), NaN where a judge has no label: the labels as given, and on a common scale.
    model_labels: Floats
    model_scores: Floats


def lay_against(pool: Pool, judgments: Judgments, task: Task, settings: Settings) -> PoolJudgments:
    judged = judgments.items
    judgment_row = _judgment_rows(pool, judged, task, settings)
    has_judgment = judgment_row >= 0
    is_returned = np.zeros(len(judged), bool)
    is_returned[judgment_row[has_judgment]] = True

    is_yes = relevant_at(judged.score, settings.min_relevance)
    placement = pool.place(judgments, is_yes)
    is_unreturned = placement.in_pool & ~is_returned & (judged.score >= 0)
    if settings.match == "aligned":
        # An aligned item's id holds only for the systems that it was aligned from.
        is_unreturned[:] = False

    grade = np.append(judged.score, np.nan)[judgment_row]
    grade[grade < 0] = np.nan
    if_ungraded = np.where(placement.closed, 0.0, np.nan)
    labels = model_labels(pool, judgments.models, task, settings)
    scores = np.empty_like(labels)
    for column, judge in enumerate(judgments.models):
        scores[:, column] = judge.scale.standardised(labels[:, column])
    return PoolJudgments(
        relevant=np.where(np.isnan(grade), if_ungraded, relevant_at(grade, settings.min_relevance)),
        grade=np.where(np.isnan(grade), if_ungraded, grade),
        seen=has_judgment | placement.closed,
        closed=placement.closed,
        unreturned=judged.where(is_unreturned),
        unreturned_relevant=is_yes[is_unreturned],
        unreturned_unit=placement.unit[is_unreturned],
        settled=placement.settled,
        is_used=is_returned | is_unreturned,
        is_returned=is_returned,
        model_labels=labels,
        model_scores=scores,
    )


def model_labels(pool: Pool, judges: Sequence[ModelJudge], task: Task, settings: Settings) -> Floats:
    """Each judge's label of each item of the pool, or NaN: shape (items, judges)."""
    labels = np.empty((len(pool.items), len(judges)))
    for column, judge in enumerate(judges):
        items = task.respell(judge.items, pool.items, settings)
        if settings.match == "aligned" and items.facts.exhaustive:
            rows = _aligned_rows(pool, items, task, settings)
        else:
            rows = _judgment_rows(pool, items, task, settings)
        # Where a sample has one label, a plain yes rules out the others.
        is_yes = items.score * (judge.scale.kind == "yes/no")
        is_closed = judge.closes(pool.items, task) | pool.place(Judgments(items, ids.as_ids([])), is_yes).closed
        labels[:, column] = np.where(rows >= 0, items.score[rows], np.where(is_closed, 0.0, np.nan))
    return labels


def _aligned_rows(pool: Pool, reading: Items, task: Task, settings: Settings) -> Ints:
    """For each item of the pool, the token of a judge's own reading that some system's aligns with, or -1."""
    rows = np.full(len(pool.items), -1)
    for system in pool.systems:
        np.maximum.at(rows, pool.items.rows_of(system), task.match(system, reading, settings))
    return rows


def _judgment_rows(pool: Pool, judged: Items, task: Task, settings: Settings) -> Ints:
    """For each item of the pool, the row of its judgment, or -1."""
    rows = judged.rows_of(pool.items)
    if (settings.overlap or settings.matches_by_overlap) and len(judged):
        # Boxes and spans that we did not select may only overlap ours. A span may have got its no for its ends.
        is_free = np.ones(len(judged), bool) if settings.overlap else judged.score > 0
        is_free[rows[rows >= 0]] = False
        # Only the systems say whether spans count tokens or characters.
        facts = next((system.facts for system in pool.systems if len(system)), pool.items.facts)
        nearest = task.match(replace(pool.items, facts=facts).where(rows < 0), judged.where(is_free), settings)
        rows[rows < 0] = np.append(np.flatnonzero(is_free), -1)[nearest]
    return rows
