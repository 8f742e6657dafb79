"""`evalcore run`: the Snakemake workflow, from an installed package."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evalcore import process, tasks
from evalcore.config import schema
from evalcore.errors import ConfigError
from evalcore.locations import COMMAND_LINE, digest, workflow_root
from evalcore.pipeline.closing import closing_words

# With these, Snakemake's own output is what the user asked for.
_INFORMING = {
    *("-n", "--dry-run", "--dryrun", "--report", "--dag", "--rulegraph", "--filegraph", "--summary", "-S", "--list"),
    *("--list-rules", "-l", "--lint", "--unlock", "--help", "-h", "--delete-all-output", "--detailed-summary", "-D"),
}
_TALKATIVE = {"--verbose", "-p", "--printshellcmds"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="evalcore run",
        usage="evalcore run (--config F | --task T --systems PATH... [--truth F]) [options] [-- SNAKEMAKE ARGS]",
        description="Evaluate systems and write the report. Work that is up to date is not done again.",
    )
    add = parser.add_argument
    add("file", nargs="?", help=argparse.SUPPRESS)
    add("--config", metavar="F", help="a YAML config; `evalcore init` writes one")
    add("--task", metavar="T", help=f"one of {', '.join(tasks.NAMES)} (default: ranking)")
    add("--systems", nargs="+", metavar="PATH", help="the systems' files or folders")
    add("--truth", metavar="F")
    add("--partial-truth", nargs="+", metavar="F", help="a few judgments, such as a filled-in to_judge.csv")
    add("--measures", nargs="+", metavar="M")
    add("--depth", type=int, metavar="N", help="cut every list here")
    add("--judge", type=int, metavar="N", help="write to_judge.csv, with N items a query")
    add("--name", help="the benchmark's name (default: the task's)")
    add("--output", metavar="DIR", help="where results go (default: results)")
    add("--cores", metavar="N", help="default: all")
    add("--slurm", action="store_true", help="submit the jobs to Slurm, with the bundled profile")
    return parser


def _config(flags: argparse.Namespace) -> dict[str, Any]:
    keys = ("task", "systems", "truth", "partial_truth", "measures", "depth", "judge", "name")
    given = {key: getattr(flags, key) for key in keys if getattr(flags, key) is not None}
    if flags.config and given:
        raise ConfigError(f"--{next(iter(given)).replace('_', '-')} goes in the config when there is one")
    if flags.config:
        config = schema.load(flags.config)
    elif flags.systems:
        given.setdefault("task", "ranking")
        if flags.measures:
            # Commas part measures too, unless they are inside brackets or part trec_eval's cutoffs.
            given["measures"] = [
                name for one in flags.measures for name in re.split(r",(?=[A-Za-z][^()=]*(?:\(|$))", one)
            ]
        given |= {"judge": {"per_query": flags.judge}} if "judge" in given else {}
        config = {"benchmarks": {given.pop("name", given["task"]): given}}
    else:
        raise ConfigError("give --config F, or --task T --systems PATH...")
    return config | ({"output": flags.output} if flags.output else {})


def run(arguments: Sequence[str]) -> int:
    cut = arguments.index("--") if "--" in arguments else len(arguments)
    flags, extra = _parser().parse_args(arguments[:cut]), list(arguments[cut + 1 :])
    flags.config = flags.config or flags.file
    config = _config(flags)
    # The workflow checks the config. It goes beside Snakemake's own records, where a cluster's nodes can read it.
    text = json.dumps(config, default=str)
    (file := Path(".snakemake", "evalcore", f"config-{digest(text)}.json")).parent.mkdir(parents=True, exist_ok=True)
    if not file.exists() or file.read_text() != text:
        file.write_text(text)
    root = workflow_root()
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile")]
    command += ["--configfile", str(file), "--workflow-profile", str(root / "profiles/default")]
    if flags.slurm:
        command += ["--profile", str(root / "profiles/slurm")]
    if flags.cores or not (flags.slurm or {"--executor", "-e", "--profile", "--jobs", "-j"} & set(extra)):
        command += ["--cores", flags.cores or "all"]
    informing = bool(_INFORMING & set(extra))
    status = _snakemake([*command, *extra], flags.config or COMMAND_LINE, informing or bool(_TALKATIVE & set(extra)))
    if status == 0 and not informing:
        print(closing_words(config), end="")
    return status


def _snakemake(command: list[str], config_name: str, show_all: bool) -> int:
    """Run Snakemake, and pass on only our own lines, unless it fails for a reason that they do not give."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "EVALCORE_RUN": config_name, "PATH": path, "PYTHONIOENCODING": "utf-8"}
    if show_all:
        return subprocess.run(command, env=environment, check=False).returncode
    held, errors = [], set()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace"
    ) as child:
        assert child.stdout is not None
        # A scheduler's or a user's request to stop is meant for the work as well.
        before = signal.signal(signal.SIGTERM, lambda number, frame: child.send_signal(signal.SIGINT))
        try:
            for line in child.stdout:
                if not line.startswith(process.PREFIX):
                    held.append(line)
                    if line.startswith("Nothing to be done"):
                        process.say("Nothing to be done: all results are up to date.")
                    elif "steps (" in line and {"--executor", "--profile"} & set(command):
                        # Jobs on a cluster cannot reach the terminal, so Snakemake's count is the progress.
                        process.say(line.strip())
                elif line not in errors:
                    errors |= {line} if line.startswith(f"{process.PREFIX}error") else set()
                    print(line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            process.say("stopped. Finished work is kept, and the same command goes on from here.")
            raise
        finally:
            signal.signal(signal.SIGTERM, before)
    if child.returncode and not errors:
        print("".join(held), end="", file=sys.stderr)
    return 0 if child.returncode == 0 else 1
