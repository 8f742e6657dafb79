"""The plan, the names of the files that rules share, and the functions that they call. Reading this writes nothing."""

import glob
import os
import re
import shlex
import site
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from snakemake.io import IOFile

import evalcore
from evalcore import locations, process
from evalcore.config import as_typed
from evalcore.pipeline import ledger, optional_outputs, plan, rule_params, run_summary, sizing, sweep_progress

# The workflow has another modifier by the time that input functions are called.
MODIFIER = workflow.modifier
IS_MODULE = not MODIFIER.is_main_snakefile()


def prefixed(path):
    """What Snakemake makes of a path in one of these rules: a module may have a `prefix`."""
    return str(MODIFIER.modify_path(path))


def located(pattern):
    """An input's path or glob. Under a `prefix` it lies there, unless it is found only without."""
    if EXAMPLES in workflow.configfiles:
        # The examples are run from another directory.
        return str(locations.workflow_root() / pattern)
    moved = pattern if pattern.startswith("~") else prefixed(pattern)
    is_found = lambda path: Path(path).exists() or glob.glob(path, recursive=True)
    return pattern if moved == pattern or (not is_found(moved) and is_found(pattern)) else moved


def config_as_typed():
    """Snakemake's parser has read `1.10` as 1.1, so the text of each value is taken from the files again."""
    typed = config
    for file in reversed(workflow.configfiles):
        try:
            typed = as_typed.restored(typed, as_typed.read(str(file)))
        except evalcore.InputError:
            # A pipe cannot be read again, and the config of a user's own workflow need not keep to our rules.
            if Path(file).is_file() and not IS_MODULE:
                raise
    return typed


def make_plan():
    files = workflow.overwrite_configfiles
    config_name = os.environ.get(locations.CONFIG_NAME_VARIABLE) or (str(files[-1]) if files else "config")
    made = plan.make(config_as_typed(), config_name, located, prefixed, is_module=IS_MODULE)
    # In a user's own workflow, other rules may make the inputs.
    if workflow.is_main_process and not IS_MODULE:
        made.require_inputs()
    return made


PLAN = process.or_exit(make_plan)

# Snakemake objects to a path that starts with "./".
ROOT = "" if PLAN.pattern_root == "." else f"{PLAN.pattern_root}/"
FOLDER = f"{ROOT}{{benchmark}}"
WORK = f"{FOLDER}/{locations.WORK}"
LOGS = f"{FOLDER}/{locations.LOGS}"
SHARDS = f"{FOLDER}/{locations.SHARDS}"

CONVERTED = f"{WORK}/converted/{{batch}}.arrow"
TRUTH = f"{WORK}/truth.arrow"
MATERIAL = f"{WORK}/material.arrow"
SCORED = f"{WORK}/scored/{{batch}}.arrow"
SHARD_VOTES = f"{SHARDS}/votes-{{batch}}"
SHARD_POOLS = f"{SHARDS}/pools-{{shard}}"
FIT = f"{SHARDS}/fit.arrow"
SHARD_SCORES = f"{SHARDS}/scores-{{shard}}"
ESTIMATES = f"{WORK}/estimates.arrow"
REPORT_TABLES = f"{WORK}/report_tables.arrow"
REPORT_PAIRS = f"{WORK}/report_pairs.arrow"
REPORT_GROUPS = f"{WORK}/report_groups.arrow"
LEADERBOARD = f"{FOLDER}/{locations.LEADERBOARD}"
INDEX_FILES = {role: f"{ROOT}{name}" for role, name in locations.INDEX_FILES.items()}
INDEX = INDEX_FILES["index"]

# For each rule of a benchmark, one of its declared outputs, which stands for a job. Where the rule has one outside
# `.work`, it is that, since a user may delete `.work` and keep the results.
OUTPUT_OF_RULE = {
    "convert": CONVERTED,
    "truth": TRUTH,
    "score": SCORED,
    "material": MATERIAL,
    "split_votes": SHARD_VOTES,
    "pool_votes": SHARD_POOLS,
    "fit_consensus": FIT,
    "score_shard": SHARD_SCORES,
    "consensus": f"{FOLDER}/consensus.parquet",
    "summary": f"{FOLDER}/summary.csv",
    "significance": f"{FOLDER}/significance.csv",
    "groups": f"{FOLDER}/groups.csv",
    "figures": f"{FOLDER}/figures/leaderboard.pdf",
    "html_report": f"{FOLDER}/report.html",
}


wildcard_constraints:
    benchmark="|".join(map(re.escape, PLAN.benchmarks)),
    batch="[0-9a-f]+",
    shard="[0-9]+",


def planned(wildcards):
    return PLAN.benchmarks[wildcards.benchmark]


def output_of_job(benchmark, job):
    rule_name, _, part = job.partition("-")
    return OUTPUT_OF_RULE[rule_name].format(benchmark=benchmark, batch=part, shard=part)


# Inputs.


def users_files(paths):
    """`local` keeps a module's prefix off paths that have been located already."""
    return [local(path) for path in paths if path and plan.can_be_declared(path)]


def batch_files(wildcards):
    force_jobs_without_a_record(wildcards.benchmark)
    return users_files(planned(wildcards).batches[wildcards.batch].values())


def truth_file(wildcards):
    force_jobs_without_a_record(wildcards.benchmark)
    return users_files([planned(wildcards).truth])


def partial_truth_files(wildcards):
    return users_files(planned(wildcards).partial_truth)


def model_judge_files(wildcards):
    return users_files(planned(wildcards).model_judges.values())


def groups_file(wildcards):
    return users_files([planned(wildcards).groups])


def material_files(wildcards):
    return users_files(planned(wildcards).material)


