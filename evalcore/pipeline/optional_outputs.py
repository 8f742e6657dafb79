"""The outputs that only some benchmarks have, such as `validation.csv` or `tables/leaderboard_partial.tex`.

All jobs of a rule must have the same outputs, so no rule can declare these. The job that has the data writes them, and
lists them in its ledger. Rule `optional_output` then stands for each, so that it can be a target or another rule's
input, and so that Snakemake lists it and deletes it like any other output.
"""

import re
from functools import cache
from pathlib import Path

from evalcore.errors import InputError
from evalcore.measures.views import VIEW_FILES
from evalcore.pipeline import ledger, rule_params, sheets
from evalcore.pipeline.plan import BenchmarkPlan

#: By the rule that writes them: a pattern for their paths in the benchmark's folder.
PATTERNS = {
    "convert": r"systems/[^/]+\.parquet",
    "summary": "|".join(map(re.escape, ["validation.csv", "judges.csv", "judge_bias.csv", *VIEW_FILES])),
    "consensus": r"judge\.html|pool\.jsonl|consensus_text/[^/]+\.txt",
    "figures": r"figures/(?!leaderboard\.)[a-z_]+\.(?:pdf|png)",
    "html_report": r"tables/leaderboard_[a-z]+\.(?:tex|md|csv)",
}


def pattern(planned: BenchmarkPlan) -> str:
    """Matches the optional outputs that a benchmark may have.

    A sheet is among them only while it is blank or absent. So Snakemake never takes judgments for an output.
    """
    patterns = [text for rule, text in PATTERNS.items() if rule != "consensus" or planned.has_consensus]
    if planned.has_consensus and planned.benchmark.settings.judge:
        names = [path.name for path in sheets.spare(planned.folder, planned.partial_truth)]
        first = planned.folder / sheets.FIRST_SHEET
        if not first.exists() and not any(Path(path).resolve() == first.resolve() for path in planned.partial_truth):
            names.append(first.name)
        patterns += map(re.escape, names)
    return "|".join(patterns)


def writers(planned: BenchmarkPlan, file: str) -> list[tuple[str, bool]]:
    """The job that writes a file, and whether it is current; or all that may, for a system of unknown name."""
    rule = next((rule for rule, text in PATTERNS.items() if re.fullmatch(text, file)), "consensus")
    jobs = [rule]
    if rule == "convert":
        batch = planned.batch_by_file_name.get(Path(file).stem)
        jobs = [f"convert-{each}" for each in ([batch] if batch else planned.batches)]
    return [(job, _is_current(planned, job)) for job in jobs]


@cache
def _is_current(planned: BenchmarkPlan, job: str) -> bool:
    """A job may have written thousands of files, and is checked once for all of them."""
    return rule_params.is_current(rule_params.of_job(planned, job))


def present(planned: BenchmarkPlan) -> list[str]:
    """The optional outputs that earlier runs left in a benchmark's folder."""
    claimed = re.compile(pattern(planned))
    names = ledger.listed_files(planned.folder)
    return sorted(name for name in names if claimed.fullmatch(name) and (planned.folder / name).exists())


def require(file: Path) -> None:
    if not file.exists():
        raise InputError(str(file), "this benchmark has no such output. docs/outputs.md says which benchmarks have it")
