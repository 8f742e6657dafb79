"""The arguments of `evaluate` → the paths and inputs that a config would give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from io import IOBase
from numbers import Number
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evalcore import tasks
from evalcore.config.inputs import Given, Input, Named
from evalcore.errors import ConfigError, InputError
from evalcore.readers.columns import assign
from evalcore.readers.source import Source
from evalcore.settings import SIDES, Settings
from evalcore.shapes import SHAPES
from evalcore.tasks.task import Task

_ONLY_SYSTEM = "system"
_ONLY_JUDGE = "judge"
# The named tuples of ir_measures and ir_datasets have at least one of these fields.
_RECORD_IDS = frozenset({"query_id", "doc_id"})


def collected(value: Any, name: str) -> Any:
    """An iterator as a list, and the named tuples of ir_measures or ir_datasets as a table. All else stays as it is."""
    if isinstance(value, Iterator) and not isinstance(value, IOBase):
        value = list(value)
        if not value:
            raise InputError(name, "the iterator gives nothing. If it has been read before, make it anew")
    return pd.DataFrame(value) if _is_records(value) else value


def _is_records(value: Any) -> bool:
    if not isinstance(value, list | tuple) or not value:
        return False
    return not _RECORD_IDS.isdisjoint(getattr(value[0], "_fields", ())) and len(set(map(type, value))) == 1


def as_given(
    settings: Settings, systems: Any, truth: Any, partial_truth: Any, model_judges: Any
) -> tuple[Named, Given | None, list[Given], Named]:
    """The systems, the truth, each round of judgments, and the model judges."""
    task = tasks.get(settings.task)
    if partial_truth is None:
        partial_truth = []
    rounds = partial_truth if isinstance(partial_truth, list | tuple) else [partial_truth]
    return (
        _systems(systems, task, settings),
        None if truth is None else _scored(truth, "truth", task, is_truth=True),
        [_given(judged, f"partial_truth[{index}]", task, is_truth=True) for index, judged in enumerate(rounds)],
        _model_judges(model_judges, task),
    )


def _model_judges(judges: Any, task: Task) -> Named:
    if judges is None:
        return []
    if _is_path(judges):
        return [fspath(judges)]
    if isinstance(judges, list | tuple) and all(map(_is_path, judges)):
        return [fspath(path) for path in judges]
    if isinstance(judges, list | tuple) and all(_is_path(judge) or _is_table(judge, task) for judge in judges):
        judges = {f"{_ONLY_JUDGE} {number}": judge for number, judge in enumerate(judges, 1)}
    elif isinstance(judges, pd.DataFrame) and "judge" in judges.columns:
        judges = {name: rows.drop(columns="judge") for name, rows in judges.groupby("judge", dropna=False)}
    elif not isinstance(judges, Mapping) or _is_one_judge(judges, task):
        judges = {_ONLY_JUDGE: judges}
    if len(set(map(str, judges))) < len(judges):
        raise ConfigError("two model judges have the same name")
    return {str(name): _given(judge, str(name), task, is_truth=True) for name, judge in judges.items()}


def _is_table(value: Any, task: Task) -> bool:
    """Whether an entry of a list is a whole judge, and not one of a judge's records."""
    if isinstance(value, Mapping):
        return task.takes_graded_truth and all(isinstance(labels, Mapping) for labels in value.values())
    return isinstance(value, pd.DataFrame | pd.Series | pa.Table | Iterator) or _is_records(value)


def _is_one_judge(given: Mapping[Any, Any], task: Task) -> bool:
    """Whether a mapping is {query: {item: label}}, and not {name: judge}. Only qrels can be told apart so."""
    if not task.takes_graded_truth or not given or not all(isinstance(value, Mapping) for value in given.values()):
        return False
    return not any(isinstance(entry, Mapping | list) for value in given.values() for entry in value.values())


