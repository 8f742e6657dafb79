"""Answers to a sheet that was written before `normalize`, `replace` or `ignore_types` were set."""

from collections.abc import Sequence

import numpy as np

from evalcore import ids
from evalcore.errors import counted, quoted
from evalcore.notes import NoteKind
from evalcore.readers.source import Source
from evalcore.tasks import normalization
from evalcore.tasks.items import Items, grouped
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.questions import Pair
from evalcore.tasks.task import Task


def restated(answers: Items, source: Source, task: Task) -> Items:
    """The answers under the ids that the systems' items have. Of several that become one, the highest counts."""
    if task.restate is None:
        return answers
    settings = source.settings
    # A sheet does not say whether its ids are normalised, which matters only if a second time would change them.
    normalizer = Normalizer.of(settings) if normalization.is_settled(settings) else Normalizer(())
    if not normalizer and not settings.ignore_types:
        return answers
    pairs = list(zip(answers.query_ids().to_pylist(), answers.item.to_pylist(), strict=True))
    grades: dict[Pair, float] = {}
    changes: list[tuple[Pair, Pair | None]] = []
    for pair, grade in zip(pairs, answers.score.tolist(), strict=True):
        new_pair = task.restate(pair, normalizer, settings)
        if new_pair != pair:
            changes.append((pair, new_pair))
        if new_pair is not None:
            grades[new_pair] = max(grade, grades.get(new_pair, grade))
    if not changes:
        return answers
    source.note(_warning(changes), NoteKind.DOUBT)
    queries, query = ids.encode_sorted(ids.as_ids([query for query, _ in grades]))
    item = ids.as_ids([item for _, item in grades])
    return grouped(queries, query, item, np.array(list(grades.values()), np.float64), facts=answers.facts)


def _warning(changes: Sequence[tuple[Pair, Pair | None]]) -> str:
    n_dropped = sum(new_pair is None for _, new_pair in changes)
    dropped = f", but for {n_dropped:,} whose item is gone" if n_dropped else ""
    (query, item), _ = changes[0]
    return (
        f"the settings ignore something in {counted(len(changes), 'judged item')}, such as {quoted(item)} of "
        f"{quoted(query)}. The answers are carried over{dropped}. A no that was given only for what is now ignored "
        "makes estimates too low, so look over those"
    )
