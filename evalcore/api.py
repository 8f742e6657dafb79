"""`evaluate`: the pipeline's tables from Python, with no files written."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evalcore import scoring
from evalcore.config import inputs, schema
from evalcore.config.benchmark import Benchmark, resolve
from evalcore.config.project import NOTHING_TO_SCORE, check_names
from evalcore.consensus.estimate import Estimates
from evalcore.errors import ConfigError, InputError
from evalcore.readers.columns import assign
from evalcore.readers.source import Source
from evalcore.stats import significance, summary
from evalcore.tasks.items import Items

_MOST_WARNINGS = 10


class InputWarning(UserWarning):
    """Something about the inputs that the user should know. `Evaluation.notes` has them all."""


@dataclass(frozen=True)
class Evaluation:
    """The pipeline's tables, with its columns. One that does not apply is empty."""

    summary: pd.DataFrame
    per_query: pd.DataFrame
    significance: pd.DataFrame
    validation: pd.DataFrame
    consensus: pd.DataFrame
    to_judge: pd.DataFrame
    #: The task's own view of the errors: confusions, hits by rank or discriminating probes.
    view: pd.DataFrame
    diagnostics: dict[str, Any]
    consensus_text: dict[str, str]
    notes: list[str]

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __repr__(self) -> str:
        return self.leaderboard().to_string()

    def leaderboard(self, basis: str | None = None) -> pd.DataFrame:
        """Systems × measures on one basis: by default the truth, or else the best estimate."""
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
    **options: Any,
) -> Evaluation:
    """Score systems on the truth, on their consensus, or on both.

    `systems` is a path, a glob, a list of those, a DataFrame with a `system` column, or a mapping of names to
    paths, DataFrames or nested dicts. `truth` and `partial_truth` take the same forms as one system.
    `options` are the other keys of a benchmark in the config. Inputs are not changed.

    >>> run = {"q": {"a": 2.0, "b": 1.0}}
    >>> evaluate({"mine": run}, {"q": {"b": 1}}, measures=["AP"]).summary["value"].tolist()
    [0.5]
    """
    if measures is not None:
        options["measures"] = [measures] if isinstance(measures, str) else [str(one) for one in measures]
    if isinstance(options.get("positive"), bool | np.bool_):
        options["positive"] = str(options["positive"])
    benchmark = _benchmark({**options, "task": task, "systems": "given"})
    notes: list[str] = []
    rounds = (
        partial_truth if isinstance(partial_truth, list | tuple) else [] if partial_truth is None else [partial_truth]
    )
    sources = _sources(benchmark, systems, [fspath(one) for one in (truth, *rounds) if _is_path(one)], notes)
    if truth is None and "truth_column" in options:
        truth = next(iter(sources.values())).name
    benchmark.settings["truth_is_shared"] = truth is not None and any(
        inputs.same_file(one.name, fspath(truth)) if one.data is None and _is_path(truth) else one.data is truth
        for one in sources.values()
    )
    stored = _read(benchmark, sources, notes)
    check_names(benchmark, [one.name for one in stored])

    scores, views = [], []
    if truth is not None:
        source = _source(benchmark, "truth", truth, is_truth=True)
        basis = scoring.truth_basis(benchmark, benchmark.task.read_truth(source))
        notes += source.notes
        for one in stored:
            own, view = scoring.on_truth(
                benchmark, basis, one.name, one.file, one.load(), benchmark.consensus_depth, notes
            )
            scores += own
            views += [] if view is None else [view]
    judged = [_source(benchmark, f"partial_truth[{n}]", one, is_truth=True) for n, one in enumerate(rounds)]
    benchmark.settings["partial_truth"] = [source.name for source in judged]
    if judged and not benchmark.settings["consensus"]:
        raise ConfigError("`partial_truth` needs the consensus, which is off")
    estimates, consensus = Estimates(), list[pa.Table]()
    if scoring.has_consensus(benchmark, len(stored), notes):
        estimates = scoring.on_consensus(benchmark, stored, judged, consensus.append, notes)
    if not (scores := scores + estimates.scores):
        raise ConfigError(NOTHING_TO_SCORE)

    settings = benchmark.settings["significance"]
    pairs = list(significance.significance(scores, benchmark.specs, settings, notes))
    notes = list(dict.fromkeys(notes))
    for note in notes[:_MOST_WARNINGS]:
        warnings.warn(note, InputWarning, stacklevel=2)
    return Evaluation(
        summary=summary.summary(scores, benchmark.specs, settings["alpha"], settings["seed"]).to_pandas(),
        per_query=_frame([summary.PER_QUERY.empty_table(), *summary.per_query(scores)]),
        significance=_frame([significance.SCHEMA.empty_table(), *pairs]),
        validation=summary.validation(scores, benchmark.specs, task)[0].to_pandas(),
        consensus=_frame(consensus, "query", "item", "votes", "p"),
        to_judge=_frame([] if estimates.to_judge is None else [estimates.to_judge], "query", "item", "relevance"),
        view=_frame(views),
        diagnostics=estimates.diagnostics,
        consensus_text=estimates.text,
        notes=notes,
    )


