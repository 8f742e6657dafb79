"""The tuned path for blocks of TREC text in which one space, or one tab, parts the fields."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evalcore import ids
from evalcore.arrays import Floats, Ints, run_lengths, run_starts
from evalcore.ids import TEXT, Ids

_LINE_FEED = ord("\n")
_COMMENT = ord("#")
_DELIMITERS = b" \t"


def read(block: memoryview, width: int, item: int, value: int) -> tuple[Ids, Ints, Ids, Floats] | None:
    """The distinct queries, and each line's query, item and number; None unless the block is regular."""
    if block[-1] != _LINE_FEED:
        block = memoryview(bytes(block) + b"\n")
    text = np.frombuffer(block, np.uint8)
    ends = _field_ends(text, width)
    if ends is None:
        return None
    try:
        numbers = _cut_out(block, ends[:, value - 1] + 1, ends[:, value]).cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    line_starts = np.zeros(len(ends), np.int64)
    np.add(ends[:-1, -1], 1, out=line_starts[1:])
    changes = _query_changes(text, line_starts, ends[:, 0])
    if not np.isfinite(numbers).all() or (text[line_starts[changes]] == _COMMENT).any():
        return None
    queries, codes = ids.encode_runs(_cut_out(block, line_starts[changes], ends[changes, 0]))
    query = np.repeat(codes, run_lengths(changes, len(ends)))
    return queries, query, _cut_out(block, ends[:, item - 1] + 1, ends[:, item]), numbers


def _cut_out(block: memoryview, starts: Ints, ends: Ints) -> Ids:
    """Stretches of the block, in order. With the text between them they are an array of strings as they lie."""
    edges = np.empty(2 * len(starts), np.int64)
    edges[::2] = starts
    edges[1::2] = ends
    alternating = pa.Array.from_buffers(TEXT, len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(block)])
    return pc.take(alternating, np.arange(0, len(edges), 2), boundscheck=False)


def _query_changes(text: NDArray[np.uint8], starts: Ints, ends: Ints) -> Ints:
    """The lines whose query may differ from the one above. A query of up to eight bytes is compared as one number."""
    lengths = ends - starts
    if lengths.max() > ids.WORD_BYTES or len(text) < ids.WORD_BYTES:
        return np.arange(len(starts))
    # The last lines may be shorter than a word.
    n_compared = int(np.searchsorted(starts, len(text) - ids.WORD_BYTES, "right"))
    words = ids.words_at(text, starts[:n_compared], lengths[:n_compared])
    return np.concatenate([run_starts(words), np.arange(n_compared, len(starts))])


def _field_ends(text: NDArray[np.uint8], width: int) -> Ints | None:
    """Where each field ends: shape (lines, width). None unless splitting on white space gives just these fields.

    The proof: no two blanks touch and none leads, so no field is empty. Each `width`-th blank is a line feed, and
    there are as many delimiters as there are other blanks, so each of those is a delimiter.
    """
    is_blank = text <= ord(" ")
    if is_blank[0] or (is_blank[1:] & is_blank[:-1]).any():
        return None
    blanks = is_blank.nonzero()[0]
    delimiter = int(text[blanks[0]])
    if len(blanks) % width or delimiter not in _DELIMITERS:
        return None
    ends = blanks.reshape(-1, width)
    n_delimiters = np.count_nonzero(np.equal(text, delimiter, out=is_blank))
    if n_delimiters != len(ends) * (width - 1) or (text.take(ends[:, -1]) != _LINE_FEED).any():
        return None
    return ends
