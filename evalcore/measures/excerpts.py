"""Of a large run, only the rows that a score or a doubt depends on. Those give the result that all rows would give.

Memory then grows with the truth, the number of queries and the longest list, but not with the run's rows.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints, ranges, run_starts
from evalcore.measures import doubts
from evalcore.measures.judged_run import Basis
from evalcore.readers import runs, text_blocks, trec
from evalcore.readers.source import Source
from evalcore.readers.text_blocks import NeedsWholeFileError
from evalcore.readers.trec_large import LargeRun
from evalcore.readers.whole_queries import Rows
from evalcore.tasks import ordering, ranking
from evalcore.tasks.items import Excerpt, Items


@dataclass(frozen=True)
class _Piece:
    """What is kept of some whole queries."""

    excerpt: Excerpt
    #: Shape (queries,): the position in the file of each query's first row.
    first_position: Ints
    n_rows: int
    n_repeats: int
    #: The earliest row that repeats an item, after the row that it repeats.
    first_repeat: Rows | None


def read_run(source: Source, basis: Basis) -> Items:
    """A run of the task `ranking`, to be joined to this truth and no other. Of large TREC text it is an excerpt."""
    with text_blocks.opened(source, trec.BLOCK_BYTES) as text:
        if text.stored_bytes > text_blocks.SMALL_BYTES:
            try:
                return _excerpt(LargeRun(text), basis)
            except NeedsWholeFileError:
                pass
        source = text.whole()
    return ranking.read_run(source)


def _excerpt(run: LargeRun, basis: Basis) -> Items:
    pieces = run.map_pieces(partial(_piece, run, basis))
    items = _in_file_order(pieces)
    n_ties = sum(piece.excerpt.facts.ties for piece in pieces)
    ordering.doubt_ties(run.source, run.meaning, n_ties, sum(piece.n_rows for piece in pieces) - len(items.queries))
    if repeats := [piece.first_repeat for piece in pieces if piece.first_repeat]:
        earliest = min(repeats, key=lambda rows: rows.position[1])
        ordering.tell_repeats(run.records(earliest), ordering.Repeats(sum(piece.n_repeats for piece in pieces), 0, 1))
    return replace(items, facts=runs.with_pairing(replace(run.facts(), ties=n_ties), items.queries))


def _query_numbers(basis: Basis) -> dict[str, int]:
    return {name: number for number, name in enumerate(basis.items.queries.to_pylist())}


def _piece(run: LargeRun, basis: Basis, rows: Rows) -> _Piece:
    records = run.records(rows)
    items, order = ordering.in_order(records)
    numbers = basis.derived(_query_numbers)
    # Each query that the truth lacks gets a negative code, so that one hash of a row finds both repeats and judgments.
    codes = np.array([numbers.get(name, -1 - own) for own, name in enumerate(items.queries.to_pylist())])
    lengths = items.lengths()
    hashes = ids.hashes(items.item, np.repeat(codes, lengths))
    repeats = None
    if len(ids.repeated(hashes)):
        items, repeats = ordering.without_repeats(records, items, order)
        lengths = items.lengths()
        hashes = ids.hashes(items.item, np.repeat(codes, lengths))
    is_kept = np.zeros(len(items), bool)
    is_kept[basis.items.index.may_have(hashes)] = True
    is_kept[doubts.rows_looked_at(items, np.maximum(codes, -1), basis)] = True
    kept = np.flatnonzero(is_kept)
    excerpt = Excerpt(
        queries=items.queries,
        query=items.query[kept],
        item=items.item.take(kept),
        rank=items.rank[kept],
        score=items.score[kept],
        facts=items.facts,
        full_lengths=lengths,
    )
    # Queries are numbered in order of first appearance, so the highest number so far rises at each first row.
    starts = run_starts(rows.query)
    first_rows = starts[run_starts(np.maximum.accumulate(rows.query[starts]))]
    if repeats is None:
        return _Piece(excerpt, rows.position[first_rows], len(rows), 0, None)
    pair = np.array([repeats.earlier, repeats.later])
    first_repeat = Rows(rows.queries, rows.query[pair], rows.item.take(pair), rows.value[pair], rows.position[pair])
    return _Piece(excerpt, rows.position[first_rows], len(rows), repeats.count, first_repeat)


def _in_file_order(pieces: list[_Piece]) -> Excerpt:
    """The pieces' excerpts as one, with the queries in order of first appearance."""
    excerpts = [piece.excerpt for piece in pieces]
    order = np.argsort(np.concatenate([piece.first_position for piece in pieces]))
    n_kept = np.concatenate([np.bincount(excerpt.query, minlength=len(excerpt.queries)) for excerpt in excerpts])
    rows = ranges((np.cumsum(n_kept) - n_kept)[order], n_kept[order])
    return Excerpt(
        queries=ids.concat(excerpt.queries for excerpt in excerpts).take(order),
        query=np.repeat(np.arange(len(order), dtype=np.int32), n_kept[order]),
        item=ids.concat(excerpt.item for excerpt in excerpts).take(rows),
        rank=np.concatenate([excerpt.rank for excerpt in excerpts])[rows],
        score=np.concatenate([excerpt.score for excerpt in excerpts])[rows],
        full_lengths=np.concatenate([excerpt.lengths() for excerpt in excerpts])[order],
    )
