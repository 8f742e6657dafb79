"""What people look at: the texts and the pictures of the queries and items that systems return."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.config.benchmark import Benchmark
from evalcore.config.inputs import MaterialInputs
from evalcore.errors import Faults, counted, quoted, some
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers.headings import named
from evalcore.readers.source import Source
from evalcore.settings import Side
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task
from evalcore.understood import Role, Understood, describe_material

#: The report shows the top ten of a ranked list, whatever the consensus takes.
SHOWN_RANKS = 10
#: In characters, for the sheet and the judging page. A cell of Excel holds 32,767.
LONGEST_TEXT = 30_000
COLUMN_OF: dict[Side, str] = {"queries": "query", "items": "item"}
_EXAMPLES = 3
# The ids of a sweep are merged whenever this many have come together.
_MOST_UNMERGED_IDS = 1 << 20


@dataclass(frozen=True)
class Lookup:
    """A text, or a picture's path, for each of some ids."""

    keys: Ids
    values: Ids

    def of(self, wanted: Ids) -> Ids:
        """Null for an id that has none. Each call goes through all keys, so ask for many ids at once."""
        return self.values.take(pc.index_in(ids.as_ids(wanted), value_set=self.keys))


@dataclass(frozen=True)
class Material:
    """By side, for those that the config gives. Items are looked up by their `Task.pages`: a box's is its page."""

    texts: dict[Side, Lookup] = field(default_factory=dict)
    pictures: dict[Side, Lookup] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.texts or self.pictures)

    def text_columns(self, task: Task, rows: pa.Table) -> dict[str, Ids]:
        """`query_text` and `item_text`, if they are given, for rows that have a `query` and an `item`."""
        return {f"{COLUMN_OF[side]}_text": texts.of(keys_of(task, rows, side)) for side, texts in self.texts.items()}

    def picture_columns(self, task: Task, rows: pa.Table) -> dict[str, Ids]:
        """`query_image` and `item_image` in the same way, which hold paths."""
        pictures = self.pictures.items()
        return {f"{COLUMN_OF[side]}_image": paths.of(keys_of(task, rows, side)) for side, paths in pictures}


def keys_of(task: Task, rows: pa.Table, side: Side) -> Ids:
    """What each row's text and picture on one side are looked up by."""
    names = ids.as_ids(rows[COLUMN_OF[side]])
    return task.pages(names) if side == "items" else names


def with_texts(sheet: pa.Table, material: Material, task: Task) -> pa.Table:
    """A sheet to judge, with the texts in further columns."""
    for name, texts in material.text_columns(task, sheet).items():
        # JSON and Parquet can hold a NUL, for which our readers would refuse the sheet as binary.
        sheet = sheet.append_column(name, pc.replace_substring(shortened(texts), "\0", "\ufffd"))
    return sheet


def shortened(texts: Ids) -> Ids:
    """Texts of at most `LONGEST_TEXT` characters, and a mark where one is cut."""
    cut = pc.utf8_replace_slice(texts, LONGEST_TEXT, 2**31, " [the rest is left out]")
    return pc.if_else(pc.greater(pc.utf8_length(texts), LONGEST_TEXT), cut, texts)


def kept_depth(benchmark: Benchmark) -> int | None:
    """Down to which rank items get their texts and pictures; None for all."""
    if not benchmark.shape.is_cut:
        return None
    if benchmark.settings.consensus is None:
        return SHOWN_RANKS
    depth = benchmark.consensus_depth
    return None if depth is None else max(depth, SHOWN_RANKS)


def wanted_ids(benchmark: Benchmark, systems: Iterable[Items], depth: int | None) -> dict[Side, Ids]:
    """The queries of the systems, and the items or pages that they return down to a depth."""
    parts: dict[Side, list[Ids]] = {"queries": [], "items": []}
    n_unmerged = 0
    for system in systems:
        items = benchmark.prepared(system).cut(depth)
        parts["queries"].append(items.queries)
        parts["items"].append(pc.unique(benchmark.task.pages(items.item)))
        n_unmerged += len(items.queries) + len(parts["items"][-1])
        if n_unmerged > _MOST_UNMERGED_IDS:
            parts = {side: [pc.unique(ids.concat(names))] for side, names in parts.items()}
            n_unmerged = 0
    return {side: ids.union(names) for side, names in parts.items()}


