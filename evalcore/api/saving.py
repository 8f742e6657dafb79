"""`Evaluation.save`: the pipeline's own jobs, on the inputs as `evaluate` saw them.

To keep every parsed system for a save that may never come would cost `evaluate` their memory. So it keeps a copy of
what was given in memory, and of files only their stamps.
"""

import contextlib
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import Input, Inputs
from evalcore.errors import ConfigError, InputError, some
from evalcore.locations import LOCK, MEMOS, SCRATCH
from evalcore.pipeline import locks, plan, script, stamps
from evalcore.pipeline.job import Job, JobParams

_IMMUTABLE = {str, int, float, bool, type(None)}


@dataclass(frozen=True)
class EvaluatedInputs:
    #: Each input in memory has a path that stands for it, as jobs know their inputs by paths.
    inputs: Inputs
    in_memory: Mapping[str, Input]
    #: By path, for the others.
    stamps: Mapping[str, str]
    #: Where relative paths start.
    working_directory: Path

    @staticmethod
    def of(inputs: Inputs) -> "EvaluatedInputs":
        in_memory: dict[str, Input] = {}
        file_stamps = {}

        def by_path(given: Input) -> Input:
            if given.data is None:
                file_stamps[given.name] = stamps.stamp(given.name)
                return given
            path = f"<data in memory, {len(in_memory) + 1}>"
            in_memory[path] = Input(given.name, _snapshot(given.data))
            return Input(path)

        return EvaluatedInputs(_each_replaced(inputs, by_path), in_memory, file_stamps, Path.cwd())

    def save(self, benchmark: Benchmark, folder: Path) -> None:
        # The stages bring in Jinja and more, which `evaluate` does without.
        from evalcore.pipeline.in_process import run_jobs

        if Path.cwd() != self.working_directory:
            folder = folder.absolute()
        if not self.working_directory.is_dir():
            raise InputError(
                str(self.working_directory), "`evaluate` ran in this folder, which is gone; evaluate again"
            )
        benchmark = replace(benchmark, inputs=self.inputs)
        with contextlib.chdir(self.working_directory):
            self._require_unchanged()
            if not folder.is_file():
                plan.keep_inputs_safe(benchmark, folder)
            if not (folder / LOCK).exists() and not is_results_folder(folder):
                refuse_foreign_files(folder)
            with locks.held(folder):
                shutil.rmtree(folder / SCRATCH, ignore_errors=True)
                if self.in_memory:
                    # Data in memory has no stamp that would tell it from the data of an earlier save.
                    shutil.rmtree(folder / MEMOS, ignore_errors=True)
                stamps.forget()
                # Not alone, or the report's job would remove the index of the benchmarks beside it.
                run_jobs(plan.BenchmarkPlan(benchmark, folder, is_alone=False), self._run_job)
            self._require_unchanged()

    def _require_unchanged(self) -> None:
        for path, stamp in self.stamps.items():
            if stamp == stamps.MISSING or Path(path).is_fifo():
                raise InputError(path, "`save` reads the inputs again, which it cannot do with a pipe; give a file")
            if stamps.stamp(path) != stamp:
                cause = "it has changed or gone since `evaluate` read it, so the files would not be of these results"
                raise InputError(path, f"{cause}. Evaluate again, and then save")

    def _run_job(
        self, stage: script.Stage, params: JobParams, inputs: Mapping[str, Any], outputs: Mapping[str, Path]
    ) -> None:
        script.run(stage, Job(params, log=None, in_memory=self.in_memory), {**inputs, **outputs})


def is_results_folder(folder: Path) -> bool:
    """Other tools write a `provenance.json` too."""
    try:
        return b'"evalcore":' in (folder / "provenance.json").read_bytes()
    except OSError:
        return False


def refuse_foreign_files(folder: Path) -> None:
    """Refuse a folder that has anything under the name of an output."""
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder} is a file; save to a folder")
    if taken := sorted(name for name in plan.OUR_NAMES if (folder / name).exists()):
        raise ConfigError(f"{folder} has {some(taken)}, which saving would write to; choose another folder")


def _each_replaced(inputs: Inputs, by: Callable[[Input], Input]) -> Inputs:
    """All but the pictures, which are never in memory, and on which no score rests."""
    return replace(
        inputs,
        systems={name: by(given) for name, given in inputs.systems.items()},
        truth=inputs.truth and by(inputs.truth),
        partial_truth=[by(given) for given in inputs.partial_truth],
        model_judges={name: by(given) for name, given in inputs.model_judges.items()},
        material=replace(inputs.material, texts={side: by(given) for side, given in inputs.material.texts.items()}),
        groups=inputs.groups and by(inputs.groups),
    )


def _snapshot(data: Any) -> Any:
    """A copy that later changes to the data do not reach. `copy.deepcopy` would take longer than scoring does."""
    if isinstance(data, pd.DataFrame):
        frame = data.copy()
        for position in np.flatnonzero((data.dtypes == np.dtype(object)).to_numpy()).tolist():
            cells = data.iloc[:, position].to_numpy()
            if not _are_immutable(cells):
                frame.isetitem(position, _snapshot(cells))
        return frame
    if isinstance(data, np.ndarray):
        if data.dtype != object or _are_immutable(data.flat):
            return data.copy()
        return np.frompyfunc(_snapshot, 1, 1)(data)
    if isinstance(data, Mapping):
        return dict(data) if _are_immutable(data.values()) else {key: _snapshot(entry) for key, entry in data.items()}
    if type(data) in (list, tuple, set):
        return type(data)(data if _are_immutable(data) else map(_snapshot, data))
    return data


def _are_immutable(values: Any) -> bool:
    return all(kind in _IMMUTABLE or issubclass(kind, np.generic) for kind in set(map(type, values)))
