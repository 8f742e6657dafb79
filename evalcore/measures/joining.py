"""A system and the truth → the `Case` that kernels score, with a note on all that does not pair up."""

from dataclasses import replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints, stable_order
from evalcore.errors import InputError, counted, some
from evalcore.ids import Ids
from evalcore.measures.case import Basis, Case, Classes, relevant_at
from evalcore.readers.folders import ONLY_PAGE
from evalcore.readers.label_tables import NO_LABEL
from evalcore.readers.trec import SWAPPED
from evalcore.tasks.items import Items
from evalcore.tasks.task import Options, Task

# Beyond this, samples are put in order by hash, which is as repeatable as sorting and far quicker.
_SORTED_UNITS = 100_000
_MOST_GRADES = 12
_MANY_CLASSES, _SAMPLES_A_CLASS = 10, 20


def truth_basis(truth: Items, level: float | None = None) -> Basis:
    listed = level is None and truth.facts.get("exhaustive")
    return Basis("truth", truth, np.ones(len(truth)) if listed else relevant_at(truth.score, level))


def canonical(names: Ids, codes: Ints) -> tuple[Ids, Ints]:
    """Distinct ids in an order that does not depend on the file's, so that seeded resamples do not either."""
    if len(names) <= _SORTED_UNITS:
        return ids.sort_codes(names, codes)
    order = np.argsort(ids.hashes(names))
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return names.take(order), place[codes]


def join(system: Items, basis: Basis, task: Task, options: Options, file: str, notes: list[str]) -> Case:
    """`file` names the system in errors and notes."""
    truth = basis.items
    if cause := task.conflict(system, truth):
        raise InputError(file, f"it does not fit the truth: {cause}")
    if task.kind == "labels":
        return _labels(system, basis, options, file, notes)
    if task.units:
        pages = ids.as_ids(truth.facts["pages"])
        own = ids.as_ids(system.facts["pages"])
        # A table of entities names only the pages that have one, so the others are empty and not missing.
        both = ids.union([own, pages])
        if len(own) and len(pages) and len(both) == len(own) + len(pages):
            _compare(own, pages, ("page", "pages"), file, notes)
        pages = both if truth.facts["sparse"] else pages
        _compare(both if system.facts["sparse"] else own, pages, ("page", "pages"), file, notes)
        system = system.where(ids.index_in(task.pages(system.item), pages) >= 0)
    else:
        _compare(system.queries, truth.queries, task.query_noun, file, notes)
    if task.kind == "ranked":
        _check_roles(system, basis, file, notes)
    row = task.match(system, truth, options)
    if task.units:
        units, unit = ids.encode_sorted(task.units(ids.concat([system.item, truth.item]), [truth]))
        at = _classes(system, truth, units, unit[: len(system)], unit[len(system) :], row)
        return by_class(basis, at, task.name, options)
    place = ids.index_in(system.queries, truth.queries)
    returned = np.zeros(basis.n)
    returned[place[place >= 0]] = np.bincount(system.query, minlength=len(place))[place >= 0]
    found = np.flatnonzero(row >= 0)
    found = found[stable_order(place[system.query[found]])]
    if len(found) == 0 and len(system) and task.name in ("ranking", "spotting"):
        shown = f"it has {some(system.item[:3].to_pylist())}, the truth {some(truth.item[:3].to_pylist())}"
        notes.append(f"{file}: none of its items is in the truth, so check the ids: {shown}")
    query = place[system.query[found]]
    return Case(basis, query, system.rank[found], row[found], returned, task.name, options, system)


def _check_roles(system: Items, basis: Basis, file: str, notes: list[str]) -> None:
    """Some formats hold runs and judgments alike, and then only the numbers tell that they are swapped."""
    if "grades" not in basis.memo:
        basis.memo["grades"] = np.unique(basis.items.score)
    grades, scores = basis.memo["grades"], system.score
    like_scores = len(grades) > _MOST_GRADES or ((grades > 1) & (grades % 1 > 0)).any()
    if like_scores and len(scores) and np.isin(scores, range(-2, 5)).all():
        cause = f"its scores look like grades, and the truth's grades like scores. {SWAPPED}"
        if len(grades) > _MOST_GRADES and len(np.unique(scores)) < len(system) / len(system.queries) / 2:
            raise InputError(file, cause)
        notes.append(f"{file}: {cause}")
    elif system.rank.max(initial=0) == 1 and len(basis.items) >= 3 * basis.n and basis.items.facts.get("exhaustive"):
        notes.append(f"{file}: it has one item in each list, and the truth has many. {SWAPPED}")


