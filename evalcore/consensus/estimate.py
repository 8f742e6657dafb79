"""From pools of votes to everything that needs no truth: scores, the consensus table and the items to judge."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from evalcore.arrays import Floats
from evalcore.consensus import dawid_skene, diagnostics, overlap, robust, uniform
from evalcore.consensus.shards import Pools
from evalcore.errors import some
from evalcore.measures import Spec
from evalcore.measures.scores import Scores, merged, score
from evalcore.tasks.partial_truth import Judgments
from evalcore.tasks.task import Options, Task

_TABLE = pa.schema([("query", pa.string()), ("item", pa.string()), ("votes", pa.int32()), ("p", pa.float64())])


@dataclass(frozen=True)
class Estimates:
    scores: list[Scores] = field(default_factory=list)
    to_judge: pa.Table | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    #: How many judgments were used, and how many of those were positive.
    judged: dict[str, int] = field(default_factory=dict)
    text: dict[str, str] = field(default_factory=dict)


def estimator(pools: Pools, names: Sequence[str], shared: Floats, settings: Options) -> uniform.Estimator:
    weights, confidence = uniform.system_weights(names, settings["weights"]), settings["confidence"]
    if settings["method"] == "robust":
        return robust.estimator(pools, shared, weights, confidence)
    if settings["method"] == "dawid_skene":
        return dawid_skene.estimator(pools, weights, confidence)
    return uniform.estimator(weights, confidence)


def estimate(
    pools: Pools,
    names: Sequence[str],
    task: Task,
    options: Options,
    specs: Sequence[Spec],
    judgments: Judgments | None,
    append: Callable[[pa.Table], None],
    notes: list[str],
    progress: Callable[[str], None],
) -> Estimates:
    """The truth is no argument here, so it cannot change an estimate or a selection."""
    shared = overlap.gram(pools)
    believe = estimator(pools, names, shared, options["consensus"])
    loop = None
    if judgments is not None or "judge" in options:
        from evalcore.consensus.judging import Loop

        progress("fitting the model of relevance")
        loop = Loop(pools, shared, judgments, task, options, notes)
    shards, text = [], dict[str, str]()
    for shard, pool in enumerate(pools):
        progress(f"scoring on the estimates: shard {shard + 1} of {len(pools.sizes)}")
        belief = believe(pool)
        basis = uniform.basis(pool, belief, options["consensus"]["universe"])
        shards.append([score(name, pool.case(system, basis, options), specs) for system, name in enumerate(names)])
        text |= pool.text
        table = pa.table([pool.items.query_ids(), pool.items.item, pool.votes, belief.p], names=_TABLE.names).cast(
            _TABLE
        )
        calibrated = loop and loop.step(shard, pool, names, specs)
        append(table if calibrated is None else table.append_column("p_partial", pa.array(calibrated)))
    scores = [merged(own) for own in zip(*shards, strict=True)]
    progress("checking how far the votes can be trusted")
    leading = next((spec for spec in specs if spec.estimable and spec.measure.aggregation != "sum"), None)
    found = diagnostics.diagnose(pools, names, shared, leading, options)
    notes += _warnings(found)
    if loop is None:
        return Estimates(scores, None, found, {}, text)
    return Estimates(scores + loop.scores(), loop.to_judge(), found, loop.counts, text)


def _warnings(found: dict[str, Any]) -> Iterator[str]:
    for group in found["identical"]:
        yield f"the systems {some(group)} are identical, so they double a vote"
    systems = found["systems"]
    if apart := [name for name, like in zip(systems["system"], systems["most_like"], strict=True) if like is None]:
        yield f"no item of {some(apart)} is returned by any other system, so check the ids"
