"""TREC runs and qrels, and the columns of MS MARCO and ColBERT: fields split by white space.

The file is read in blocks of whole lines, on all cores. A block goes to `trec_regular` first, and to the
general reader here unless it is provably regular.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints
from evalcore.errors import InputError, quoted
from evalcore.ids import TEXT, Ids
from evalcore.parallel import thread_map
from evalcore.readers import run_order, trec_regular, trec_sample
from evalcore.readers.columns import NUMBER, Place, parse_numbers
from evalcore.readers.facts import Facts
from evalcore.readers.records import SWAPPED, Meaning, Records
from evalcore.readers.source import Source

BLOCK_BYTES = 1 << 21
ROWS_CHECKED = 4096
FIRST_RANKS = (0, 1)
_TABS_AROUND_A_SPACE = r"^\S+\t\S+\t\S+( \S+)+\t-?[0-9.]+$"
_DATA_LINE = re.compile(rb"^[ \t\v\f]*+([^#\s].*)", re.M)


@dataclass(frozen=True)
class Layout:
    """Which fields of a line hold the item and the number. The query is always the first."""

    format: str
    fields: tuple[str, ...]
    item: int
    value: int

    def __str__(self) -> str:
        return f"{len(self.fields)} fields ({', '.join(self.fields)})"


RUN = Layout("trec", ("query", "Q0", "item", "rank", "score", "tag"), 2, 4)
QRELS = Layout("trec", ("query", "iteration", "item", "grade"), 2, 3)
PREFS = Layout("prefs", ("query", "group", "subgroup", "item", "level"), 3, 4)
# ColBERT is scored by its ranks, as its half-precision scores often tie.
COLBERT = Layout("colbert", ("query", "item", "rank", "score"), 1, 2)
THREE_RUN = Layout("msmarco", ("query", "item", "rank"), 1, 2)
THREE_QRELS = Layout("msmarco", ("query", "item", "grade"), 1, 2)


@dataclass(frozen=True)
class Block:
    queries: Ids
    query: Ints
    item: Ids
    value: Floats
    lines: Ints | None  # of each row, from 0 in the block; None if every line is a row
    n_lines: int


def first_fields(source: Source) -> tuple[int, list[str]]:
    """The number and the fields of the first line that is neither blank nor a comment."""
    line_match = _DATA_LINE.search(source.text())
    if not line_match:
        raise source.error("the file is empty, apart from comments")
    fields = [field.decode() for field in line_match[1].split(None, 20)]
    return source.content.count(b"\n", 0, line_match.start()) + 1, fields


def is_number(text: str) -> bool:
    return bool(re.match(NUMBER, text, re.ASCII))


def read_run(source: Source, *, tuned: bool = True) -> Records:
    """A TREC run; MS MARCO's query, item and rank; or ColBERT's, which adds the score."""
    line, first = first_fields(source)
    sample = trec_sample.lines(source.text())
    order_by = source.settings.order_by
    found = run_layout(source, line, first, lambda: sample)
    layout, role = ordered_by(found, order_by)
    if order_by is None and found is not THREE_RUN:
        trec_sample.doubt_order(source, sample, layout.fields, role)
    facts = Facts(tag=last_tag(source.content) if found is RUN else None)
    queries, query, item, value, place = _read(source, layout, first, tuned)
    if order_by is None and found is THREE_RUN:
        role = _role_of_third_column(source, first, query, value)
    _record(source, layout, None if role == "file" else role)
    return in_role(role, Records(source, queries, query, item, value, place, "score", facts))


def run_layout(source: Source, line: int, first: list[str], sample: Callable[[], list[list[str]]]) -> Layout:
    """The layout of a run whose first line has this number and these fields."""
    if source.format == "colbert" or (not source.format and len(first) == 4 and trec_sample.is_colbert(sample())):
        return COLBERT
    if len(first) == 4 and is_number(first[3]):
        cause = f"expected a run with {RUN}, found 4, as in qrels. {SWAPPED} ColBERT's runs take `format: colbert`"
        raise source.error(cause, line)
    if source.format == "msmarco" or (len(first) == 3 and is_number(first[2]) and not source.format):
        return THREE_RUN
    return RUN


def ordered_by(layout: Layout, order_by: str | None) -> tuple[Layout, str]:
    """The layout with the number that is read, and that number's role, which is a value of `order_by`."""
    if order_by is None or layout is THREE_RUN:
        return layout, order_by or layout.fields[layout.value]
    return replace(layout, value=layout.fields.index("rank" if order_by == "rank" else "score")), order_by


def meaning_of(role: str) -> Meaning:
    return "rank" if role in ("rank", "file") else "score"