def by_class(basis: Basis, classes: Classes, task: str, options: Options) -> Case:
    """A case that has no lists, only classes."""
    none = np.zeros(0, np.int64)
    return Case(basis, none, none, none, np.zeros(basis.n), task, options, classes=classes)


def _classes(system: Items, truth: Items, units: Ids, own_unit: Ints, true_unit: Ints, row: Ints) -> Classes:
    classes = ids.union([system.queries, truth.queries])
    own, true = (ids.index_in(one.queries, classes)[one.query] for one in (system, truth))
    return Classes(units, classes, own_unit, own, row, true_unit, true, np.ones(len(units), bool))


def _labels(system: Items, basis: Basis, options: Options, file: str, notes: list[str]) -> Case:
    truth = basis.items
    if "samples" not in basis.memo:
        single = not truth.facts["multilabel"]
        basis.memo["samples"] = canonical(*((truth.item, np.arange(len(truth))) if single else truth.names))
    samples, true_unit = basis.memo["samples"]
    if basis.n >= _MANY_CLASSES and len(samples) < _SAMPLES_A_CLASS * basis.n:
        notes.append(
            f"the truth has under {_SAMPLES_A_CLASS} samples a class, so means over classes are biased, mostly low, "
            "and their intervals do not allow for that. Accuracy and avg=micro are sound"
        )
    unit = ids.index_in(system.item, samples)
    if (unit < 0).any():
        if (unit < 0).all() and not system.facts["is_long"]:
            _compare(system.names[0], samples, ("sample", "samples"), file, notes)
        extra = ids.missing_from(system.names[0], samples)
        notes.append(f"{file}: {counted(len(extra), 'sample')} not in the truth, left out on that basis: {some(extra)}")
        system, unit = system.where(unit >= 0), unit[unit >= 0]
    at = _classes(system, truth, samples, unit, true_unit, unit)
    multilabel = system.facts["multilabel"] or truth.facts["multilabel"]
    if multilabel:
        row = truth.rows_of(system)
    else:
        row_of_sample = np.empty(len(samples), np.int64)
        row_of_sample[true_unit] = np.arange(len(truth))
        row = np.where(at.basis_class[row_of_sample[unit]] == at.own_class, row_of_sample[unit], -1)
    answered = np.zeros(len(samples), bool)
    answered[unit] = True
    if (lacking := int((~answered).sum())) and not system.facts["is_long"]:
        shown = some(samples.filter(~answered)[:6].to_pylist()[:5])
        notes.append(f"{file}: {counted(lacking, 'sample')} missing or rejected, left out: {shown}. See Coverage")
    if unknown := [label for label in ids.missing_from(system.queries, truth.queries) if label != NO_LABEL]:
        if len(unknown) == len(system.queries) > 1:
            _compare(system.queries, truth.queries, ("label", "labels"), file, notes)
        notes.append(f"{file}: it gives labels that the truth never does: {some(unknown)}")
    return by_class(basis, replace(at, own_row=row, answered=answered, multilabel=multilabel), "labels", options)


def _compare(own: Ids, true: Ids, noun: tuple[str, str], file: str, notes: list[str]) -> None:
    extra, lacking = ids.missing_from(own, true), ids.missing_from(true, own)
    if len(lacking) == len(true):
        cause = f"no {noun[0]} in common with the truth: it has {some(extra)}; the truth has {some(lacking)}"
        if noun[0] == "page" and extra == [ONLY_PAGE]:
            cause = "no page in common with the truth, which has several. Give the folder of pages as the system"
        elif noun[0] == "page" and all("/" in page for page in extra):
            cause += f". If each folder in it is a system, give {file}/*"
        raise InputError(file, cause)
    if lacking:
        notes.append(f"{file}: {counted(len(lacking), *noun)} missing, scored as empty: {some(lacking, 20)}")
    if extra:
        notes.append(
            f"{file}: {counted(len(extra), *noun)} not in the truth, left out on that basis: {some(extra, 20)}"
        )
