"""The plan that all rules follow, and what the terminal hears at the end."""

import os
import re
import shlex
import sys
from pathlib import Path

import evalcore
from evalcore import process
from evalcore.locations import workflow_root
from evalcore.pipeline import plan
from evalcore.pipeline.closing import closing_words


# `evalcore run` passes the name by which its user knows the config.
BY_COMMAND = os.environ.get("EVALCORE_RUN")


def make_plan():
    global PLAN
    files = workflow.overwrite_configfiles
    PLAN = plan.make(config, BY_COMMAND or (str(files[-1]) if files else "config"))
    # Jobs on a cluster read this file again, and must leave the orders as they are.
    if workflow.is_main_process:
        # In a user's own workflow, other rules may make the inputs.
        plan.start(PLAN, inputs_exist=workflow.modifier.is_main_snakefile())
    else:
        plan.follow(PLAN)


if process.guarded(make_plan):
    sys.exit(1)

# `script:` would do, but it fails if the interpreter's path has a space, and it is slower to start.
COMMAND = [sys.executable, workflow_root() / "workflow/scripts/job.py", Path(evalcore.__file__).parent.parent]
JOB = shlex.join(map(str, COMMAND)).replace("{", "{{").replace("}", "}}") + " {input[0]:q}"
FOLDER = f"{PLAN.root}/{{benchmark}}"


def step(name):
    """From a job's wildcards to its step in the plan."""
    return lambda wildcards: PLAN.steps[wildcards.get("benchmark", ""), name.format(**wildcards)]


def inputs(name):
    return lambda wildcards: step(name)(wildcards).inputs


def threads_of(name):
    return lambda wildcards: step(name)(wildcards).threads


def memory(name):
    """A retry gets more."""
    return lambda wildcards, attempt: attempt * step(name)(wildcards).mem_mb


def minutes(name):
    return lambda wildcards, attempt: attempt * step(name)(wildcards).minutes


wildcard_constraints:
    benchmark="|".join(map(re.escape, PLAN.benchmarks)),
    batch="[0-9a-f]+",


onstart:
    # Snakemake's default of 100 jobs a second never binds here, and its timer holds up the end of each run.
    rate = workflow.scheduling_settings.max_jobs_per_timespan
    if rate and (rate.max_jobs, rate.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    if not BY_COMMAND:
        process.allow_any_script()
        print(closing_words(config))


onerror:
    process.say("\n".join(dict.fromkeys(PLAN.errors())))
