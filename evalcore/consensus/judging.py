"""The judging loop: fit the model to the judgments so far, score on it, and choose what to judge next."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from evalcore import ids
from evalcore.arrays import Floats
from evalcore.consensus import choice, features, grades, partial, probit, selection
from evalcore.consensus.known import Known, known
from evalcore.consensus.pool import Pool
from evalcore.consensus.shards import Pools
from evalcore.errors import InputError, counted, some
from evalcore.measures import Spec
from evalcore.measures.case import relevant_at
from evalcore.measures.scores import Scores, merged
from evalcore.tasks.partial_truth import Judgments, read_judgments
from evalcore.tasks.task import Options, Task


class Loop:
    """Make one, call `step` for each pool in turn, and then ask for the results."""

    def __init__(
        self, pools: Pools, shared: Floats, given: Judgments | None, task: Task, options: Options, notes: list[str]
    ) -> None:
        self.pools, self.task, self.options = pools, task, options
        self.judgments = given or read_judgments([], task, options)
        self.voters = features.voters(pools, shared)
        judged = self.judgments.items
        used, returned = np.zeros(len(judged), bool), np.zeros(len(judged), bool)

        def shards() -> Iterator[tuple[Pool, Known]]:
            for pool in pools:
                own = known(pool, self.judgments, task, options)
                used[own.used] = returned[own.returned] = True
                yield pool, own

        self.model = (choice.fit if next(iter(pools)).exclusive else probit.fit)(shards(), self.voters)
        answered = judged.score >= 0
        yes = used & (relevant_at(judged.score, options.get("min_relevance")) > 0)
        sides = (used & answered & ~yes, yes)
        like = self.model if isinstance(self.model, probit.Probit) else None
        self.grades = [
            grades.fit(shards(), self.voters, judged.score[own], side, like) for side, own in enumerate(sides)
        ]
        self.counts = {"used": int((used & answered).sum()), "yes": int(yes.sum())} if (used & answered).any() else {}
        if (stray := answered & ~used).any():
            shown = some(ids.join(" ", judged.query_ids(), judged.item).filter(stray)[:5].to_pylist())
            if not self.counts:
                files = ", ".join(options["partial_truth"])
                raise InputError(files, f"no judgment is of a query or item that the systems have: found {shown}")
            notes.append(
                f"{counted(int(stray.sum()), 'judgment')} of queries or items that no system has, left out: {shown}"
            )
        if (lost := self.judgments.asked - int(returned.sum())) > 0:
            notes.append(
                f"{counted(lost, 'item')} from lists to judge are returned by no system. Either the systems have "
                "changed, or a spreadsheet has changed ids such as 007: have it import those columns as text"
            )
        if given and not self.counts:
            notes.append("`partial_truth` holds no judgment yet, so there is no partial basis")
        elif self.counts and self.counts["yes"] in (0, self.counts["used"]) and len(self.judgments.closed) == 0:
            notes.append(
                "all judgments in `partial_truth` have the same answer, so the partial basis is poorly calibrated"
            )
        self._scores: list[list[Scores]] = []
        self._sheets: list[pa.Table] = []

    def step(self, shard: int, pool: Pool, names: Sequence[str], specs: Sequence[Spec]) -> Floats | None:
        """Score and select in one pool. Returns its items' probabilities, if there are judgments."""
        own = known(pool, self.judgments, self.task, self.options)
        seed = self.options["consensus"]["seed"]
        p, drawn = self.model.infer(shard, pool, own, partial.DRAWS if self.counts else 0, seed)
        p = np.where(np.isnan(own.relevant), p, own.relevant)
        if judge := self.options.get("judge"):
            per_query, rng = "per_query" in judge, np.random.default_rng([judge["seed"], shard, int(own.seen.sum())])
            n = judge["per_query" if per_query else "total"]
            if not per_query or pool.kind == "labels":
                # Each shard takes its share of a budget that spans them all.
                n = int(np.diff(np.round(n * np.cumsum([0, *self.pools.sizes]) / sum(self.pools.sizes)))[shard])
            rows = selection.select(pool, self.voters.weights, p, own.seen, n, per_query, rng)
            self._sheets.append(selection.sheet(pool, rows, self.task))
        if not self.counts:
            return None
        gains = [one.infer(shard, pool, own, partial.DRAWS, seed + 1 + side) for side, one in enumerate(self.grades)]
        at = partial.frame(pool, own, self.judgments.items.queries, gains)
        self._scores.append(partial.scores(at, p, drawn, names, specs, self.options))
        return p

    def scores(self) -> list[Scores]:
        return [partial.with_values(merged(own), own) for own in zip(*self._scores, strict=True)]

    def to_judge(self) -> pa.Table | None:
        if not self._sheets:
            return None
        # By sample for labels, since a judge looks at each sample once.
        keys = ["item", "query"] if self.task.kind == "labels" else ["query", "item"]
        return pa.concat_tables(self._sheets).sort_by([(key, "ascending") for key in keys])
