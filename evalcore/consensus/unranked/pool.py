"""What the model of items without ranks asks of a pool."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints
from evalcore.consensus.pool import Pool

if TYPE_CHECKING:
    from evalcore.consensus.features import Voters
    from evalcore.consensus.imputer import Imputer, JudgedPools, Request
    from evalcore.consensus.partial import JudgedPool
    from evalcore.consensus.pool_judgments import PoolJudgments
    from evalcore.consensus.unranked.choices import Choices
    from evalcore.consensus.votes import VoteSummary
    from evalcore.measures import Spec
    from evalcore.tasks.model_judges import ModelJudge

# Added to a count of votes before its logarithm is taken, as under Jeffreys' prior for a proportion.
VOTE_PSEUDO_COUNT = 0.5


@dataclass(frozen=True)
class UnrankedPool(Pool):
    """The defaults are for items that are each right or wrong by themselves."""

    #: Whether a true item may be missing from the pool without the model's having an alternative for it.
    may_lack_true_items: ClassVar[bool] = True
    #: Whether a system that does not return an item thereby speaks against it, and not for a rival.
    silence_is_a_vote: ClassVar[bool] = True
    #: Whether a system may fail as a whole on one query, as on a page whose layout defeats it.
    systems_vary_by_query: ClassVar[bool] = True
    #: An item's chance of being asked is proportional to this power of the variance that it adds. A half is Neyman's
    #: allocation, which suits a sample that must stand for many items.
    acquisition_power: ClassVar[float] = 0.5

    @classmethod
    def fit_imputer(
        cls, judged: "JudgedPools", voters: "Voters", votes: "VoteSummary", request: "Request"
    ) -> "Imputer":
        from evalcore.consensus.unranked import imputer

        return imputer.fit(judged, voters, votes, request)

    @property
    def has_query_effects(self) -> bool:
        """Whether each query gets coefficients of its own."""
        return True

    def choices(self, judgments: "PoolJudgments") -> "Choices":
        """Each item is a choice between itself and its being wrong."""
        from evalcore.consensus.unranked.choices import Choices

        n_items = len(self.items)
        return Choices(np.arange(n_items), judgments.relevant != 0, np.ones(n_items, bool), judgments.relevant != 1)

    def choice_keys(self) -> ids.Hashes:
        """A hash for each choice, which is the same whichever pool it lies in."""
        return ids.hashes(self.items.item, salt=ids.hashes(self.items.queries)[self.items.query])

    def vote_evidence(self, voters: "Voters") -> tuple[Floats, Floats]:
        """The log odds against the outside option that the votes suggest, and features that can correct them.

        Their shapes are (items,) and (items, features). As in `method: robust`, the odds of the vote are squared.
        """
        support = self.support(voters.weights)
        against = np.maximum(self.voter_weight(voters.weights) - support, 0)
        log_odds = np.log((support + VOTE_PSEUDO_COUNT) / (against + VOTE_PSEUDO_COUNT))
        return 2 * log_odds, log_odds[:, None]

    def judge_evidence(self, judges: Sequence["ModelJudge"], judgments: "PoolJudgments") -> Floats:
        """How far each model judge favours each item, with yes and no 2 apart: shape (items, judges)."""
        evidence = np.zeros((len(self.items), len(judges)))
        for column, judge in enumerate(judges):
            evidence[:, column] = 2 * approval(judge, judgments.model_labels[:, column]) - 1
        return np.nan_to_num(evidence)

    def units_of(self, rows: Ints) -> Ints:
        """The units of some items, where those are not the queries."""
        return np.zeros(len(rows), np.int64)

    def unlisted_relevance(self, judged: "JudgedPool", relevant: Floats) -> Floats | None:
        """`Basis.floor` on the partial basis, given the relevance of the listed items."""
        return None

    #: Whether, once there are judgments, the pool is never one of several.
    is_whole_when_judged: ClassVar[bool] = False

    def counts_hits(self, spec: "Spec") -> bool:
        """Whether a measure's numerators add up to the system's right items, over denominators that are fixed.

        Such a measure is scored on all draws at once.
        """
        return False

    @abstractmethod
    def vote_effect(self, p: Floats, votes_by_system: Floats) -> Floats:
        """For each vote, about how far its item's relevance moves its system's score.

        `p` is each item's probability, and `votes_by_system` counts each system's votes in all pools.
        """


def approval(judge: "ModelJudge", labels: Floats) -> Floats:
    """A judge's labels on a scale from 0 to 1. NaN stays NaN."""
    scale = judge.scale
    if scale.kind in ("yes/no", "probabilities"):
        return labels
    return np.clip((labels - scale.low) / (scale.high - scale.low or 1), 0, 1)


def unranked(pool: Pool) -> UnrankedPool:
    """The pool, for a model that only shapes without ranks choose."""
    assert isinstance(pool, UnrankedPool)
    return pool
