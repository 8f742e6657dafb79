"""The workflow's jobs without Snakemake, for the many tests that need its files but not its start-up time.

A job runs if its ledger is not current, if an output is missing, or if a job before it ran. `tests/workflow` holds
the rules themselves to the same results.
"""

from pathlib import Path

from evalcore.locations import INDEX_FILES, LEADERBOARD, LOGS, WORK
from evalcore.pipeline import plan, rule_params, script, stamps
from evalcore.pipeline.job import Job
from evalcore.pipeline.stages import consensus, convert, groups, index, material, report, score, significance, summary
from evalcore.pipeline.stages import figures as figures_stage


def run(config, *, figures):
    # Snakemake starts a process for each run, which remembers no stamp of an earlier one.
    stamps._stamp_while.cache_clear()
    stamps._pictures_stamp_while.cache_clear()
    planned = plan.make(config)
    planned.require_inputs()
    planned.claim_folders()
    ran, made = [], set()

    def job(stage, params, inputs, /, **outputs):
        read = [path for given in inputs.values() for path in (given if isinstance(given, list) else [given])]
        if made.isdisjoint(read) and all(map(Path.exists, outputs.values())) and rule_params.is_current(params):
            return
        log = Path(params.folder, LOGS, f"{params.job}.log")
        log.parent.mkdir(parents=True, exist_ok=True)
        script.run(stage, Job(params, log), inputs | outputs)
        ran.append(params.job)
        made.update(outputs.values())

    by_benchmark = [_benchmark(benchmark, job, figures) for benchmark in planned.benchmarks.values()]
    if len(by_benchmark) > 1:
        inputs = {name: [path for files in by_benchmark for path in files[name]] for name in by_benchmark[0]}
        outputs = {role: planned.root / name for role, name in INDEX_FILES.items()}
        job(index.write_index, rule_params.index(planned), inputs, **outputs)
    return ran


def _benchmark(benchmark, job, figures):
    folder, work = benchmark.folder, benchmark.folder / WORK
    truth = work / "truth.arrow" if benchmark.truth else None
    estimates = work / "estimates.arrow" if benchmark.has_consensus else None
    tables, pairs = work / "report_tables.arrow", work / "report_pairs.arrow"
    converted, scored = [], []
    if truth:
        job(convert.convert_truth, rule_params.truth(benchmark), {}, truth=truth)
    for batch in benchmark.batches:
        converted.append(work / f"converted/{batch}.arrow")
        job(convert.convert_batch, rule_params.convert(benchmark, batch), {}, converted=converted[-1])
        if truth:
            scored.append(work / f"scored/{batch}.arrow")
            inputs = {"converted": converted[-1], "truth": truth}
            job(score.score_batch, rule_params.score(benchmark, batch), inputs, scored=scored[-1])
    found = work / "material.arrow" if benchmark.material else None
    if found:
        job(material.find_material, rule_params.material(benchmark), {"converted": converted}, material=found)
    if estimates:
        job(
            consensus.build_consensus,
            rule_params.estimates(benchmark, "consensus"),
            {"converted": converted, "pools": [], "fit": None, "shards": [], "material": found},
            consensus=folder / "consensus.parquet",
            diagnostics=folder / "diagnostics.csv",
            estimates=estimates,
        )
    scores = {"scored": scored, "estimates": estimates}
    job(
        summary.summarise,
        rule_params.results(benchmark, "summary"),
        {"converted": converted, **scores},
        summary=folder / "summary.csv",
        per_query=folder / "per_query.parquet",
        tables=tables,
    )
    params = rule_params.results(benchmark, "significance")
    job(significance.compare_systems, params, scores, significance=folder / "significance.csv", pairs=pairs)
    by_group = work / "report_groups.arrow" if benchmark.groups else None
    if by_group:
        job(
            groups.score_groups,
            rule_params.of_job(benchmark, "groups"),
            {"converted": converted, "truth": truth, **scores},
            summary=folder / "groups.csv",
            significance=folder / "groups_significance.csv",
            tables=by_group,
        )
    if figures:
        job(
            figures_stage.draw_figures,
            rule_params.results(benchmark, "figures"),
            {"tables": tables},
            leaderboard_pdf=folder / "figures/leaderboard.pdf",
            leaderboard_png=folder / "figures/leaderboard.png",
        )
    job(
        report.write_report,
        rule_params.html_report(benchmark),
        {
            "converted": converted,
            "truth": truth,
            **scores,
            "material": found,
            "groups": by_group,
            "consensus_table": folder / "consensus.parquet" if estimates else None,
            "tables": tables,
            "pairs": pairs,
        },
        report=folder / "report.html",
        provenance=folder / "provenance.json",
        inputs=folder / "inputs.csv",
        leaderboard=folder / LEADERBOARD,
    )
    return {"tables": [tables], "scored": scored, "estimates": [estimates] if estimates else []}
