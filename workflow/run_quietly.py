"""Snakemake's command, as `evalcore run` starts it when it shows none of Snakemake's own output.

It differs from `python -m snakemake` only in taking less time.
"""

import gc
import sys

from evalcore import process

# Snakemake goes on to import plugins and to build its DAG, all of which lasts. Collecting took a fifth of its start.
gc.set_threshold(100_000)

with process.lasting_imports():
    from snakemake import cli, exceptions

if __name__ == "__main__":
    try:
        parser, arguments = cli.parse_args(sys.argv[1:])
    except exceptions.CliException as error:
        process.say(f"error: {error}")
        sys.exit(1)
    if arguments.executor in (None, "local"):
        # No flag turns off the limit of 100 jobs a second, which never binds here. Its timers start one more pass of
        # the scheduler in every second for each finished job, and each pass looks at all waiting jobs' inputs.
        arguments.max_jobs_per_timespan = None
    has_succeeded = cli.args_to_api(arguments, parser)
    # So that the interpreter does not search all objects for garbage as it ends.
    gc.freeze()
    sys.exit(0 if has_succeeded else 1)
