"""How far all `convert` and `score` jobs of a run have got together. Each is short, so none can tell that alone."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from evalcore.errors import DamagedFileError
from evalcore.locations import WORK
from evalcore.pipeline import ledger, rule_params
from evalcore.pipeline.plan import BenchmarkPlan, Plan
from evalcore.pipeline.stamps import file_stamp
from evalcore.progress import Progress

# The time that each rule takes for a byte of input, against the other.
_WORK_A_BYTE = {"convert": 2, "score": 1}
# Up to this many batches, the jobs' own lines say enough.
_FEW_BATCHES = 2
_SECONDS_BETWEEN_LOOKS = 0.5


@dataclass(frozen=True)
class _Pending:
    rule: str
    batch: str
    work: int
    #: That of its ledger, which the job writes last.
    stamp: str


class SweepProgress:
    """Follows the jobs of one benchmark that are not current, by their ledgers. So it works for a cluster too."""

    def __init__(self, planned: BenchmarkPlan, progress: Progress) -> None:
        self._planned = planned
        self._progress = progress
        self.pending = []
        for job in planned.jobs:
            rule, _, batch = job.partition("-")
            if rule in _WORK_A_BYTE and not rule_params.is_current(rule_params.of_job(planned, job)):
                work = _WORK_A_BYTE[rule] * sum(planned.sizes[name] for name in planned.batches[batch])
                self.pending.append(_Pending(rule, batch, work, self._stamp(rule, batch)))
        doing = "reading and scoring" if planned.truth else "reading"
        progress.start(f"{planned.benchmark.name}: {doing}", total=sum(job.work for job in self.pending))

    def look(self) -> None:
        """Count the jobs that have ended since the last look."""
        for job in [job for job in self.pending if self._stamp(job.rule, job.batch) != job.stamp]:
            self.pending.remove(job)
            self._progress.advance(self._rows(job.batch) if job.rule == "convert" else 0, job.work)

    def _stamp(self, rule: str, batch: str) -> str:
        return file_stamp(ledger.path_of(self._planned.folder, f"{rule}-{batch}"))

    def _rows(self, batch: str) -> int:
        # Snakemake's own process needs this only in a large run.
        from evalcore.pipeline import store

        try:
            systems = store.stored_systems([self._planned.folder / WORK / f"converted/{batch}.arrow"])
        except DamagedFileError:
            return 0
        return sum(system.n_items for system in systems)


def follow(plan: Plan, say: Callable[[str], None]) -> None:
    """Tell of each large benchmark's progress, from a thread that ends with those jobs or with the process."""
    sweeps = [
        SweepProgress(planned, Progress(say=say))
        for planned in plan.benchmarks.values()
        if len(planned.batches) > _FEW_BATCHES
    ]

    def keep_looking() -> None:
        while any(sweep.pending for sweep in sweeps):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            for sweep in sweeps:
                sweep.look()

    if sweeps:
        threading.Thread(target=keep_looking, daemon=True).start()
