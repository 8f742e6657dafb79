"""One job of the workflow. The plan writes its order, and the job leaves a receipt when it has done all."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from evalcore import process
from evalcore.config.benchmark import Benchmark
from evalcore.errors import EvalcoreError
from evalcore.locations import WORK, digest
from evalcore.pipeline.folder import Folder, stamp

_PROGRESS_SECONDS = 3


def order_file(name: str) -> str:
    return f"{WORK}/{name}.order"


def receipt_file(name: str) -> str:
    return f"{WORK}/{name}.done"


def log_file(name: str) -> str:
    return f"{WORK}/logs/{name}.log"


def key_of(*parts: Any) -> str:
    return digest(json.dumps(parts, sort_keys=True), 32)


@dataclass
class Job:
    """`order` holds the stage, its settings, the user's files that it reads and the jobs that it follows."""

    folder: Folder
    name: str
    order: dict[str, Any]
    last_word: float = field(default_factory=time.monotonic)

    @cached_property
    def benchmark(self) -> Benchmark:
        return Benchmark(self.order["benchmark"], self.order["settings"])

    def results(self, stage: str) -> list[Any]:
        """What each earlier job of a stage returned."""
        names = (name for name in self.order["after"] if name.partition("-")[0] == stage)
        return [json.loads((self.folder.root / receipt_file(name)).read_bytes())["result"] for name in names]

    def say(self, text: str) -> None:
        """Tell the terminal and the log. With a full disk, the terminal must do."""
        process.say(text)
        try:
            with (self.folder.root / log_file(self.name)).open("a", encoding="utf-8", errors="replace") as log:
                log.write(text + "\n")
        except OSError:
            pass

    def progress(self, text: str, *, always: bool = False) -> None:
        if always or time.monotonic() - self.last_word > _PROGRESS_SECONDS:
            self.last_word = time.monotonic()
            self.say(f"{self.order['benchmark']}: {text}")

    def each(self, things: list[Any], work: Callable[[Any], Any], doing: str) -> list[Any]:
        """Do all that can be done before reporting what could not, so that one broken system costs no other."""
        done, faults = [], []
        for n, thing in enumerate(things):
            self.progress(f"{doing}: {n} of {len(things)} in this job")
            try:
                done.append(work(thing))
            except EvalcoreError as error:
                faults.append(str(error))
        if faults:
            raise EvalcoreError("\nerror: ".join(dict.fromkeys(faults)))
        return done

    def run(self) -> None:
        stamps = {path: stamp(path) for path in self.order["reads"]}
        result = import_module(f"evalcore.pipeline.stages.{self.order['stage']}").run(self)
        files = list(dict.fromkeys(self.folder.written))
        # The time makes each receipt differ from the last, or Snakemake would take it for unchanged.
        receipt = {"key": self.order["key"], "stamps": stamps, "files": files, "result": result, "time": time.time()}
        self.folder.write_json(receipt_file(self.name), receipt)


def main(order: str) -> int:
    """Run the job of an order file, and return its exit status."""
    path = Path(order)
    job = Job(Folder(path.parent.parent), path.stem, json.loads(path.read_bytes()))
    (job.folder.root / log_file(job.name)).parent.mkdir(exist_ok=True)
    return process.guarded(job.run, job.say)


def sweep(job: Job) -> None:
    """Remove the files that this job wrote last time but not now. Files of the user's stay."""
    name = f"{WORK}/{job.name}.files"
    now = set(job.folder.written)
    for stale in set(job.folder.read_json(name) or []) - now:
        (job.folder.root / stale).unlink(missing_ok=True)
    Folder(job.folder.root).write_json(name, sorted(now))
