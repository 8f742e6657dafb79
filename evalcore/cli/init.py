"""`evalcore init`: a commented starter config."""

import argparse
import json
import shlex
from collections.abc import Sequence
from pathlib import Path

from evalcore import tasks
from evalcore.cli.config_flags import DEFAULT_CONFIG
from evalcore.errors import ConfigError

_TEMPLATE = """\
# Check it with `evalcore check{config_flag}`, and run it with `evalcore run{config_flag}`.
# Relative paths start at the folder in which you run those, or else at this file's.
output: results
benchmarks:
  {task}:
    task: {task}
    # A glob, a list of globs, or {{name: path}}.
    systems: {systems}
    # Without truth, scores are estimated from the systems' consensus.
    truth: {truth}
    measures: {measures}
{own}
    # consensus: {{method: robust}}  # uniform is the default; `false` turns it off
    # significance: {{test: randomization, correction: holm, alpha: 0.05}}
    # tables: {{digits: 3, order: best}}  # the look of the LaTeX and Markdown tables

    # With a little truth: fill in the to_judge.csv that `judge` writes, and list it under `partial_truth`.
    # judge: {{per_query: 10}}
    # texts: {{queries: topics.tsv, items: docs.tsv}}  # or `images: scans/`, to judge them in judge.html
    # partial_truth: [results/{task}/to_judge.csv]
    # model_judges: judges/*  # an LLM's labels, on any scale, which those judgments correct
"""


def init(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="evalcore init", description="Write a commented starter config.")
    parser.add_argument("file", nargs="?", default=DEFAULT_CONFIG, help=f"default: {DEFAULT_CONFIG}; - prints it")
    parser.add_argument("--task", default="ranking", help=f"one of {', '.join(tasks.NAMES)}")
    flags = parser.parse_args(arguments)
    task = tasks.get(flags.task)
    config_flag = "" if flags.file in ("-", DEFAULT_CONFIG) else f" --config {shlex.quote(flags.file)}"
    text = _TEMPLATE.format(
        config_flag=config_flag,
        task=task.name,
        systems=task.starter.systems,
        truth=task.starter.truth,
        measures=json.dumps(task.measures),
        own="\n".join(f"    # {line}" for line in task.starter.options),
    )
    if flags.file == "-":
        print(text, end="")
        return 0
    try:
        with Path(flags.file).open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise ConfigError(f"{flags.file} exists, and is left as it is; give another name") from None
    print(f"Wrote {flags.file}. Put in your paths, then run: evalcore run{config_flag}")
    return 0