def in_role(role: str, records: Records) -> Records:
    """Records with their numbers as they stand in the file → records with the scores or ranks that order them."""
    value = records.value
    if role == "file":
        value = run_order.file_ranks(records.query)
    elif role == "distance":
        value = -value
    return replace(records, value=value, meaning=meaning_of(role))


def _role_of_third_column(source: Source, first: list[str], query: Ints, value: Floats) -> str:
    if "." in first[2] or (value != np.floor(value)).any():
        note_scores(source, query, value)
        return "score"
    steps = rank_steps(query, value)
    is_falling = len(steps) > 1 and (steps < 0).all()
    if is_falling or value.min() not in FIRST_RANKS or not are_distinct_ranks(query, value):
        raise source.error(
            "the third column should be ranks, rising from 0 or 1 and each once in a query. "
            f"If it holds scores, set `order_by: score`. {SWAPPED}"
        )
    return "rank"


def note_scores(source: Source, query: Ints, value: Floats) -> None:
    source.note("the third column is not whole numbers, so it is read as scores")
    run_order.doubt_rising(source, query[:ROWS_CHECKED], value[:ROWS_CHECKED])


def rank_steps(query: Ints, rank: Floats) -> Floats:
    """The change from each row to the next, where both are of one query."""
    return np.asarray(np.diff(rank)[query[1:] == query[:-1]])


def are_distinct_ranks(query: Ints, value: Floats) -> bool:
    """Whether the numbers are whole, and no query has one twice."""
    if (value != np.floor(value)).any():
        return False
    codes = query * (value.max() + 1) + value
    return bool((codes[1:] > codes[:-1]).all() or np.diff(np.sort(codes)).all())


def read_qrels(source: Source, *, tuned: bool = True) -> Records:
    """TREC qrels, or three columns of query, item and grade."""
    line, fields = first_fields(source)
    is_colbert = (
        len(fields) == 4 and not source.format and trec_sample.is_surely_colbert(trec_sample.lines(source.text()))
    )
    if is_colbert or (len(fields) >= 6 and is_number(fields[4])):
        raise source.error(f"expected qrels with {QRELS}, found a line of a run. {SWAPPED}", line)
    three = len(fields) == 3 and is_number(fields[2]) and source.format != "trec"
    layout = THREE_QRELS if three else QRELS
    group = None
    if source.settings.truth_groups and not three:
        if len(fields) == len(PREFS.fields) and not source.format:
            raise source.error(
                "five fields may be preferences: set `truth_format` to prefs or trec, or give -R prefs", line
            )
        group = _further_field(source, layout, fields, "iteration")
    queries, query, item, value, place = _read(source, layout, fields, tuned)
    if three and len(value) > 1 and pc.all(pc.is_in(item, ids.as_ids(["0", "Q0"]))).as_py():
        raise source.error(f"expected {QRELS}, found 3", line)
    _record(source, layout, "relevance")
    if group is not None:
        source.reading.take("subtopic" if source.settings.truth_groups == "subtopics" else "group", "column 2")
    return Records(source, queries, query, item, value, place, "grade", group=group)


def read_prefs(source: Source) -> Records:
    """trec_eval's preferences. Within a subgroup, an item is preferred to those of a lower level."""
    _, fields = first_fields(source)
    group = _further_field(source, PREFS, fields, "group")
    subgroup = _further_field(source, PREFS, fields, "subgroup")
    queries, query, item, value, place = _read(source, PREFS, fields, tuned=True)
    _record(source, PREFS, "relevance")
    source.reading.take("group", "column 2")
    source.reading.take("subgroup", "column 3")
    return Records(source, queries, query, item, value, place, "grade", group=group, subgroup=subgroup)


def _further_field(source: Source, layout: Layout, first: list[str], name: str) -> Ids:
    """A field that most users have no need of, by a pass of its own that takes it for the item."""
    as_item = replace(layout, item=layout.fields.index(name))
    _, _, field, _, _ = _read(source.with_content(source.content), as_item, first, tuned=True)
    return field


def _record(source: Source, layout: Layout, value_role: str | None) -> None:
    reading = source.reading
    reading.read_as(layout.format)
    reading.see(f"column {number}" for number in range(1, len(layout.fields) + 1))
    reading.take("query", "column 1")
    reading.take("item", f"column {layout.item + 1}")
    if value_role:
        reading.take(value_role, f"column {layout.value + 1}")


def last_tag(data: bytes) -> str | None:
    """The run's name as trec_eval reports it: that of the last line. None if there are only comments."""
    end = len(data)
    while end > 0:
        start = data.rfind(b"\n", 0, end) + 1
        if line_match := _DATA_LINE.match(data[start:end]):
            return b"".join(line_match[1].split()[5:6]).decode()
        end = start - 1
    return None


