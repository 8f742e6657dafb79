"""The regressors of the model of items without ranks, in blocks that each have an unknown prior scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evalcore.arrays import Floats, Ints, divide
from evalcore.consensus import robust
from evalcore.consensus.features import MOST_DIRECTIONS, Voters
from evalcore.consensus.imputer import JudgedPools
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.unranked.pool import UnrankedPool, unranked
from evalcore.consensus.votes import VoteSummary, cosine
from evalcore.tasks.model_judges import ModelJudge

# The widths of the half-t priors of the scales, in log odds. They say only of what order a scale is: features are of
# about unit size, and one unit of log odds is a modest effect. Systems' effects are divided by the root of their
# number, and one may be nearly always right, so theirs is wider. These and the next constants were set by hand: see
# docs/estimates.md.
MODEST_WIDTH = 1.0
SYSTEM_WIDTH = 5.0
# The curve on the vote share is linear between this many evenly spaced knots, and the one at 0.
CURVE_PIECES = 6
# A query's own effects of systems keep this many directions.
MOST_QUERY_DIRECTIONS = 12
_UNANIMOUS = 1 - 1e-9
# Sums over pools are rounded, so that their number changes nothing.
_DECIMALS = 9


@dataclass(frozen=True)
class SystemEffects:
    """Systems' effects are `loadings` · coefficients, over the root of the sum of the weights."""

    weights: Floats
    #: Shape (systems, coefficients).
    loadings: Floats


@dataclass(frozen=True)
class Regressors:
    """All that a pool's design needs from other pools."""

    voters: Voters
    shared: SystemEffects
    by_query: SystemEffects
    #: The prior mean of each model judge's coefficient.
    judge_trust: Floats


def regressors(judged: JudgedPools, voters: Voters, votes: VoteSummary, judges: Sequence[ModelJudge]) -> Regressors:
    """Each system has a coefficient, so that one alone can stand out. Many systems share those of some directions."""
    n_systems = len(voters.weights)
    weights = robust.copy_weights(cosine(votes.shared_items), np.ones(n_systems))

    def effects(most: int) -> SystemEffects:
        if n_systems <= most:
            return SystemEffects(weights, np.diag(np.sqrt(weights)))
        return SystemEffects(voters.weights, voters.directions[:, -most:])

    trust = _judge_trust(judged, voters, judges) if judges else np.zeros(0)
    return Regressors(voters, effects(MOST_DIRECTIONS), effects(MOST_QUERY_DIRECTIONS), trust)


def _judge_trust(judged: JudgedPools, voters: Voters, judges: Sequence[ModelJudge]) -> Floats:
    """Until people have judged, the judges share one unit of log odds, each as far as it correlates with the votes.

    So random labels start at nothing. Where the votes are all alike, as a single system's, each gets its whole share.
    """
    products = np.zeros((len(judges) + 2,) * 2)
    for any_pool, judgments in judged():
        pool = unranked(any_pool)
        share = _vote_share(pool, voters)
        columns = np.column_stack([np.ones(len(share)), share, pool.judge_evidence(judges, judgments)])
        products += columns.T @ columns
    moments = products / products[0, 0]
    covariance = (moments - np.outer(moments[0], moments[0]))[1:, 1:]
    variance = np.diag(covariance).round(_DECIMALS)
    correlation = divide(covariance[0, 1:], np.sqrt(variance[0] * variance[1:]), empty=1.0)
    return np.asarray(np.clip(correlation, 0, 1).round(_DECIMALS) / len(judges))


def _vote_share(pool: UnrankedPool, voters: Voters) -> Floats:
    return pool.support(voters.weights) / pool.voter_weight(voters.weights)


@dataclass(frozen=True)
class Block:
    #: The width of its scale's prior, and its features: shape (items, coefficients).
    width: float
    features: Floats


class Design:
    """One pool's design matrix, made dense a few rows at a time."""

    def __init__(
        self, pool: UnrankedPool, judgments: PoolJudgments, given: Regressors, judges: Sequence[ModelJudge]
    ) -> None:
        self.pool = pool
        self.given = given
        self.votes: Any = pool.matrix()
        self.share = _vote_share(pool, given.voters)
        by_votes, self.evidence = pool.vote_evidence(given.voters)
        self.judges = pool.judge_evidence(judges, judgments)
        #: Each item's prior mean.
        self.offset = by_votes + self.judges @ given.judge_trust

    def shared(self, rows: Ints) -> list[Block]:
        """The features whose coefficients all queries share."""
        blocks = [
            Block(MODEST_WIDTH, np.column_stack([np.full(len(rows), 2.0), self.evidence[rows]])),
            Block(MODEST_WIDTH, self._curve(rows)),
            Block(SYSTEM_WIDTH, self._pattern(rows, self.given.shared)),
        ]
        if n_judges := self.judges.shape[1]:
            blocks.append(Block(MODEST_WIDTH, self.judges[rows] / np.sqrt(n_judges)))
        return blocks

    def by_query(self, rows: Ints) -> list[Block]:
        """The features whose coefficients are each query's own: a hard page, or a class that a system confuses."""
        if not self.pool.has_query_effects:
            return []
        system_width = SYSTEM_WIDTH if self.pool.systems_vary_by_query else MODEST_WIDTH
        return [
            Block(MODEST_WIDTH, np.ones((len(rows), 1))),
            Block(system_width, self._pattern(rows, self.given.by_query)),
        ]

    def _curve(self, rows: Ints) -> Floats:
        """A random walk along the vote share, with a step for all systems' agreeing and one for a sole vote.

        If systems erred independently, the log odds would be linear in the votes. As they share errors, the curve may
        level off, and what holds for disputed items says little of those on which all agree.
        """
        share = self.share[rows]
        ramps = np.clip(share[:, None] * CURVE_PIECES - np.arange(CURVE_PIECES), 0, 1)
        return np.column_stack(
            [(2 * ramps - 1) / np.sqrt(CURVE_PIECES), share > _UNANIMOUS, self.pool.votes[rows] == 1]
        )

    def _pattern(self, rows: Ints, effects: SystemEffects) -> Floats:
        """Which systems returned each item."""
        pattern = self.votes[rows] @ effects.loadings
        if self.pool.silence_is_a_vote:
            pattern -= self.share[rows, None] * effects.loadings.sum(axis=0)
        return np.asarray(pattern / np.sqrt(effects.weights.sum()))


def side_by_side(blocks: Sequence[Block], n_rows: int) -> Floats:
    return np.hstack([np.zeros((n_rows, 0)), *(block.features for block in blocks)])
