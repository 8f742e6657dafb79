"""A benchmark: its settings, checked against its task, and its inputs."""

import codecs
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from evalcore import measures, tasks
from evalcore.config import table_choices
from evalcore.config.inputs import Input, Inputs
from evalcore.consensus.shape import Shape
from evalcore.errors import ConfigError, nearest
from evalcore.measures import Spec, by_group
from evalcore.readers.source import Checksum, Source
from evalcore.settings import Settings, own_keys
from evalcore.shapes import SHAPES
from evalcore.tasks import normalization
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

NOTHING_TO_SCORE = (
    "there is nothing to score against: give `truth`, `model_judges`, a `partial_truth` that holds answers, "
    "or two or more systems that return something. `judge` lists items to answer"
)

#: The keys that name inputs. All others are settings.
INPUT_KEYS = ("systems", "truth", "texts", "images", "partial_truth", "model_judges", "groups")
_KEYS_OF_EVERY_TASK = (
    *("task", "measures", "consensus", "significance", "judge", "tables"),
    *("format", "truth_format", "encoding", "fields", "limits", "replace_file"),
)


@dataclass(frozen=True)
class Benchmark:
    name: str
    settings: Settings
    #: Empty in a job of the workflow, which gets its files from its rule.
    inputs: Inputs = field(default_factory=Inputs)

    @cached_property
    def task(self) -> Task:
        return tasks.get(self.settings.task)

    @property
    def shape(self) -> Shape:
        return SHAPES[self.task.shape]

    @cached_property
    def specs(self) -> list[Spec]:
        return measures.parse(self.settings.measures, self.task.name)

    @property
    def consensus_depth(self) -> int | None:
        """Where estimates cut a system's items, if they do."""
        consensus = self.settings.consensus
        return consensus.depth if consensus and self.shape.is_cut else None

    def source(self, given: Input, *, is_truth: bool = False, checksums: dict[str, Checksum] | None = None) -> Source:
        return Source(given.name, self.settings, given.data, is_truth=is_truth, checksums=checksums)

    def prepared(self, items: Items, *, is_truth: bool = False) -> Items:
        """Stored items as scoring sees them."""
        return self.task.prepare(items.cut(None if is_truth else self.settings.depth), self.settings)


def settings_from(config: Mapping[str, Any]) -> Settings:
    """Settings of the type that their task takes."""
    return tasks.get(config["task"]).settings_type.from_config(config)


def checked_settings(given: Mapping[str, Any], problems: list[str]) -> Settings:
    """A benchmark's keys, which have passed the schema, as settings.

    What is wrong with them is added to `problems`. A faulty key is left out, so that the inputs can still be checked.
    """
    task = tasks.get(given["task"])
    config = {key: value for key, value in given.items() if key not in INPUT_KEYS}
    task_keys = (*task.keys, *own_keys(task.settings_type))
    for key in [key for key in config if key not in _KEYS_OF_EVERY_TASK + task_keys]:
        problems.append(f"`{key}` does not apply to the task {task.name}, whose own keys are {', '.join(task_keys)}")
        del config[key]
    defaults = {"measures": task.default_measures(settings_from(config)) or task.measures}
    settings = settings_from(defaults | config)
    for key, problem in _problems(task, settings):
        problems.append(problem)
        config.pop(key, None)
    problems += _consensus_problems(task, settings)
    config = defaults | config
    try:
        specs = measures.parse(settings_from(config).measures, task.name)
        config["truth_groups"] = by_group.truth_groups(specs, config.get("truth_format"))
        config["extras"] = sorted({extra for spec in specs for extra in spec.measure.extras(spec.with_defaults)})
        if settings.tables and settings.measures == settings_from(config).measures:
            table_choices.measure_labels(settings.tables, task.name, [spec.label for spec in specs])
    except ConfigError as error:
        problems.append(str(error))
    return settings_from(config)


def check_names(settings: Settings, names: Collection[str], *, has_labels: bool) -> None:
    """Refuse a baseline, a weight or a table's row for a system that is not there, and systems that cannot be scored.

    `has_labels` says whether there is a truth, a partial truth or a model judge.
    """
    weights = settings.consensus.weights if settings.consensus else {}
    references = [("significance.baseline", settings.significance.baseline)]
    references += [("consensus.weights", name) for name in weights]
    for key, name in references:
        if name is not None and name not in names:
            raise ConfigError(f"{key}: there is no system {name!r}. {nearest(name, names)}")
    if settings.tables:
        table_choices.check_systems(settings.tables, names)
    if not any(weights.get(name, 1) for name in names):
        raise ConfigError("consensus.weights: every system has weight 0")
    if not has_labels and not settings.judge and (len(names) == 1 or settings.consensus is None):
        raise ConfigError(NOTHING_TO_SCORE)


def _problems(task: Task, settings: Settings) -> Iterator[tuple[str, str]]:
    """Each faulty key, with a message."""
    for name in settings.measures:
        try:
            specs = measures.parse([name], task.name)
        except ConfigError as error:
            yield "measures", str(error)
            continue
        if "spaces" in settings.normalize and any(spec.measure.counts_words for spec in specs):
            yield "measures", f"{name} counts words, which `normalize: spaces` runs together. Use CER"
    for problem in normalization.replacement_problems(settings):
        yield "replace", f"replace: {problem}"
    for key, chosen in (("format", settings.format), ("truth_format", settings.truth_format)):
        if chosen is not None and chosen not in task.formats:
            advice = nearest(chosen, task.formats, or_list=False)
            yield key, f"{key}: the task {task.name} reads {', '.join(task.formats)}. {advice}".rstrip()
    if settings.encoding is not None and not _is_text_encoding(settings.encoding):
        yield "encoding", f"encoding: {settings.encoding!r} is not a text encoding that Python knows"
    try:
        re.compile(settings.page_id or "")
    except re.error as error:
        yield "page_id", f"page_id: expected a regular expression, such as '(\\d+)$' ({error})"
    if settings.judge and settings.judge.per_query and settings.judge.total:
        yield "judge", "judge: give per_query or total, not both"
    if settings.judge and settings.judge.grades:
        if not task.takes_graded_truth:
            yield "judge", f"judge.grades: in the task {task.name} an item is right or wrong, and has no grade"
        elif (settings.min_relevance or 0) > len(settings.judge.grades) - 1:
            yield "judge", f"judge.grades: they run from 0 to {len(settings.judge.grades) - 1}, so none is relevant"
    yield from task.problems(settings)


def _is_text_encoding(name: str) -> bool:
    try:
        codecs.lookup(name)
        b"a".decode(name, errors="ignore")
    except (LookupError, UnicodeError):
        return False
    return True


def _consensus_problems(task: Task, settings: Settings) -> Iterator[str]:
    consensus, shape = settings.consensus, SHAPES[task.shape]
    if consensus is None:
        if settings.judge:
            yield "`judge` needs the consensus, which is off"
        return
    if consensus.universe != "pool" and shape.queries_are_classes:
        yield f"consensus.universe: in the task {task.name} queries are classes, and the universe is given by the data"
    if consensus.confidence not in shape.confidences:
        yield f"consensus.confidence: items of the task {task.name} have no {consensus.confidence} to vote with"
