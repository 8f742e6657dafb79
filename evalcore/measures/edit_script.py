"""An alignment of two texts with the fewest edits, as stretches that are equal or that differ."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from evalcore.measures import edits


class Stretch(NamedTuple):
    reference: Sequence[str]
    hypothesis: Sequence[str]
    is_equal: bool


def stretches(reference: Sequence[str], hypothesis: Sequence[str]) -> Iterator[Stretch]:
    """Both are strings, or lists of tokens. A very long page is aligned in parts, which may take a few more edits."""
    from rapidfuzz.distance import Levenshtein

    for reference_part, hypothesis_part in edits.short_parts(reference, hypothesis):
        script = Levenshtein.editops(
            *edits.comparable(reference_part, hypothesis_part), score_hint=edits.expected_edits(reference_part)
        )
        # What differs lies between the end of one matching block and the start of the next.
        reference_end = hypothesis_end = 0
        for reference_start, hypothesis_start, size in script.as_matching_blocks():
            if reference_start > reference_end or hypothesis_start > hypothesis_end:
                dropped = reference_part[reference_end:reference_start]
                yield Stretch(dropped, hypothesis_part[hypothesis_end:hypothesis_start], False)
            reference_end = reference_start + size
            hypothesis_end = hypothesis_start + size
            if size:
                equal = reference_part[reference_start:reference_end]
                yield Stretch(equal, equal, True)


def totals(aligned: Iterable[Stretch]) -> dict[str, int]:
    """The reference's `length`, and the edits of each kind.

    With the fewest edits, m tokens become n others by min(m, n) substitutions and |m − n| insertions or deletions.

    >>> totals(stretches("kitten", "sitting"))
    {'length': 6, 'insertions': 1, 'deletions': 0, 'substitutions': 2}
    """
    length = insertions = deletions = substitutions = 0
    for reference, hypothesis, is_equal in aligned:
        length += len(reference)
        if not is_equal:
            n_substituted = min(len(reference), len(hypothesis))
            substitutions += n_substituted
            insertions += len(hypothesis) - n_substituted
            deletions += len(reference) - n_substituted
    return {"length": length, "insertions": insertions, "deletions": deletions, "substitutions": substitutions}
