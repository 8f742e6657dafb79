"""Each rule's `params`: what its result depends on. A change in any of that makes Snakemake run the job again."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from evalcore.material import kept_depth
from evalcore.pipeline import ledger
from evalcore.pipeline.job import JobParams
from evalcore.pipeline.plan import (
    NOT_FOR_ESTIMATES,
    NOT_FOR_READING,
    NOT_FOR_SCORES,
    NOT_FOR_TESTS,
    BenchmarkPlan,
    Plan,
    with_revision,
)
from evalcore.pipeline.stamps import code_version, key_of


def convert(planned: BenchmarkPlan, batch: str) -> JobParams:
    return planned.params(
        f"convert-{batch}",
        behind=planned.batches[batch],
        reads_systems=True,
        with_truth=False,
        with_partial_truth=False,
        without=NOT_FOR_READING,
        file_names=planned.file_names(batch),
    )


def truth(planned: BenchmarkPlan) -> JobParams:
    return planned.params("truth", behind={}, with_partial_truth=False, without=NOT_FOR_READING)


def score(planned: BenchmarkPlan, batch: str) -> JobParams:
    return planned.params(
        f"score-{batch}",
        behind=planned.batches[batch],
        with_partial_truth=False,
        without=(*NOT_FOR_SCORES, "consensus"),
        consensus_depth=planned.benchmark.consensus_depth,
    )


def material(planned: BenchmarkPlan) -> JobParams:
    """A new round of judgments does not make it go through a corpus again."""
    return planned.params(
        "material",
        with_truth=False,
        with_partial_truth=False,
        with_material=True,
        without=(*NOT_FOR_SCORES, "consensus", "measures"),
        consensus_depth=kept_depth(planned.benchmark),
    )


def split_votes(planned: BenchmarkPlan, batch: str) -> JobParams:
    return planned.params(
        f"split_votes-{batch}",
        behind=planned.batches[batch],
        with_truth=False,
        with_partial_truth=False,
        without=NOT_FOR_SCORES,
        n_shards=len(planned.shards),
    )


def estimates(planned: BenchmarkPlan, job: str, shard: int = 0) -> JobParams:
    """For every other job of the consensus. None of them knows of the truth."""
    return planned.params(
        job,
        with_truth=False,
        with_material=job == "consensus",
        without=NOT_FOR_ESTIMATES,
        n_shards=len(planned.shards),
        shard=shard,
    )


def results(planned: BenchmarkPlan, job: str) -> JobParams:
    """For a job that depends on all scores."""
    return planned.params(job, without=NOT_FOR_TESTS)


def html_report(planned: BenchmarkPlan) -> JobParams:
    notes = [asdict(note) for note in planned.benchmark.inputs.notes]
    return planned.params(
        "html_report",
        with_material=True,
        with_groups=True,
        notes=notes,
        is_alone=planned.is_alone,
        given_order=list(planned.benchmark.inputs.given_order),
    )


def of_job(planned: BenchmarkPlan, job: str) -> JobParams:
    """The params of any of a benchmark's jobs, by its name in `BenchmarkPlan.jobs`."""
    rule, _, part = job.partition("-")
    by_rule: dict[str, Callable[[], JobParams]] = {
        "convert": lambda: convert(planned, part),
        "truth": lambda: truth(planned),
        "score": lambda: score(planned, part),
        "material": lambda: material(planned),
        "split_votes": lambda: split_votes(planned, part),
        "pool_votes": lambda: estimates(planned, job, shard=int(part)),
        "fit_consensus": lambda: estimates(planned, job),
        "score_shard": lambda: estimates(planned, job, shard=int(part)),
        "consensus": lambda: estimates(planned, job),
        "summary": lambda: results(planned, job),
        "significance": lambda: results(planned, job),
        "groups": lambda: planned.params(job, with_groups=True, without=NOT_FOR_TESTS),
        "figures": lambda: results(planned, job),
        "html_report": lambda: html_report(planned),
    }
    return by_rule[rule]()


def index(plan: Plan) -> JobParams:
    summaries = {folder: results(planned, "summary").key for folder, planned in plan.benchmarks.items()}
    params = JobParams(
        job="index",
        benchmark="index",
        folder=str(plan.root),
        settings={},
        folders=list(summaries),
        stamps=key_of(summaries),
        code=code_version(),
    )
    return with_revision(params)


def has_current_report(planned: BenchmarkPlan) -> bool:
    return is_current(html_report(planned))


def is_current(params: JobParams) -> bool:
    """Whether the job's files are whole, and were made from what the config and the inputs now are."""
    return ledger.is_current(Path(params.folder), params.job, params.key)
