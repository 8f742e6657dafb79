"""A benchmark's jobs one after another in this process, for `Evaluation.save`. `workflow/rules` has the same flow."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evalcore.locations import LEADERBOARD, WORK
from evalcore.pipeline import rule_params
from evalcore.pipeline.job import JobParams
from evalcore.pipeline.plan import BenchmarkPlan
from evalcore.pipeline.script import Stage
from evalcore.pipeline.stages import consensus, convert, groups, material, report, score, significance, summary

#: Takes a stage, its params, and its inputs and outputs by the stage's keywords.
RunJob = Callable[[Stage, JobParams, Mapping[str, Any], Mapping[str, Path]], None]


def run_jobs(planned: BenchmarkPlan, run_job: RunJob, *, with_figures: bool = True) -> dict[str, list[Path]]:
    """Returns the files that rule `index` takes. The consensus is one job, however large it is."""

    def job(name: str, stage: Stage, inputs: Mapping[str, Any], /, **outputs: Path) -> None:
        run_job(stage, rule_params.of_job(planned, name), inputs, outputs)

    folder = planned.folder
    work = folder / WORK
    truth = work / "truth.arrow" if planned.truth else None
    if truth:
        job("truth", convert.convert_truth, {}, truth=truth)
    converted = []
    scored = []
    for batch in planned.batches:
        converted.append(work / f"converted/{batch}.arrow")
        job(f"convert-{batch}", convert.convert_batch, {}, converted=converted[-1])
        if truth:
            scored.append(work / f"scored/{batch}.arrow")
            job(f"score-{batch}", score.score_batch, {"converted": converted[-1], "truth": truth}, scored=scored[-1])

    found_material = work / "material.arrow" if planned.material else None
    if found_material:
        job("material", material.find_material, {"converted": converted}, material=found_material)
    estimates = work / "estimates.arrow" if planned.has_consensus else None
    consensus_table = folder / "consensus.parquet"
    if estimates:
        job(
            "consensus",
            consensus.build_consensus,
            {"converted": converted, "pools": [], "fit": None, "shards": [], "material": found_material},
            consensus=consensus_table,
            diagnostics=folder / "diagnostics.csv",
            estimates=estimates,
        )

    scores = {"scored": scored, "estimates": estimates}
    tables = work / "report_tables.arrow"
    job(
        "summary",
        summary.summarise,
        {"converted": converted, **scores},
        summary=folder / "summary.csv",
        per_query=folder / "per_query.parquet",
        tables=tables,
    )
    pairs = work / "report_pairs.arrow"
    job("significance", significance.compare_systems, scores, significance=folder / "significance.csv", pairs=pairs)
    by_group = work / "report_groups.arrow" if planned.groups else None
    if by_group:
        job(
            "groups",
            groups.score_groups,
            {"converted": converted, "truth": truth, **scores},
            summary=folder / "groups.csv",
            significance=folder / "groups_significance.csv",
            tables=by_group,
        )
    if with_figures:
        # Matplotlib is slow to import.
        from evalcore.pipeline.stages import figures

        job(
            "figures",
            figures.draw_figures,
            {"tables": tables},
            leaderboard_pdf=folder / "figures/leaderboard.pdf",
            leaderboard_png=folder / "figures/leaderboard.png",
        )
    job(
        "html_report",
        report.write_report,
        {
            "converted": converted,
            "truth": truth,
            **scores,
            "material": found_material,
            "groups": by_group,
            "consensus_table": consensus_table if estimates else None,
            "tables": tables,
            "pairs": pairs,
        },
        report=folder / "report.html",
        provenance=folder / "provenance.json",
        inputs=folder / "inputs.csv",
        leaderboard=folder / LEADERBOARD,
    )
    return {"tables": [tables], "scored": scored, "estimates": [estimates] if estimates else []}
