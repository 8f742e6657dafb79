"""Sums over the votes of some pools. They add up over shards, and are all that most estimators need of the whole."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints, divide, slices
from evalcore.consensus.pool import Pool
from evalcore.ids import Ids

# A sparse product costs the square of an item's votes. So an item that over one system in this many returns goes
# through BLAS, in dense blocks of about the second number of cells.
_POPULAR_ONE_IN = 24
_BLOCK_CELLS = 1 << 23
_MOST_EXACT_IN_SINGLE = 1 << 24


@dataclass(frozen=True)
class VoteSummary:
    n_pools: int
    #: The number of items that each two systems both return, shape (systems, systems).
    shared_items: Floats
    #: The same with each vote discounted by its rank, if the relevance model needs it.
    shared_discounted: Floats | None
    #: For each system: how many of its items no other returns, and a digest that is equal for identical systems.
    sole_votes: Floats
    fingerprints: list[str]
    #: The queries, each once for each pool that has it, and their numbers of items there.
    queries: Ids
    query_items: Ints

    @property
    def n_items(self) -> int:
        return int(self.query_items.sum())

    @property
    def votes_by_system(self) -> Floats:
        return np.diag(self.shared_items)

    def __add__(self, other: "VoteSummary") -> "VoteSummary":
        discounted = None
        if self.shared_discounted is not None and other.shared_discounted is not None:
            discounted = self.shared_discounted + other.shared_discounted
        both_prints = zip(self.fingerprints, other.fingerprints, strict=True)
        return VoteSummary(
            n_pools=self.n_pools + other.n_pools,
            shared_items=self.shared_items + other.shared_items,
            shared_discounted=discounted,
            sole_votes=self.sole_votes + other.sole_votes,
            fingerprints=[_digest((first + second).encode()) for first, second in both_prints],
            queries=ids.concat([self.queries, other.queries]),
            query_items=np.concatenate([self.query_items, other.query_items]),
        )


def summarise(pool: Pool, *, discounted: bool) -> VoteSummary:
    rows_by_system = (pool.row[pool.votes_of(system)] for system in range(pool.n_systems))
    return VoteSummary(
        n_pools=1,
        shared_items=gram(pool),
        shared_discounted=gram(pool, pool.rank_discount()) if discounted and pool.order_matters else None,
        sole_votes=np.bincount(pool.system[(pool.votes == 1)[pool.row]], minlength=pool.n_systems).astype(np.float64),
        fingerprints=[_digest((rows if pool.order_matters else np.sort(rows)).tobytes()) for rows in rows_by_system],
        queries=pool.items.queries,
        query_items=np.diff(pool.query_starts),
    )


def total(summaries: Iterable[VoteSummary | None]) -> VoteSummary | None:
    """The summary of all pools, or None if there is no pool."""
    whole = None
    for summary in filter(None, summaries):
        whole = summary if whole is None else whole + summary
    return whole


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def gram(pool: Pool, strength: Floats | None = None) -> Floats:
    """The sum over items of the product of two systems' votes: shape (systems, systems)."""
    # Counts of 0s and 1s are exact in single precision.
    is_count = strength is None and len(pool.items) < _MOST_EXACT_IN_SINGLE
    votes = pool.matrix(1.0 if strength is None else strength, np.float32 if is_count else np.float64)
    is_popular = pool.votes > max(pool.n_systems // _POPULAR_ONE_IN, 1)
    rare = votes[np.flatnonzero(~is_popular)]
    products: Floats = (rare.T.tocsr() @ rare).toarray().astype(np.float64)
    popular = votes[np.flatnonzero(is_popular)]
    for rows in slices(popular.shape[0], _BLOCK_CELLS // pool.n_systems):
        block = popular[rows].toarray()
        products += block.T @ block
    return products


def cosine(products: Floats) -> Floats:
    """A Gram matrix scaled to 1 on its diagonal."""
    length = np.sqrt(np.diag(products))
    similarity = divide(products, length * length[:, None])
    np.fill_diagonal(similarity, 1)
    return similarity
