"""The flags with which `evalcore run` and `evalcore check` name a config, stand in for one, or change it."""

import argparse
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evalcore import process, tasks
from evalcore.config import overrides, relocation, schema
from evalcore.config.overrides import Override
from evalcore.errors import ConfigError
from evalcore.locations import COMMAND_LINE
from evalcore.readers.source import plain_name

DEFAULT_CONFIG = "config.yaml"

# The flags that make a benchmark, in place of a config.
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
)
# A comma parts two measures, unless it is inside brackets or parts trec_eval's cutoffs.
_COMMA_BETWEEN_MEASURES = re.compile(r",(?=[A-Za-z][^()=]*(?:\(|$))")
_DIRECTORY_FLAG = re.compile(r"(?:--directory=|-d=?)(.+)", re.S)


@dataclass(frozen=True)
class Request:
    """What a command line asks for."""

    config: dict[str, Any]
    #: What messages call the config.
    config_name: str
    #: Where relative paths start, which Snakemake's `--directory` moves.
    working_directory: Path
    snakemake_arguments: list[str]
    cores: str | None
    slurm: bool
    fail_if_worse: bool


def _add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help=argparse.SUPPRESS)
    parser.add_argument("--config", metavar="F", help="a YAML config; `evalcore init` writes one")

    add = parser.add_argument_group("in place of a config").add_argument
    add("--task", metavar="T", help=f"one of {', '.join(tasks.NAMES)} (default: ranking)")
    add("--systems", nargs="+", metavar="PATH", help="the systems' files or folders")
    add("--truth", metavar="F", help="the judgments, such as qrels or true transcriptions")
    add("--partial-truth", nargs="+", metavar="F", help="a few judgments, such as a filled-in to_judge.csv")
    add("--model-judges", nargs="+", metavar="F", help="labels that models gave, on any scale: a file for each")
    add("--groups", metavar="F", help="a table of queries, pages or samples, with a column for each way to group them")
    add("--measures", nargs="+", metavar="M", help="such as AP nDCG@10; the report's finding is about the first")
    add("--depth", type=int, metavar="N", help="cut every list here")
    add("--judge", type=int, metavar="N", help="write to_judge.csv, with N items a query")

    add = parser.add_argument_group("with or without a config; they apply to each of its benchmarks").add_argument
    add("--baseline", metavar="SYSTEM", help="test each system against this one, and not all pairs")
    add("--test", metavar="TEST", help="t (the default), randomization, wilcoxon, bootstrap, mcnemar or tukey")
    add("--min-relevance", metavar="GRADE", help="the lowest grade that counts as relevant (default: any above 0)")
    add("--no-consensus", action="store_true", help="score on the truth alone, which is quicker")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="any other key, such as significance.alpha=0.01 or benchmarks.NAME.depth=10; give it once for each",
    )
    add(
        "--fail-if-worse",
        action="store_true",
        help="exit with status 3 if a system is significantly worse than the baseline in any measure",
    )
    add("--name", help="the benchmark's name, and so its folder's (default: the config's, or the task's)")
    add("--output", metavar="DIR", help="where results go (default: results)")
    add("--cores", metavar="N", help="default: all")
    add("--slurm", action="store_true", help="submit the jobs to Slurm, with the bundled profile")
    # argparse takes any unique start of a flag. This one stood for --name before --no-consensus came.
    add("--n", dest="name", help=argparse.SUPPRESS)


def parse(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> Request:
    """Add the flags to a command's parser, and read them. What follows `--` is for Snakemake."""
    _add_flags(parser)
    cut = arguments.index("--") if "--" in arguments else len(arguments)
    flags = parser.parse_args(arguments[:cut])
    snakemake_arguments = list(arguments[cut + 1 :])
    working_directory = _working_directory(snakemake_arguments)
    config, file = _config_of(flags)
    if changes := list(_overrides(flags, config)):
        for override in changes:
            overrides.apply(override, config)
        config = schema.plain(config)
    if flags.output:
        config["output"] = flags.output
    if file:
        for note in relocation.relocate(config, file, working_directory):
            process.say(f"note: {note}")
    name = file or COMMAND_LINE
    return Request(config, name, working_directory, snakemake_arguments, flags.cores, flags.slurm, flags.fail_if_worse)


def _working_directory(snakemake_arguments: Sequence[str]) -> Path:
    directory = Path()
    for before, argument in zip(["", *snakemake_arguments], snakemake_arguments, strict=False):
        if before == "-d" or (before.startswith("--dir") and "--directory".startswith(before)):
            directory = Path(argument)
        elif joined := _DIRECTORY_FLAG.fullmatch(argument):
            directory = Path(joined[1])
    return directory


def _config_of(flags: argparse.Namespace) -> tuple[dict[str, Any], str | None]:
    """The config, and its file if it has one."""
    keys = {key: getattr(flags, key) for key in _BENCHMARK_FLAGS if getattr(flags, key) is not None}
    file = flags.config or flags.file
    if not file and not flags.systems:
        if not Path(DEFAULT_CONFIG).exists():
            raise ConfigError(
                f"give --config F, or --task T --systems PATH... There is no {DEFAULT_CONFIG} here; "
                "`evalcore init` writes one"
            )
        file = DEFAULT_CONFIG
    if file and keys:
        key = next(iter(keys))
        flag = f"--{key.replace('_', '-')}"
        dotted = "judge.per_query" if key == "judge" else key
        assignment = f"'{dotted}=[VALUE, ...]'" if isinstance(keys[key], list) else f"{dotted}=VALUE"
        raise ConfigError(f"{flag} goes in the config when there is one, here {file}. Or give --set {assignment}")
    if file:
        return _renamed(schema.load(file), flags.name), file
    keys.setdefault("task", "ranking")
    if flags.measures:
        keys["measures"] = [name for given in flags.measures for name in _COMMA_BETWEEN_MEASURES.split(given)]
    if "judge" in keys:
        keys["judge"] = {"per_query": flags.judge}
    return {"benchmarks": {keys["task"] if flags.name is None else flags.name: keys}}, None


def _renamed(config: dict[str, Any], name: str | None) -> dict[str, Any]:
    benchmarks = config.get("benchmarks")
    if name is None or not isinstance(benchmarks, dict):
        return config
    if len(benchmarks) != 1:
        raise ConfigError(f"--name names one benchmark, but the config has {len(benchmarks)}. Give --output DIR")
    return config | {"benchmarks": {name: next(iter(benchmarks.values()))}}


def _overrides(flags: argparse.Namespace, config: dict[str, Any]) -> Iterator[Override]:
    """Those of `--set` come last, and so win."""
    if flags.baseline is not None:
        # A shell completes a path, but not a name.
        baseline = plain_name(flags.baseline) if flags.baseline in (flags.systems or []) else flags.baseline
        yield Override("--baseline", ("significance", "baseline"), baseline)
    if flags.test is not None:
        yield Override("--test", ("significance", "test"), flags.test)
    if flags.min_relevance is not None:
        yield Override("--min-relevance", ("min_relevance",), flags.min_relevance)
    if flags.no_consensus:
        yield Override("--no-consensus", ("consensus",), False)
    for assignment in flags.set:
        override = overrides.parsed(assignment, config)
        if flags.no_consensus and override.path[0] == "consensus":
            raise ConfigError(f"{override.flag} needs the consensus, which --no-consensus turns off")
        yield override
