"""What the consensus gives back."""

from dataclasses import dataclass, field

import pyarrow as pa

from evalcore.consensus.judge_evidence import JudgeEvidence
from evalcore.measures.scores import Scores
from evalcore.tasks.items import Items
from evalcore.tasks.verdicts import Ratings

#: The consensus table. With judgments it also has the column `p_partial`.
CONSENSUS_SCHEMA = pa.schema(
    [("query", pa.string()), ("item", pa.string()), ("votes", pa.int32()), ("p", pa.float64())]
)


@dataclass(frozen=True)
class JudgmentCounts:
    """How many judgments the partial basis rests on, and how many of those say that the item is relevant."""

    used: int
    yes: int


@dataclass(frozen=True)
class ModelJudges:
    """What `judges.csv` is made from. The lists have an entry for each judge, but for `systems`."""

    names: list[str]
    #: The scale on which each was taken to answer, in words.
    scales: list[str]
    n_labels: list[int]
    systems: list[str]
    evidence: JudgeEvidence


@dataclass(frozen=True)
class SystemDiagnostics:
    """The columns of `diagnostics.csv`, with an entry for each system."""

    system: list[str] = field(default_factory=list)
    #: The share of its items that no other system returns.
    own_share: list[float] = field(default_factory=list)
    #: The system with which it has the largest Jaccard overlap, and that overlap.
    most_like: list[str | None] = field(default_factory=list)
    overlap: list[float] = field(default_factory=list)
    #: Kendall's tau between the others' order with and without its votes; None if that was not tried.
    tau_without: list[float | None] = field(default_factory=list)


@dataclass(frozen=True)
class Diagnostics:
    """What the votes alone say about how far their consensus can be trusted."""

    #: The number of independent systems that would vote as these do.
    effective: float
    identical: list[list[str]]
    #: The closest pairs of systems that are nearly identical, with their overlap; and how many such pairs there are.
    near_copies: list[tuple[str, str, float]]
    near_count: int
    #: The systems that return far more than the others do that nobody else returns.
    unusual: list[str]
    systems: SystemDiagnostics


@dataclass(frozen=True)
class Estimates:
    """All that needs no truth, but for the consensus table, which may not fit in memory. Empty if nobody votes."""

    scores: list[Scores] = field(default_factory=list)
    to_judge: pa.Table | None = None
    diagnostics: Diagnostics | None = None
    judged: JudgmentCounts | None = None
    #: How many items within the leading measure's depth are still to be asked about.
    n_open: int = 0
    model_judges: ModelJudges | None = None
    #: For the report's drill-down: what the model judges label, with their mean grade as its score.
    model_labels: Items | None = None
    #: What two or more assessors said.
    ratings: Ratings | None = None
    #: The consensus text of each page.
    text: dict[str, str] = field(default_factory=dict)
