"""Alignment of token sequences: in pairs, and many at once."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeVar

from rapidfuzz.distance import Indel, LCSseq, Levenshtein

Token = TypeVar("Token", bound=Hashable)
# A run of equal tokens: where it starts in each sequence, and its length.
Block = tuple[int, int, int]
# A sequence and how many systems gave it; and the votes for each token in a column.
Copies = tuple[tuple[str, ...], int]
Column = dict[int, int]

# The exact method keeps a bit for each pair of tokens; this many take 125 MB.
_EXACT_PAIRS = 10**9
# In a wider gap the texts have little to do with each other, and tokens just fill it from the left.
_LIKENESS_PAIRS = 200


def coded(sequences: Sequence[Sequence[Token]]) -> list[list[int]]:
    """Tokens as small integers, which RapidFuzz compares exactly and not by their hashes."""
    codes: dict[Token, int] = {}
    return [[codes.setdefault(token, len(codes)) for token in sequence] for sequence in sequences]


def common_blocks(one: Sequence[int], other: Sequence[int]) -> list[Block]:
    """A longest common subsequence.

    Long pairs are first split where their Levenshtein alignment, found in linear memory, crosses the middle.
    """
    if len(one) * len(other) <= _EXACT_PAIRS:
        return [(b.a, b.b, b.size) for b in LCSseq.editops(one, other).as_matching_blocks() if b.size]
    equal = [b for b in Levenshtein.editops(one, other).as_matching_blocks() if b.size]
    if not equal:
        return []
    central = [b for b in equal if b.a + b.size > len(one) / 4 and b.a < len(one) * 3 / 4]
    if not central:
        return [(b.a, b.b, b.size) for b in equal]
    anchor = max(central, key=lambda b: b.size)
    i, j = anchor.a + anchor.size, anchor.b + anchor.size
    after = [(a + i, b + j, size) for a, b, size in common_blocks(one[i:], other[j:])]
    return [*common_blocks(one[: anchor.a], other[: anchor.b]), (anchor.a, anchor.b, anchor.size), *after]


def pairs(one: Sequence[Token], other: Sequence[Token]) -> Iterator[tuple[int, int]]:
    """The positions of the tokens that the two sequences have in common, in order."""
    for a, b, size in common_blocks(*coded([one, other])):
        yield from zip(range(a, a + size), range(b, b + size), strict=True)


def align(sequences: Sequence[Sequence[str]]) -> list[list[int]]:
    """The column of each token of each sequence, in a progressive multiple alignment.

    Sequences join from the most typical to the least, with their text as the tie-break, so the result does
    not depend on the order in which they are given.
    """
    ordered = _by_typicality(sequences)
    found = {sequence: own for (sequence, _), own in zip(ordered, _columns(ordered), strict=True)}
    return [found[tuple(sequence)] for sequence in sequences]


def vote(sequences: Sequence[Sequence[str]]) -> list[str]:
    """The commonest token of each column, unless more sequences have none there.

    A tie goes to the most typical sequence.
    """
    ordered = _by_typicality(sequences)
    placed = _columns(ordered)
    voters = [(dict(zip(own, tokens, strict=True)), n) for (tokens, n), own in zip(ordered, placed, strict=True)]
    winners = []
    for column in range(max((own[-1] + 1 for own in placed if own), default=0)):
        votes: dict[str | None, int] = {}
        for tokens_at, copies in voters:
            token = tokens_at.get(column)
            votes[token] = votes.get(token, 0) + copies
        winners.append(max(votes, key=votes.__getitem__))
    return [token for token in winners if token is not None]


def _by_typicality(sequences: Sequence[Sequence[str]]) -> list[Copies]:
    """The distinct sequences, by the distance of their bag of tokens from the mean bag."""
    total = Counter(chain.from_iterable(sequences))

    def distance(tokens: tuple[str, ...]) -> int:
        return sum(abs(n * len(sequences) - total[token]) - total[token] for token, n in Counter(tokens).items())

    return sorted(Counter(map(tuple, sequences)).items(), key=lambda one: (distance(one[0]), one[0]))


def _columns(ordered: list[Copies]) -> list[list[int]]:
    columns: list[Column] = []
    placed = []
    spelling: dict[int, str] = {}
    for (tokens, copies), codes in zip(ordered, coded([tokens for tokens, _ in ordered]), strict=True):
        spelling.update(zip(codes, tokens, strict=True))
        columns, own = _add(columns, codes, spelling)
        for column, code in zip(own, codes, strict=True):
            column[code] = column.get(code, 0) + copies
        placed.append(own)
    number = {id(column): n for n, column in enumerate(columns)}
    return [[number[id(column)] for column in own] for own in placed]


def _add(columns: list[Column], codes: list[int], spelling: dict[int, str]) -> tuple[list[Column], list[Column]]:
    """Align a sequence to each column's leading token, then to the other tokens in the gaps, then by likeness.

    Returns all columns, new ones included, and the column of each token.
    """
    leading = [max(column, key=column.__getitem__) for column in columns]
    merged: list[Column] = []
    own: list[Column] = []
    i = j = 0
    for a, b, size in [*common_blocks(leading, codes), (len(columns), len(codes), 0)]:
        for gap, tokens in _stretches(columns[i:a], codes[j:b]):
            if len(gap) >= len(tokens):
                own += [gap[at] for at in _likest([[code] for code in tokens], gap, spelling)]
                merged += gap
            else:
                kept = dict(zip(_likest(gap, [[code] for code in tokens], spelling), gap, strict=True))
                own += (widened := [kept.get(at, {}) for at in range(len(tokens))])
                merged += widened
        merged += columns[a : a + size]
        own += columns[a : a + size]
        i, j = a + size, b + size
    return merged, own


def _likest(few: Sequence[Iterable[int]], many: Sequence[Iterable[int]], spelling: dict[int, str]) -> Sequence[int]:
    """For each of the few sets of tokens, in order, its partner among the many: those spelled most alike."""
    slack = len(many) - len(few)
    if not slack or not few or len(few) * slack > _LIKENESS_PAIRS:
        return range(len(few))
    # The best score and partners so far, for each number of the many that may have been skipped.
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] * (slack + 1)
    for n, codes in enumerate(few):
        for skipped, (score, partners) in enumerate(best):
            likeness = max(
                Indel.normalized_similarity(spelling[a], spelling[b]) for a in codes for b in many[n + skipped]
            )
            best[skipped] = score + likeness, (*partners, n + skipped)
            if skipped and best[skipped - 1][0] >= best[skipped][0]:
                best[skipped] = best[skipped - 1]
    return best[-1][1]


def _stretches(gap: list[Column], codes: list[int]) -> Iterator[tuple[list[Column], list[int]]]:
    """Split a gap around each token that one of its columns holds, so that the two line up."""
    i = j = 0
    if gap and codes:
        owner = [n for n, column in enumerate(gap) for _ in column]
        last = -1
        for a, b, size in common_blocks([code for column in gap for code in column], codes):
            for step in range(size):
                if owner[a + step] > last:
                    last = owner[a + step]
                    yield gap[i:last], codes[j : b + step]
                    yield [gap[last]], [codes[b + step]]
                    i, j = last + 1, b + step + 1
    yield gap[i:], codes[j:]
