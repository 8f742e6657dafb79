"""`evalcore run`: the Snakemake workflow, from an installed package."""

import argparse
import contextlib
from collections.abc import Sequence

from evalcore import locations, process
from evalcore.cli import config_flags, earlier_results, launch
from evalcore.cli.config_flags import Request
from evalcore.errors import ConfigError
from evalcore.pipeline.run_summary import leaderboards


def _parser() -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        prog="evalcore run",
        usage="evalcore run [--config F | --task T --systems PATH... [--truth F]] [options] [-- SNAKEMAKE ARGS]",
        description="Evaluate systems and write the report. Work that is up to date is not done again. "
        f"With neither a config nor systems, it reads {config_flags.DEFAULT_CONFIG}.",
    )


def run(arguments: Sequence[str]) -> int:
    request = config_flags.parse(_parser(), arguments)
    if not request.fail_if_worse:
        return _run(request)
    # This brings NumPy and Arrow, which a plain run leaves to its jobs.
    from evalcore.cli import regressions

    if {"--touch", "-t"} & set(request.snakemake_arguments):
        raise ConfigError("--fail-if-worse cannot check results that --touch only declares to be up to date")
    with contextlib.chdir(request.working_directory):
        regressions.require_checkable(request.config, request.config_name)
    if status := _run(request):
        return status
    with contextlib.chdir(request.working_directory):
        return regressions.exit_status(request.config, request.config_name)


def _run(request: Request) -> int:
    config = request.config
    extra = request.snakemake_arguments
    for warning in earlier_results.replacement_warnings(config, request.working_directory):
        process.say(f"warning: {warning}")
    status = launch.run_workflow(config, request.config_name, cores=request.cores, slurm=request.slurm, extra=extra)
    if status or extra or request.slurm:
        return status
    folders = locations.slugs(list(map(str, config["benchmarks"]))).values()
    print(leaderboards(locations.output_of(config), list(folders)), end="", flush=True)
    return 0
