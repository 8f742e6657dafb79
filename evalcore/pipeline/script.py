"""What each script in `workflow/scripts` does: unpack the job, and call its one function.

A rule gives its files as flags, and its `JobParams` on standard input, where their length has no limit.
"""

import argparse
import gc
import inspect
import json
import shutil
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from evalcore import process
from evalcore.errors import DamagedFileError
from evalcore.locations import SHARDS
from evalcore.pipeline.job import Job, JobParams

#: Takes the `Job`, and then by keyword each of the rule's files as a `Path`, a `list[Path]` or a `Path | None`.
Stage = Callable[..., None]
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(stage: Stage, *, keeps_its_objects: bool = False) -> NoReturn:
    """A stage that `keeps_its_objects`, such as every system's scores, leaves the garbage collector little to find."""
    if keeps_its_objects:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    process.keep_pandas_out()
    process.force_utf8_output()
    process.reuse_freed_memory()
    job, files = unpack(stage, sys.argv[1:], sys.stdin.read())
    threading.Thread(target=job.break_long_silences, daemon=True).start()
    status = process.guarded(lambda: run(stage, job, files), job.say)
    if usage := process.usage():
        job.write_log(f"used {usage.seconds:.2f} s of processor time and {usage.megabytes:.0f} MB")
    process.end(status)


def unpack(stage: Stage, arguments: Sequence[str], params: str) -> tuple[Job, dict[str, Any]]:
    """The job, and the stage's keyword arguments."""
    parser = argparse.ArgumentParser(description=inspect.getdoc(stage))
    parser.add_argument("--log", type=Path, required=True)
    for parameter in inspect.signature(stage).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY:
            count = {list[Path]: "*", Path | None: "?", Path: None}[parameter.annotation]
            parser.add_argument(f"--{parameter.name.replace('_', '-')}", type=Path, nargs=count, required=True)
    files = vars(parser.parse_args(arguments))
    return Job(JobParams(**json.loads(params)), log=files.pop("log")), files


def run(stage: Stage, job: Job, files: dict[str, Any]) -> None:
    try:
        stage(job, **files)
    except DamagedFileError as error:
        _discard(Path(error.file), job.root)
        raise
    job.write_ledger(declared=[path for path in files.values() if isinstance(path, Path)])


def _discard(damaged: Path, root: Path) -> None:
    """With the file gone, the next run makes it again."""
    if damaged.is_relative_to(root / SHARDS):
        shutil.rmtree(root / SHARDS, ignore_errors=True)
    else:
        damaged.unlink(missing_ok=True)
