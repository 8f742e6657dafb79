"""Protocols that change a run's ids before it is scored: `chunk_separator` and `drop_query_id`."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, running_sum
from evalcore.errors import quoted
from evalcore.notes import NoteKind
from evalcore.readers.source import Source
from evalcore.tasks import ordering
from evalcore.tasks.items import Items


def as_documents(chunks: Items, separator: str, source: Source) -> Items:
    """Each document at the place of its best chunk. Its id is what stands before the last separator."""
    parts = pc.split_pattern(chunks.item, separator, max_splits=1, reverse=True)
    if len(parts.values) == len(chunks):
        source.note(f"none of its ids has the `chunk_separator` {quoted(separator)}", NoteKind.SETTINGS)
        return chunks
    stems = pc.list_element(parts, 0)
    # An id that only starts with the separator names no document before it.
    documents = replace(chunks, item=ids.as_ids(pc.if_else(pc.equal(stems, ""), chunks.item, stems)))
    later_chunks, _ = ordering.repeats(documents.query, documents.item)
    is_later = np.zeros(len(documents), bool)
    is_later[later_chunks] = True
    return _closed_up(documents, is_later)


def note_chunks_in_truth(truth: Items, separator: str, source: Source) -> None:
    """A judged id with the separator may be a chunk, which no document of a system can match."""
    with_separator = truth.item.filter(pc.match_substring(truth.item, separator))
    if len(with_separator):
        source.note(
            f"{quoted(with_separator[0].as_py())} has the `chunk_separator` {quoted(separator)}, but only the systems' "
            "ids are cut. It is taken for a document, which a system finds only by a chunk of it",
            NoteKind.SETTINGS,
        )


def without_query_ids(items: Items) -> Items:
    """No query retrieves itself, as with `ignore_identical_ids` in BEIR."""
    return _closed_up(items, ids.index_in(items.item, items.queries) == items.query)


def _closed_up(items: Items, is_dropped: Bools) -> Items:
    """The other rows, each moved up past those dropped above it. Ranks that `duplicates: miss` left empty stay so."""
    dropped_above = running_sum(items.query, is_dropped).astype(items.rank.dtype)
    return replace(items, rank=items.rank - dropped_above).where(~is_dropped)
