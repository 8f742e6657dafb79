"""What jobs hand to each other. Each of these is the content of a cache: see `evalcore.caches`."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from evalcore.consensus.estimates import Estimates
from evalcore.consensus.steps import Fit
from evalcore.material import Material
from evalcore.notes import Note
from evalcore.tasks.items import Items
from evalcore.understood import Understood


@dataclass(frozen=True)
class ReadInput:
    """One of the user's files or folders, as it was when it was parsed."""

    path: str
    #: That of a folder is of the lines that `sha256sum` prints for its pages. Data in memory has neither of these.
    sha256: str | None
    size: int | None
    #: The number of a folder's pages.
    pages: int | None
    understood: Understood
    notes: list[Note]


@dataclass(frozen=True)
class StoredSystem:
    name: str
    #: The input that it came from.
    source: str
    #: Its Parquet file and its cache of `Items.side`, as paths in the benchmark's folder.
    file: str
    sha256: str | None
    side: str | None
    n_items: int
    n_queries: int
    ties: int
    #: The cache of `flow.head_of`, if it has one.
    head: str | None = None


@dataclass(frozen=True)
class ConvertedInput:
    """Rule `convert` makes one for each input of its batch."""

    name: str
    input: ReadInput
    systems: list[StoredSystem]


@dataclass(frozen=True)
class ConvertedTruth:
    input: ReadInput
    items: Items


@dataclass(frozen=True)
class FoundMaterial:
    """What rule `material` makes."""

    material: Material = field(default_factory=Material)
    inputs: list[ReadInput] = field(default_factory=list)


@dataclass(frozen=True)
class GroupTables:
    """What rule `groups` hands to the report."""

    tables: dict[str, pa.Table] = field(default_factory=dict)
    inputs: list[ReadInput] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True)
class ScoredSystem:
    """Rule `score` makes one for each system of its batch."""

    name: str
    #: The cache of its `TruthScores`, as a path in the benchmark's folder.
    file: str
    notes: list[Note]


@dataclass(frozen=True)
class FittedConsensus:
    """What rule `fit_consensus` tells the shards, and rule `consensus`."""

    fit: Fit | None
    judgments: list[ReadInput]
    notes: list[Note]


@dataclass(frozen=True)
class ConsensusResult:
    estimates: Estimates = field(default_factory=Estimates)
    judgments: list[ReadInput] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    #: The name of the sheet to judge, if one was written.
    sheet: str | None = None


@dataclass(frozen=True)
class ReportTables:
    """Tables cut down to what a report has room for, with the benchmark that they are of."""

    benchmark: str
    settings: dict[str, Any]
    tables: dict[str, pa.Table]
    notes: list[Note]
