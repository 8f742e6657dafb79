"""A benchmark's settings as typed values. `config/README.md` explains each key.

A key that the config leaves out is None here, unless it has one default for all tasks. Paths are not settings: they
are the benchmark's `Inputs`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, Self

ConsensusMethod = Literal["uniform", "robust", "dawid_skene"]
Confidence = Literal["none", "rank", "score"]
PairedTest = Literal["t", "randomization", "wilcoxon", "bootstrap", "mcnemar", "tukey"]
Correction = Literal["holm", "bonferroni", "bh", "none"]
Duplicates = Literal["error", "best", "miss"]
Ties = Literal["id", "id_ascending", "file"]
OrderBy = Literal["score", "distance", "rank", "file"]
#: Ways to get a page's id from its file's name, beyond dropping its endings. `evalcore.readers.page_ids` has them.
PageNaming = Literal["unmarked", "mets", "stems"]
NormalizeStep = Literal["case", "historical", "nfkc", "hyphens", "accents", "punctuation", "spaces"]
#: What only some measures need of a page: its lines, its tables as they are shown, or also their HTML.
Extra = Literal["lines", "tables", "markup"]
RowOrder = Literal["best", "given", "name"]
#: Which significant differences a table marks where there is no baseline: all, those from the best system, or none.
Marks = Literal["all", "best", "none"]
TableWidth = Literal["column", "text", "page"]
#: What a text or a picture is of.
Side = Literal["queries", "items"]
SIDES: tuple[Side, ...] = ("queries", "items")

DEFAULT_JUDGMENTS_PER_QUERY = 10
#: The decimals of a value in a table.
SHOWN_DIGITS = 4
_BENJAMINI_HOCHBERG = ("benjamini_hochberg", "benjamini-hochberg", "fdr_bh")


@dataclass(frozen=True)
class Limits:
    """What an input may not exceed. `docs/inputs.md` says what each refuses."""

    size_mb: float = 16384
    expansion: float = 100
    line_mb: float = 16
    markup_line_mb: float = 512
    nesting: int = 200
    table_places: int = 1_000_000
    table_nodes: int = 5000
    page_lines: int = 5000


@dataclass(frozen=True)
class ConsensusSettings:
    method: ConsensusMethod = "uniform"
    #: Where ranked lists are cut for estimates; None does not cut them.
    depth: int | None = 100
    #: The number of items that each query has in all, or "pool" for those that some system returns.
    universe: int | Literal["pool"] = "pool"
    confidence: Confidence = "none"
    weights: Mapping[str, float] = field(default_factory=dict)
    seed: int = 0
    #: How many parts the queries are dealt into. None goes by the size of the inputs.
    shards: int | None = None


@dataclass(frozen=True)
class SignificanceSettings:
    test: PairedTest = "t"
    correction: Correction = "holm"
    alpha: float = 0.05
    baseline: str | None = None
    resamples: int = 10_000
    seed: int = 0


@dataclass(frozen=True)
class JudgeSettings:
    """How many items to ask about. One of `per_query` and `total` is set."""

    seed: int = 0
    per_query: int | None = None
    total: int | None = None
    #: What the judgments are for: the order of all systems, or only which is best.
    goal: Literal["order", "best"] = "order"
    #: For the judging page: the names of the grades from 0 up, and what to tell the assessor.
    grades: Sequence[str] | None = None
    instructions: str | None = None


@dataclass(frozen=True)
class OverlapSettings:
    over: Literal["union", "area"] = "union"
    threshold: float | None = None


@dataclass(frozen=True)
class TableSettings:
    """How the tables for a paper look. None of this bears on a value or a test."""

    digits: int = SHOWN_DIGITS
    order: RowOrder = "best"
    #: Those to show; with none, all.
    systems: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    #: The display names of systems, and of measures.
    names: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    intervals: bool = False
    marks: Marks = "all"
    width: TableWidth = "column"
    caption: str = ""
    label: str = ""

    def name_of(self, system: str) -> str:
        return self.names.get(system, system)

    def heading_of(self, measure: str) -> str:
        return self.headings.get(measure, measure)

    def updated(self, given: Mapping[str, Any]) -> Self:
        """With keys that have passed the schema in place of its own."""
        lists: dict[str, Any] = {key: _texts(given[key]) for key in ("systems", "measures") if key in given}
        return replace(self, **{**given, **lists})


@dataclass(frozen=True)
class ReplaceFile:
    """The table that `replace` named, as it was when it was read."""

    path: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Settings:
    """A task with keys of its own that are not here declares them in a subclass: see `Task.settings_type`."""

    task: str = "ranking"
    measures: tuple[str, ...] = ()
    #: None turns the consensus off.
    consensus: ConsensusSettings | None = field(default_factory=ConsensusSettings)
    significance: SignificanceSettings = field(default_factory=SignificanceSettings)
    judge: JudgeSettings | None = None
    tables: TableSettings | None = None

    # How files are read.
    format: str | None = None
    truth_format: str | None = None
    encoding: str | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)

    # The keys that only some tasks take, as `Task.keys` lists them.
    depth: int | None = None
    min_relevance: float | None = None
    ties: Ties | None = None
    order_by: OrderBy | None = None
    duplicates: Duplicates | None = None
    drop_query_id: bool | None = None
    chunk_separator: str | None = None
    overlap: OverlapSettings | None = None
    positive: str | None = None
    reject: tuple[str, ...] = ()
    missing: Literal["skip", "wrong"] | None = None
    separator: str | None = None
    matrix: Literal["indicator", "scores", "systems", "labels"] | None = None
    spelling: Literal["value", "exact"] | None = None
    classes: int | None = None
    match: Literal["span", "bag", "aligned", "overlap", "hipe"] | None = None
    ignore_types: bool | None = None
    normalize: tuple[NormalizeStep, ...] = ()
    replace: Mapping[str, str] = field(default_factory=dict)
    tokens: Literal["words", "characters"] | None = None
    graphemes: bool | None = None
    column: str | int | None = None
    truth_column: str | int | None = None
    tag_names: tuple[str, ...] = ()
    graph: Literal["entity", "table"] | None = None
    page_id: str | None = None

    #: Whether the truth sits in a system's own file. This follows from the inputs, and is no key of the config.
    truth_is_shared: bool = False
    #: What makes the pages of the inputs pair. This follows from the inputs too.
    page_naming: PageNaming | None = None
    #: What the truth's second column is read as, if anything. This follows from the measures.
    truth_groups: Literal["subtopics", "assessors"] | None = None
    #: What readers keep beside the items. This follows from the measures too.
    extras: tuple[Extra, ...] = ()
    #: Where `replace` came from, if the config gave a path.
    replace_file: ReplaceFile | None = None

    @property
    def matches_by_overlap(self) -> bool:
        return self.match in ("overlap", "hipe")

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """Settings from keys that have passed the schema. This also undoes `as_config`."""
        values = dict(config)
        for key, convert in _CONVERTERS.items():
            if key in values:
                values[key] = convert(values[key])
        return cls(**values)

    def as_config(self) -> dict[str, Any]:
        """The keys that have a value, in the form that a config and JSON give them."""
        config = {key: value for key, value in asdict(self).items() if value not in (None, (), {})}
        config["limits"] = {key: value for key, value in config["limits"].items() if value != getattr(Limits, key)}
        for section in ("judge", "overlap"):
            if section in config:
                config[section] = {key: value for key, value in config[section].items() if value is not None}
        if self.tables:
            config["tables"] = {key: value for key, value in config["tables"].items() if value not in ("", (), {})}
        if self.consensus is None:
            config["consensus"] = False
        elif self.consensus.shards is None:
            del config["consensus"]["shards"]
        if not self.truth_is_shared:
            del config["truth_is_shared"]
        return config


def own_keys(settings_type: type[Settings]) -> dict[str, Any]:
    """The type of each key that a subclass adds to `Settings`."""
    shared = {key.name for key in fields(Settings)}
    return {key.name: key.type for key in fields(settings_type) if key.name not in shared}


def _texts(given: Any) -> tuple[str, ...]:
    return tuple(map(str, given)) if isinstance(given, list | tuple) else (str(given),)


def _consensus(given: bool | Mapping[str, Any]) -> ConsensusSettings | None:
    if isinstance(given, bool):
        return ConsensusSettings() if given else None
    # YAML reads a bare `no` or `off` as false.
    return ConsensusSettings(**{**given, "confidence": given.get("confidence") or "none"})


def _significance(given: Mapping[str, Any]) -> SignificanceSettings:
    values = dict(given)
    if values.get("correction") in _BENJAMINI_HOCHBERG:
        values["correction"] = "bh"
    if values.get("baseline") is not None:
        values["baseline"] = str(values["baseline"])
    return SignificanceSettings(**values)


def _judge(given: Mapping[str, Any]) -> JudgeSettings:
    if "total" in given:
        return JudgeSettings(**given)
    return JudgeSettings(**{"per_query": DEFAULT_JUDGMENTS_PER_QUERY, **given})


_CONVERTERS: dict[str, Any] = {
    "measures": _texts,
    "reject": _texts,
    "tag_names": _texts,
    "normalize": _texts,
    "extras": _texts,
    "replace_file": lambda given: ReplaceFile(**given),
    "positive": str,
    "consensus": _consensus,
    "significance": _significance,
    "judge": _judge,
    "tables": lambda given: TableSettings().updated(given),
    "limits": lambda given: Limits(**given),
    "overlap": lambda given: OverlapSettings(**given),
}
