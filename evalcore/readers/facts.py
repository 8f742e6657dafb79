"""What reading an input finds out about it, beyond its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal


@dataclass(frozen=True)
class Facts:
    """Small values only: they are stored in the metadata of a system's Parquet file."""

    #: A TREC run's own name, from its last column.
    tag: str | None = None
    #: How many items have the score of the item above them.
    ties: int = 0
    #: Whether a truth lists all that is relevant, so that whatever it does not list is irrelevant.
    exhaustive: bool = False
    #: Whether judgments are answers to a list that evalcore wrote.
    asked: bool = False
    #: Whether the system's file holds other systems too.
    shared_file: bool = False

    # Pairing: see `tasks/pairing.py`.
    #: What names the input's samples, queries or pages. "counted" ids run 0, 1, 2, … in order, so that they are
    #: positions as well. "index" is pandas's default index, which is taken for positions unless it can only be ids.
    pairs_by: Literal["id", "counted", "position", "index"] = "id"
    #: How many of them it has, if that is known.
    length: int | None = None
    #: Without ids: for each unread column that has no value twice, a hash of its values, and one of their order.
    row_keys: Mapping[str, Sequence[str]] = field(default_factory=dict)

    #: Whether its items are cells that were taken whole, though no `separator` said that they are no lists.
    has_whole_cells: bool = False

    # Labels.
    #: What a matrix was taken for without being told, which the truth may prove wrong; and its columns' names.
    matrix: Literal["indicator", "scores", "systems"] | None = None
    matrix_columns: Sequence[str] | None = None
    #: Whether a sample may have several labels, or none.
    multilabel: bool = False
    #: Whether the file is a long table, in which a system may have labelled any few samples.
    is_long: bool = False
    #: Whether the labels are the grades of qrels, which may be fractions without being probabilities.
    has_grades: bool = False

    # Text.
    #: What stands between two tokens: a space between words, and nothing between characters.
    separator: str = " "
    #: False where `normalize` has removed the spaces.
    has_words: bool = True

    # Entities.
    #: What tells one entity from another; None if there is no entity.
    spans: Literal["tokens", "offsets", "text"] | None = None
    pages: Sequence[str] | None = None
    #: Whether `pages` names only those that have an entity.
    sparse: bool = False
    #: The number of tokens of each tagged page.
    tokens: Mapping[str, int] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        """The facts that differ from their defaults."""
        defaults = asdict(Facts())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Facts":
        known = {fact.name for fact in fields(Facts)}
        return Facts(**{name: value for name, value in stored.items() if name in known})
