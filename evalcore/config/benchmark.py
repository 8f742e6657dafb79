"""One benchmark's settings, with every default filled in."""

import codecs
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evalcore import measures, tasks
from evalcore.errors import ConfigError, nearest
from evalcore.measures import Spec
from evalcore.readers.source import Source
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

CONSENSUS = {"method": "uniform", "depth": 100, "universe": "pool", "confidence": "none", "weights": {}, "seed": 0}
SIGNIFICANCE = {"test": "t", "correction": "holm", "alpha": 0.05, "baseline": None, "resamples": 10_000, "seed": 0}
_SHARED_KEYS = (
    *("task", "systems", "truth", "partial_truth", "measures", "consensus", "significance", "judge"),
    *("format", "truth_format", "encoding", "fields", "limits"),
)


@dataclass(frozen=True)
class Benchmark:
    """`settings` has the config's keys, and JSON can hold it."""

    name: str
    settings: dict[str, Any]

    @cached_property
    def task(self) -> Task:
        return tasks.get(self.settings["task"])

    @cached_property
    def specs(self) -> list[Spec]:
        return measures.parse(self.settings["measures"], self.task.name)

    @property
    def consensus_depth(self) -> int | None:
        """Where estimates cut lists. Bags and probe sets are never cut."""
        consensus = self.settings.get("consensus")
        return consensus["depth"] if consensus and self.task.kind == "ranked" else None

    @property
    def paths(self) -> list[str]:
        """All inputs, once `systems` is a mapping of names to paths."""
        truth = [self.settings["truth"]] if "truth" in self.settings else []
        return [*self.settings["systems"].values(), *truth, *self.settings.get("partial_truth", [])]

    def source(self, name: str, data: Any = None, *, is_truth: bool = False) -> Source:
        options = dict(self.settings)
        if is_truth:
            # Where the truth may sit in a system's file, it has that file's format.
            shared = options.get("format") if options.get("truth_is_shared") else None
            options |= {"format": options.get("truth_format", shared), "is_truth": True}
        return Source(name, options, data)

    def prepared(self, items: Items, *, is_truth: bool = False) -> Items:
        """Stored items as scoring sees them."""
        return self.task.prepare(items.cut(None if is_truth else self.settings.get("depth")), self.settings)


def resolve(name: str, given: Mapping[str, Any], problems: list[str]) -> Benchmark:
    """Settings that passed the schema → a benchmark. What is wrong with them is added to `problems`."""
    task = tasks.get(given["task"])
    settings = dict(given)
    for key in ("measures", "partial_truth", "reject"):
        if key in settings and not isinstance(settings[key], list):
            settings[key] = [settings[key]]
    settings.setdefault("measures", list(task.measures))
    consensus = settings.get("consensus", True)
    settings["consensus"] = consensus is not False and {**CONSENSUS, **({} if consensus is True else consensus)}
    if settings["consensus"]:
        settings["consensus"]["confidence"] = settings["consensus"]["confidence"] or "none"
    significance = settings["significance"] = {**SIGNIFICANCE, **settings.get("significance", {})}
    if significance["correction"].startswith(("benjamini", "fdr")):
        significance["correction"] = "bh"
    if significance["baseline"] is not None:
        significance["baseline"] = str(significance["baseline"])
    if "positive" in settings:
        settings["positive"] = str(settings["positive"])
    if "reject" in settings:
        settings["reject"] = list(map(str, settings["reject"]))
    if "judge" in settings:
        settings["judge"] = {
            "seed": 0,
            **({} if "total" in settings["judge"] else {"per_query": 10}),
            **settings["judge"],
        }
    for key, problem in list(_problems(task, settings)):
        problems.append(problem)
        # The inputs can still be checked without the faulty setting.
        settings.pop(key, None)
    settings.setdefault("measures", list(task.measures))
    return Benchmark(name, settings)


def _problems(task: Task, settings: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key in settings:
        if key not in _SHARED_KEYS + task.keys:
            yield key, f"`{key}` does not apply to the task {task.name}, whose own keys are {', '.join(task.keys)}"
    for name in settings["measures"]:
        try:
            measures.parse([name], task.name)
        except ConfigError as error:
            yield "measures", str(error)
    for key in ("format", "truth_format"):
        if settings.get(key, task.formats[0]) not in task.formats:
            yield (
                key,
                f"{key}: the task {task.name} reads {', '.join(task.formats)}. {nearest(settings[key], task.formats)}",
            )
    try:
        codecs.lookup(settings.get("encoding", "utf-8"))
        b"a".decode(settings.get("encoding", "utf-8"), errors="ignore")
    except (LookupError, UnicodeError):
        yield "encoding", f"encoding: {settings['encoding']!r} is not a text encoding that Python knows"
    if task.name == "text" and settings.get("match") == "span":
        yield "match", "match: text is matched as a `bag` or `aligned`"
    if settings.get("positive") in settings.get("reject", []):
        yield "positive", "`positive` names a label that `reject` leaves out"
    if {"per_query", "total"} <= set(settings.get("judge", {})):
        yield "judge", "judge: give per_query or total, not both"
    yield from (("", problem) for problem in _consensus_problems(task, settings))


def _consensus_problems(task: Task, settings: dict[str, Any]) -> Iterator[str]:
    consensus = settings["consensus"]
    if not consensus:
        yield from (
            f"`{key}` needs the consensus, which is off" for key in ("judge", "partial_truth") if settings.get(key)
        )
        return
    if consensus["universe"] != "pool" and task.units:
        yield f"consensus.universe: in the task {task.name} queries are classes, and the universe is given by the data"
    usable = {"ranked": ("none", "rank", "score"), "labels": ("none", "score"), "bags": ("none",)}[task.kind]
    if consensus["confidence"] not in usable:
        yield f"consensus.confidence: items of the task {task.name} have no {consensus['confidence']} to vote with"
