"""Signs that a result is not what the user meant to measure. docs/inputs.md lists them.

Each function yields the texts of warnings, and none changes a score. They look closer only at what failed to match,
and then at a sample of bounded size, so sound input pays next to nothing.
"""

import filecmp
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from evalcore import ids, spelling
from evalcore.arrays import Bools, Ints, find, ranges
from evalcore.errors import counted, quoted, some
from evalcore.ids import Ids
from evalcore.measures.judged_run import Basis
from evalcore.notes import Note, NoteKind
from evalcore.readers import listing
from evalcore.tasks.items import Items

#: A word in the singular and the plural.
Noun = tuple[str, str]

# These thresholds only decide what is pointed out. They lie below what the weakest systems of the public collections
# that the tests read reach.
#: Of the items that could match, a system that shares less than this shares next to nothing.
FEW_ITEMS = 0.02
#: The same for queries, pages and samples; and for long words, of which unrelated pages share a few in a hundred.
FEW_IDS = 0.1
FEW_LONG_WORDS = 0.1
#: A share of fewer items than this says little.
ENOUGH_ITEMS = 20
#: The grades of nearly every scale of relevance.
USUAL_GRADES = range(-2, 5)
# Five letters, and the "#1" that numbers an occurrence.
_LONG_WORD = 7
# Pages are alike or unlike by the Dice coefficient of their items.
_UNLIKE = 0.5
_ALIKE = 0.8
_SHORTEST_PAGE = 5
_PAGES_TRIED = 8
_QUERIES_SAMPLED = 200
_ROWS_SAMPLED = 4000
_EXAMPLES = 3

SPELL_ALIKE = "They do not match until they are spelt alike"


def names_of_systems(names: Sequence[str]) -> list[Note]:
    """Two names that are nearly one are often one system, whose output is then split between them."""
    later, first = spelling.variants(ids.as_ids(list(names)))
    if len(later) == 0:
        return []
    pairs = [(names[earlier], names[index]) for index, earlier in zip(later, first, strict=True)]
    text = f"the names of systems differ {spelling.described(pairs)}. They are scored apart until they are spelt alike"
    return [Note(NoteKind.DOUBT, text)]


def respelt(
    names: Ids | Sequence[str], others: Ids | Sequence[str], noun: Noun, whose: str = "the truth's"
) -> Iterator[str]:
    """Names that found no match, against the other side's."""
    if pairs := spelling.near_pairs(names, others):
        yield f"its {noun[1]} and {whose} differ {spelling.described(pairs)}. {SPELL_ALIKE}"


def spelling_hint(names: Sequence[str], others: Sequence[str]) -> str:
    """The end of an error about two sides that have nothing in common."""
    pairs = spelling.near_pairs(names, others)
    return f". They differ {spelling.described(pairs)}" if pairs else ""


def unpaired_ids(extra: Sequence[str], lacking: Sequence[str], n_shared: int, noun: Noun) -> Iterator[str]:
    """Queries, pages or samples: only the system has `extra`, and only the truth has `lacking`."""
    spelt_otherwise = list(respelt(extra, lacking, noun))
    yield from spelt_otherwise
    if not spelt_otherwise and n_shared < FEW_IDS * (n_shared + min(len(extra), len(lacking))):
        yield (
            f"it shares only {counted(n_shared, *noun)} with the truth: it has {some(extra, _EXAMPLES)}; "
            f"the truth has {some(lacking, _EXAMPLES)}. Check that both are of the same test set"
        )


def respelt_classes(system: Items, truth: Items, noun: Noun) -> Iterator[str]:
    """Labels or types that one side alone has, against all of the other's."""
    pairs = spelling.near_pairs(ids.missing_from(system.queries, truth.queries), truth.queries)
    if not pairs:
        only_true = ids.missing_from(truth.queries, system.queries)
        pairs = [(given, true) for true, given in spelling.near_pairs(only_true, system.queries)]
    if pairs:
        yield f"its {noun[1]} and the truth's differ {spelling.described(pairs)}. {SPELL_ALIKE}"


def is_the_truth(system: Items, truth: Items, truth_row: Ints, *, is_cut: bool = False) -> Iterator[str]:
    """`truth_row` has the truth's row for each of the system's, or -1. `is_cut` says that `depth` has cut its lists."""
    if len(system) < system.n_returned:
        return
    if len(system) == 0 or (len(system) != len(truth) and not is_cut) or truth_row.min() < 0:
        return
    has_grades_as_scores = np.array_equal(system.score, truth.score[truth_row])
    has_no_scores = np.isnan(system.score).all() and (truth.score > 0).all()
    if not has_grades_as_scores and not (has_no_scores and len(system) == len(truth)):
        return
    # Two texts may have the same words in another order.
    if system.side and truth.side and "query" in system.side.column_names and not system.side.equals(truth.side):
        return
    yield (
        f"it is the truth, or a copy of it: it has the truth's {counted(len(system), 'item')} and no other. "
        "Unless it is really perfect, take it out of `systems`"
    )


