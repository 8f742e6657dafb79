"""Whether items without ranks are right, from a few judgments: `conditional_logit`, laid over pools."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, group_sum, groups, stable_order
from evalcore.consensus.imputer import DRAWS
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.consensus.unranked import conditional_logit
from evalcore.consensus.unranked.choices import Choices
from evalcore.consensus.unranked.conditional_logit import Observations
from evalcore.consensus.unranked.features import Block, Design, Regressors, side_by_side
from evalcore.consensus.unranked.pool import unranked
from evalcore.tasks.model_judges import ModelJudge

# The coefficients are drawn with a fixed seed, so that the estimate itself has none.
_CHAIN_SEED = 0
# Items are made dense about this many at a time.
_BLOCK_ROWS = 1 << 11
# The constants of SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014).
_MIX_STEPS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))
_MANTISSA_BITS = 53


@dataclass(frozen=True)
class Model:
    """Draws from the posterior. The last axis of every array is the draw."""

    regressors: Regressors
    #: The coefficients that all queries share.
    shared: Floats
    #: The judged queries, with their own coefficients: shape (queries, coefficients, draws).
    queries: ids.Ids
    by_query: Floats
    #: The prior scale of each of a query's own coefficients.
    query_scales: Floats

    def infer(
        self, pool: Pool, judgments: PoolJudgments, judges: Sequence[ModelJudge], seed: int | None
    ) -> tuple[Floats, Bools]:
        """Each item's probability, and possible truths of shape (draws, items). Without a seed there are none."""
        pool = unranked(pool)
        design = Design(pool, judgments, self.regressors, judges)
        choices = pool.choices(judgments)
        choice_keys = pool.choice_keys()
        query_keys = ids.hashes(pool.items.queries)
        judged_query = ids.index_in(pool.items.queries, self.queries)
        n_draws = self.shared.shape[1]
        p = np.empty(len(pool.items))
        truths = np.empty((0 if seed is None else n_draws, len(p)), bool)
        for rows in _whole_choices(choices.choice):
            log_odds = design.offset[rows, None] + side_by_side(design.shared(rows), len(rows)) @ self.shared
            if blocks := design.by_query(rows):
                features = side_by_side(blocks, len(rows))
                for places in groups(pool.items.query[rows]):
                    query = pool.items.query[rows[places[0]]]
                    log_odds[places] += features[places] @ self._own(judged_query[query], query_keys[query])
            competing = choices.take(rows)
            chances = competing.chances_by_draw(log_odds)
            p[rows] = chances.mean(axis=1)
            if seed is not None:
                variates = keyed_uniforms(choice_keys[np.unique(choices.choice[rows])], n_draws, seed)
                truths[:, rows] = competing.outcomes(chances, variates).T
        return np.where(np.isnan(judgments.relevant), p, judgments.relevant), truths

    def _own(self, judged_query: int, key: int) -> Floats:
        """A query's own coefficients, which follow the prior unless it has judgments."""
        if judged_query >= 0:
            return np.asarray(self.by_query[judged_query])
        return conditional_logit.sample_coefficients(self.query_scales, np.random.default_rng(key))


def _whole_choices(choice: Ints) -> list[Ints]:
    """The rows by choice, in blocks that split none."""
    order = stable_order(choice)
    starts = np.unique(np.searchsorted(choice[order], choice[order[::_BLOCK_ROWS]]))
    return np.split(order, starts[1:]) if len(order) else []


def keyed_uniforms(keys: ids.Hashes, n_draws: int, seed: int) -> Floats:
    """Uniform variates of shape (keys, draws). A key gets the same ones whichever others it comes with."""
    state = keys[:, None] + np.random.default_rng([seed, 1]).bit_generator.random_raw(n_draws)
    for shift, multiplier in _MIX_STEPS:
        state ^= state >> np.uint64(shift)
        state *= np.uint64(multiplier)
    return np.asarray((state >> np.uint64(64 - _MANTISSA_BITS)) * 2.0**-_MANTISSA_BITS)


