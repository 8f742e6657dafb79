"""The order in which a page's lines fit another reading of the page.

To find the order with the fewest edits is a search over all permutations. This one takes two steps: lines that both
readings have are paired, and each other line is sought in what is left of the other's text. So the two readings need
not break their lines alike.
"""

from collections.abc import Sequence

import numpy as np
from rapidfuzz import fuzz, process
from rapidfuzz.distance import Levenshtein

# Lines with more edits than this share of their length are not taken for the same line. Chosen by hand: unrelated
# lines of prose lie at about 0.8, and a line that has lost its last third is better sought than paired.
_MOST_EDITS_OF_A_PAIR = 0.3
# Paired lines whose lengths differ by no more than this are taken to differ by misreadings, and not by a word.
_MOST_STRAY_CHARACTERS = 3
# A line is sought by its start. RapidFuzz's search is quickest up to one machine word of characters.
_SOUGHT_CHARACTERS = 64
# Covers the text that a line has taken. It is white space, so no line holds it.
_TAKEN = "\n"


def fitted_order(lines: Sequence[str], other_lines: Sequence[str]) -> list[int]:
    """The indices of `lines`, in the order of their places in `other_lines`. Their own order plays no part.

    >>> fitted_order(["the sea", "went down to", "she"], ["she went", "down to the sea"])
    [2, 1, 0]
    """
    by_length = sorted(range(len(lines)), key=lambda index: (-len(lines[index]), lines[index]))
    pairs = _paired([lines[index] for index in by_length], other_lines)
    starts = np.cumsum([0, *(len(line) + 1 for line in other_lines)]).tolist()
    text = " ".join(other_lines)
    places: dict[int, int] = {}

    def place(index: int, start: int, length: int) -> None:
        nonlocal text
        places[index] = start
        end = min(start + length, len(text))
        text = text[:start] + _TAKEN * (end - start) + text[end:]

    for rank, partner in pairs:
        index = by_length[rank]
        line = lines[index]
        if abs(len(line) - len(other_lines[partner])) <= _MOST_STRAY_CHARACTERS:
            place(index, starts[partner], len(other_lines[partner]))
        else:
            # One of the two has a word more, which belongs to a neighbouring line of the other side.
            alignment = fuzz.partial_ratio_alignment(line, other_lines[partner])
            shift = alignment.dest_start - alignment.src_start if alignment else 0
            place(index, max(0, starts[partner] + shift), len(line))
    # Long lines go first, as a short one fits in many places.
    for index in by_length:
        if index not in places:
            place(index, _best_place(lines[index][:_SOUGHT_CHARACTERS], text), len(lines[index]))
    return sorted(by_length, key=places.__getitem__)


def _paired(lines: Sequence[str], other_lines: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of an assignment with the greatest similarity in all."""
    from scipy.optimize import linear_sum_assignment

    similarity = process.cdist(
        lines, other_lines, scorer=Levenshtein.normalized_similarity, score_cutoff=1 - _MOST_EDITS_OF_A_PAIR
    )
    rows, columns = linear_sum_assignment(similarity, maximize=True)
    is_alike = similarity[rows, columns] > 0
    return list(zip(rows[is_alike].tolist(), columns[is_alike].tolist(), strict=True))


def _best_place(sought: str, text: str) -> int:
    """Where the text is most like what is sought; its end, if it has nothing of that."""
    alignment = fuzz.partial_ratio_alignment(sought, text)
    return alignment.dest_start if alignment and alignment.score else len(text)
