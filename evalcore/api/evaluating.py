"""`evaluate`: the pipeline's tables from Python, with no files written."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from evalcore import groups as grouping
from evalcore import in_memory, python_inputs, understood
from evalcore.api.evaluation import Evaluation, as_frame, warn_of
from evalcore.api.options import (
    ConsensusOptions,
    FilePath,
    ImageOptions,
    JudgeOptions,
    LimitOptions,
    OverlapOptions,
    SignificanceOptions,
    TableOptions,
    TaskName,
    given,
)
from evalcore.api.origin import Origin
from evalcore.api.saving import EvaluatedInputs
from evalcore.config import replacements, schema
from evalcore.config.benchmark import Benchmark, checked_settings
from evalcore.config.material import with_material
from evalcore.config.project import benchmark_with_inputs, with_groups
from evalcore.consensus.estimates import CONSENSUS_SCHEMA
from evalcore.consensus.judge_tables import BIAS_SCHEMA, JUDGES_SCHEMA
from evalcore.errors import ConfigError, Faults
from evalcore.material import with_texts
from evalcore.measures import coverage
from evalcore.notes import distinct_texts
from evalcore.parallel import MANY_ROWS, meanwhile
from evalcore.report import judging
from evalcore.report import tables as report_tables
from evalcore.settings import Duplicates, NormalizeStep, OrderBy, Ties
from evalcore.stats import per_query, summary, validation
from evalcore.stats import significance as pairwise


def evaluate(
    systems: Any,
    truth: Any = None,
    *,
    task: TaskName | str = "ranking",
    measures: str | Sequence[Any] | None = None,
    baseline: str | None = None,
    significance: SignificanceOptions | None = None,
    partial_truth: Any = None,
    model_judges: Any = None,
    consensus: bool | ConsensusOptions | None = None,
    judge: JudgeOptions | None = None,
    groups: Any = None,
    texts: Any = None,
    images: FilePath | ImageOptions | None = None,
    tables: TableOptions | None = None,
    name: str | None = None,
    format: str | None = None,
    truth_format: str | None = None,
    encoding: str | None = None,
    fields: Mapping[str, str] | None = None,
    limits: LimitOptions | None = None,
    depth: int | None = None,
    min_relevance: float | None = None,
    ties: Ties | None = None,
    order_by: OrderBy | None = None,
    duplicates: Duplicates | None = None,
    drop_query_id: bool | None = None,
    chunk_separator: str | None = None,
    overlap: OverlapOptions | None = None,
    positive: str | float | bool | None = None,
    reject: str | float | Sequence[str | float] | None = None,
    missing: Literal["skip", "wrong"] | None = None,
    separator: str | None = None,
    matrix: Literal["indicator", "scores", "systems", "labels"] | None = None,
    spelling: Literal["value", "exact"] | None = None,
    classes: int | None = None,
    match: Literal["span", "bag", "aligned", "overlap", "hipe"] | None = None,
    ignore_types: bool | None = None,
    normalize: NormalizeStep | Sequence[NormalizeStep] | None = None,
    replace: FilePath | Mapping[str, str] | None = None,
    tokens: Literal["words", "characters"] | None = None,
    graphemes: bool | None = None,
    column: str | int | None = None,
    truth_column: str | int | None = None,
    tag_names: Sequence[str] | None = None,
    graph: Literal["entity", "table"] | None = None,
    page_id: str | None = None,
    **options: Any,
) -> Evaluation:
    """Score systems on the truth, on a few judgments, on a model's labels, or on their own consensus.

    Each key of a benchmark in the config is a keyword, with the same values and the same default. A keyword that does
    not apply to the task is an error. Nothing is written, and the inputs are not changed.

    Parameters
    ----------
    systems : path, glob, list, DataFrame or mapping
        A path, a glob, a list of those, a DataFrame with a `system` column, or `{name: system}`. A system is a path,
        a DataFrame, a Series, an array, or a dict or list shaped like the task's JSON. A generator may stand for any
        list, and the named tuples of ir_measures and ir_datasets for a DataFrame.
    truth : path, DataFrame, Series, array, dict or list, optional
        The judgments, in any form that one system may have. Without them, scores are estimates.
    task : str, default "ranking"
        "ranking", "spotting", "labels", "nbest", "text", "entities" or "structure".
    measures : str or list, optional
        Names such as "nDCG@10", or objects that print as such. The first orders the systems. By default the task's.
    baseline : str, optional
        Test each system against this one, and not all pairs. Short for `significance={"baseline": ...}`.
    significance : dict, optional
        `test` ("t"), `correction` ("holm"), `alpha` (0.05), `baseline`, `resamples` (10,000) and `seed` (0).
        Intervals have the level 1 − `alpha`.
    partial_truth : as `truth`, or a list of such, optional
        A few judgments, such as a filled-in `Evaluation.to_judge`; or a list of rounds or assessors.
    model_judges : as `truth`, or a glob, a list or a mapping of such, optional
        Labels that models gave, on any scale.
    consensus : bool or dict, optional
        `method` ("uniform"), `depth` (100), `universe` ("pool"), `confidence` ("none"), `weights`, `seed` and
        `shards`. False turns the estimates off, which is quicker.
    judge : dict, optional
        Asks for `Evaluation.to_judge`: `per_query` or `total` items, for the `goal` "order" or "best". `grades` and
        `instructions` are for the judging page, and `seed` is for the choice.
    groups : path, DataFrame, Series or dict, optional
        The groups of each query, page or sample. They fill `Evaluation.groups`.
    texts : path, DataFrame, Series, dict or list, optional
        Texts for people to read, as `{"queries": ..., "items": ...}`, or those of one side alone.
    images : path or dict, optional
        A folder or a glob with a picture for each page or sample, which `Evaluation.save` shows in the report.
    tables : dict, optional
        The look of the tables that `Evaluation.save` writes, and the defaults of `Evaluation.to_latex`.
    name : str, optional
        The benchmark's name, for captions and the report. By default the task's.
    format, truth_format : str, optional
        The files' format, where their content would suggest another.
    encoding : str, optional
        That of files which are not UTF-8 and do not say what they are. By default Windows-1252.
    fields : dict, optional
        Your names for columns or fields, as `{"score": "bm25", "item": "passage"}`.
    limits : dict, optional
        What an input may not exceed, such as `size_mb`.
    depth : int, optional
        For ranked lists: cut each at this rank.
    min_relevance : float, optional
        For ranking and spotting: the least grade that is relevant. By default any above 0 is.
    ties : {"id", "id_ascending", "file"}, optional
        For ranked lists: the order of items with equal scores.
    order_by : {"score", "distance", "rank", "file"}, optional
        For ranked lists: what orders the items.
    duplicates : {"error", "best", "miss"}, optional
        For ranked lists and entities: what to do with an item that a system returns twice.
    drop_query_id : bool, optional
        For ranking: a query does not retrieve itself.
    chunk_separator : str, optional
        For ranking: with "#", the items a#1 and a#2 are the document a, at its best rank.
    overlap : dict, optional
        For spotting: a box is right if its intersection with a true one, `over` the "union" or the "area", reaches
        `threshold`.
    positive : str, number or bool, optional
        For labels: the class whose precision, recall and F are wanted.
    reject : label or list, optional
        For labels: those that stand for no answer.
    missing : {"skip", "wrong"}, optional
        For labels: whether an unanswered sample is left out, as by default, or is an error.
    separator : str, optional
        What stands between several labels, or several items, in one cell.
    matrix : {"indicator", "scores", "systems", "labels"}, optional
        For labels: what the columns of a wide table are.
    spelling : {"value", "exact"}, optional
        For labels: whether 1 and 1.0 are one label.
    classes : int, optional
        For nbest: the number of classes, which sets the accuracy of chance.
    match : {"span", "bag", "aligned", "overlap", "hipe"}, optional
        For text and entities: when two items are the same.
    ignore_types : bool, optional
        For entities: score only where they are, and not of which type.
    normalize : str or list, optional
        What to ignore in text: "case", "historical", "nfkc", "hyphens", "accents", "punctuation" or "spaces".
    replace : dict or path, optional
        Replacements in all text, as `{"ſ": "s"}`, or a table of two columns.
    tokens : {"words", "characters"}, optional
        For text: the items of precision and recall.
    graphemes : bool, optional
        For text: whether a letter with its combining marks is one character.
    column, truth_column : str or int, optional
        For entities: the columns with the system's tags and with the true ones.
    tag_names : list of str, optional
        For entities: the names of tags that are given as numbers, from 0 up.
    graph : {"entity", "table"}, optional
        For structure: the kind of graph that a page becomes.
    page_id : str, optional
        For text, entities and structure: a regular expression whose group is a page's id in its file's name.
    **options
        The keys that a task of your own declares.

    Returns
    -------
    Evaluation
        The tables that the pipeline would write.

    Raises
    ------
    InputError
        For a fault in an input. The message names the file, the place and the cause.
    ConfigError
        For a wrong option or measure.

    Warns
    -----
    InputWarning
        For each of the first ten of `Evaluation.notes`.

    See Also
    --------
    load : The same result, from a folder that `evalcore run` wrote.

    Examples
    --------
    >>> import evalcore
    >>> runs = {"bm25": {"q1": {"a": 2.0, "b": 1.0}}, "dense": {"q1": {"a": 0.1, "b": 0.9}}}
    >>> evalcore.evaluate(runs, {"q1": {"b": 1}}, measures=["AP", "P@1"]).leaderboard()
    truth    AP  P@1
    system...
    bm25    0.5  0.0
    dense   1.0  1.0

    Other tasks take their own forms of input.

    >>> result = evalcore.evaluate({"ocr": {"p1": "the qu1ck fox"}}, {"p1": "the quick fox"}, task="text")
    >>> round(float(result.leaderboard().loc["ocr", "CER"]), 4)
    0.0769
    """
    # At this point the local names are just the arguments.
    keywords = given(locals())
    keys = keywords.pop("options")
    keys |= {key: value for key, value in keywords.items() if key not in _NOT_SETTINGS}
    if measures is not None:
        keys["measures"] = [measures] if isinstance(measures, str) else [str(measure) for measure in measures]
    if isinstance(positive, bool | np.bool_):
        keys["positive"] = str(positive)
    if baseline is not None:
        keys["significance"] = _with_baseline(keys.get("significance", {}), str(baseline))
    benchmark = _benchmark(str(name or task), keys, systems, truth, partial_truth, model_judges)
    evaluation = _evaluation(benchmark)
    warn_of(evaluation.notes)
    return evaluation


_NOT_SETTINGS = ("systems", "truth", "partial_truth", "model_judges", "baseline", "name")


def _with_baseline(tests: Any, baseline: str) -> Any:
    if not isinstance(tests, Mapping):
        # The schema says what is wrong with it.
        return tests
    if tests.get("baseline") is not None and str(tests["baseline"]) != baseline:
        raise ConfigError(f"`baseline` is {baseline!r}, but `significance` has {tests['baseline']!r}; give only one")
    return {**tests, "baseline": baseline}


def _evaluation(benchmark: Benchmark) -> Evaluation:
    evaluated_inputs = EvaluatedInputs.of(benchmark.inputs)
    consensus: list[pa.Table] = []
    outcome = in_memory.run(benchmark, Faults(go_on=False), consensus.append)

    scores, specs, estimates = outcome.scores, benchmark.specs, outcome.estimates
    tests = benchmark.settings.significance
    pairs = list(pairwise.significance(scores, specs, tests, outcome.notes))
    judged = judging.tables(benchmark, scores, estimates)
    group_values = [grouping.SCHEMA.empty_table()]
    group_tests = [grouping.SIGNIFICANCE_SCHEMA.empty_table()]
    for group in outcome.groups or ():
        group_values.append(group.summary(benchmark))
        group_tests += group.significance(benchmark, outcome.notes)
    to_judge = None if estimates.to_judge is None else with_texts(estimates.to_judge, outcome.material, benchmark.task)
    agreement, against_truth = validation.validation(scores, specs, same_units=benchmark.shape.same_units)
    origin = Origin(
        name=benchmark.name,
        settings=benchmark.settings,
        given_order=[system for name in benchmark.inputs.given_order for system in outcome.names_by_input[name]],
        coverage=coverage.warnings(scores, benchmark.settings),
        chart_tables={"curves": report_tables.curves(scores), "estimates": against_truth},
        source=evaluated_inputs,
    )
    is_large = any(len(system.units) >= MANY_ROWS for system in scores)
    with meanwhile(lambda: as_frame([per_query.whole(scores)]), is_worth_it=is_large) as by_query:
        values = summary.summary(scores, specs, tests.alpha, tests.seed)
    return Evaluation(
        summary=values.to_pandas(),
        per_query=by_query.result(),
        significance=as_frame([pairwise.SCHEMA.empty_table(), *pairs]),
        validation=agreement.to_pandas(),
        consensus=as_frame(consensus, CONSENSUS_SCHEMA.names),
        to_judge=as_frame([to_judge], ["query", "item", "relevance"]),
        view=as_frame([system.view for system in outcome.on_truth]),
        diagnostics=asdict(estimates.diagnostics) if estimates.diagnostics else {},
        consensus_text=estimates.text,
        notes=distinct_texts(outcome.notes),
        inputs=understood.table(outcome.inputs).to_pandas(),
        judges=as_frame([judged.get("judges")], JUDGES_SCHEMA.names),
        judge_bias=as_frame([judged.get("judge_bias")], BIAS_SCHEMA.names),
        stopping=judged["stopping"].to_pylist()[0] if "stopping" in judged else {},
        groups=as_frame(group_values),
        groups_significance=as_frame(group_tests),
        _origin=origin,
    )


def _benchmark(
    name: str, options: dict[str, Any], systems: Any, truth: Any, partial_truth: Any, model_judges: Any
) -> Benchmark:
    # The schema asks for paths, where Python may give data.
    texts_in_memory, options = python_inputs.without_texts_in_memory(options)
    given_groups = options.pop("groups", None)
    keys = schema.plain({**options, "systems": "given"}, "benchmark")
    problems = list(schema.problems(keys, "benchmark"))
    _refuse(problems)
    settings = checked_settings(replacements.with_table_read(keys, problems), problems)
    _refuse(problems)
    systems = python_inputs.collected(systems, "systems")
    truth = python_inputs.collected(truth, "truth")
    partial_truth = python_inputs.collected(partial_truth, "partial_truth")
    model_judges = python_inputs.collected(model_judges, "model_judges")
    settings = python_inputs.with_matrix(settings, truth)
    inputs = python_inputs.as_given(settings, systems, truth, partial_truth, model_judges)
    benchmark = benchmark_with_inputs(name, settings, *inputs, problems)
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
