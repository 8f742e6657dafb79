"""What `evalcore trec` and `evalcore spot` share: one pair of files, and no Snakemake."""

import argparse
from dataclasses import fields
from typing import Any

from evalcore import process
from evalcore.errors import ConfigError, nearest
from evalcore.measures import joining
from evalcore.measures.case import Case
from evalcore.readers.source import Limits, Source
from evalcore.tasks.task import Task


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of 1 or more, found {text!r}")
    return int(text)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--duplicates",
        choices=["error", "best", "miss"],
        help="what to do with an item that a list has twice",
    )
    add(
        "--ties",
        choices=["id", "file"],
        help="order tied scores by id, descending (the default), or as in the file",
    )
    add(
        "--limit",
        action="append",
        default=[],
        metavar="KEY=N",
        help="raise an input limit, such as line_mb=64",
    )


def warn(notes: list[str]) -> None:
    for note in notes:
        process.say(f"warning: {note}")


def _limits(settings: list[str]) -> dict[str, int]:
    known = [field.name for field in fields(Limits)]
    limits = {}
    for key, _, value in (setting.partition("=") for setting in settings):
        if key not in known or not value.isdecimal():
            raise ConfigError(f"--limit takes KEY=N, with N a whole number. {nearest(key, known)}")
        limits[key] = int(value)
    return limits


def read_case(task: Task, flags: argparse.Namespace, truth: str, system: str, level: float | None, **more: Any) -> Case:
    """Read both files, join them, and print what the user should know."""
    if truth == system == "-":
        raise ConfigError("only one of the two files can be standard input")
    options = {key: getattr(flags, key) for key in ("duplicates", "ties") if getattr(flags, key)}
    options |= {"limits": _limits(flags.limit), **more}
    notes: list[str] = []
    basis = joining.truth_basis(task.read_truth(Source(truth, options, notes=notes)), level)
    items = task.read_systems(Source(system, options, notes=notes))[""]
    pairing: list[str] = []
    case = joining.join(items, basis, task, options, system, pairing)
    # trec_eval has its own rule for queries that the run lacks, which its command explains.
    warn(notes + [note for note in pairing if task.name != "ranking" or "scored as empty" not in note])
    return case
