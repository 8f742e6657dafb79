"""Each task's own account of where a system differs from the truth."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import equal_pairs, run_starts
from evalcore.measures import edit_script, edits
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.probing import LOOK_UP_CLASS
from evalcore.tasks import probes
from evalcore.tasks.items import unnumbered

# Both are chosen for the reader: a longer list is not read, and a longer stretch is lost text and no confusion.
MOST_CONFUSIONS = 100
_LONGEST_CONFUSION = 8
# A probe's id starts with its class and a bar, as in "1|Word|lamp".
_CLASS_PREFIX_LENGTH = len("1|")


@dataclass(frozen=True)
class View:
    """A table of errors that a task has beside its scores."""

    #: The name of its CSV file, without the extension.
    file: str
    #: Its heading in the report.
    title: str
    #: Makes one system's rows, from its run on the truth.
    rows: Callable[[JudgedRun], pa.Table]
    #: What the report says below the heading.
    note: str = ""
    #: Whether its columns truth, output and count are the cells of a confusion matrix.
    is_matrix: bool = False
    #: Makes counts over the whole test set, which the report shows beside the system.
    totals: Callable[[JudgedRun], dict[str, int]] = lambda run: {}


def label_confusions(run: JudgedRun) -> pa.Table:
    """Samples by true and given label. A sample with several labels counts once for each pair."""
    assignments = run.classes
    assert assignments is not None
    classes = assignments.classes
    if assignments.multilabel:
        system_rows, truth_rows = equal_pairs(assignments.system_unit, assignments.basis_unit)
        true_class = assignments.basis_class[truth_rows]
        given_class = assignments.system_class[system_rows]
    else:
        class_of_sample = np.empty(len(assignments.units), np.int32)
        class_of_sample[assignments.basis_unit] = assignments.basis_class
        true_class = class_of_sample.take(assignments.system_unit)
        given_class = assignments.system_class
    cell = true_class.astype(np.int64)
    cell *= len(classes)
    cell += given_class
    if len(classes) ** 2 <= len(cell):
        # The whole matrix is no larger than the samples, and counting is quicker than sorting.
        by_cell = np.bincount(cell)
        pairs = np.flatnonzero(by_cell)
        count = by_cell[pairs]
    else:
        pairs, count = np.unique(cell, return_counts=True)
    truth, output = np.divmod(pairs, len(classes))
    return pa.table({"truth": classes.take(truth), "output": classes.take(output), "count": count})


def _character_errors(run: JudgedRun) -> tuple[Counter[tuple[str, str]], Counter[str]]:
    """How often each short run of characters became another, and `edit_script.totals` over all pages."""
    from evalcore.tasks.text import characters

    confusions: Counter[tuple[str, str]] = Counter()
    totals: Counter[str] = Counter()
    for texts in edits.page_pairs(run):
        stretches = list(edit_script.stretches(*(characters(text, run.settings) for text in texts)))
        totals.update(edit_script.totals(stretches))
        confusions.update(
            ("".join(reference), "".join(hypothesis))
            for reference, hypothesis, is_equal in stretches
            if not is_equal and max(len(reference), len(hypothesis)) <= _LONGEST_CONFUSION
        )
    return confusions, totals


def character_edits(run: JudgedRun) -> dict[str, int]:
    """The truth's length, and the insertions, deletions and substitutions that CER counts."""
    return dict(run.derived(_character_errors)[1])


def text_confusions(run: JudgedRun) -> pa.Table:
    """The commonest runs of characters that were replaced, dropped or added."""
    counts, _ = run.derived(_character_errors)
    commonest = sorted(counts, key=lambda pair: (-counts[pair], pair))[:MOST_CONFUSIONS]
    return pa.table(
        {
            "truth": ids.as_ids([truth for truth, _ in commonest]),
            "output": ids.as_ids([output for _, output in commonest]),
            "count": pa.array([counts[pair] for pair in commonest], pa.int64()),
        }
    )


def hits_by_rank(run: JudgedRun) -> pa.Table:
    """The samples whose best acceptable answer stands at each rank, with A@N and its baselines."""
    acceptable = run.where(run.p > 0)
    longest = int(max(run.rank.max(initial=1), run.returned.max(initial=1)))
    rank = np.arange(1, longest + 1)
    hits = np.bincount(acceptable.rank[run_starts(acceptable.query)], minlength=longest + 1)[1:]
    weighted = np.cumsum(hits / rank)
    n_classes = run.settings.classes or max(len(run.basis.items.names[0]), 1)
    return pa.table(
        {
            "rank": rank,
            "hits": hits,
            "weighted": weighted,
            "accuracy": weighted / run.basis.n,
            "idealised": np.cumsum(1 / rank) / rank,
            "chance": np.full(longest, 1 / n_classes),
        }
    )


def discriminating_probes(run: JudgedRun) -> pa.Table:
    """The probes that only one of the two graphs answers, and how often each."""
    system = run.system
    truth = run.basis.items
    assert system is not None
    is_matched = np.zeros(len(truth), bool)
    is_matched[run.row] = True
    on_true_page = ids.index_in(system.queries, truth.queries)[system.query] >= 0
    unmatched = {"truth": truth.where(~is_matched), "system": system.where((truth.rows_of(system) < 0) & on_true_page)}
    tables = []
    for (side, items), look_ups in zip(unmatched.items(), probes.look_ups(truth, system), strict=True):
        failed = ~look_ups.agreed & (ids.index_in(look_ups.query, truth.queries) >= 0)
        failed_look_ups = ids.join("|", look_ups.row_key, look_ups.column_key, look_ups.content).filter(failed)
        classes = np.concatenate([probes.probe_class(items.item), np.full(len(failed_look_ups), LOOK_UP_CLASS)])
        columns = {
            "query": ids.concat([items.query_ids(), look_ups.query.filter(failed)]),
            "class": pa.array(classes),
            "probe": ids.concat(
                [pc.utf8_slice_codeunits(unnumbered(items.item), _CLASS_PREFIX_LENGTH), failed_look_ups]
            ),
        }
        table = _distinct_rows_with_count(columns)
        tables.append(table.add_column(len(columns), "only_in", ids.as_ids([side] * len(table))))
    return pa.concat_tables(tables).sort_by([("query", "ascending"), ("class", "ascending")])


def _distinct_rows_with_count(columns: dict[str, pa.Array]) -> pa.Table:
    table = pa.table(columns).group_by(list(columns), use_threads=False).aggregate([([], "count_all")])
    return table.rename_columns([*columns, "count"]).sort_by([(name, "ascending") for name in columns])


#: By the name of the task. Other tasks have no view.
VIEWS = {
    "labels": View("confusions", "Confusions", label_confusions, is_matrix=True),
    "text": View("confusions", "Confusions", text_confusions, totals=character_edits),
    "nbest": View("hits_by_rank", "Hits by rank", hits_by_rank),
    "structure": View(
        "probes",
        "Discriminating probes",
        discriminating_probes,
        note="Probes that only one of the two graphs answers, the most frequent first. "
        "Class 1 gives label|content, and class 3 row key|column key|content.",
    ),
}
#: The file names of all tasks' views.
VIEW_FILES = sorted({f"{view.file}.csv" for view in VIEWS.values()})
