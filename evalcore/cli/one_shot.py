"""What `evalcore trec` and `evalcore spot` share: files named on the command line, and no Snakemake."""

import argparse
from collections.abc import Sequence
from dataclasses import fields, replace

from evalcore import process
from evalcore.errors import ConfigError, nearest
from evalcore.measures import joining
from evalcore.measures.judged_run import Basis, JudgedRun
from evalcore.notes import Note
from evalcore.progress import Progress
from evalcore.readers.source import Source
from evalcore.settings import Limits, Settings
from evalcore.shapes.ranked import RankedLists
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
        choices=["id", "id_ascending", "file"],
        help="order tied scores by id, descending (the default) or ascending, or as in the file",
    )
    add(
        "--order-by",
        choices=["score", "distance", "rank", "file"],
        help="what ranks a list: high scores (the default), low ones, the rank column, or the order of the lines",
    )
    add(
        "--limit",
        action="append",
        default=[],
        metavar="KEY=N",
        help="raise an input limit, such as line_mb=64",
    )


def _limits(settings: list[str]) -> dict[str, int]:
    known = [field.name for field in fields(Limits)]
    limits = {}
    for key, _, value in (setting.partition("=") for setting in settings):
        if key not in known or not value.isdecimal():
            raise ConfigError(f"--limit takes KEY=N, with N a whole number. {nearest(key, known)}")
        limits[key] = int(value)
    return limits


def with_reading_flags(settings: Settings, flags: argparse.Namespace) -> Settings:
    return replace(
        settings,
        duplicates=flags.duplicates,
        ties=flags.ties or settings.ties,
        order_by=flags.order_by,
        limits=Limits(**_limits(flags.limit)),
    )


def check_standard_input(files: Sequence[str]) -> None:
    if files.count("-") > 1:
        raise ConfigError(f"only one of the {'two ' if len(files) == 2 else ''}files can be standard input")


def read_truth(task: Task, file: str, settings: Settings, notes: list[Note], progress: Progress) -> Basis:
    truth = task.read_truth(Source(file, settings, notes=notes, is_truth=True, progress=progress))
    return joining.truth_basis(truth, settings.min_relevance)


def read_run(task: Task, flags: argparse.Namespace, truth: str, system: str, settings: Settings) -> JudgedRun:
    """Read both files, join them, and print what the user should know."""
    check_standard_input([truth, system])
    settings = with_reading_flags(settings, flags)
    notes: list[Note] = []
    with Progress() as progress:
        basis = read_truth(task, truth, settings, notes, progress)
        items = task.read_systems(Source(system, settings, notes=notes, progress=progress))[""]
    run = RankedLists().join(items, basis, joining.Pairing(task, settings, system, notes))
    for note in notes:
        process.say(f"warning: {note}")
    return run
