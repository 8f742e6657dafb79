"""`evalcore run`: the Snakemake workflow, from an installed package."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from evalcore import locations
from evalcore.cli import config_flags, launch
from evalcore.pipeline.run_summary import leaderboards


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="evalcore run",
        usage="evalcore run (--config F | --task T --systems PATH... [--truth F]) [options] [-- SNAKEMAKE ARGS]",
        description="Evaluate systems and write the report. Work that is up to date is not done again.",
    )
    config_flags.add_flags(parser)
    return parser


def run(arguments: Sequence[str]) -> int:
    cut = arguments.index("--") if "--" in arguments else len(arguments)
    flags, extra = _parser().parse_args(arguments[:cut]), list(arguments[cut + 1 :])
    config, config_name = config_flags.config_of(flags)
    status = launch.run_workflow(config, config_name, cores=flags.cores, slurm=flags.slurm, extra=extra)
    if status or extra or flags.slurm:
        return status
    output = Path(config.get("output") or locations.DEFAULT_OUTPUT).expanduser()
    print(leaderboards(output, list(locations.slugs(list(map(str, config["benchmarks"]))).values())), end="")
    return 0