def files_differ(path: str, other_path: str | None) -> bool:
    """Whether two inputs are files, or folders of files, that are not the same byte for byte."""
    files = listing.input_files(path)
    other_files = listing.input_files(other_path) if other_path else []
    if not files or not other_files:
        return False
    pairs = zip(files, other_files, strict=False)
    return len(files) != len(other_files) or not all(filecmp.cmp(*pair, shallow=False) for pair in pairs)


def few_shared(n_shared: int, n_possible: int, system: Items, truth: Items, advice: str) -> Iterator[str]:
    """`n_possible` is the most items that the two could share."""
    if n_shared < FEW_ITEMS * n_possible:
        verdict = (
            "none of its items is" if n_shared == 0 else f"only {n_shared:,} of its {system.n_returned:,} items are"
        )
        yield f"{verdict} in the truth, so {advice}: {_examples(system, truth)}"


def _examples(system: Items, truth: Items) -> str:
    """The first items of a query that both have; or else of each side, with their queries."""
    true_query = ids.index_in(system.queries, truth.queries)
    has_true_items = np.append(np.bincount(truth.query, minlength=len(truth.queries)) > 0, False)
    shared_rows = np.flatnonzero(has_true_items[true_query][system.query])
    query = system.query[shared_rows[0]] if len(shared_rows) else system.query[0]
    query_in_truth = true_query[query] if len(shared_rows) else truth.query[0]

    def first_items(items: Items, chosen: int) -> str:
        rows = np.flatnonzero(items.query == chosen)[:_EXAMPLES]
        return f"{some(items.item.take(rows).to_pylist())} for {quoted(items.queries[chosen].as_py())}"

    return f"it has {first_items(system, int(query))}, the truth {first_items(truth, int(query_in_truth))}"


class _TruthSample(NamedTuple):
    """A few of the truth's queries, and their rows."""

    queries: Ints
    rows: Ints
    #: Each row's query and spelling key, as one text.
    keys: Ids
    #: Whether each item is its own spelling key, as a plain number is.
    is_plainly_spelt: bool


