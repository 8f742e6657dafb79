"""Stale jobs that Snakemake would not see. The input functions of the first rules, and of `index`, call this."""


@cache
def force_jobs_without_a_record(name):
    benchmark = PLAN.benchmarks[name]
    for job in benchmark.jobs:
        force_if_stale(output_of_job(name, job), benchmark.folder, job, lambda: rule_params.of_job(benchmark, job))


def force_index_without_a_record():
    force_if_stale(INDEX, PLAN.root, "index", lambda: rule_params.index(PLAN))


def force_if_stale(output, folder, job, params):
    """Do as `--forcerun` does, if the job is stale and Snakemake would not see its changed `params()`.

    Snakemake takes an output for current if it has no record of it: after `--drop-metadata`, with `.snakemake` gone, or
    if it was made from another working directory. And the params cannot tell of damage once the job's ledger is gone.
    """
    path = prefixed(output)
    if not workflow.is_main_process or not Path(path).exists():
        return
    has_ledger = ledger.path_of(folder, job).exists()
    has_record = workflow.persistence.metadata(IOFile(path)) is not None
    if not has_ledger or not (has_record or rule_params.is_current(params())):
        workflow.dag.forcefiles.add(path)