@dataclass(frozen=True)
class _Judged:
    """One pool's alternatives whose choice has a judgment."""

    choices: Choices
    query: ids.Ids
    offset: Floats
    shared: list[Block]
    by_query: list[Block]
    n_open: int


def _judged(pool: Pool, judgments: PoolJudgments, regressors: Regressors, judges: Sequence[ModelJudge]) -> _Judged:
    pool = unranked(pool)
    design = Design(pool, judgments, regressors, judges)
    choices = pool.choices(judgments)
    is_open = np.isnan(judgments.relevant)
    has_judgment = group_sum(choices.choice, ~is_open, len(choices.outside_allowed)) > 0
    rows = np.flatnonzero(has_judgment[choices.choice])
    query = pool.items.queries.take(pool.items.query[rows])
    return _Judged(
        choices.take(rows), query, design.offset[rows], design.shared(rows), design.by_query(rows), int(is_open.sum())
    )


def _observations(parts: Sequence[_Judged], query: Ints) -> Observations:
    """The columns are the shared coefficients, and then each query's own."""
    first_choices = np.cumsum([0, *(len(part.choices.outside_allowed) for part in parts)])
    choices = Choices(
        np.concatenate([part.choices.choice + first for part, first in zip(parts, first_choices[:-1], strict=True)]),
        np.concatenate([part.choices.allowed for part in parts]),
        np.concatenate([part.choices.outside_available for part in parts]),
        np.concatenate([part.choices.outside_allowed for part in parts]),
    )
    offset = np.concatenate([part.offset for part in parts])
    shared = np.vstack([side_by_side(part.shared, len(part.offset)) for part in parts])
    own = np.vstack([side_by_side(part.by_query, len(part.offset)) for part in parts])
    count = np.ones(len(choices.outside_allowed))
    if len(count) == len(offset):
        # A page's words have few patterns of votes, so like ones are merged. That also gives them an order that does
        # not depend on the pools that they came from.
        outside_available = choices.outside_available[choices.choice]
        description = np.column_stack([query, choices.allowed, outside_available, offset, shared, own])
        _, rows, repeats = np.unique(description, axis=0, return_index=True, return_counts=True)
        outside_allowed = choices.outside_allowed[choices.choice[rows]]
        choices = Choices(np.arange(len(rows)), choices.allowed[rows], outside_available[rows], outside_allowed)
        query = query[rows]
        offset, shared, own = (column[rows] for column in (offset, shared, own))
        count = repeats.astype(np.float64)
    n_rows, n_own = own.shape
    cells = np.repeat(np.arange(n_rows), n_own), (query[:, None] * n_own + np.arange(n_own)).ravel()
    spread = sparse.csr_array((own.ravel(), cells), (n_rows, (query.max() + 1) * n_own))
    return Observations(choices, sparse.hstack([sparse.csr_array(shared), spread], format="csr"), offset, count)


def fit(judged: Iterable[tuple[Pool, PoolJudgments]], regressors: Regressors, judges: Sequence[ModelJudge]) -> Model:
    parts = [_judged(pool, judgments, regressors, judges) for pool, judgments in judged]
    blocks = [*parts[0].shared, *parts[0].by_query]
    widths = np.array([block.width for block in blocks])
    block_of = np.repeat(np.arange(len(blocks)), [block.features.shape[1] for block in blocks])
    shared_block = block_of[block_of < len(parts[0].shared)]
    own_block = block_of[len(shared_block) :]
    queries, query = ids.encode_sorted(ids.concat(part.query for part in parts))

    rng = np.random.default_rng(_CHAIN_SEED)
    if len(query) and any(part.n_open for part in parts):
        block = np.concatenate([shared_block, np.tile(own_block, len(queries))])
        posterior = conditional_logit.sample(_observations(parts, query), block, widths, DRAWS, rng)
    else:
        posterior = conditional_logit.sample_prior(shared_block, widths, DRAWS, rng)
        queries = queries[:0]
    shared, by_query = np.split(posterior.coefficients, [len(shared_block)])
    by_query = by_query.reshape(len(queries), len(own_block), DRAWS)
    return Model(regressors, shared, queries, by_query, posterior.scales[own_block])
