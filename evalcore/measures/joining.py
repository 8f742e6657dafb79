"""The parts from which each shape joins a system to the truth, with a note on all that does not pair up."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from evalcore import ids
from evalcore.arrays import Floats, Ints, stable_order_of_runs
from evalcore.errors import InputError, counted, some
from evalcore.ids import Ids
from evalcore.measures import doubts
from evalcore.measures.judged_run import Basis, ClassAssignments, JudgedRun, relevant_at
from evalcore.notes import Note, NoteKind
from evalcore.readers.listing import ONLY_PAGE
from evalcore.settings import Settings
from evalcore.tasks.items import Items
from evalcore.tasks.task import Task

PAGES = ("page", "pages")
_IDS_SHOWN = 20
# With fewer labels or entities than these, to get none right is no sign of a fault.
_ENOUGH_ASSIGNMENTS = 4
_ENOUGH_IN_LONG_TABLE = 50


def truth_basis(truth: Items, level: float | None = None) -> Basis:
    """The truth, in which grades from `level` up are relevant. An exhaustive one lists only what is."""
    all_relevant = level is None and truth.facts.exhaustive
    return Basis("truth", truth, np.ones(len(truth)) if all_relevant else relevant_at(truth.score, level))


@dataclass(frozen=True)
class Pairing:
    """One system's meeting with the truth. `file` names the system in errors and in `notes`."""

    task: Task
    settings: Settings
    file: str
    notes: list[Note]
    #: The truth's path, if it has one.
    truth_file: str | None = None

    def note(self, kind: NoteKind, text: str) -> None:
        self.notes.append(Note(kind, text, self.file))

    def doubt(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.note(NoteKind.DOUBT, text)

    def error(self, cause: str) -> InputError:
        return InputError(self.file, cause)

    def respelt(self, system: Items, truth: Items) -> Items:
        """The system with its queries in the truth's form, where the task takes two forms for one."""
        respelt = self.task.respell(system, truth, self.settings)
        if respelt is not system:
            old = some(ids.missing_from(system.queries, respelt.queries))
            text = f"its {self.task.query_noun[1]} and the truth's differ only in number form, as {old} does"
            self.note(NoteKind.DOUBT, f"{text}. They are taken as the same. `spelling: exact` keeps them apart")
        return respelt

    def check_fit(self, system: Items, truth: Items) -> None:
        if cause := self.task.conflict(system, truth):
            raise self.error(f"it does not fit the truth: {cause}")
        self.doubt(self.task.doubts(system, truth, "the truth"))

    def compare(self, own: Ids, true: Ids, noun: tuple[str, str]) -> None:
        """Note the ids that only one side has, and refuse a system that has none of the truth's."""
        extra = ids.missing_from(own, true)
        lacking = ids.missing_from(true, own)
        if len(lacking) == len(true):
            cause = f"no {noun[0]} in common with the truth: it has {some(extra)}; the truth has {some(lacking)}"
            if noun == PAGES and extra == [ONLY_PAGE]:
                cause = (
                    "no page in common with the truth, which has several. Give the folder of pages as the system, "
                    "or name a glob of pages, as in `systems: {mine: 'pages/*.txt'}`"
                )
            elif noun == PAGES and all("/" in page for page in extra):
                cause += f". If each folder in it is a system, give {self.file}/*"
            if noun == PAGES and ONLY_PAGE not in (*extra, *lacking):
                cause += ". `page_id` takes a pattern for the part of a name that pairs, such as '(\\d+)$'"
            raise self.error(cause + doubts.spelling_hint(extra, lacking))
        self.doubt(doubts.unpaired_ids(extra, lacking, len(true) - len(lacking), noun))
        if lacking:
            text = f"{counted(len(lacking), *noun)} missing, scored as empty: {some(lacking, _IDS_SHOWN)}"
            self.note(NoteKind.MISSING, text)
        if extra:
            text = f"{counted(len(extra), *noun)} not in the truth, left out on that basis: {some(extra, _IDS_SHOWN)}"
            self.note(NoteKind.NOT_IN_TRUTH, text)

    def by_query(self, system: Items, basis: Basis, *, is_ranked: bool) -> JudgedRun:
        """The system on the truth's queries, where those are the units."""
        truth_row = self.task.match(system, basis.items, self.settings)
        true_query = ids.index_in(system.queries, basis.items.queries)
        is_judged = true_query >= 0
        returned = np.zeros(basis.n)
        returned[true_query[is_judged]] = system.lengths()[is_judged]
        matched = np.flatnonzero(truth_row >= 0)
        if is_ranked:
            self._doubt_lists(system, basis, truth_row, len(matched), returned)
        else:
            self._doubt_pages(system, basis, truth_row)
        matched = matched[stable_order_of_runs(true_query[system.query[matched]])]
        return JudgedRun(
            basis=basis,
            query=true_query[system.query[matched]],
            rank=system.rank[matched],
            row=truth_row[matched],
            returned=returned,
            settings=self.settings,
            is_ranked=is_ranked,
            system=system,
        )

    def _doubt_lists(self, system: Items, basis: Basis, truth_row: Ints, n_matched: int, returned: Floats) -> None:
        truth = basis.items
        are_ids = self.task.items_are_ids
        self.doubt(doubts.is_the_truth(system, truth, truth_row, is_cut=self.settings.depth is not None))
        respelt = list(doubts.respelt_items(system, basis, truth_row, are_ids=are_ids))
        if self.settings.overlap and not respelt:
            # Boxes that overlap are not the same text, but their pages are.
            respelt = list(doubts.respelt_pages(system, truth, truth_row, self.task.pages))
        self.doubt(respelt)
        n_possible = int(np.minimum(returned, basis.derived(doubts.judged_counts)).sum())
        if not respelt and (are_ids or n_possible >= doubts.ENOUGH_ITEMS):
            advice = "check the ids" if are_ids else "check that the samples pair up"
            self.doubt(doubts.few_shared(n_matched, n_possible, system, truth, advice))

    def _doubt_pages(self, system: Items, basis: Basis, truth_row: Ints) -> None:
        same_items = list(doubts.is_the_truth(system, basis.items, truth_row))
        # A good system may well get a single page right, so there only the files can tell.
        if same_items and (basis.n > 1 or not doubts.files_differ(self.file, self.truth_file)):
            self.doubt(same_items)
        respelt = list(doubts.respelt_items(system, basis, truth_row, are_ids=False))
        self.doubt(respelt or doubts.wrong_pages(system, basis.items, truth_row))

    def doubt_classes(self, system: Items, truth: Items, truth_row: Ints, noun: tuple[str, str], advice: str) -> None:
        """The doubts where queries are classes, which `noun` names. `advice` is for a system with nothing right."""
        self.doubt(doubts.is_the_truth(system, truth, truth_row))
        respelt = list(doubts.respelt_classes(system, truth, noun))
        self.doubt(respelt)
        n_possible = min(len(system), len(truth))
        # Among the many workers of a long table, some get their few samples all wrong by chance.
        enough = _ENOUGH_IN_LONG_TABLE if system.facts.is_long else _ENOUGH_ASSIGNMENTS
        if not respelt and n_possible >= enough:
            self.doubt(doubts.few_shared(int(np.count_nonzero(truth_row >= 0)), n_possible, system, truth, advice))


def by_class(basis: Basis, classes: ClassAssignments, settings: Settings) -> JudgedRun:
    """A run that has no lists, only classes."""
    no_rows = np.zeros(0, np.int64)
    return JudgedRun(basis, no_rows, no_rows, no_rows, np.zeros(basis.n), settings, is_ranked=False, classes=classes)


def _class_of_rows(items: Items, classes: Ids) -> Ints:
    return items.query if items.queries.equals(classes) else ids.index_in(items.queries, classes)[items.query]


def class_assignments(
    system: Items, truth: Items, units: Ids, system_unit: Ints, true_unit: Ints, row: Ints
) -> ClassAssignments:
    """Both sides' items on the classes that either has, with every unit answered."""
    classes = ids.union([system.queries, truth.queries])
    return ClassAssignments(
        units=units,
        classes=classes,
        system_unit=system_unit,
        system_class=_class_of_rows(system, classes),
        system_row=row,
        basis_unit=true_unit,
        basis_class=_class_of_rows(truth, classes),
        answered=np.ones(len(units), bool),
    )
