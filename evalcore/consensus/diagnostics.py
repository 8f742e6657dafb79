"""What the votes alone say about how far their consensus can be trusted."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from evalcore.arrays import Floats, divide, group_sum, kendall_tau
from evalcore.consensus import overlap, uniform
from evalcore.consensus.shards import Pools
from evalcore.measures import Spec
from evalcore.tasks.task import Options

NEAR_COPY = 0.9
# Each dropped system means scoring all others again. Beyond this much work, only the weightiest few are.
_DROP_WORK, _DROP_CALLS, _FEW_DROPS = 5e7, 5000, 3


def diagnose(pools: Pools, names: Sequence[str], shared: Floats, spec: Spec | None, options: Options) -> dict[str, Any]:
    """`shared` counts the items that each two systems have in common. The result is fit for JSON."""
    sizes, n = np.diag(shared), len(names)
    jaccard = divide(shared, sizes + sizes[:, None] - shared)
    np.fill_diagonal(jaccard, 0)
    alone, prints = np.zeros(n), [hashlib.sha256() for _ in names]
    for pool in pools:
        alone += group_sum(pool.system, pool.votes[pool.row] == 1, n)
        for system, digest in enumerate(prints):
            at = slice(pool.starts[system], pool.starts[system + 1])
            digest.update((pool.row[at] if pool.kind == "ranked" else np.sort(pool.row[at])).tobytes() + b"end")
    copies: dict[bytes, list[str]] = {}
    for name, digest in zip(names, prints, strict=True):
        copies.setdefault(digest.digest(), []).append(name)
    kind = np.unique([digest.hexdigest() for digest in prints], return_inverse=True)[1]
    a, b = np.nonzero(np.triu((jaccard >= NEAR_COPY) & (kind != kind[:, None])))
    closest = np.argsort(-jaccard[a, b], kind="stable")[:20]
    own = divide(alone, sizes)
    unusual = (own >= 0.1) & (own >= 1.5 * np.median(own))
    return {
        "effective": float(n * n / np.square(overlap.cosine(shared)).sum()),
        "identical": [group for group in copies.values() if len(group) > 1],
        "near_copies": [(names[a[at]], names[b[at]], float(jaccard[a[at], b[at]])) for at in closest],
        "near_count": len(a),
        "unusual": [names[at] for at in np.argsort(-own, kind="stable") if unusual[at]],
        "systems": {
            "system": list(names),
            "own_share": own.tolist(),
            "most_like": [names[int(np.argmax(row))] if row.any() else None for row in jaccard],
            "overlap": jaccard.max(axis=1).tolist(),
            "tau_without": _drops(pools, shared, spec, options) if spec and n > 2 else [None] * n,
        },
    }


def _drops(pools: Pools, shared: Floats, spec: Spec, options: Options) -> list[float | None]:
    """For each system: Kendall's tau between the others' order with and without its plain votes."""
    n, size = len(shared), np.trace(shared)
    work = n * (n * sum(pools.sizes) if options["task"] in ("labels", "entities") else size)
    dropped = np.argsort(-shared.sum(axis=1), kind="stable")[
        : n if work <= _DROP_WORK and n * n <= _DROP_CALLS else _FEW_DROPS
    ]
    sums: Any = 0
    for pool in pools:
        own = []
        for one in [-1, *dropped]:
            basis = uniform.basis(pool, uniform.estimator((np.arange(n) != one).astype(np.float64))(pool))
            own.append([(tally := spec(pool.case(system, basis, options))).sums for system in range(n)])
        sums = sums + np.array(own)
    whole, *parts = tally.combine(sums)
    taus: list[float | None] = [None] * n
    for one, part in zip(dropped, parts, strict=True):
        others = (np.arange(n) != one) & ~np.isnan(whole + part)
        tau = kendall_tau(whole[others], part[others])
        taus[one] = None if np.isnan(tau) else tau
    return taus
