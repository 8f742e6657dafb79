"""The models behind the partial basis and the selection: fitted once on all pools, and then applied to each."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools
from evalcore.consensus import changed_ids
from evalcore.consensus.estimates import JudgmentCounts
from evalcore.consensus.features import Voters, describe_voters
from evalcore.consensus.imputer import Imputer, Inference, Request
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments, lay_against
from evalcore.consensus.votes import VoteSummary, cosine
from evalcore.errors import InputError, counted, some
from evalcore.measures import Spec
from evalcore.measures.judged_run import relevant_at
from evalcore.notes import Note, NoteKind
from evalcore.settings import Settings
from evalcore.tasks.partial_truth import Judgments
from evalcore.tasks.task import Task

_EXAMPLES_SHOWN = 5


@dataclass(frozen=True)
class JudgingModel:
    judgments: Judgments
    voters: Voters
    imputer: Imputer
    #: None while there is no judgment, and so no partial basis.
    counts: JudgmentCounts | None
    seed: int

    def infer(
        self, pool: Pool, names: Sequence[str], specs: Sequence[Spec], task: Task, settings: Settings
    ) -> Inference:
        request = Request(self.judgments, names if self.counts else (), specs, settings, self.seed)
        return self.imputer.infer(pool, lay_against(pool, self.judgments, task, settings), request)


def fit(
    pools: Collection[Pool],
    votes: VoteSummary,
    judgments: Judgments,
    specs: Sequence[Spec],
    task: Task,
    settings: Settings,
    seed: int,
    notes: list[Note],
) -> JudgingModel:
    """Fit the model of unjudged items, and warn of judgments that are of no use."""
    pool_type = type(next(iter(pools)))
    equal_weights = np.ones(len(votes.shared_items))
    voters = describe_voters(
        votes, pool_type.robust_estimator(pools, cosine(votes.shared_items), equal_weights, "none")
    )
    judgments = changed_ids.restored(judgments, pools, notes)
    grade = judgments.items.score
    is_used = np.zeros(len(grade), bool)
    is_returned = np.zeros(len(grade), bool)

    def judged_pools() -> Iterator[tuple[Pool, PoolJudgments]]:
        for pool in pools:
            laid = lay_against(pool, judgments, task, settings)
            is_used[laid.is_used] = True
            is_returned[laid.is_returned] = True
            yield pool, laid

    imputer = pool_type.fit_imputer(judged_pools, voters, votes, Request(judgments, (), specs, settings, seed))
    is_answer = is_used & (grade >= 0)
    is_yes = is_used & (relevant_at(grade, settings.min_relevance) > 0)
    counts = JudgmentCounts(used=int(is_answer.sum()), yes=int(is_yes.sum())) if is_answer.any() else None
    notes += _warnings(judgments, counts, is_stray=(grade >= 0) & ~is_used, n_returned=int(is_returned.sum()))

    if counts and (left_out := imputer.left_out(specs)):
        labels = ", ".join(spec.label for spec in left_out)
        text = f"{labels}: not on the partial basis, as no returned item is judged that high. Give grades, not only yes"
        notes.append(Note(NoteKind.JUDGMENTS, text))
    return JudgingModel(judgments, voters, imputer, counts, seed)


def _warnings(judgments: Judgments, counts: JudgmentCounts | None, is_stray: Bools, n_returned: int) -> Iterator[Note]:
    """Raises InputError if there are answers, but none of them is of use."""
    judged = judgments.items
    if is_stray.any():
        shown = some(ids.join(" ", judged.query_ids(), judged.item).filter(is_stray)[:_EXAMPLES_SHOWN].to_pylist())
        if counts is None:
            cause = f"no judgment is of a query or item that the systems have: found {shown}"
            raise InputError(", ".join(judgments.files), cause)
        strays = counted(int(is_stray.sum()), "judgment")
        yield Note(NoteKind.JUDGMENTS, f"{strays} of queries or items that no system has, left out: {shown}")
    if judgments.asked > n_returned:
        yield Note(
            NoteKind.DOUBT,
            f"{counted(judgments.asked - n_returned, 'item')} from lists to judge are returned by no system. "
            "Either the systems have changed, or a spreadsheet has changed ids such as 007: "
            "have it import those columns as text",
        )
    elif counts and n_returned == 0:
        shown = some(judged.item[:_EXAMPLES_SHOWN].to_pylist())
        text = f"no system returns any item that is judged, such as {shown}. Check the ids, which a spreadsheet changes"
        yield Note(NoteKind.DOUBT, text)
    if counts is None and judgments.files:
        yield Note(NoteKind.JUDGMENTS, "`partial_truth` holds no judgment yet, so there is no partial basis")
    if counts and counts.yes in (0, counts.used) and len(judgments.closed) == 0:
        text = "all judgments in `partial_truth` have the same answer, so the partial basis is poorly calibrated"
        yield Note(NoteKind.JUDGMENTS, text)
