"""Records → ranked lists and judgments: order, ties and repeats."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, pair_codes, positions
from evalcore.errors import counted, quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.parallel import thread_map
from evalcore.readers.records import Meaning, Records
from evalcore.readers.source import Source
from evalcore.tasks.items import Items, grouped

_SLICE_ROWS = 1 << 17


@dataclass(frozen=True)
class Repeats:
    """How many rows repeat an item of their query; and the first to do so, `later`, with the row that it repeats."""

    count: int
    earlier: int
    later: int


def ranked(records: Records, duplicates: str = "error") -> Items:
    """Order each query's items as trec_eval does: by score, descending, then by id, descending.

    `ties: id_ascending` turns the ids' order around, and `ties: file` keeps tied items in file order, as ranks always
    do. An item that stands twice is an error, unless `duplicates` is `best` (drop the others) or `miss` (drop them,
    and leave their ranks empty).
    """
    items, repeated = without_repeats(records, *in_order(records), duplicates)
    doubt_ties(records.source, records.meaning, items.facts.ties, len(records.query) - len(records.queries))
    if repeated:
        tell_repeats(records, repeated, duplicates)
    return items


def in_order(records: Records) -> tuple[Items, Ints | None]:
    """The lists with their repeats, and each item's row in the records; None if that is its own."""
    by_score = records.meaning != "rank"
    value = records.value if by_score else -records.value
    order, ties = _order(records.query, value, records.item if _ties_go_by_id(records) else None, _id_order(records))
    query, item = records.query, records.item
    if order is not None:
        query, item, value = query[order], item.take(order), value[order]
    score = value if by_score else np.broadcast_to(np.nan, len(value))
    return Items(records.queries, query, item, positions(query), score, replace(records.facts, ties=ties)), order


def without_repeats(
    records: Records, items: Items, order: Ints | None, duplicates: str = "error"
) -> tuple[Items, Repeats | None]:
    """Takes what `in_order` gives. It tells nothing, so the records may be only some of an input's queries."""
    later, first = repeats(items.query, items.item)
    if len(later) == 0:
        return items, None
    rows = np.stack([first, later]) if order is None else np.sort(order[np.stack([first, later])], axis=0)
    earlier, repeat = rows[:, np.argmin(rows[1])]
    keep = np.ones(len(items), bool)
    keep[later] = False
    items = items.where(keep)
    if (records.source.settings.duplicates or duplicates) == "best":
        items = replace(items, rank=positions(items.query))
    return items, Repeats(len(later), earlier, repeat)


def tell_repeats(records: Records, repeated: Repeats, duplicates: str = "error") -> None:
    """Raise the error, or note what became of them."""
    source = records.source
    policy = source.settings.duplicates or duplicates
    cause = _twice(records, repeated.earlier, repeated.later)
    if policy == "error":
        raise source.error(f"{cause}. `duplicates: best` keeps the best placed", records.place(repeated.later))
    fate = "dropped" if policy == "best" else "counted as misses"
    source.note(f"{cause}; repeats are {fate} ({repeated.count:,} in all)")


def with_ties_by_new_ids(items: Items, records: Records) -> Items:
    """The lists that `ranked` made of the records, after their ids have changed: tied items go by the ids they have."""
    if not items.facts.ties or not _ties_go_by_id(records):
        return items
    order, _ = _order(items.query, items.score, items.item, _id_order(records))
    return items if order is None else replace(items, item=items.item.take(order))


def _ties_go_by_id(records: Records) -> bool:
    return records.meaning == "score" and records.source.settings.ties != "file"


def _id_order(records: Records) -> str:
    return "ascending" if records.source.settings.ties == "id_ascending" else "descending"


def doubt_ties(source: Source, meaning: Meaning, n_ties: int, n_neighbours: int) -> None:
    """`n_neighbours` is the number of rows that follow another of their query."""
    if meaning != "listed score" and source.settings.ties is None and 2 * n_ties > n_neighbours > 0:
        what, fallback = ("scores", "ids") if meaning == "score" else ("ranks", "order in the file")
        source.note(
            f"its {what} are mostly tied ({n_ties:,} of {n_neighbours:,}), so the items' {fallback} set the ranking. "
            "`order_by` or `ties` says what should",
            NoteKind.DOUBT,
        )


def judgments(records: Records) -> Items:
    """The truth, with queries in bytewise order. A repeated judgment counts once if its grades agree."""
    keep = first_judgments(records, records.query)
    queries, query = ids.sort_codes(records.queries, records.query)
    return grouped(queries, query[keep], records.item.filter(keep), records.value[keep], facts=records.facts)


