"""Items as the alternatives of choices.

In each *choice*, one of some alternatives is true, or else the *outside option*, whose log odds are 0. Alternative j,
with the log odds u_j, is the true one with the chance exp(u_j) / (1 + Σ_k exp(u_k)). A sample chooses among the classes
that systems gave it, and "another class". A word or an entity is a choice with one alternative.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from evalcore.arrays import Bools, Floats, Ints, run_lengths, run_starts

# Log odds are held within this, so that their exponentials stay finite.
_LARGEST_LOG_ODDS = 200.0


@dataclass(frozen=True)
class Choices:
    """Which alternatives compete, and what is known of them. Every choice has at least one."""

    #: Shape (alternatives,): each one's choice, and whether it can still be true after the judgments.
    choice: Ints
    allowed: Bools
    #: Shape (choices,): whether the outside option could be true before any judgment, and whether it still can.
    outside_available: Bools
    outside_allowed: Bools

    def take(self, rows: Ints) -> "Choices":
        """Some alternatives, which must be all those of their choices."""
        kept, choice = np.unique(self.choice[rows], return_inverse=True)
        return Choices(choice, self.allowed[rows], self.outside_available[kept], self.outside_allowed[kept])

    def chances(self, log_odds: Floats) -> tuple[Floats, Floats, Floats]:
        """Each alternative's chance before and after the judgments, and the chance of each choice's judgments."""
        odds = _odds(log_odds)
        allowed_odds = odds * self.allowed
        total = np.bincount(self.choice, odds) + self.outside_available
        allowed_total = np.bincount(self.choice, allowed_odds) + self.outside_allowed
        return odds / total[self.choice], allowed_odds / allowed_total[self.choice], allowed_total / total

    def chances_by_draw(self, log_odds: Floats) -> Floats:
        """The chances after the judgments. They and the log odds have the shape (alternatives, draws)."""
        odds = _odds(log_odds) * self.allowed[:, None]
        total = self.summed(odds) + self.outside_allowed[:, None]
        return np.asarray(odds / total[self.choice])

    def summed(self, values: Floats) -> Floats:
        """Add up within each choice: shape (alternatives, columns) → (choices, columns)."""
        n_alternatives = len(self.choice)
        membership = sparse.csr_array((np.ones(n_alternatives), (self.choice, np.arange(n_alternatives))))
        return np.asarray(membership @ values)

    def outcomes(self, chances: Floats, variates: Floats) -> Bools:
        """The alternative on whose stretch of the unit interval each uniform variate falls, if on any.

        The alternatives must stand by choice. `variates` has the shape (choices, draws).
        """
        if len(chances) == len(variates):
            return variates < chances
        stretch_end = np.cumsum(chances, axis=0)
        stretch_start = np.vstack([np.zeros(chances.shape[1]), stretch_end[:-1]])
        first = run_starts(self.choice)
        point = np.repeat(stretch_start[first] + variates, run_lengths(first, len(chances)), axis=0)
        return np.asarray((stretch_start <= point) & (point < stretch_end))


def _odds(log_odds: Floats) -> Floats:
    # `np.clip` takes several times as long on the short arrays of a chain's inner loop.
    return np.asarray(np.exp(np.minimum(np.maximum(log_odds, -_LARGEST_LOG_ODDS), _LARGEST_LOG_ODDS)))
