"""`evaluate`: the pipeline's tables from Python, with no files written."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evalcore import groups, in_memory, python_inputs, understood
from evalcore.config import replacements, schema
from evalcore.config.benchmark import Benchmark, checked_settings
from evalcore.config.material import with_material
from evalcore.config.project import benchmark_with_inputs, with_groups
from evalcore.consensus.estimates import CONSENSUS_SCHEMA
from evalcore.consensus.judge_tables import BIAS_SCHEMA, JUDGES_SCHEMA
from evalcore.errors import ConfigError, Faults
from evalcore.material import with_texts
from evalcore.notes import distinct_texts
from evalcore.report import judging
from evalcore.stats import per_query, significance, summary, validation

_MOST_WARNINGS = 10


class InputWarning(UserWarning):
    """Something about the inputs that the user should know. `Evaluation.notes` has them all."""


@dataclass(frozen=True)
class Evaluation:
    """The pipeline's tables, with the columns that docs/outputs.md lists. One that does not apply is empty.

    Attributes:
        summary: A row for each system, basis and measure: the value, and its confidence interval.
        per_query: The values behind those, with a row for each query.
        significance: A row for each tested pair of systems, basis and measure.
        validation: How well each estimate agrees with the truth, if there are both.
        consensus: Each returned item's votes and P(δ).
        to_judge: The items to judge next, if `judge` was given. Fill in `relevance`, and pass it as `partial_truth`.
        view: The task's own view of the errors: confusions, hits by rank or discriminating probes.
        diagnostics: What the votes say about how far the consensus can be trusted.
        consensus_text: For the task `text`, the words that win the vote on each page.
        notes: Every warning.
        inputs: Each input as it was understood: its format, its columns' roles, its counts and its first items.
        judges: Each model judge's and assessor's coverage and agreement with the others, and a model's leniency.
        judge_bias: How far each model judge favours each system, as far as the human judgments show.
        stopping: On the partial basis: whether to stop judging, as `state`, `more_judgments` and `advice` in words.
        groups: With `groups`: the summary of each group, with the columns `grouping` and `group`.
        groups_significance: The same for the tests.
    """

    summary: pd.DataFrame
    per_query: pd.DataFrame
    significance: pd.DataFrame
    validation: pd.DataFrame
    consensus: pd.DataFrame
    to_judge: pd.DataFrame
    view: pd.DataFrame
    diagnostics: dict[str, Any]
    consensus_text: dict[str, str]
    notes: list[str]
    inputs: pd.DataFrame = field(default_factory=pd.DataFrame)
    judges: pd.DataFrame = field(default_factory=pd.DataFrame)
    judge_bias: pd.DataFrame = field(default_factory=pd.DataFrame)
    stopping: dict[str, Any] = field(default_factory=dict)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups_significance: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __repr__(self) -> str:
        return self.leaderboard().to_string()

    def leaderboard(self, basis: str | None = None) -> pd.DataFrame:
        """The values of one basis, with a row for each system and a column for each measure.

        Args:
            basis: "truth", "partial", "model" or "consensus". By default the first of those that there is.
        """
        basis = basis or next(iter(self.summary["basis"]), "truth")
        rows = self.summary[self.summary["basis"] == basis]
        table = rows.pivot(index="system", columns="measure", values="value")[list(rows["measure"].unique())]
        return table.rename_axis(columns=basis)


def evaluate(
    systems: Any,
    truth: Any = None,
    *,
    task: str = "ranking",
    measures: str | Sequence[Any] | None = None,
    partial_truth: Any = None,
    model_judges: Any = None,
    **options: Any,
) -> Evaluation:
    """Score systems on the truth, on their consensus, on a few judgments, or on all of those.

    Args:
        systems: A path, a glob, a list of those, a DataFrame with a `system` column, or a mapping of names to systems.
            A system is a path, a DataFrame, a Series, or a dict or list shaped like the task's JSON.
        truth: The judgments, in any form that one system may have. Without them, scores are estimates.
        task: "ranking", "spotting", "labels", "nbest", "text", "entities" or "structure".
        measures: Names such as "nDCG@10", or objects that print as such. By default the task's.
        partial_truth: A few judgments, such as a filled-in `Evaluation.to_judge`; or a list of rounds or assessors.
        model_judges: Labels that models gave, on any scale: a path, a glob, a list of those, one judge's labels in any
            form that the truth may have, or a mapping of names to judges.
        **options: The other keys of a benchmark in the config, such as `depth=100` or `judge={"per_query": 10}`.

    Returns:
        The tables that the pipeline would write. The inputs are not changed.

    Raises:
        InputError: For a fault in an input. The message names the file, the place and the cause.
        ConfigError: For a wrong option or measure.

    Warns:
        InputWarning: For each of the first ten of `Evaluation.notes`.

    Examples:
        >>> run = {"q": {"a": 2.0, "b": 1.0}}
        >>> evaluate({"mine": run}, {"q": {"b": 1}}, measures=["AP"]).summary["value"].tolist()
        [0.5]
    """
    if measures is not None:
        options["measures"] = [measures] if isinstance(measures, str) else [str(measure) for measure in measures]
    if isinstance(options.get("positive"), bool | np.bool_):
        options["positive"] = str(options["positive"])
    benchmark = _benchmark({**options, "task": task}, systems, truth, partial_truth, model_judges)
    consensus: list[pa.Table] = []
    outcome = in_memory.run(benchmark, Faults(go_on=False), consensus.append)

    scores, specs, estimates = outcome.scores, benchmark.specs, outcome.estimates
    tests = benchmark.settings.significance
    pairs = list(significance.significance(scores, specs, tests, outcome.notes))
    judged = judging.tables(benchmark, scores, estimates)
    group_values = [groups.SCHEMA.empty_table()]
    group_tests = [groups.SIGNIFICANCE_SCHEMA.empty_table()]
    for group in outcome.groups or ():
        group_values.append(group.summary(benchmark))
        group_tests += group.significance(benchmark, outcome.notes)
    notes = distinct_texts(outcome.notes)
    for note in notes[:_MOST_WARNINGS]:
        warnings.warn(note, InputWarning, stacklevel=2)
    to_judge = None if estimates.to_judge is None else with_texts(estimates.to_judge, outcome.material, benchmark.task)
    return Evaluation(
        summary=summary.summary(scores, specs, tests.alpha, tests.seed).to_pandas(),
        per_query=_frame([per_query.SCHEMA.empty_table(), *per_query.per_query(scores)]),
        significance=_frame([significance.SCHEMA.empty_table(), *pairs]),
        validation=validation.validation(scores, specs, same_units=benchmark.shape.same_units).agreement.to_pandas(),
        consensus=_frame(consensus, CONSENSUS_SCHEMA.names),
        to_judge=_frame([to_judge], ["query", "item", "relevance"]),
        view=_frame([system.view for system in outcome.on_truth]),
        diagnostics=asdict(estimates.diagnostics) if estimates.diagnostics else {},
        consensus_text=estimates.text,
        notes=notes,
        inputs=understood.table(outcome.inputs).to_pandas(),
        judges=_frame([judged.get("judges")], JUDGES_SCHEMA.names),
        judge_bias=_frame([judged.get("judge_bias")], BIAS_SCHEMA.names),
        stopping=judged["stopping"].to_pylist()[0] if "stopping" in judged else {},
        groups=_frame(group_values),
        groups_significance=_frame(group_tests),
    )


def _frame(pieces: Sequence[pa.Table | None], columns_if_none: Sequence[str] = ()) -> pd.DataFrame:
    tables = [piece for piece in pieces if piece is not None]
    if not tables:
        return pd.DataFrame(columns=list(columns_if_none))
    frame: pd.DataFrame = pa.concat_tables(tables).to_pandas()
    return frame


def _benchmark(options: dict[str, Any], systems: Any, truth: Any, partial_truth: Any, model_judges: Any) -> Benchmark:
    # The schema asks for paths, where Python may give data.
    texts_in_memory, options = python_inputs.without_texts_in_memory(options)
    given_groups = options.pop("groups", None)
    keys = schema.plain({**options, "systems": "given"}, "benchmark")
    problems = list(schema.problems(keys, "benchmark"))
    _refuse(problems)
    settings = checked_settings(replacements.with_table_read(keys, problems), problems)
    _refuse(problems)
    settings = python_inputs.with_matrix(settings, truth)
    given = python_inputs.as_given(settings, systems, truth, partial_truth, model_judges)
    benchmark = benchmark_with_inputs("evaluate", settings, *given, problems)
    if texts_in_memory is not None:
        keys["texts"] = texts_in_memory
    if given_groups is not None:
        benchmark = with_groups(benchmark, python_inputs.groups_as_given(given_groups))
    benchmark = with_material(benchmark, keys, problems)
    _refuse(problems)
    return benchmark


def _refuse(problems: list[str]) -> None:
    if problems:
        raise ConfigError("\n".join(problems))