def each_batch(pattern):
    return lambda wildcards: expand(pattern, benchmark=wildcards.benchmark, batch=list(planned(wildcards).batches))


def each_shard(pattern):
    return lambda wildcards: expand(pattern, benchmark=wildcards.benchmark, shard=planned(wildcards).shards)


def only_if(has, files):
    """The files, for a benchmark whose plan has `truth`, `material`, `groups`, `has_consensus` or `shards`."""

    def inputs(wildcards):
        if not getattr(planned(wildcards), has):
            return []
        return files(wildcards) if callable(files) else expand(files, benchmark=wildcards.benchmark)

    return inputs


def pages_that_rules_may_make(wildcards):
    """How pages pair depends on the names in all inputs, so none is read before all are there."""
    return users_files(planned(wildcards).pages_that_may_be_made)


def tables_of_all_benchmarks(wildcards):
    force_index_without_a_record()
    return expand(REPORT_TABLES, benchmark=list(PLAN.benchmarks))


def of_all_benchmarks(inputs):
    """What an input function gives for each benchmark."""
    return lambda wildcards: [path for name in PLAN.benchmarks for path in inputs(SimpleNamespace(benchmark=name))]


def all_outputs(wildcards):
    always = ["summary.csv", "per_query.parquet", "significance.csv", "report.html", "provenance.json", "inputs.csv"]
    always += ["figures/leaderboard.pdf", "figures/leaderboard.png", locations.LEADERBOARD]
    outputs = list(INDEX_FILES.values()) if len(PLAN.benchmarks) > 1 else []
    for name, benchmark in PLAN.benchmarks.items():
        files = [*always, "consensus.parquet", "diagnostics.csv"] if benchmark.has_consensus else list(always)
        if benchmark.groups:
            files += plan.GROUP_FILES
        # Without these settings Snakemake runs no job, but lists or deletes what earlier runs made.
        if workflow.execution_settings is None:
            files += optional_outputs.present(benchmark)
        outputs += [f"{ROOT}{name}/{file}" for file in files]
    return outputs


def writer_of_optional_output(wildcards):
    """A declared output of the job that writes the file. While that job is current, the file is too."""
    benchmark, file = wildcards.file.split("/", 1)
    inputs = []
    for job, is_current in optional_outputs.writers(PLAN.benchmarks[benchmark], file):
        path = output_of_job(benchmark, job)
        inputs.append(ancient(path) if is_current else path)
    return inputs


# Params and resources.


def script(name):
    """The command that starts a rule's script, with this very interpreter and this very copy of evalcore.

    The directive `script:` would do, but it fails if the interpreter's path has a space, and it is slower to start.
    """
    command = shlex.join([sys.executable, str(locations.workflow_root() / "workflow/scripts" / f"{name}.py")])
    package_folder = str(Path(evalcore.__file__).parent.parent)
    if package_folder not in site.getsitepackages():
        command = f'PYTHONPATH={shlex.quote(package_folder)}"${{PYTHONPATH:+:$PYTHONPATH}}" {command}'
    return lambda wildcards: command


def job_params(job):
    """`job` is the job's name, which may have the rule's wildcards."""
    return lambda wildcards: rule_params.of_job(planned(wildcards), job.format(**wildcards)).as_json()


def needs_of_files(needs, paths, **options):
    """Snakemake asks for every waiting job's needs each time that it schedules one. Only in a module can they change."""
    return needs(paths, **options) if IS_MODULE else remembered_needs(needs, paths, **options)


@cache
def remembered_needs(needs, paths, **options):
    return needs(paths, **options)


def to_convert(benchmark, wildcards):
    return needs_of_files(sizing.to_read, tuple(benchmark.batches[wildcards.batch].values()), threads=4)


def to_read_truth(benchmark, wildcards):
    return sizing.to_read([benchmark.truth])


def to_score(benchmark, wildcards):
    return needs_of_files(sizing.to_load, (*benchmark.batches[wildcards.batch].values(), benchmark.truth))


def for_material(benchmark, wildcards):
    return sizing.for_material(benchmark.benchmark, benchmark.sizes.values())


def for_consensus(benchmark, wildcards):
    return sizing.for_consensus(benchmark.benchmark, benchmark.sizes.values())


def for_tables(benchmark, wildcards):
    return sizing.for_tables(benchmark.sizes.values())


def for_index():
    return sizing.for_tables(size for benchmark in PLAN.benchmarks.values() for size in benchmark.sizes.values())


def for_significance(benchmark, wildcards):
    return sizing.for_significance(benchmark.benchmark, benchmark.sizes.values())


def threads_for(needs):
    return lambda wildcards: needs(planned(wildcards), wildcards).threads


def memory(needs):
    """Each retry gets more."""
    return lambda wildcards, attempt: attempt * needs(planned(wildcards), wildcards).mem_mb


def minutes(needs):
    return lambda wildcards, attempt: attempt * needs(planned(wildcards), wildcards).minutes


# The start and the end of a run. Snakemake calls these only in a run that has jobs to do, and not in a module.


onstart:
    process.or_exit(PLAN.claim_folders)
    if locations.QUIET_VARIABLE in os.environ:
        process.say(locations.STARTED)
        sweep_progress.follow(PLAN, process.say)


onsuccess:
    if locations.QUIET_VARIABLE not in os.environ:
        current = [name for name, benchmark in PLAN.benchmarks.items() if rule_params.has_current_report(benchmark)]
        process.force_utf8_output()
        print(run_summary.leaderboards(PLAN.output, current), end="")


onerror:
    process.say("\n".join(run_summary.logged_errors([PLAN.output, *(PLAN.output / name for name in PLAN.benchmarks)])))
