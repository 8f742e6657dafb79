"""A run of TREC text that need not fit in memory, in pieces of whole queries, with every check that `trec` makes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from evalcore.errors import InputError
from evalcore.readers import runs, trec, trec_sample, whole_queries
from evalcore.readers.facts import Facts
from evalcore.readers.records import Meaning, Records
from evalcore.readers.source import MB
from evalcore.readers.text_blocks import NeedsWholeFileError, TextBlocks
from evalcore.readers.whole_queries import Rows

Result = TypeVar("Result")

# No format looks further than this for a header.
_HEAD_BYTES = MB
# A row's position is its block, and then its line in the block in this many bits.
_LINE_BITS = 32


@dataclass(frozen=True)
class _RankSigns:
    """What a block shows of whether a third column is ranks. A step is from a row to the next of the same query."""

    lowest: float
    n_steps: int
    has_rise: bool
    first_query: str
    last_query: str


class LargeRun:
    """Making or reading one raises `NeedsWholeFileError` if the text is of another format."""

    def __init__(self, text: TextBlocks) -> None:
        self.source = text.source
        self._text = text
        head = replace(self.source.unrecorded(), notes=[]).with_content(text.head(_HEAD_BYTES))
        try:
            if not runs.is_headless_text(head):
                raise NeedsWholeFileError
            line, self._first = trec.first_fields(head)
        except InputError:
            raise NeedsWholeFileError from None
        try:
            layout = trec.run_layout(self.source, line, self._first, partial(trec_sample.lines, text))
        except InputError:
            text.check_all()
            raise
        self._is_guessed = layout is trec.THREE_RUN and self.source.settings.order_by is None
        self._layout, self._role = trec.ordered_by(layout, self.source.settings.order_by)
        if self._is_guessed and "." in self._first[2]:
            self._role = "score"
        self._must_be_ranks = self._is_guessed and self._role == "rank"
        self._rank_signs: dict[int, _RankSigns] = {}

    def map_pieces(self, work: Callable[[Rows], Result]) -> list[Result]:
        """As `whole_queries.map_pieces`. Afterwards the source has the reader's notes."""

        def checked_work(rows: Rows) -> Result:
            if self._must_be_ranks and not trec.are_distinct_ranks(rows.query, rows.value):
                raise NeedsWholeFileError
            return work(rows)

        blocks = whole_queries.Blocks(self.source, [end - start for start, end in self._text.spans], self._rows)
        try:
            results = whole_queries.map_pieces(checked_work, blocks)
        except InputError:
            # A fault of the encoding comes first, wherever it is.
            self._text.check_all()
            raise
        if self._must_be_ranks:
            self._require_rising_ranks()
        elif self._is_guessed:
            self._note_scores()
        elif self.source.settings.order_by is None:
            trec_sample.doubt_order(self.source, trec_sample.lines(self._text), self._layout.fields, self._role)
        return results

    @property
    def meaning(self) -> Meaning:
        return trec.meaning_of(self._role)

    def records(self, rows: Rows) -> Records:
        """A piece as the reader of whole files would give it."""

        def place(row: int) -> str:
            block, line = divmod(int(rows.position[row]), 1 << _LINE_BITS)
            return f"line {self._text.first_line(block) + line}"

        as_read = Records(self.source, rows.queries, rows.query, rows.item, rows.value, place, "score")
        return trec.in_role(self._role, as_read)

    def facts(self) -> Facts:
        if self._layout.fields != trec.RUN.fields:
            return Facts()
        tags = (trec.last_tag(self._text.block(index)) for index in reversed(range(len(self._text.spans))))
        return Facts(tag=next(tag for tag in tags if tag is not None))

    def _rows(self, index: int) -> Rows:
        first_line = partial(self._text.first_line, index)
        block = trec.read_block(self.source, memoryview(self._text.block(index)), first_line, self._layout, self._first)
        start = index << _LINE_BITS
        position = np.arange(start, start + len(block.query)) if block.lines is None else start + block.lines
        if self._must_be_ranks and len(block.query):
            steps = trec.rank_steps(block.query, block.value)
            first, last = block.queries.take(block.query[[0, -1]]).to_pylist()
            self._rank_signs[index] = _RankSigns(block.value.min(), len(steps), bool((steps >= 0).any()), first, last)
        return Rows(block.queries, block.query, block.item, block.value, position)

    def _require_rising_ranks(self) -> None:
        signs = [self._rank_signs[index] for index in sorted(self._rank_signs)]
        n_steps = sum(block.n_steps for block in signs)
        n_steps += sum(block.last_query == following.first_query for block, following in pairwise(signs))
        may_be_falling = n_steps > 1 and not any(block.has_rise for block in signs)
        if may_be_falling or min(block.lowest for block in signs) not in trec.FIRST_RANKS:
            raise NeedsWholeFileError

    def _note_scores(self) -> None:
        parts: list[Rows] = []
        while len(parts) < len(self._text.spans) and sum(map(len, parts)) < trec.ROWS_CHECKED:
            parts.append(self._rows(len(parts)))
        rows = whole_queries.joined(parts)
        trec.note_scores(self.source, rows.query, rows.value)
