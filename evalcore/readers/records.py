"""Rows of (query, item, number), as every format of runs and judgments gives them."""

from dataclasses import dataclass, field
from typing import Literal

from evalcore.arrays import Floats, Ints
from evalcore.ids import Ids
from evalcore.readers.columns import Place
from evalcore.readers.facts import Facts
from evalcore.readers.source import Source

#: What a row's number is. Ties among "listed score"s keep the order of the list that they came in.
Meaning = Literal["score", "listed score", "rank", "grade"]
SWAPPED = "Are the truth and the run swapped?"


@dataclass(frozen=True)
class Records:
    """Rows in file order. `query` indexes `queries`, which may hold queries that have no row."""

    source: Source
    queries: Ids
    query: Ints
    item: Ids
    value: Floats
    place: Place
    meaning: Meaning
    facts: Facts = field(default_factory=Facts)
    #: Each judgment's subtopic or assessor, if a measure needs that; and in preferences its subgroup.
    group: Ids | None = None
    subgroup: Ids | None = None
