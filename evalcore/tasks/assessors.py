"""Who gave which answers. A correction, a later round and a file that is listed twice are not another person."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evalcore import ids
from evalcore.arrays import Bools, Floats, Ints, distinct, pair_codes
from evalcore.errors import counted, quoted
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import listing
from evalcore.readers.source import Source, plain_name
from evalcore.tasks.items import Items

# The names that evalcore gives to the sheets of successive rounds.
_ROUND = re.compile(r"to_judge(?:_(\d+))?")
_ADVICE = "A column `assessor` says who gave each answer"


@dataclass(frozen=True)
class Submission:
    """One person's answers in one input."""

    source: Source
    items: Items
    #: As the input names that person, if it does.
    assessor: str | None = None
    #: When each answer was given, in seconds; NaN if that is not known. None if the input has no times.
    times: Floats | None = None


@dataclass(frozen=True)
class Answers:
    """Each assessor's last word on each item. `query` and `item` are of the items, and the rest of the answers."""

    names: list[str]
    queries: Ids
    query: Ints
    item: Ids
    #: Each answer's item, its assessor, its grade (negative for "unknown") and its submission.
    row: Ints
    assessor: Ints
    grade: Floats
    submission: Ints
    #: Each submission's assessor.
    assessor_of: Ints


def once_each(sources: Sequence[Source]) -> list[Source]:
    """The inputs without those that repeat an earlier one, which would otherwise vote twice."""
    if len(sources) < 2:
        return list(sources)
    firsts: dict[object, Source] = {}
    for source in sources:
        first = firsts.setdefault(_identity(source), source)
        if first is not source:
            source.note(f"it is the same as {first.name}, so it counts once. {_ADVICE}", NoteKind.JUDGMENTS)
    return list(firsts.values())


def _identity(source: Source) -> object:
    if source.data is not None:
        return id(source.data)
    if listing.holds_pages(source.name):
        return Path(source.name).resolve()
    return hashlib.sha256(source.content).digest()


def last_answers(submissions: Sequence[Submission]) -> Answers:
    """Of one assessor's answers to an item the latest holds, but "unknown" never replaces a grade."""
    labels = _assessor_names(submissions)
    spellings: dict[str, str] = {}
    for label in labels:
        spellings.setdefault(_folded(label), label)
    keys = sorted(spellings)
    assessor_of = np.array([keys.index(_folded(label)) for label in labels], np.int64)

    parts = [submission.items for submission in submissions]
    submission = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    queries, query = ids.encode_sorted(ids.concat(part.query_ids() for part in parts))
    item = ids.concat(part.item for part in parts)
    grade = np.concatenate([part.score for part in parts])
    first, row = distinct(pair_codes(query, ids.encode(item)[1]))

    voice = pair_codes(row, assessor_of[submission])
    latest_first = np.lexsort((_places(submissions)[submission], _times(submissions, assessor_of), grade >= 0))[::-1]
    heads, voice_index = distinct(voice[latest_first])
    kept = latest_first[heads]
    is_corrected = np.zeros(len(grade), bool)
    is_corrected[latest_first] = (grade[latest_first] >= 0) & (grade[latest_first] != grade[kept][voice_index])
    _note_corrections(submissions, labels, submission, is_corrected)
    return Answers(
        names=[spellings[key] for key in keys],
        queries=queries,
        query=query[first],
        item=item.take(first),
        row=row[kept],
        assessor=assessor_of[submission[kept]],
        grade=grade[kept],
        submission=submission[kept],
        assessor_of=assessor_of,
    )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower()


def _round_number(submission: Submission) -> int | None:
    is_file = submission.source.data is None
    match = _ROUND.fullmatch(plain_name(submission.source.name)) if is_file and not submission.assessor else None
    return int(match[1] or 1) if match else None


def _places(submissions: Sequence[Submission]) -> Ints:
    """The order in which they are listed; but rounds go by number, as a glob puts the tenth before the second."""
    places = np.arange(len(submissions))
    rounds = [index for index, submission in enumerate(submissions) if _round_number(submission)]
    places[sorted(rounds, key=lambda index: _round_number(submissions[index]) or 0)] = rounds
    return places


def _times(submissions: Sequence[Submission], assessor_of: Ints) -> Floats:
    """Each answer's time. One that has none is as late as the latest in its assessor's inputs up to its own."""
    latest = np.zeros(len(submissions))
    times = []
    for submission, assessor in zip(submissions, assessor_of, strict=True):
        given = np.full(len(submission.items), np.nan) if submission.times is None else submission.times
        latest[assessor] = np.nanmax(given, initial=latest[assessor])
        times.append(np.where(np.isnan(given), latest[assessor], given))
    return np.concatenate(times)


def _assessor_names(submissions: Sequence[Submission]) -> list[str]:
    """An input that names nobody is a person of its own, under its name. The rounds in one folder are one person."""
    paths = [submission.source.name for submission in submissions]
    first_rounds: dict[Path, list[int]] = {}
    for index in np.argsort(_places(submissions)).tolist():
        if _round_number(submissions[index]):
            rounds = first_rounds.setdefault(Path(paths[index]).absolute().parent, [])
            if not any(_is_copy(submissions[index].items, submissions[earlier].items) for earlier in rounds):
                rounds.append(index)
                paths[index] = paths[rounds[0]]
    unnamed = {path for path, submission in zip(paths, submissions, strict=True) if not submission.assessor}
    n_files = Counter(_folded(plain_name(path)) for path in unnamed)
    return [
        submission.assessor or (plain_name(path) if n_files[_folded(plain_name(path))] == 1 else path)
        for path, submission in zip(paths, submissions, strict=True)
    ]


def _is_copy(later: Items, earlier: Items) -> bool:
    """No round asks an item again, so a sheet with most of another's items is that sheet, filled in by someone else."""
    return 2 * int((earlier.rows_of(later) >= 0).sum()) > len(earlier)


def _note_corrections(
    submissions: Sequence[Submission], names: Sequence[str], submission: Ints, is_corrected: Bools
) -> None:
    for index, count in Counter(submission[is_corrected].tolist()).items():
        text = f"a later input of the assessor {quoted(names[index])} corrects {counted(count, 'answer')} in it"
        advice = "" if submissions[index].assessor else f". {_ADVICE}"
        submissions[index].source.note(text + advice, NoteKind.JUDGMENTS)