def _frame(pieces: list[pa.Table], *columns: str) -> pd.DataFrame:
    frame: pd.DataFrame = pa.concat_tables(pieces).to_pandas() if pieces else pd.DataFrame(columns=list(columns))
    return frame


def _benchmark(given: dict[str, Any]) -> Benchmark:
    settings = schema.plain(given)
    if not (problems := list(schema.problems(settings, "benchmark"))):
        benchmark = resolve("evaluate", settings, problems)
    if problems:
        raise ConfigError("\n".join(problems))
    return benchmark


def _is_path(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def _source(benchmark: Benchmark, name: str, given: Any, *, is_truth: bool = False) -> Source:
    if _is_path(given):
        return benchmark.source(inputs.expanded(fspath(given)), is_truth=is_truth)
    if isinstance(given, pd.Series):
        columns = {"labels": ("item", "label"), "nbest": ("sample", "truth" if is_truth else "hypotheses")}
        key, value = columns.get(benchmark.task.name, ("page", "text"))
        given = pd.DataFrame({key: given.index, value: given.array})
    elif isinstance(given, np.ndarray | tuple):
        given = list(given)
    if not isinstance(given, pd.DataFrame | pa.Table | Mapping | list):
        raise InputError(name, f"expected a path, a DataFrame, a dict or a list, found {type(given).__name__}")
    return benchmark.source(name, given, is_truth=is_truth)


def _sources(benchmark: Benchmark, systems: Any, judgments: list[str], notes: list[str]) -> dict[str, Source]:
    if _is_path(systems) or (isinstance(systems, list | tuple) and systems and all(map(_is_path, systems))):
        problems: list[str] = []
        patterns = [fspath(systems)] if _is_path(systems) else [fspath(one) for one in systems]
        systems = inputs.systems(patterns, benchmark.task, judgments, notes, problems)
        if problems:
            raise ConfigError("\n".join(problems))
    elif isinstance(systems, pd.DataFrame) and benchmark.task.kind != "labels":
        found = assign(map(str, systems.columns), {"system": ["system"]}, benchmark.settings.get("fields", {}))
        if found:
            column = systems.columns[found["system"]]
            systems = {name: rows.drop(columns=column) for name, rows in systems.groupby(column, dropna=False)}
    if not isinstance(systems, Mapping) or (benchmark.task.kind == "ranked" and _is_one_run(systems)):
        systems = {"system": systems}
    if not systems or len(set(map(str, systems))) < len(systems):
        raise ConfigError("two systems have the same name" if systems else "there are no systems")
    return {str(name): _source(benchmark, str(name), given) for name, given in systems.items()}


def _is_one_run(given: Mapping[Any, Any]) -> bool:
    """Whether a mapping is {query: {item: score}} or {query: [item, ...]}, and not {name: system}."""
    filled = (one for one in given.values() if isinstance(one, Mapping | list) and one)
    first = next(filled, None)
    if isinstance(first, Mapping):
        return isinstance(next(iter(first.values())), Number)
    return first is not None and isinstance(first[0], str | tuple)


def _read(benchmark: Benchmark, sources: dict[str, Source], notes: list[str]) -> list[scoring.Stored]:
    found: dict[str, tuple[str, Items]] = {}
    for given, old in sources.items():
        source = benchmark.source(old.name, old.data)
        for name, items in benchmark.task.read_systems(source).items():
            if (name or given) in found:
                raise InputError(source.name, f"two systems have the name {name or given!r}")
            found[name or given] = source.name, items
        notes += source.notes
    return [scoring.held(name, *found[name]) for name in sorted(found)]