def find(
    benchmark: Benchmark, given: MaterialInputs, wanted: Mapping[Side, Ids], faults: Faults, *, hashed: bool = False
) -> tuple[Material, list[tuple[Source, Understood]]]:
    """The wanted texts and pictures, and each input as it was read. With `hashed`, texts get their checksums."""
    found = Material()
    read = []
    for role, inputs in (("texts", given.texts), ("images", given.images)):
        for side, each in inputs.items():
            source = benchmark.source(each, checksums={} if hashed else None)
            # The keys that say how to read systems do not hold here.
            source = source.with_settings(format=None, fields={}, separator=None)
            with faults.noted():
                if role == "texts":
                    found.texts[side], understood = _find_texts(source, side, wanted[side], given.fields)
                else:
                    found.pictures[side], understood = _find_pictures(source, side, wanted[side])
                read.append((source, understood))
    with faults.noted():
        _check_fields([source for source, understood in read if understood.role == "texts"], given)
    return found, read


def _check_fields(sources: Sequence[Source], given: MaterialInputs) -> None:
    """One `fields` serves queries and items, so a name need be in only one of them. In neither, it is mistyped."""
    if not sources or len(sources) < len(given.texts):
        return
    for role, name in given.fields.items():
        if not any(named(source.reading.columns.get(role, []), name) for source in sources):
            reading = sources[-1].reading
            headings = [*chain.from_iterable(reading.columns.values()), *reading.passed_over]
            raise sources[-1].error(
                f"`texts.fields` names {quoted(name)} as the {role}, but it has {some(headings, 12)}"
            )


def _find_texts(source: Source, side: Side, wanted: Ids, fields: Mapping[str, str]) -> tuple[Lookup, Understood]:
    from evalcore.readers.texts import read_texts

    found = read_texts(source, wanted, side, fields)
    return _counted(source, "texts", side, Lookup(found.ids, found.texts), wanted, found.first_ids)


def _find_pictures(source: Source, side: Side, wanted: Ids) -> tuple[Lookup, Understood]:
    from evalcore.readers import pictures

    files = pictures.picture_files(source.name)
    if not files:
        raise source.error(f"expected pictures, but found no file that ends in {', '.join(pictures.ENDINGS)}")
    source.reading.read_as("pictures")
    by_id = pictures.find_pictures(source, files, wanted.to_pylist())
    lookup = Lookup(ids.as_ids(list(by_id)), pa.array(list(by_id.values()), ids.TEXT))
    return _counted(source, "images", side, lookup, wanted, files[:_EXAMPLES])


def _counted(
    source: Source, role: Role, side: Side, lookup: Lookup, wanted: Ids, its_ids: list[str]
) -> tuple[Lookup, Understood]:
    """Warn of what is missing, and describe the input."""
    missing = wanted.filter(ids.index_in(wanted, lookup.keys) < 0)
    if len(missing):
        what = "text" if role == "texts" else "picture"
        total = counted(len(wanted), "query", "queries") if side == "queries" else counted(len(wanted), "item")
        text = f"it has no {what} for {len(missing):,} of {total}, such as {some(missing[:_EXAMPLES].to_pylist())}"
        if len(lookup.keys):
            source.note(text, NoteKind.MATERIAL)
        else:
            source.note(f"{text}. It has {some(its_ids)}", NoteKind.DOUBT)
    first = zip(lookup.keys[:_EXAMPLES].to_pylist(), lookup.values[:_EXAMPLES].to_pylist(), strict=True)
    examples = [f"{name}: {' '.join(value.split())}" for name, value in first]
    return lookup, describe_material(source, role, side, len(lookup.keys), examples)