def _spans(data: bytes) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        yield start, end
        start = end


def _read(source: Source, layout: Layout, first: list[str], tuned: bool) -> tuple[Ids, Ints, Ids, Floats, Place]:
    def read_span(span: tuple[int, int]) -> Block:
        start, end = span
        text = memoryview(source.content)[start:end]
        block = read_block(source, text, lambda: source.content.count(b"\n", 0, start) + 1, layout, first, tuned=tuned)
        source.progress.advance(len(block.query), len(text))
        return block

    source.progress.start(f"reading {source.shown_name}", len(source.content))
    blocks = thread_map(read_span, list(_spans(source.content)))
    source.release()
    queries, query = ids.merge_codes([(block.queries, block.query) for block in blocks])
    row_starts = np.cumsum([0] + [len(block.query) for block in blocks])
    line_starts = np.cumsum([1] + [block.n_lines for block in blocks])
    lines = [block.lines for block in blocks]

    def place(row: int) -> str:
        block = int(np.searchsorted(row_starts, row, "right")) - 1
        block_lines = lines[block]
        offset = row - row_starts[block]
        return f"line {line_starts[block] + (offset if block_lines is None else block_lines[offset])}"

    item = ids.concat(block.item for block in blocks)
    return queries, query, item, np.concatenate([block.value for block in blocks]), place


def read_block(
    source: Source,
    text: memoryview,
    first_line: Callable[[], int],
    layout: Layout,
    first: list[str],
    *,
    tuned: bool = True,
) -> Block:
    """Whole lines. `first_line` gives the number of their first, and `first` has the fields of the file's first."""
    if regular := tuned and len(text) and trec_regular.read(text, len(layout.fields), layout.item, layout.value):
        return Block(*regular, None, len(regular[1]))
    return _general(source, text, first_line, layout, first)


def _general(
    source: Source, block: memoryview, first_line: Callable[[], int], layout: Layout, first: list[str]
) -> Block:
    ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
    edges = np.concatenate([[0], ends, [len(block)]]).astype(np.int64)
    text = pa.Array.from_buffers(TEXT, len(edges) - 1, [None, pa.py_buffer(edges), pa.py_buffer(block)])
    text = pc.ascii_trim_whitespace(text)
    lines = np.flatnonzero(~ids.mask(pc.or_(pc.equal(text, ""), pc.starts_with(text, "#"))))
    text = text.take(lines)
    split = pc.ascii_split_whitespace(text)
    starts, words = split.offsets.to_numpy()[:-1], split.values
    counts = np.diff(split.offsets.to_numpy())

    def place(row: int) -> str:
        return f"line {first_line() + lines[row]}"

    def fault(rows: Bools, hint: str = "") -> InputError:
        row = int(np.argmax(rows))
        cause = f"expected {layout}, found {counts[row]}: {quoted(text[row].as_py())}{hint}"
        return source.error(cause, place(row))

    if (short := counts < len(layout.fields)).any():
        raise fault(short)
    shifted = _shifted(layout, words, starts, counts, first)
    if layout is QRELS and (counts > 4).any():
        shifted |= ids.mask(pc.match_substring_regex(text, _TABS_AROUND_A_SPACE))
    if shifted.any():
        raise fault(shifted, ". Is there a space inside an id?")
    what = f"a finite number as the {layout.fields[layout.value]}"
    value = parse_numbers(words.take(starts + layout.value), what, source, place)
    return Block(*ids.encode(words.take(starts)), words.take(starts + layout.item), value, lines, len(ends))


def _shifted(layout: Layout, words: Ids, starts: Ints, counts: Ints, first: list[str]) -> Bools:
    """The lines whose extra fields look like a space inside an id, which would move every later field."""
    long = counts > len(layout.fields)
    if not long.any() or layout.format != "trec":
        return long

    def field(n: int | Ints) -> Ids:
        return words.take(starts + np.minimum(n, counts - 1))

    def numeric(n: int | Ints) -> Bools:
        return ids.mask(pc.match_substring_regex(field(n), NUMBER))

    if layout.fields == RUN.fields:
        new_tag = ids.mask(pc.not_equal(field(5), first[5])) if len(first) > 5 else long
        # If the first line itself is shifted, its tag is a score that no whole line shares.
        new_tag |= (~long).any() and not (~long & ~new_tag).any()
        return long & (~numeric(3) | (numeric(5) & new_tag))
    uneven = bool((counts != len(first)).any())
    return long & (~numeric(3) | (numeric(4) & numeric(counts - 1) & uneven))
