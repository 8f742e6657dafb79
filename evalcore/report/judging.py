"""What a report says of the judging: whether to stop, and how good the judges are."""

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import pyarrow as pa

from evalcore.config.benchmark import Benchmark
from evalcore.consensus.estimates import Estimates
from evalcore.consensus.judge_tables import JUDGES_SCHEMA
from evalcore.errors import counted
from evalcore.measures.scores import Scores
from evalcore.report.results import Results
from evalcore.stats import agreement
from evalcore.stats.columns import table_of
from evalcore.stats.stopping import Stopping, stopping

# Characters. The report's table has every system that a judge favours.
_LONGEST_LIST = 100


def tables(benchmark: Benchmark, scores: Sequence[Scores], estimates: Estimates) -> dict[str, pa.Table]:
    """Those of "stopping", "judges" and "judge_bias" that apply. The first has one row, with the advice in words."""
    alpha = benchmark.settings.significance.alpha
    found = {}
    if estimates.judged and (
        state := stopping(scores, benchmark.specs, estimates.judged.used, estimates.n_open, alpha)
    ):
        advice = " ".join(_advice(state, units=benchmark.task.unit_noun[1]))
        found["stopping"] = pa.Table.from_pylist([{**state._asdict(), "advice": advice}])
    if estimates.model_judges:
        # This brings in SciPy's special functions, which are slow to import.
        from evalcore import judge_quality

        quality = judge_quality.tables(estimates.model_judges, alpha)
        found |= {"judges": quality.judges, "judge_bias": quality.bias}
    if ratings := estimates.ratings:
        columns = agreement.assessor_columns(ratings, benchmark.settings.min_relevance)
        assessors = table_of(JUDGES_SCHEMA, len(ratings.names), **columns)
        found["judges"] = pa.concat_tables([found.get("judges", JUDGES_SCHEMA.empty_table()), assessors])
    return found


def advice(results: Results) -> list[str]:
    """Whether to go on judging; nothing if there is no partial basis."""
    return results.tables["stopping"]["advice"].to_pylist() if "stopping" in results.tables else []


def _advice(state: Stopping, units: str) -> list[str]:
    if state.state == "single":
        return _for_one_system(state, units)
    pair = f"{state.leader} and {state.rival}"
    if state.state == "settled":
        sentences = [f"You can stop judging: on these {units}, {state.leader} is best by {state.measure}."]
    elif state.state == "tie":
        sentences = [
            f"You can stop judging: it is a practical tie. On these {units}, {pair} are too close to call, but no "
            f"system is likely to be more than {state.tolerance:.2g} ahead of {state.leader} in {state.measure}."
        ]
    elif state.more_judgments:
        sentences = [
            f"The winner is not settled. About {counted(state.more_judgments, 'more judgment')}, of "
            f"{counted(state.open_items, 'open item')}, would probably settle it on these {units}."
        ]
    else:
        sentences = ["The winner is not settled, but every item within the measure's depth has been asked about."]
    if state.too_few_queries:
        sentences.append(
            f"The {units} are too few to show that {pair} differ in general. More judgments cannot help with that; "
            f"more {units} can."
        )
    return sentences


def _for_one_system(state: Stopping, units: str) -> list[str]:
    rest = f"The rest of its interval comes from the sample of {units}, and four times as many would halve that."
    if not state.more_judgments:
        return [f"You can stop judging: no further answer would narrow {state.measure}.", rest]
    return [
        f"The unjudged items leave {state.measure} an interval {state.unjudged_width:.2g} wide on these {units}. "
        f"About {counted(state.more_judgments, 'more judgment')} would halve it.",
        rest,
    ]


def model_judges(results: Results) -> list[dict[str, Any]]:
    """Their rows of `judges.csv`."""
    rows = results.tables["judges"].to_pylist() if "judges" in results.tables else []
    return [row for row in rows if row["kind"] == "model"]


def assessors(results: Results) -> list[dict[str, Any]]:
    """Their rows of `judges.csv`, if there are two or more."""
    rows = results.tables["judges"].to_pylist() if "judges" in results.tables else []
    return [row for row in rows if row["kind"] == "assessor"]


def biases(results: Results) -> list[str]:
    """A sentence for each model judge that significantly favours or disfavours a system."""
    sentences = []
    for row in model_judges(results):
        parts = [
            f"{verb} {shorten(row[verb], _LONGEST_LIST, placeholder=' …')}"
            for verb in ("favours", "disfavours")
            if row[verb]
        ]
        if parts:
            sentences.append(f"The judge {row['judge']} {', and '.join(parts)}.")
    return sentences
