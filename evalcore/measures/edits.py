"""Error rates of recognised text. The truth's text is the reference, and a system's is the hypothesis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evalcore.arrays import Floats
from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.parameters import FLAG, Parameter
from evalcore.measures.registry import measure
from evalcore.measures.sufficient import SufficientStatistics, pooled

# RapidFuzz starts with a band this narrow and widens it as needed, which is far quicker on good text and still exact.
# One edit in 16 is a guess at usable OCR. It affects speed alone.
_TOKENS_PER_EXPECTED_EDIT = 16
# From about this many tokens, the quadratic part of an alignment takes longer than all else that is done with a page.
_VERY_LONG = 80_000

_text_measure = partial(measure, tasks=("text",), aggregation="pooled", higher_is_better=False, estimable=False)
_error_rate_measure = partial(
    _text_measure,
    range=(0, np.inf),
    parameters={"order": Parameter("False first puts a page's lines in the order that fits best", FLAG)},
    extras=lambda values: () if values["order"] else ("lines",),
    citation="Levenshtein, 1966",
)
_word_information_measure = partial(
    _text_measure, counts_words=True, citation="Morris, Maier and Green, Interspeech 2004"
)


def page_pairs(run: JudgedRun) -> Iterator[tuple[str, str]]:
    """Each page's reference and hypothesis. The hypothesis is empty if the system lacks the page."""
    from evalcore.tasks.text import texts

    assert run.system is not None
    references = texts(run.basis.items)
    hypotheses = texts(run.system)
    return ((references[page], hypotheses.get(page, "")) for page in run.basis.items.queries.to_pylist())


def comparable(reference: Sequence[str], hypothesis: Sequence[str]) -> Sequence[Sequence[Any]]:
    """Strings as they are, and lists of tokens as integers."""
    from evalcore.tasks.alignment import coded

    return (reference, hypothesis) if isinstance(reference, str) else coded([reference, hypothesis])


def _is_very_long(reference: Sequence[str], hypothesis: Sequence[str]) -> bool:
    return min(len(reference), len(hypothesis)) > _VERY_LONG


def short_parts(reference: Sequence[str], hypothesis: Sequence[str]) -> Iterator[tuple[Sequence[str], Sequence[str]]]:
    """An ordinary page whole, and a very long one in parts that take about linear time to align."""
    if not _is_very_long(reference, hypothesis):
        yield reference, hypothesis
        return
    from evalcore.tasks import long_alignment

    for reference_part, hypothesis_part in long_alignment.parts(*comparable(reference, hypothesis)):
        yield reference[reference_part], hypothesis[hypothesis_part]


def expected_edits(reference: Sequence[Any]) -> int:
    """RapidFuzz's `score_hint`."""
    return len(reference) // _TOKENS_PER_EXPECTED_EDIT


def _distance(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    """The exact Levenshtein distance. Its cost is the length times the width of the band that is searched."""
    from rapidfuzz.distance import Levenshtein

    if not _is_very_long(reference, hypothesis):
        return Levenshtein.distance(*comparable(reference, hypothesis), score_hint=expected_edits(reference))
    # The parts' distances add up to a bound that is nearly tight, so one narrow band is enough.
    bound = sum(Levenshtein.distance(*comparable(*part)) for part in short_parts(reference, hypothesis))
    return Levenshtein.distance(*comparable(reference, hypothesis), score_cutoff=bound)


def _reorderings(run: JudgedRun) -> list[list[tuple[str, str]]]:
    """For each page, its reference and hypothesis with the lines of either put in the order of the other's."""
    from evalcore.tasks import line_order, text
    from evalcore.tasks.normalization import Normalizer

    assert run.system is not None
    normalizer = Normalizer.of(run.settings)
    true_lines = text.lines(run.basis.items)
    system_lines = text.lines(run.system)

    def fitted(lines: list[str], other_lines: list[str]) -> str:
        if len(lines) > 1 and other_lines:
            order = line_order.fitted_order(list(map(normalizer, lines)), list(map(normalizer, other_lines)))
            lines = [lines[index] for index in order]
        return normalizer(" ".join(lines))

    by_page = []
    for page, (reference, hypothesis) in zip(run.basis.items.queries.to_pylist(), page_pairs(run), strict=True):
        lines = system_lines.get(page, [])
        by_page.append([(reference, fitted(lines, true_lines[page])), (fitted(true_lines[page], lines), hypothesis)])
    return by_page


def _error_rate(run: JudgedRun, tokenise: Callable[[str], Sequence[str]], *, order: bool) -> SufficientStatistics:
    """Σ Levenshtein distance / Σ length of the reference, over pages. Without `order`, the least distance found."""
    distances = []
    lengths = []
    for page, (reference_text, hypothesis_text) in enumerate(page_pairs(run)):
        reference = tokenise(reference_text)
        distance = _distance(reference, tokenise(hypothesis_text))
        if not order:
            for texts in set(run.derived(_reorderings)[page]) - {(reference_text, hypothesis_text)}:
                distance = min(distance, _distance(*map(tokenise, texts)))
        distances.append(distance)
        lengths.append(len(reference))
    return pooled(np.array(distances, np.float64), np.array(lengths, np.float64))


@_error_rate_measure("CER")
def character_error_rate(run: JudgedRun, *, order: bool = True) -> SufficientStatistics:
    """Character edits over the truth's length, pooled over pages. Graphemes count with `graphemes: true`."""
    from evalcore.tasks.text import characters

    return _error_rate(run, lambda text: characters(text, run.settings), order=order)


@_error_rate_measure("WER", counts_words=True)
def word_error_rate(run: JudgedRun, *, order: bool = True) -> SufficientStatistics:
    """Word edits over the truth's number of words, pooled over pages."""
    return _error_rate(run, str.split, order=order)


def _word_counts(run: JudgedRun) -> Floats:
    """Hits, edits, and the words of the reference and of the hypothesis: shape (4, pages).

    Equally short alignments may differ in their hits. RapidFuzz chooses among them, as it does for jiwer.
    """
    from rapidfuzz.distance import Levenshtein

    counts = []
    for reference_text, hypothesis_text in page_pairs(run):
        reference, hypothesis = comparable(reference_text.split(), hypothesis_text.split())
        script = Levenshtein.editops(reference, hypothesis)
        hits = sum(block.size for block in script.as_matching_blocks())
        counts.append((hits, len(script), len(reference), len(hypothesis)))
    return np.array(counts, np.float64).reshape(-1, 4).T


@_word_information_measure("MER")
def match_error_rate(run: JudgedRun) -> SufficientStatistics:
    """Match error rate: word edits / (hits + word edits), pooled over pages."""
    hits, edits, _, _ = run.derived(_word_counts)
    return pooled(edits, hits + edits)


@_word_information_measure("WIL")
def word_information_lost(run: JudgedRun) -> SufficientStatistics:
    """Word information lost: 1 − hits² / (the truth's words · the system's words), with each summed over pages."""
    hits, _, n_reference, n_hypothesis = run.derived(_word_counts)
    return replace(pooled(hits, n_reference, "wil"), second_denominator=n_hypothesis)
