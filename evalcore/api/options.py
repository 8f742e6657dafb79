"""The types of the keywords that are mappings, so that an editor can complete and check their keys."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

from evalcore.settings import Confidence, ConsensusMethod, Correction, Marks, PairedTest, RowOrder, TableWidth

FilePath = str | PathLike[str]
BasisName = Literal["truth", "partial", "model", "consensus"]
TaskName = Literal["ranking", "spotting", "labels", "nbest", "text", "entities", "structure"]
PlotKind = Literal[
    "leaderboard", "differences", "precision_recall", "precision_at_k", "against_truth", "lower_bound", "least_rise"
]


class ConsensusOptions(TypedDict, total=False):
    method: ConsensusMethod
    depth: int | None
    universe: int | Literal["pool"]
    confidence: Confidence
    weights: Mapping[str, float]
    seed: int
    shards: int


class SignificanceOptions(TypedDict, total=False):
    test: PairedTest
    correction: Correction
    alpha: float
    baseline: str | None
    resamples: int
    seed: int


class JudgeOptions(TypedDict, total=False):
    per_query: int
    total: int
    goal: Literal["order", "best"]
    grades: Sequence[str]
    instructions: str
    seed: int


class TableOptions(TypedDict, total=False):
    digits: int
    order: RowOrder
    systems: Sequence[str]
    measures: Sequence[str]
    names: Mapping[str, str]
    headings: Mapping[str, str]
    intervals: bool
    marks: Marks
    width: TableWidth
    caption: str
    label: str


class OverlapOptions(TypedDict, total=False):
    over: Literal["union", "area"]
    threshold: float


class LimitOptions(TypedDict, total=False):
    size_mb: float
    expansion: float
    line_mb: float
    markup_line_mb: float
    nesting: int
    table_places: int
    table_nodes: int
    page_lines: int


class ImageOptions(TypedDict, total=False):
    queries: FilePath
    items: FilePath


def given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that the caller gave. None stands for a key that a config leaves out."""
    return {key: value for key, value in keywords.items() if value is not None}
