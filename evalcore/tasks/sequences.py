"""Items that are tokens in sequences, and so can be matched after alignment."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evalcore import ids
from evalcore.arrays import Ints
from evalcore.tasks import alignment
from evalcore.tasks.items import Items, unnumbered
from evalcore.tasks.task import Options

# For each page, its rows in reading order and their tokens.
Sequences = dict[str, tuple[Ints, list[str]]]
SequencesOf = Callable[[Items], Sequences]
_NONE: tuple[Ints, list[str]] = (np.zeros(0, np.int64), [])


def match(sequences_of: SequencesOf, system: Items, truth: Items, options: Options) -> Ints:
    """With `match: aligned`, only the tokens of a longest common subsequence of each page and its truth match."""
    if options.get("match") != "aligned":
        return truth.rows_of(system)
    rows, true = np.full(len(system), -1), sequences_of(truth)
    for page, (own, tokens) in sequences_of(system).items():
        true_rows, true_tokens = true.get(page, _NONE)
        found = np.array(list(alignment.pairs(tokens, true_tokens)), np.int64).reshape(-1, 2)
        rows[own[found[:, 0]]] = true_rows[found[:, 1]]
    return rows


def unify(sequences_of: SequencesOf, systems: list[Items], options: Options) -> list[Items]:
    """With `match: aligned`, number each token by its column in the alignment of all systems."""
    if options.get("match") != "aligned":
        return systems
    every = [sequences_of(system) for system in systems]
    columns = [np.zeros(len(system), np.int64) for system in systems]
    for page in {page for sequences in every for page in sequences}:
        aligned = alignment.align([sequences.get(page, _NONE)[1] for sequences in every])
        for column, sequences, own in zip(columns, every, aligned, strict=True):
            column[sequences.get(page, _NONE)[0]] = own
    return [
        replace(system, item=ids.join("#", unnumbered(system.item), column + 1))
        for system, column in zip(systems, columns, strict=True)
    ]