def _is_path(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def _scored(value: Any, name: str, task: Task, *, is_truth: bool = False) -> Given:
    """A system or the truth. A task that reads matrices of classes takes SciPy's sparse ones as they are."""
    if "matrix" in task.keys and hasattr(value, "tocsr"):
        return Input(name, value)
    return _given(value, name, task, is_truth=is_truth)


def _given(value: Any, name: str, task: Task, *, is_truth: bool = False) -> Given:
    if _is_path(value):
        return str(fspath(value))
    value = collected(value, name)
    if isinstance(value, pd.Series):
        value = _series_as_frame(value, task, is_truth=is_truth)
    elif isinstance(value, tuple | range):
        value = list(value)
    elif not isinstance(value, pd.DataFrame | pa.Table | Mapping | list):
        array = _as_array(value)
        if array is None:
            kinds = "a path, a DataFrame, a Series, an array, a dict or a list"
            raise InputError(name, f"expected {kinds}, found {type(value).__name__}")
        value = array if task.takes_arrays else list(array)
    return Input(name, value)


def _as_array(value: Any) -> np.ndarray | None:
    """NumPy's own arrays, SciPy's sparse matrices, and tensors or whatever else NumPy can take."""
    if hasattr(value, "toarray"):
        return np.asarray(value.toarray())
    if hasattr(value, "columns") or not hasattr(value, "__array__") or np.ndim(value) == 0:
        return None
    if isinstance(value, np.ma.MaskedArray):
        # As a list it has None for each masked value.
        return np.array(value.tolist(), dtype=object)
    return np.asarray(value)


def _series_as_frame(series: "pd.Series[Any]", task: Task, *, is_truth: bool) -> pd.DataFrame:
    """An index with a name holds ids. One without stays an index, of which the readers make ids or positions."""
    roles = task.series_columns
    frame = series.to_frame(roles.truth if is_truth else roles.output)
    if roles.keeps_index and series.index.name is None:
        return frame
    return pd.DataFrame({roles.index: series.index, frame.columns[0]: series.array})


def without_texts_in_memory(options: Mapping[str, Any]) -> tuple[Given | dict[str, Any] | None, dict[str, Any]]:
    """`texts` with its data as inputs, if it has any; and the options with a path in each one's place."""
    texts = options.get("texts")
    if texts is None or _is_path(texts):
        return None, dict(options)
    if not isinstance(texts, Mapping) or not texts.keys() & set(SIDES):
        return _texts(texts, "texts"), {**options, "texts": "given"}
    texts = {key: value for key, value in texts.items() if value is not None}
    sides = {side: _texts(texts[side], f"texts[{side!r}]") for side in SIDES if side in texts}
    return texts | sides, {**options, "texts": texts | dict.fromkeys(sides, "given")}


def _texts(value: Any, name: str) -> Given:
    if _is_path(value):
        return str(fspath(value))
    value = collected(value, name)
    if isinstance(value, pd.Series):
        value = value.dropna().to_dict()
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    elif not isinstance(value, pd.DataFrame | pa.Table | Mapping | list | tuple):
        raise InputError(
            name, f"expected a path, a DataFrame, a Series, a dict or a list, found {type(value).__name__}"
        )
    return Input(name, value)


def groups_as_given(groups: Any) -> Given:
    """A path, a table, a Series of groups by id, or a dict from ids to groups or to {grouping: group}."""
    if _is_path(groups):
        return str(fspath(groups))
    if isinstance(groups, pd.Series):
        groups = groups.to_frame("group" if groups.name is None else groups.name)
    if not isinstance(groups, pd.DataFrame | pa.Table | Mapping):
        raise InputError("groups", f"expected a path, a DataFrame, a Series or a dict, found {type(groups).__name__}")
    return Input("groups", groups)


def with_matrix(settings: Settings, truth: Any) -> Settings:
    """A truth that is an indicator matrix shows that the columns of the systems' matrices are classes, too."""
    task = tasks.get(settings.task)
    if settings.matrix is not None or "matrix" not in task.keys or not _may_be_matrix(truth):
        return settings
    given = _scored(truth, "truth", task, is_truth=True)
    assert isinstance(given, Input)
    try:
        facts = task.read_truth(Source(given.name, settings, given.data, is_truth=True)).facts
    except InputError:
        # The flow reads it again, and tells the fault.
        return settings
    return replace(settings, matrix="indicator") if facts.matrix == "indicator" else settings


def _may_be_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], list | tuple | np.ndarray)
    if isinstance(value, pd.DataFrame) and assign(map(str, value.columns), {"truth": ("truth", "label")}, {}):
        return False
    return len(getattr(value, "shape", ())) == 2


def _systems(systems: Any, task: Task, settings: Settings) -> list[str] | dict[str, Given]:
    if _is_path(systems):
        return [fspath(systems)]
    if isinstance(systems, list | tuple) and systems and all(map(_is_path, systems)):
        return [fspath(path) for path in systems]
    if isinstance(systems, pd.DataFrame) and not task.several_systems_a_file:
        systems = _by_system_column(systems, settings)
    if not isinstance(systems, Mapping) or (SHAPES[task.shape].is_cut and _is_one_run(systems)):
        systems = {_ONLY_SYSTEM: systems}
    if not systems:
        raise ConfigError("there are no systems")
    if len(set(map(str, systems))) < len(systems):
        raise ConfigError("two systems have the same name")
    return {str(name): _scored(system, str(name), task) for name, system in systems.items()}


def _by_system_column(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame | dict[Any, pd.DataFrame]:
    """Each system's rows, if the frame has a column that names systems."""
    columns = assign(map(str, frame.columns), {"system": ["system"]}, settings.fields)
    if not columns:
        return frame
    column = frame.columns[columns["system"]]
    return {name: rows.drop(columns=column) for name, rows in frame.groupby(column, dropna=False)}


def _is_one_run(given: Mapping[Any, Any]) -> bool:
    """Whether a mapping is {query: {item: score}} or {query: [item, ...]}, and not {name: system}."""
    first = next((value for value in given.values() if isinstance(value, Mapping | list) and value), None)
    if isinstance(first, Mapping):
        return isinstance(next(iter(first.values())), Number)
    return first is not None and isinstance(first[0], str | tuple | Number) and not _is_whole_run(first)


def _is_whole_run(entries: Any) -> bool:
    """Whether a list's entries name their own queries."""
    return _is_records(entries) and "query_id" in entries[0]._fields
