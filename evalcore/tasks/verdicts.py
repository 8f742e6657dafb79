"""Several assessors' answers → one grade for each item: their median, with a tie settled by lot.

To give every tie to the lower grade would make an item that two people judge less often relevant than one that either
judges alone. The lot comes from the item's ids, so it does not depend on the assessors' names or order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, group_sum, pair_codes, run_lengths, run_starts
from evalcore.locations import digest
from evalcore.settings import Settings
from evalcore.tasks.assessors import Answers, Submission, last_answers
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.task import Task

# The hexadecimal digits of a lot.
_LOT_DIGITS = 8


@dataclass(frozen=True)
class Ratings:
    """What agreement is measured on. The arrays have an entry for each rating."""

    names: list[str]
    #: For each assessor, the number of items with an answer; and the number of those of all together.
    n_answered: Ints
    n_items: int
    #: The item that is rated, or the sample.
    unit: Ints
    assessor: Ints
    #: A grade; or with `is_nominal`, the number of a class.
    value: Floats
    is_nominal: bool = False


@dataclass(frozen=True)
class Verdicts:
    items: Items
    #: How many of them answer a list of ours.
    n_asked: int
    #: How many have two or more grades, how many of those differ, and how many a lot has settled.
    n_shared: int
    n_disputed: int
    n_by_lot: int
    ratings: Ratings


def combine(submissions: Sequence[Submission], task: Task, settings: Settings) -> Verdicts:
    submissions = _with_the_same_boxes(submissions, task, settings)
    given = last_answers(submissions)
    n_items = len(given.item)
    is_whole = np.array([submission.items.facts.exhaustive for submission in submissions])
    is_asked = np.array([submission.items.facts.asked for submission in submissions])
    is_listed = group_sum(given.row, ~is_whole[given.submission], n_items) > 0
    answers = _with_implied_noes(given, submissions, task, can_imply=~is_listed if settings.overlap else None)

    # Each item's grades in a run, from the lowest up.
    graded = np.flatnonzero(answers.grade >= 0)
    graded = graded[np.lexsort((answers.grade[graded], answers.row[graded]))]
    row, grade = answers.row[graded], answers.grade[graded]
    starts = run_starts(row)
    lengths = run_lengths(starts, len(row))
    lower, upper = grade[starts + (lengths - 1) // 2], grade[starts + lengths // 2]
    tied = np.flatnonzero(lower != upper)
    lower[tied] = np.where(_lots(answers, row[starts[tied]]) < 0.5, lower[tied], upper[tied])
    verdict = np.full(n_items, -1.0)
    verdict[row[starts]] = lower
    n_by_lot = len(tied)

    is_single_label = (
        task.shape == "classes" and is_whole.any() and not any(s.items.facts.multilabel for s in submissions)
    )
    if is_single_label:
        _give_each_sample_one_label(answers, verdict, is_whole)
    # A whole truth lists only what is there. Its noes are all disputed ones, and would make agreement look like chance.
    is_rated = is_listed[row]
    ratings = Ratings(
        names=answers.names,
        n_answered=np.bincount(answers.assessor[graded], minlength=len(answers.names)),
        n_items=len(starts),
        unit=row[is_rated],
        assessor=answers.assessor[graded][is_rated],
        value=grade[is_rated],
    )
    if is_single_label and is_whole.all():
        ratings = _of_samples(given, ratings)
    return Verdicts(
        items=grouped(answers.queries, answers.query, answers.item, verdict),
        n_asked=len(np.unique(given.row[is_asked[given.submission]])),
        n_shared=int((lengths > 1).sum()),
        n_disputed=int((grade[starts] != grade[starts + lengths - 1]).sum()),
        n_by_lot=n_by_lot,
        ratings=ratings,
    )


def _lots(answers: Answers, rows: Ints) -> Floats:
    """For each of some items, a number from 0 up to 1 that follows from its ids."""
    names = ids.join("\t", answers.queries.take(answers.query[rows]), answers.item.take(rows)).to_pylist()
    return np.array([int(digest(name, _LOT_DIGITS), 16) / 16**_LOT_DIGITS for name in names], np.float64)


def _with_the_same_boxes(submissions: Sequence[Submission], task: Task, settings: Settings) -> Sequence[Submission]:
    """Two people who mark all words do not draw the same box around one."""
    whole = [index for index, submission in enumerate(submissions) if submission.items.facts.exhaustive]
    if not settings.overlap or len(whole) < 2:
        return submissions
    unified = dict(zip(whole, task.unify([submissions[index].items for index in whole], settings), strict=True))
    return [replace(each, items=unified.get(index, each.items)) for index, each in enumerate(submissions)]


def _with_implied_noes(
    answers: Answers, submissions: Sequence[Submission], task: Task, can_imply: Bools | None
) -> Answers:
    """Whoever gives the whole truth of a query or a sample says no to all else that others list for it."""
    covered_by = answers.item if task.shape == "classes" else answers.queries.take(answers.query)
    for index, submission in enumerate(submissions):
        if not submission.items.facts.exhaustive:
            continue
        assessor = answers.assessor_of[index]
        is_denied = ids.mask(pc.is_in(covered_by, value_set=task.covered_by(submission.items)))
        is_denied[answers.row[answers.assessor == assessor]] = False
        rows = np.flatnonzero(is_denied if can_imply is None else is_denied & can_imply)
        answers = replace(
            answers,
            row=np.concatenate([answers.row, rows]),
            assessor=np.concatenate([answers.assessor, np.full(len(rows), assessor)]),
            grade=np.concatenate([answers.grade, np.zeros(len(rows))]),
            submission=np.concatenate([answers.submission, np.full(len(rows), index)]),
        )
    return answers


def _give_each_sample_one_label(answers: Answers, verdict: Floats, is_whole: Bools) -> None:
    """Medians may leave a sample with no label, or with two. It gets the one that most assessors give."""
    n_items = len(verdict)
    samples, sample = ids.encode(answers.item)
    n_yes = group_sum(answers.row, answers.grade > 0, n_items)
    is_closed = group_sum(sample[answers.row], is_whole[answers.submission], len(samples)) > 0
    is_unclear = is_closed & (group_sum(sample, verdict > 0, len(samples)) != 1)
    rows = np.flatnonzero(is_unclear[sample] & (n_yes > 0))
    rows = rows[np.lexsort((-_lots(answers, rows), -n_yes[rows]))]
    verdict[rows] = 0
    verdict[rows[distinct(sample[rows])[0]]] = 1


def _of_samples(given: Answers, ratings: Ratings) -> Ratings:
    """Each assessor's class for each sample."""
    samples, sample = ids.encode(given.item)
    unit = sample[given.row]
    labelled = distinct(pair_codes(unit, given.assessor))[0]
    return replace(
        ratings,
        n_answered=np.bincount(given.assessor[labelled], minlength=len(given.names)),
        n_items=len(samples),
        unit=unit[labelled],
        assessor=given.assessor[labelled],
        value=given.query[given.row[labelled]].astype(np.float64),
        is_nominal=True,
    )