def first_judgments(records: Records, within: Ints) -> Bools:
    """The rows that are the first of their item among those with one code. A repeat with another grade is an error."""
    later, first = repeats(within, records.item)
    grade, keep = records.value, np.ones(len(records.value), bool)
    if len(differ := np.flatnonzero(grade[later] != grade[first])):
        earlier, repeat = first[differ[0]], later[differ[0]]
        cause = (
            f"{_twice(records, earlier, repeat)}, with the different grades {grade[earlier]:g} and {grade[repeat]:g}"
        )
        raise records.source.error(cause, records.place(repeat))
    if len(later):
        keep[later] = False
        records.source.note(
            f"{counted(len(later), 'repeated judgment')} counted once: {_twice(records, first[0], later[0])}"
        )
    return keep


def _twice(records: Records, earlier: int, repeat: int) -> str:
    query = records.queries[int(records.query[earlier])].as_py()
    places = f"{records.place(earlier)} and {records.place(repeat)}"
    return f"duplicate item {quoted(records.item[int(earlier)].as_py())} for query {quoted(query)} at {places}"


def repeats(query: Ints, item: Ids) -> tuple[Ints, Ints]:
    """The rows whose query and item stood in an earlier row, and the first such row of each."""
    edges = [0, len(query)]
    if len(query) > _SLICE_ROWS and (query[1:] >= query[:-1]).all():
        # Whole queries make slices that fit the cache, and that can be searched each by itself.
        edges = sorted({*edges, *np.searchsorted(query, query[::_SLICE_ROWS]).tolist()})

    def suspects(ends: tuple[int, int]) -> Ints:
        return ends[0] + ids.repeated(ids.hashes(item[slice(*ends)], query[slice(*ends)]))

    rows = np.concatenate(thread_map(suspects, list(pairwise(edges))))
    if len(rows) == 0:
        return rows, rows
    first, index = distinct(pair_codes(query[rows], ids.encode(item.take(rows))[1]))
    again = first[index] != np.arange(len(rows))
    return rows[again], rows[first[index]][again]


def _order(query: Ints, value: Floats, item: Ids | None, id_order: str) -> tuple[Ints | None, int]:
    """The rows by query and falling value (None if they stand so), and how many tie with the row above."""
    same = query[1:] == query[:-1]
    order: Ints | None = None
    if (query[1:] < query[:-1]).any() or (same & (value[1:] > value[:-1])).any():
        order, close = _rough_order(query, value)
    else:
        close = same & (value[1:] == value[:-1])
        if item is None or not close.any():
            return None, int(close.sum())
    # Only rows that the first pass could not tell apart need an exact sort.
    follows = np.concatenate([[False], close])
    unsure = np.flatnonzero(follows | np.concatenate([close, [False]]))
    rows = unsure if order is None else order[unsure]
    keys = {"run": np.cumsum(~follows[unsure]), "value": value[rows] + 0.0}
    if item is not None:
        keys["item"] = item.take(rows)
    directions = {"run": "ascending", "value": "descending", "item": id_order}
    sort_keys = [(key, directions[key]) for key in keys]
    rows = rows[pc.sort_indices(pa.table(keys), sort_keys).to_numpy()]
    ties = int((follows[unsure][1:] & (value[rows][1:] == value[rows][:-1])).sum())
    if order is None:
        if (rows == unsure).all():
            return None, ties
        order = np.arange(len(query))
    order[unsure] = rows
    return order, ties


def _rough_order(query: Ints, value: Floats) -> tuple[Ints, Bools]:
    """Sort one 64-bit key a row: the query, as much of the value as fits, and the row itself.

    Returns the order, and which neighbours have the same key but for the row.
    """
    row_bits = len(query).bit_length()
    value_bits = 63 - row_bits - int(query.max()).bit_length()
    if value_bits < 1:
        order = np.argsort(query, kind="stable")
        return order, query[order][1:] == query[order][:-1]
    key = (0.0 - value).view(np.int64)
    # A float's bits sort as the float does once the negative ones are flipped.
    key ^= (key >> 63) & np.int64(2**63 - 1)
    key >>= 1
    key -= key.min()
    key >>= max(0, int(key.max()).bit_length() - value_bits)
    key |= query.astype(np.int64) << value_bits
    key <<= row_bits
    key |= np.arange(len(query))
    key.sort()
    order = key & ((1 << row_bits) - 1)
    key >>= row_bits
    return order, key[1:] == key[:-1]
