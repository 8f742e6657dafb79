"""The workflow's jobs without Snakemake, for the many tests that need its files but not its start-up time.

A job runs if its ledger is not current, if an output is missing, or if a job before it ran. `tests/workflow` holds
the rules themselves to the same results.
"""

from pathlib import Path

from evalcore.locations import INDEX_FILES, LOGS
from evalcore.pipeline import plan, rule_params, script, stamps
from evalcore.pipeline.in_process import run_jobs
from evalcore.pipeline.job import Job
from evalcore.pipeline.stages import index


def run(config, *, figures):
    # Snakemake starts a process for each run, which remembers no stamp of an earlier one.
    stamps.forget()
    planned = plan.make(config)
    planned.require_inputs()
    planned.claim_folders()
    ran, made = [], set()

    def job(stage, params, inputs, outputs):
        read = [path for given in inputs.values() for path in (given if isinstance(given, list) else [given])]
        if made.isdisjoint(read) and all(map(Path.exists, outputs.values())) and rule_params.is_current(params):
            return
        log = Path(params.folder, LOGS, f"{params.job}.log")
        log.parent.mkdir(parents=True, exist_ok=True)
        script.run(stage, Job(params, log), inputs | outputs)
        ran.append(params.job)
        made.update(outputs.values())

    by_benchmark = [run_jobs(benchmark, job, with_figures=figures) for benchmark in planned.benchmarks.values()]
    if len(by_benchmark) > 1:
        inputs = {name: [path for files in by_benchmark for path in files[name]] for name in by_benchmark[0]}
        outputs = {role: planned.root / name for role, name in INDEX_FILES.items()}
        job(index.write_index, rule_params.index(planned), inputs, outputs)
    return ran
