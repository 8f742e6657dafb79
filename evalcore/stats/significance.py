"""The significance table: one family of pairs for each basis, measure and test."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from evalcore.arrays import Floats, slices
from evalcore.errors import ConfigError, nearest
from evalcore.measures import Spec
from evalcore.measures.scores import Scores, by_basis
from evalcore.notes import Note, NoteKind
from evalcore.settings import PairedTest, SignificanceSettings
from evalcore.stats import paired
from evalcore.stats.columns import table_of
from evalcore.stats.comparisons import (
    Comparisons,
    Pairs,
    are_counts,
    compare_paired,
    compare_unpaired,
)
from evalcore.stats.corrections import adjust
from evalcore.stats.paired_scores import PairedScores
from evalcore.stats.resampling import MOST_RESAMPLES

#: Each paired test, as a sentence names it.
TESTS = {
    "t": "paired t-test",
    "randomization": "paired randomisation test",
    "wilcoxon": "Wilcoxon signed-rank test",
    "bootstrap": "paired bootstrap test",
    "mcnemar": "McNemar's exact test",
    "tukey": "randomised Tukey HSD test",
}
# The tests whose least p is set by the number of units, and those where it is set by the number of resamples.
_TESTS_OF_SIGNS = ("randomization", "wilcoxon", "mcnemar")
_RESAMPLED_TESTS = ("randomization", "bootstrap", "tukey")

SCHEMA = pa.schema(
    {
        "basis": pa.string(),
        "measure": pa.string(),
        "system_a": pa.string(),
        "system_b": pa.string(),
        "test": pa.string(),
        "difference": pa.float64(),
        "p_value": pa.float64(),
        "p_adjusted": pa.float64(),
        "significant": pa.bool_(),
        "effect_size": pa.float64(),
        "wins": pa.int64(),
        "ties": pa.int64(),
        "losses": pa.int64(),
        "n": pa.int64(),
        "correction": pa.string(),
        "family_size": pa.int64(),
        "direction": pa.int64(),
    }
)
#: The same with its text as codes, which are quicker to make, to filter and to write.
_CODED_SCHEMA = pa.schema(
    field.with_type(pa.dictionary(pa.int32(), pa.string())) if field.type == pa.string() else field for field in SCHEMA
)
# About 30 MB of the table. Thousands of systems have millions of pairs.
_PIECE_ROWS = 1 << 18


def significance(
    scores: Sequence[Scores], specs: Sequence[Spec], settings: SignificanceSettings, notes: list[Note]
) -> Iterator[pa.Table]:
    """The table, in pieces of bounded size. Warnings are added to `notes` as the pieces are made."""
    return (piece.cast(SCHEMA) for piece in coded_significance(scores, specs, settings, notes))


def count_paired_tests(scores: Sequence[Scores], specs: Sequence[Spec], settings: SignificanceSettings) -> int:
    n_tests = 0
    for systems in by_basis(scores).values():
        n_pairs = math.comb(len(systems), 2) if settings.baseline is None else len(systems) - 1
        n_tests += n_pairs * sum(spec.label in systems[0].statistics for spec in specs)
    return n_tests


def coded_significance(
    scores: Sequence[Scores],
    specs: Sequence[Spec],
    settings: SignificanceSettings,
    notes: list[Note],
    count_tested: Callable[[int], None] = lambda n_pairs: None,
) -> Iterator[pa.Table]:
    """As `significance`, with each column of text dictionary-encoded."""
    for basis, systems in by_basis(scores).items():
        pairs = pairs_to_test([system.system for system in systems], settings.baseline)
        for spec in specs:
            if len(pairs) == 0 or spec.label not in systems[0].statistics:
                continue
            paired_scores = PairedScores(systems, spec.label)
            used = settings
            if requirement := _unmet_requirement(paired_scores, settings.test):
                # The randomisation test holds for any measure.
                used = replace(settings, test="randomization")
                text = f"{requirement}, so {spec.label} on {basis} gets the randomisation test"
                notes.append(Note(NoteKind.STATISTICS, text))
            if used.test == "tukey":
                used = replace(used, correction="none")

            comparisons = compare_paired(
                paired_scores, pairs, used, higher_is_better=spec.measure.higher_is_better, count_tested=count_tested
            )
            if warning := why_none_can_differ(comparisons.family_size, int(comparisons.n.max()), used):
                notes.append(Note(NoteKind.STATISTICS, warning))
            yield from _family(paired_scores, pairs, comparisons, used.test, used)
            if are_counts(paired_scores):
                yield from _family(paired_scores, pairs, compare_unpaired(paired_scores, pairs), "fisher", settings)


def pairs_to_test(names: Sequence[str], baseline: str | None) -> Pairs:
    """All pairs, or each other system against the baseline."""
    if baseline is None:
        return Pairs(*np.triu_indices(len(names), 1))
    if baseline not in names:
        raise ConfigError(f"significance.baseline: there is no system {baseline!r}. {nearest(baseline, names)}")
    baseline_index = names.index(baseline)
    others = np.delete(np.arange(len(names)), baseline_index)
    return Pairs(others, np.full(len(others), baseline_index))


def _unmet_requirement(scores: PairedScores, test: PairedTest) -> str | None:
    if test == "mcnemar" and not scores.is_binary:
        return "McNemar's test needs values of 0 or 1"
    if test == "wilcoxon" and not scores.has_unit_values:
        return "Wilcoxon's test needs a value for each unit, and not pooled counts"
    if test == "tukey" and not scores.has_same_units:
        return "Tukey's test needs all systems to have values for the same units"
    return None


def why_none_can_differ(n_pairs: int, n_units: int, settings: SignificanceSettings) -> str | None:
    """A warning, if even the least p that the test can give is not significant after the correction."""
    # What the least p is multiplied by, if all pairs have it. Benjamini-Hochberg then leaves it as it is.
    factor = n_pairs if settings.correction in ("holm", "bonferroni") else 1
    if n_pairs and settings.test in _TESTS_OF_SIGNS and factor * paired.sign_test_floor(n_units) > settings.alpha:
        return f"too few units: with {n_units}, the {TESTS[settings.test]} can show none of {n_pairs:,} pairs to differ"
    if settings.test in _RESAMPLED_TESTS and factor / (settings.resamples + 1) > settings.alpha:
        needed = math.ceil(factor / settings.alpha)
        remedy = f"Set significance.resamples to at least {needed:,}"
        if needed > MOST_RESAMPLES:
            remedy = f"That takes {needed:,}, which is over the limit: set a baseline, or use the t-test"
        return (
            f"too few resamples: with {settings.resamples:,}, none of {n_pairs:,} pairs can survive the correction. "
            + remedy
        )
    return None


def _family(
    scores: PairedScores,
    pairs: Pairs,
    comparisons: Comparisons,
    test: PairedTest | Literal["fisher"],
    settings: SignificanceSettings,
) -> Iterator[pa.Table]:
    """One family's rows, with its p-values adjusted."""
    names = pa.array([system.system for system in scores.scores], pa.string())
    p_adjusted = adjust(comparisons.p_value, settings.correction)
    family_size = comparisons.family_size
    for rows in slices(len(pairs), _PIECE_ROWS):
        yield table_of(
            _CODED_SCHEMA,
            rows.stop - rows.start,
            basis=scores.scores[0].basis,
            measure=scores.measure,
            system_a=pa.DictionaryArray.from_arrays(pairs.a[rows].astype(np.int32), names),
            system_b=pa.DictionaryArray.from_arrays(pairs.b[rows].astype(np.int32), names),
            test=test,
            p_adjusted=p_adjusted[rows],
            significant=p_adjusted[rows] <= settings.alpha,
            correction=settings.correction,
            family_size=family_size,
            **{column.name: _finite(getattr(comparisons, column.name)[rows]) for column in fields(comparisons)},
        )


def _finite(values: Floats) -> pa.Array:
    is_finite = np.isfinite(values)
    return pa.array(values, mask=None if is_finite.all() else ~is_finite)
