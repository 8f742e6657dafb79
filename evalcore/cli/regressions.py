"""`--fail-if-worse`: whether a system is significantly worse than the baseline. What cannot be checked is an error."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from evalcore import process
from evalcore.config.benchmark import Benchmark
from evalcore.errors import ConfigError, EvalcoreError, counted, some
from evalcore.pipeline import plan, rule_params
from evalcore.stats.significance import why_none_can_differ

#: The exit status. An error has 1, and a wrong flag 2.
WORSE = 3
# The bases that a person's judgments stand behind, the more trusted first.
_JUDGED_BASES = ("truth", "partial")

Row = Mapping[str, str]


def obstacles(benchmark: Benchmark) -> Iterator[str]:
    """Why the benchmark cannot be checked, as far as its config tells."""
    if benchmark.settings.significance.baseline is None:
        yield _cannot_check(benchmark, "it has no baseline. Give --baseline SYSTEM")
    if not benchmark.inputs.truth and not benchmark.inputs.partial_truth:
        cause = "it has no `truth` and no `partial_truth`, and a consensus or a model's labels alone show no regression"
        yield _cannot_check(benchmark, cause)


def require_checkable(config: Mapping[str, Any], config_name: str) -> None:
    planned = plan.make(config, config_name).benchmarks.values()
    if causes := [cause for benchmark in planned for cause in obstacles(benchmark.benchmark)]:
        raise ConfigError("\nerror: ".join(causes))


def exit_status(config: Mapping[str, Any], config_name: str) -> int:
    """Check the results that the workflow has left, be they of this run or of an earlier one that is up to date."""
    errors = []
    is_any_worse = False
    for planned in plan.make(config, config_name).benchmarks.values():
        benchmark = planned.benchmark
        try:
            if not rule_params.has_current_report(planned):
                raise EvalcoreError("its results are not up to date")
            tests = _paired_tests(benchmark, planned.folder)
        except EvalcoreError as error:
            errors.append(_cannot_check(benchmark, str(error)))
            continue
        worse_directions = {spec.label: -1 if spec.measure.higher_is_better else 1 for spec in benchmark.specs}
        worse = [row for row in tests if _is_significant(row, worse_directions[row["measure"]])]
        for row in worse:
            process.say(
                f"{benchmark.name}: {row['system_a']} is significantly worse than {row['system_b']} in "
                f"{row['measure']} on {row['basis']} (difference {float(row['difference']):+.4f}, "
                f"adjusted p {float(row['p_adjusted']):.2g})"
            )
        if not worse:
            verdict = f"no system is significantly worse than {tests[0]['system_b']}"
            process.say(f"{benchmark.name}: {verdict} ({counted(len(tests), 'test')} on {tests[0]['basis']})")
        is_any_worse |= bool(worse)
    if errors:
        raise EvalcoreError("\nerror: ".join(errors))
    return WORSE if is_any_worse else 0


def _is_significant(row: Row, direction: int) -> bool:
    return row["significant"] == "True" and int(row["direction"]) == direction


def _cannot_check(benchmark: Benchmark, cause: str) -> str:
    return f"--fail-if-worse cannot check {benchmark.name}: {cause}"


def _paired_tests(benchmark: Benchmark, folder: Path) -> list[Row]:
    """A row of significance.csv for every measure and every system but the baseline, on the most trusted basis."""
    summary = _rows(folder / "summary.csv")
    bases = {row["basis"] for row in summary}
    basis = next((basis for basis in _JUDGED_BASES if basis in bases), None)
    if basis is None:
        raise EvalcoreError("no person's judgment stands behind its scores")
    n_others = len({row["system"] for row in summary}) - 1
    if not n_others:
        raise EvalcoreError("the baseline is its only system")
    # Fisher's rows are unpaired, and stand beside those of the chosen test.
    tests = [row for row in _rows(folder / "significance.csv") if row["basis"] == basis and row["test"] != "fisher"]
    for spec in benchmark.specs:
        family = [row for row in tests if row["measure"] == spec.label]
        if len(family) < n_others:
            raise EvalcoreError(f"{spec.label} has no test for each system on the basis {basis}. Choose other measures")
        if untested := [row["system_a"] for row in family if not row["p_adjusted"]]:
            raise EvalcoreError(f"too few units have a value of {spec.label} to test {some(untested)}")
        as_used: dict[str, Any] = {key: family[0][key] for key in ("test", "correction")}
        settings = replace(benchmark.settings.significance, **as_used)
        if cause := why_none_can_differ(len(family), min(int(row["n"]) for row in family), settings):
            raise EvalcoreError(cause)
    return tests


def _rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
