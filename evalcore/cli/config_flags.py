"""The flags with which `evalcore run` and `evalcore check` name a config, or stand in for one."""

import argparse
import re
from typing import Any

from evalcore import tasks
from evalcore.config import schema
from evalcore.errors import ConfigError
from evalcore.locations import COMMAND_LINE

_BENCHMARK_FLAGS = (
    "task",
    "systems",
    "truth",
    "partial_truth",
    "model_judges",
    "groups",
    "measures",
    "depth",
    "judge",
    "name",
)
# A comma parts two measures, unless it is inside brackets or parts trec_eval's cutoffs.
_COMMA_BETWEEN_MEASURES = re.compile(r",(?=[A-Za-z][^()=]*(?:\(|$))")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", help=argparse.SUPPRESS)
    add("--config", metavar="F", help="a YAML config; `evalcore init` writes one")
    add("--task", metavar="T", help=f"one of {', '.join(tasks.NAMES)} (default: ranking)")
    add("--systems", nargs="+", metavar="PATH", help="the systems' files or folders")
    add("--truth", metavar="F")
    add("--partial-truth", nargs="+", metavar="F", help="a few judgments, such as a filled-in to_judge.csv")
    add("--model-judges", nargs="+", metavar="F", help="labels that models gave, on any scale: a file for each")
    add("--groups", metavar="F", help="a table of queries, pages or samples, with a column for each way to group them")
    add("--measures", nargs="+", metavar="M")
    add("--depth", type=int, metavar="N", help="cut every list here")
    add("--judge", type=int, metavar="N", help="write to_judge.csv, with N items a query")
    add("--name", help="the benchmark's name (default: the task's)")
    add("--output", metavar="DIR", help="where results go (default: results)")
    add("--cores", metavar="N", help="default: all")
    add("--slurm", action="store_true", help="submit the jobs to Slurm, with the bundled profile")


def config_of(flags: argparse.Namespace, default_file: str | None = None) -> tuple[dict[str, Any], str]:
    """The config, and what messages call it."""
    keys = {key: getattr(flags, key) for key in _BENCHMARK_FLAGS if getattr(flags, key) is not None}
    file = flags.config or flags.file or (None if keys else default_file)
    output = {"output": flags.output} if flags.output else {}
    if file and keys:
        raise ConfigError(f"--{next(iter(keys)).replace('_', '-')} goes in the config when there is one")
    if file:
        return schema.load(file) | output, file
    if not flags.systems:
        raise ConfigError("give --config F, or --task T --systems PATH...")
    keys.setdefault("task", "ranking")
    if flags.measures:
        keys["measures"] = [name for given in flags.measures for name in _COMMA_BETWEEN_MEASURES.split(given)]
    if "judge" in keys:
        keys["judge"] = {"per_query": flags.judge}
    name = keys.pop("name", keys["task"])
    return {"benchmarks": {name: keys}} | output, COMMAND_LINE
