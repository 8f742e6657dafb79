"""Which columns of a table hold the id and the text."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.errors import InputError, some
from evalcore.ids import Ids
from evalcore.readers.headings import candidates, heading_key, named
from evalcore.readers.source import Source
from evalcore.settings import Side

# In each list an earlier heading is taken over a later one. Headings are compared without punctuation, so `id` is also
# BEIR's `_id`. PyTerrier's `docno` is the id that runs have, and its `docid` a position.
_SAMPLE_IDS = ("sample_id", "sample", "page_id", "page", "utterance_id", "image_id", "file", "filename", "name", "key")
_IDS = {
    "queries": ("query_id", "qid", "topic_id", "question_id", "id", *_SAMPLE_IDS, "number", "num", "topic", "query"),
    "items": (
        *("docno", "doc_id", "document_id", "passage_id", "pid", "corpus_id", "item_id", "chunk_id", "id", "item"),
        *_SAMPLE_IDS,
    ),
}
# How pandas heads an index without a name: in Parquet, and in a CSV file that it has read back.
_INDEX = ("__index_level_0__", "Unnamed: 0")
# The heading, or none, of an id that is the only column before the text. A label may stand there too.
_LIKE_AN_ID = re.compile(r"|.*id|no|nr|number|code|index|idx|unnamed0")
_BODIES = ("text", "contents", "content", "body", "passage", "segment", "page_content", "document", "abstract")
_TEXTS = {
    "queries": ("query_text", "query", "question", *_BODIES, "sentence", "description", "topic", "keyword"),
    "items": ("item_text", *_BODIES, "sentence", "review", "description"),
}
#: Shown above and below the text, where a table has them.
_ABOVE = ("title",)
_BELOW = {"queries": ("description", "narrative"), "items": ()}
_LINE_END = pa.scalar("\n", ids.TEXT)


@dataclass(frozen=True)
class Batch:
    """Some entries of an input. Texts are put together only for the rows that are asked for."""

    ids: Ids
    texts: Callable[[Ints], Ids]
    #: The memory that it holds on to.
    n_bytes: int = 0

    @staticmethod
    def of_columns(names: Any, parts: Sequence[Any]) -> "Batch":
        n_bytes = sum(part.nbytes for part in parts)
        return Batch(as_names(names), lambda rows: joined(part.take(rows) for part in parts), n_bytes)

    @staticmethod
    def of_lists(names: Sequence[str], texts: Sequence[str]) -> "Batch":
        # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
        columns = [ids.as_ids([text.encode(errors="replace") for text in column]) for column in (names, texts)]
        return Batch.of_columns(columns[0], columns[1:])


def as_names(column: Any) -> Ids:
    return pc.utf8_trim_whitespace(ids.as_ids(column).fill_null(""))


def joined(parts: Iterable[Any]) -> Ids:
    """Each row's parts, a line each."""
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(*map(as_names, parts), _LINE_END))


@dataclass(frozen=True)
class Layout:
    side: Side
    #: The user's names for the columns `id` and `text`.
    fields: Mapping[str, str]

    def find(self, headings: Sequence[str]) -> tuple[int, list[int]] | None:
        """The id's column, and the columns of the text in the order in which they are shown."""
        id_columns = named(headings, self.fields["id"]) if "id" in self.fields else []
        id_columns += candidates(headings, _IDS[self.side])
        if not id_columns and self.names_text(headings[1:2]) and _LIKE_AN_ID.fullmatch(heading_key(headings[0])):
            id_columns = [0]
        id_columns = id_columns or [column for column in candidates(headings, _INDEX) if len(headings) == 2]
        if not id_columns:
            return None
        others = [column for column in range(len(headings)) if column != id_columns[0]]

        def among_others(names: Sequence[str]) -> list[int]:
            return [column for column in candidates(headings, names) if column in others]

        if "text" in self.fields and (chosen := named(headings, self.fields["text"])):
            return id_columns[0], chosen[:1]
        parts = [*among_others(_ABOVE), *among_others(_TEXTS[self.side])[:1], *among_others(_BELOW[self.side])]
        if not parts and len(others) == 1:
            parts = others
        return (id_columns[0], list(dict.fromkeys(parts))) if parts else None

    def names_text(self, headings: Sequence[str]) -> bool:
        """Whether one of the headings is that of a text."""
        chosen = [self.fields["text"]] if "text" in self.fields else []
        return bool(candidates(headings, (*chosen, *_ABOVE, *_TEXTS[self.side])))

    def other_ids(self, passed_over: Sequence[str]) -> list[str]:
        """The headings, of those that were not taken, that might have been meant for the id."""
        headings = [passed_over[column] for column in candidates(passed_over, _IDS[self.side])]
        return [heading for heading in headings if heading_key(heading).endswith(("id", "docno"))]

    @staticmethod
    def lacks_columns(source: Source, headings: Sequence[str]) -> InputError:
        return source.error(
            f"expected a column of ids and one of texts, found {some(headings, 12)}. "
            "Name them with `texts: {fields: {id: ..., text: ...}}`"
        )

    def take(self, source: Source, headings: Sequence[str]) -> tuple[int, list[int]]:
        """As `find`, for a table that must have them. The choice is recorded."""
        columns = self.find(headings)
        if columns is None:
            raise self.lacks_columns(source, headings)
        source.reading.see(headings)
        source.reading.take("id", headings[columns[0]] or f"column {columns[0] + 1}")
        for column in columns[1]:
            source.reading.take("text", headings[column])
        return columns
