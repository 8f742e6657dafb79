"""What a task tells the shared flow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from evalcore.arrays import Ints
from evalcore.ids import Ids
from evalcore.readers.source import Source
from evalcore.settings import Settings, Side, Ties
from evalcore.tasks.items import Items
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.questions import Pair, Question

#: The shape of a task's items. `evalcore.shapes` has all that follows from it.
ShapeName = Literal["ranked", "bag", "typed bag", "classes"]


def exact_match(system: Items, truth: Items, settings: Settings) -> Ints:
    return truth.rows_of(system)


def ask_relevance(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    return [Question("Is this item relevant to the query?")] * len(wanted)


def as_truth(items: Items) -> Items:
    """Items that are all relevant."""
    return replace(items, score=np.ones(len(items)))


@dataclass(frozen=True)
class Starter:
    """What `evalcore init` writes: example paths, and lines of YAML that show the task's own keys."""

    systems: str = "systems/*"
    truth: str = "truth"
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class SeriesColumns:
    """The roles of a pandas Series's index, and of its values in a system and in the truth."""

    index: str = "page"
    output: str = "text"
    truth: str = "text"
    #: Whether an index without a name stays an index, of which the task's readers make ids or positions.
    keeps_index: bool = True


@dataclass(frozen=True)
class Task:
    """A task's readers and defaults. Only the fields down to `read_truth` are required."""

    name: str
    #: The default measures.
    measures: tuple[str, ...]
    #: What the report calls a query, and a unit of resampling, in the singular and the plural.
    query_noun: tuple[str, str]
    unit_noun: tuple[str, str]
    #: The file's systems by name. A file that holds one system names it "".
    read_systems: Callable[[Source], dict[str, Items]]
    read_truth: Callable[[Source], Items]
    shape: ShapeName = "ranked"

    # Settings.
    #: Those of the task-specific keys of `Settings` that this task takes.
    keys: tuple[str, ...] = ()
    #: A subclass of `Settings`, for a task that has further keys.
    settings_type: type[Settings] = Settings
    #: Each key that does not go with the others, and a message for it.
    problems: Callable[[Settings], Iterable[tuple[str, str]]] = lambda settings: ()
    #: The default measures, where the other keys call for others than `measures`.
    default_measures: Callable[[Settings], tuple[str, ...] | None] = lambda settings: None
    default_ties: Ties = "id"
    starter: Starter = field(default_factory=Starter)

    # Inputs.
    #: The values of `format:`.
    formats: tuple[str, ...] = ()
    #: Whether a system's file may hold the truth as well.
    shares_truth: bool = False
    #: Whether a system may be a folder or a glob of pages.
    folders: bool = False
    #: The names of the pages in an input that is no folder, which a folder's file names have to pair with.
    bundle_keys: Callable[[Source], list[str]] = lambda source: []
    #: Whether the systems' names are known only once their files are read.
    several_systems_a_file: bool = False
    #: Whether its readers take a NumPy array as it is, and not as a list of its rows.
    takes_arrays: bool = False
    series_columns: SeriesColumns = field(default_factory=SeriesColumns)

    # Items.
    #: Whether items are ids, which a sound system is bound to share with the truth. Free text is not.
    items_are_ids: bool = True
    #: The queries or samples of which an exhaustive truth gives the whole truth.
    covered_by: Callable[[Items], Ids] = lambda truth: truth.queries
    #: What scoring sees of the stored items.
    prepare: Callable[[Items, Settings], Items] = lambda items, settings: items
    #: A system with its queries spelt as the truth's are, where both mean the same.
    respell: Callable[[Items, Items, Settings], Items] = lambda system, truth, settings: system
    #: For a task that takes `normalize`: an item of a sheet under the id that it has with these settings, if any.
    restate: Callable[[Pair, Normalizer, Settings], Pair | None] | None = None
    #: For each of the system's rows, the truth's row that it finds, or -1.
    match: Callable[[Items, Items, Settings], Ints] = exact_match
    #: The systems, with ids that are equal where they mean one item.
    unify: Callable[[list[Items], Settings], list[Items]] = lambda systems, settings: systems
    #: The systems' outputs merged into one text for each query, if the task has such a thing.
    merge: Callable[[list[Items]], dict[str, str]] = lambda systems: {}
    #: Why two inputs cannot be compared, if they cannot.
    conflict: Callable[[Items, Items], str | None] = lambda one, other: None
    #: What is odd about two inputs that can be compared, as warnings on the first. The third argument names the other.
    doubts: Callable[[Items, Items, str], Iterable[str]] = lambda one, other, other_name: ()
    #: For a typed bag: the independent unit of each item id, given the inputs that define units.
    units: Callable[[Ids, Sequence[Items]], Ids] = lambda item, inputs: item
    #: The page of each item id, if ids name pages.
    pages: Callable[[Ids], Ids] = lambda item: item
    #: If units are parts of documents, which `groups` then names: an input's documents, and from units to theirs.
    documents: Callable[[Items], tuple[Ids, Callable[[Ids], Ids]]] | None = None
    #: What `texts` and `images` are of, if they do not say: the side that has the documents, pages or samples.
    shown_side: Side = "items"
    #: For a judge: what surrounds each (query, item) in the systems' output.
    context: Callable[[list[tuple[str, str]], list[Items]], list[str]] | None = None
    #: For a judge: each (query, item) as a question. It gets the systems only if the task has a `context`.
    questions: Callable[[Sequence[Pair], Sequence[Items], Settings], list[Question]] = ask_relevance
    #: What a judge sees the query and the item under. A side without a heading is not shown, as the question has it.
    headings: Mapping[Side, str] = field(default_factory=lambda: {"queries": "Query", "items": "Item"})
    #: Whether a judge can read a query's id if it has no text, and whether a judge gives grades by default.
    queries_are_words: bool = False
    is_judged_in_grades: bool = False
    #: A few of an input's items in words, if the shape's own way does not show whether it was read rightly.
    examples: Callable[[Items], list[str]] | None = None
    #: A sentence for captions, if estimates cover less than the truth does.
    estimate_caveat: str = ""

    @property
    def takes_graded_truth(self) -> bool:
        """Whether its truth grades single items, as qrels do, and so can stand for a few judgments."""
        return "min_relevance" in self.keys
