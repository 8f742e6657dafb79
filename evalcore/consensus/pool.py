"""The votes of all systems on one shard of queries, as sparse arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, group_sum
from evalcore.errors import ConfigError, quoted
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.settings import Confidence, Settings
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

if TYPE_CHECKING:
    from evalcore.consensus.features import Voters
    from evalcore.consensus.imputer import Imputer, JudgedPools, Request
    from evalcore.consensus.votes import VoteSummary
    from evalcore.tasks.partial_truth import Judgments


@dataclass(frozen=True)
class Belief:
    """P(δ) of each item of a pool, and of an item that nobody returned: one value, or one for each sample."""

    p: Floats
    unreturned: Floats


#: A fitted way from votes to P(δ). Each is a dataclass, so that one job can fit it and others apply it.
Estimator = Callable[["Pool"], Belief]


@dataclass(frozen=True)
class Placement:
    """Where judgments fall in a pool."""

    #: For each judgment: whether it is of one of the pool's queries or samples, and its unit there.
    in_pool: Bools
    unit: Ints
    #: For each item of the pool: whether its query's or sample's whole truth is known.
    closed: Bools
    #: The same for each unit, where units are samples.
    settled: Bools = field(default_factory=lambda: np.zeros(0, bool))


@dataclass(frozen=True)
class Pool(ABC):
    """A vote is one system's returning one item. `items` holds each returned item once, in the order of the ids.

    Votes stand by system, query and rank, and system s has those from `starts[s]` to `starts[s + 1]`.

    Each shape of item has a subclass in `evalcore.shapes`. The methods under "What a shape may change" are all that
    the consensus knows of shapes; their defaults are for queries that are independent, and on which all systems vote.
    """

    items: Items
    starts: Ints
    #: For each vote: its item's row in `items`, its rank, and its score or NaN.
    row: Ints
    rank: Ints
    score: Floats
    #: The length of each list, shape (systems, queries). It is empty where queries are classes.
    returned: Ints
    #: The systems' own items, where a judge needs their context, or a model judge's reading is aligned with them.
    systems: list[Items]
    #: The consensus text of each page, if the task has such a thing.
    text: dict[str, str]

    @property
    def n_systems(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def system(self) -> Ints:
        """Each vote's system."""
        return np.repeat(np.arange(self.n_systems, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def query(self) -> Ints:
        """Each vote's query."""
        return self.items.query[self.row]

    @cached_property
    def votes(self) -> Ints:
        """How many systems return each item."""
        return np.bincount(self.row, minlength=len(self.items))

    @cached_property
    def query_starts(self) -> Ints:
        """The first row of each query in `items`, and then the number of rows."""
        return np.searchsorted(self.items.query, np.arange(len(self.items.queries) + 1))

    def votes_of(self, system: int) -> slice:
        return slice(self.starts[system], self.starts[system + 1])

    def support(self, weights: Floats, strength: Floats | float = 1.0) -> Floats:
        """For each item, the sum over its votes of the system's weight times the vote's strength."""
        is_silent = weights == 0
        if np.ndim(strength) == 0 and is_silent.sum() <= 1 and (weights[~is_silent] == 1).all():
            # Plain votes are counted already, and those of a system that is left out are few.
            silenced = self.row[self.votes_of(int(is_silent.argmax()))] if is_silent.any() else self.row[:0]
            return np.asarray((self.votes - np.bincount(silenced, minlength=len(self.items))) * strength, np.float64)
        return group_sum(self.row, weights[self.system] * strength, len(self.items))

    def matrix(self, values: Floats | float = 1.0, dtype: type[np.floating[Any]] = np.float64) -> Any:
        """A value for each vote, as a sparse matrix of items × systems."""
        from scipy import sparse

        data = np.broadcast_to(np.asarray(values, dtype), self.row.shape).copy()
        # SciPy would otherwise keep indices of 64 bits.
        index_type = sparse.get_index_dtype(maxval=max(len(self.row), len(self.items)))
        indices = (self.row.astype(index_type), self.starts.astype(index_type))
        return sparse.csc_array((data, *indices), (len(self.items), self.n_systems)).tocsr()

    def strength(self, confidence: Confidence) -> Floats | float:
        """What each vote counts for, from 0 to 1, under `consensus.confidence`."""
        if confidence == "none" or len(self.row) == 0:
            return 1.0
        return self.rank_discount() if confidence == "rank" else self.score_strength()

    # What a shape may change: the votes.

    #: Whether two systems that return the same items in another order differ.
    order_matters: ClassVar[bool] = False

    @property
    def is_empty(self) -> bool:
        """Whether the pool has no unit at all. A query on which no system returns anything still counts."""
        return len(self.items.queries) == 0

    def rank_discount(self) -> Floats:
        """What each vote counts for by its rank."""
        return np.ones(len(self.row))

    def score_strength(self) -> Floats:
        """What each vote counts for by its score."""
        return np.ones(len(self.row))

    def voter_weight(self, weights: Floats) -> Floats:
        """For each item, the weight of the systems that had a say on it."""
        return np.full(len(self.items), weights.sum())

    def unreturned_voter_weight(self, weights: Floats) -> Floats:
        """The same for an item that nobody returned, in the shape of `Belief.unreturned`."""
        return np.array([weights.sum()])

    def exposure(self, mass: Floats) -> Floats:
        """For each system, the sum of `mass` over the items on which it had a say."""
        return np.full(self.n_systems, mass.sum())

    def doubts(self, names: Sequence[str], task: Task) -> Iterable[tuple[str, str]]:
        """Signs that some system's items are not what its user meant, each with its topic: see `vote_doubts`."""
        return ()

    # What a shape may change: the consensus.

    @classmethod
    @abstractmethod
    def robust_estimator(
        cls, pools: Collection["Pool"], similarity: Floats, weights: Floats, confidence: Confidence
    ) -> Estimator:
        """`method: robust`. `similarity` is the cosine of each two systems' votes."""

    @classmethod
    def dawid_skene_estimator(cls, pools: Collection["Pool"], weights: Floats, confidence: Confidence) -> Estimator:
        """`method: dawid_skene`."""
        from evalcore.consensus import dawid_skene

        return dawid_skene.fit(pools, weights, confidence)

    def consensus_basis(self, belief: Belief, universe: int | str = "pool") -> Basis:
        """Items of the universe that nobody returned count by arithmetic, and get no rows."""
        basis = Basis("consensus", replace(self.items, score=belief.p), belief.p)
        if isinstance(universe, str):
            return basis
        listed = np.diff(self.query_starts)
        if (listed > universe).any():
            query = self.items.queries[int(np.argmax(listed))].as_py()
            raise ConfigError(
                f"consensus.universe is {universe:,}, but the systems return {listed.max():,} items for {quoted(query)}"
            )
        return replace(basis, unlisted=(universe - listed).astype(np.float64), unlisted_p=belief.unreturned)

    def judged_run(self, system: int, basis: Basis, settings: Settings, extra_units: Ints | None = None) -> JudgedRun:
        """One system on a basis whose first rows are the pool's items. `extra_units` are those of any further rows."""
        votes = self.votes_of(system)
        row = self.row[votes]
        returned = self.returned[system].astype(np.float64)
        return JudgedRun(basis, self.query[votes], self.rank[votes], row, returned, settings, self.order_matters)

    # What a shape may change: the partial basis.

    def place(self, judgments: "Judgments", is_yes: Floats) -> Placement:
        """`is_yes` is 1 for each judgment that says that its item is relevant."""
        judged = judgments.items
        in_pool = ids.index_in(judged.queries, self.items.queries)[judged.query] >= 0
        closed = ids.index_in(self.items.queries, judgments.closed)[self.items.query] >= 0
        return Placement(in_pool, np.zeros(len(judged), np.int64), closed)

    @classmethod
    @abstractmethod
    def fit_imputer(
        cls, judged: "JudgedPools", voters: "Voters", votes: "VoteSummary", request: "Request"
    ) -> "Imputer":
        """The model of the items that nobody has judged."""

    def partial_queries(self, judgments: "Judgments") -> ids.Ids:
        """The queries of the partial basis."""
        return self.items.queries

    # What a shape may change: the sheet to judge.

    #: How the sheet to judge is sorted.
    sheet_order: ClassVar[tuple[str, str]] = ("query", "item")

    def sheet_columns(self, rows: Ints) -> dict[str, Ints]:
        """Further columns of the sheet to judge, for some rows of `items`."""
        return {}