def _sample_of_truth(basis: Basis) -> _TruthSample:
    truth = basis.items
    mean_length = max(len(truth) // max(basis.n, 1), 1)
    queries = spelling.sample(basis.n, min(_QUERIES_SAMPLED, _ROWS_SAMPLED // mean_length + 1))
    rows = _first_rows(truth, queries, spelling.MOST_NAMES // max(len(queries), 1))
    names = truth.item.take(rows)
    keys = spelling.keys(names)
    return _TruthSample(queries, rows, ids.join("\t", truth.query[rows], keys), keys.equals(names))


def _first_rows(items: Items, queries: Ints, most: int) -> Ints:
    # With keys of another type, NumPy would copy the whole column.
    wanted = queries.astype(items.query.dtype)
    starts = np.searchsorted(items.query, wanted)
    return ranges(starts, np.minimum(np.searchsorted(items.query, wanted, "right") - starts, most))


def respelt_items(system: Items, basis: Basis, truth_row: Ints, *, are_ids: bool) -> Iterator[str]:
    """Items that missed, and that are another spelling of a true item of their query.

    In free text a few such are ordinary errors. There they count only if they outnumber the items that match.
    """
    truth = basis.items
    true_queries, true_rows, true_keys, truth_is_plainly_spelt = basis.derived(_sample_of_truth)
    queries = ids.index_in(truth.queries.take(true_queries), system.queries)
    queries = queries[queries >= 0]
    rows = _first_rows(system, queries, _ROWS_SAMPLED // max(len(queries), 1))
    missed = rows[truth_row[rows] < 0]
    if len(missed) == 0:
        return
    names = system.item.take(missed)
    keys = spelling.keys(names)
    if truth_is_plainly_spelt and keys.equals(names):
        return
    true_query = ids.index_in(system.queries, truth.queries)[system.query[missed]]
    missed_keys = ids.join("\t", true_query, keys)
    partner = pc.index_in(missed_keys, value_set=true_keys).fill_null(-1).to_numpy()
    near, near_true = missed[partner >= 0], true_rows[partner[partner >= 0]]
    # A system that also returns the truth's own spelling means two different items.
    is_open = ~np.isin(near_true, truth_row[rows])
    spellings = system.item.take(near[is_open]).to_pylist(), truth.item.take(near_true[is_open]).to_pylist()
    pairs = [(given, true) for given, true in zip(*spellings, strict=True) if given != true]
    if len(pairs) > (0 if are_ids else len(rows) - len(missed)):
        yield f"its items and the truth's differ {spelling.described(pairs)}. {SPELL_ALIKE}"


def rows_looked_at(system: Items, true_query: Ints, basis: Basis) -> Ints:
    """The rows that the doubts about ranked lists depend on, beyond those that match the truth.

    `system` may be only some queries of a run, and `true_query` has the truth's index of each, or -1. A doubt that
    looks at further rows has to name them here, or it will not see them in a large run.
    """
    # `respelt_items`.
    sampled = np.flatnonzero(find(basis.derived(_sample_of_truth).queries, true_query) >= 0)
    rows = [_first_rows(system, sampled, _ROWS_SAMPLED)]
    # `_examples`.
    is_judged = (true_query >= 0) & (basis.derived(judged_counts)[true_query] > 0)
    rows.append(_first_rows(system, np.array([0, np.argmax(is_judged)]), _EXAMPLES))
    # The test for a swapped truth and run: the deepest rank, and each score if all are like grades, or else one other.
    rows.append(np.array([np.argmax(system.rank)]))
    if system.score[0] in USUAL_GRADES:
        is_grade = [system.score == grade for grade in USUAL_GRADES]
        rows.append(np.append(np.argmax(is_grade, axis=1), np.argmin(np.any(is_grade, axis=0))))
    return np.concatenate(rows)


def judged_counts(basis: Basis) -> Ints:
    """How many items the truth has for each query. Call it through `Basis.derived`."""
    return basis.items.lengths()


def respelt_pages(system: Items, truth: Items, truth_row: Ints, pages_of: Callable[[Ids], Ids]) -> Iterator[str]:
    """The pages of items that missed, where an item names its page."""
    rows = spelling.sample(len(system), _ROWS_SAMPLED)
    pages = pc.unique(pages_of(system.item.take(rows[truth_row[rows] < 0])))
    true_pages = pc.unique(pages_of(truth.item.take(spelling.sample(len(truth)))))
    yield from respelt(ids.missing_from(pages, true_pages), true_pages, ("page", "pages"))


def telling_words(items: Ids) -> Bools:
    """Any two texts in one language share their short words, so the long ones tell more, if there are enough."""
    is_long = ids.mask(pc.greater_equal(pc.utf8_length(items), _LONG_WORD))
    return is_long if is_long.sum() >= ENOUGH_ITEMS else np.ones(len(items), bool)


def wrong_pages(system: Items, truth: Items, truth_row: Ints) -> Iterator[str]:
    """Pages that are like another page of the truth than their own; or else, all in all, like none."""
    true_query = ids.index_in(system.queries, truth.queries)
    true_lengths = np.bincount(truth.query, minlength=len(truth.queries))
    lengths = np.bincount(system.query, minlength=len(true_query))
    n_shared = np.bincount(system.query[truth_row >= 0], minlength=len(true_query))
    is_unlike = (true_query >= 0) & (2 * n_shared < _UNLIKE * (lengths + true_lengths[true_query]))
    if not is_unlike.any():
        return

    suspects = np.flatnonzero(is_unlike & (lengths >= _SHORTEST_PAGE))
    moved = []
    for page in suspects[spelling.sample(len(suspects), _PAGES_TRIED)]:
        twin = _page_like(system.item.filter(system.query == page), truth, true_lengths)
        if twin is not None and twin != true_query[page]:
            moved.append(f"its {quoted(system.queries[page].as_py())} is like {quoted(truth.queries[twin].as_py())}")
    if moved:
        yield f"it may have the wrong pages: {', '.join(moved[:_EXAMPLES])} of the truth. Check how the pages are named"
        return

    rows = np.flatnonzero(true_query[system.query] >= 0)
    telling = rows[telling_words(system.item.take(rows))]
    n_true = true_lengths[true_query[true_query >= 0]].sum()
    n_possible = len(telling) * min(n_true / max(len(rows), 1), 1)
    n_matched = int((truth_row[telling] >= 0).sum())
    if min(len(rows), n_true) >= _SHORTEST_PAGE and n_matched < FEW_LONG_WORDS * n_possible:
        yield f"it shares next to nothing with the truth, so it may have the wrong pages: {_examples(system, truth)}"


def _page_like(page_items: Ids, truth: Items, true_lengths: Ints) -> int | None:
    """The truth's page that has nearly the same items, if there is one."""
    names, name_of_row = truth.names
    is_given = ids.index_in(names, page_items) >= 0
    n_shared = np.bincount(truth.query[is_given[name_of_row]], minlength=len(true_lengths))
    dice = 2 * n_shared / (true_lengths + len(page_items))
    return int(np.argmax(dice)) if dice.max() >= _ALIKE else None
