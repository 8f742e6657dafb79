"""One job of the workflow: its `params`, its log, and the ledger of what it writes."""

import json
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from evalcore import process
from evalcore.config.benchmark import Benchmark, settings_from
from evalcore.config.inputs import Input
from evalcore.errors import Faults
from evalcore.pipeline import ledger
from evalcore.pipeline.ledger import FileRecord, Ledger
from evalcore.pipeline.stamps import key_of
from evalcore.pipeline.writing import Folder
from evalcore.progress import Progress, duration

Thing = TypeVar("Thing")
Result = TypeVar("Result")

_PROGRESS_SECONDS = 3
# Longer than the time between two lines of a `Progress`.
LONGEST_SILENCE_SECONDS = 12.0


@dataclass(frozen=True)
class JobParams:
    """All that a job's result depends on, beside the files that other jobs make.

    It goes to Snakemake as one canonical JSON text, since Snakemake would miss two values that changed places.
    """

    #: The rule's name, with the batch or the shard if it has one.
    job: str
    benchmark: str
    folder: str
    #: Those of the settings that bear on the job, as `Settings.as_config` gives them.
    settings: dict[str, Any]
    #: The user's files that the job reads or names: systems by their names, the truth, and the partial truth.
    systems: dict[str, str] = field(default_factory=dict)
    truth: str | None = None
    partial_truth: list[str] = field(default_factory=list)
    #: By name.
    model_judges: dict[str, str] = field(default_factory=dict)
    #: The keys `texts` and `images`, as `MaterialInputs.as_config` gives them.
    material: dict[str, Any] = field(default_factory=dict)
    #: The path of the table of groups.
    groups: str | None = None
    #: A digest of the names, sizes and times of all the user's files behind the job. With it, Snakemake sees an input
    #: that was replaced by an older file, and a page that changed inside a folder.
    stamps: str = ""
    #: The versions of evalcore's code, and of the packages that it computes with.
    code: str = ""
    packages: dict[str, str] = field(default_factory=dict)
    #: See `ledger.revision`.
    revision: str = ""

    # What only some rules need.
    #: convert: the stem of each input's Parquet file, by the input's name.
    file_names: dict[str, str] = field(default_factory=dict)
    #: score: where the estimates cut lists, since validation needs the truth at that depth too.
    #: material: down to which rank items get their texts.
    consensus_depth: int | None = None
    #: A scattered consensus: the number of shards, and the job's own.
    n_shards: int = 0
    shard: int = 0
    #: html_report: the fields of each note on the inputs' globs, and whether the config has no other benchmark.
    notes: list[dict[str, Any]] = field(default_factory=list)
    is_alone: bool = True
    #: html_report: the names of the systems' inputs, in the order in which the user gave them.
    given_order: list[str] = field(default_factory=list)
    #: index: the benchmarks' folders.
    folders: list[str] = field(default_factory=list)

    @property
    def has_judgments(self) -> bool:
        """Whether people or models have labelled items, apart from the truth."""
        return bool(self.partial_truth or self.model_judges)

    @property
    def key(self) -> str:
        return key_of(asdict(replace(self, revision="")))

    def as_json(self) -> str:
        """Without the fields that have their defaults, so that `snakemake --printshellcmds` stays short."""
        defaults = asdict(JobParams("", "", "", {}))
        needed = {name: value for name, value in asdict(self).items() if value != defaults[name] or name == "settings"}
        return json.dumps(needed, sort_keys=True)


@dataclass
class Job:
    params: JobParams
    #: None for a job that is to say nothing.
    log: Path | None
    #: For `Evaluation.save`: the inputs that are no files, by the paths that stand for them in `params`.
    in_memory: Mapping[str, Input] = field(default_factory=dict)
    #: The records of files that the job has kept from an earlier run, by their paths in its folder.
    kept: dict[str, FileRecord] = field(default_factory=dict)
    _last_spoke: float = field(default_factory=time.monotonic)
    _doing: str = ""

    @cached_property
    def benchmark(self) -> Benchmark:
        return Benchmark(self.params.benchmark, settings_from(self.params.settings))

    @cached_property
    def folder(self) -> Folder:
        return Folder(Path(self.params.folder))

    @property
    def root(self) -> Path:
        return self.folder.root

    def input_at(self, path: str) -> Input:
        return self.in_memory.get(path) or Input(path)

    def say(self, text: str) -> None:
        """Tell the terminal and the log. A job without a log says nothing."""
        self._last_spoke = time.monotonic()
        if self.log is not None:
            process.say(text)
            self.write_log(text)

    def write_log(self, text: str) -> None:
        assert self.log is not None
        try:
            with self.log.open("a", encoding="utf-8", errors="replace") as log:
                log.write(text + "\n")
        except OSError:
            # With a full disk, the terminal must do.
            pass

    def progress(self, text: str, *, always: bool = False) -> None:
        self._doing = text
        if always or time.monotonic() - self._last_spoke > _PROGRESS_SECONDS:
            self.say(f"{self.params.benchmark}: {text}")

    def counter(self, doing: str, total: float) -> Progress:
        """For a stage that can count its rows, and so tell the time left."""
        self._doing = doing
        progress = Progress(say=self.say)
        progress.start(f"{self.params.benchmark}: {doing}", total)
        return progress

    def break_long_silences(self) -> NoReturn:
        """For a thread beside the job, since a single step, such as fitting a model, can take minutes."""
        started = time.monotonic()
        while True:
            time.sleep(max(self._last_spoke + LONGEST_SILENCE_SECONDS - time.monotonic(), 0))
            if time.monotonic() - self._last_spoke >= LONGEST_SILENCE_SECONDS:
                doing = self._doing or f"job {self.params.job}"
                self.say(f"{self.params.benchmark}: {doing} ({duration(time.monotonic() - started)} so far)")

    def each(self, things: Sequence[Thing], work: Callable[[Thing], Result], doing: str) -> list[Result]:
        """Do all that can be done before reporting what could not, so that one broken system costs no other."""
        results = []
        faults = Faults(go_on=True)
        started = time.monotonic()
        for index, thing in enumerate(things):
            seconds_left = (time.monotonic() - started) / max(index, 1) * (len(things) - index)
            left = f", about {duration(seconds_left)} left" if index else ""
            self.progress(f"{doing}: {index} of {len(things)} in this job{left}")
            with faults.noted():
                results.append(work(thing))
        faults.raise_any()
        return results

    def remove_stale_files(self, possible: Collection[str] = ()) -> None:
        """Remove what this job wrote last time, but not now. `possible` is every fixed name that it may write."""
        ledger.remove_files(self.root, self.params.job, {*self.folder.written, *self.kept}, possible)

    def write_ledger(self, declared: Iterable[Path]) -> None:
        files = self.kept | {name: FileRecord.of(self.root / name) for name in self.folder.written}
        declared_names = [name for name in map(self.folder.name_of, declared) if name in files]
        record = Ledger(self.params.key, self.params.revision, files, declared_names)
        Folder(self.root).write(ledger.path_of(self.root, self.params.job), record.as_json())
