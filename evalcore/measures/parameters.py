"""How a measure declares a parameter, and the parameters that measures of several modules share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from evalcore.measures.judged_run import JudgedRun

# Whole numbers up to this are exact as floats, and no square of one overflows.
_LARGEST_NUMBER = 1e15
#: Ranks are 32-bit integers.
LARGEST_CUTOFF = 2**31 - 1


@dataclass(frozen=True)
class Domain:
    """The values that a parameter takes."""

    #: Completes the sentence "beta must be …".
    description: str
    accepts: Callable[[Any], bool]


def is_number(value: Any, low: float = -math.inf, high: float = math.inf) -> bool:
    """Whether it is a finite number from `low` to `high`. True and False are not."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return low <= value <= high and math.isfinite(value)


def are_numbers(values: Any, low: float = -math.inf, high: float = math.inf) -> bool:
    """Whether it is a list or tuple of one or more such numbers."""
    return isinstance(values, tuple | list) and bool(values) and all(is_number(value, low, high) for value in values)


def between(low: float, high: float) -> Domain:
    """The numbers from `low` to `high`, both included."""
    return Domain(f"a number from {low:g} to {high:g}", lambda value: is_number(value, low, high))


def one_of(*options: str | int) -> Domain:
    """Two or more words or whole numbers.

    >>> one_of("macro", "micro").description, one_of(0, 1, 2).description
    ('macro or micro', '0, 1 or 2')
    """
    # The notation takes a bare word, but needs quotes for anything else.
    are_words = all(str(option).isidentifier() for option in options)
    *others, last = map(str if are_words else repr, options)
    return Domain(
        f"{', '.join(others)} or {last}",
        # The types are compared because True == 1 == 1.0.
        lambda value: any(type(value) is type(option) and value == option for option in options),
    )


FLAG = Domain("True or False", lambda value: isinstance(value, bool))
NOT_NEGATIVE = Domain("a number of 0 or more", lambda value: is_number(value, 0, _LARGEST_NUMBER))
TEXT = Domain("text", lambda value: isinstance(value, str))


@dataclass(frozen=True)
class Parameter:
    """A measure's parameter, as `beta` in `SetF(beta=2)`. Its type and default stand in the kernel's signature.

    Attributes:
        description: What it does, for `docs/measures.md`.
        domain: The values that it takes: `FLAG`, `NOT_NEGATIVE`, `between(…)`, `one_of(…)` or a `Domain` of its own.
        needs_truth: Whether a value that the user gives keeps the measure to the truth. Estimates are probabilities,
            which know no grades and no unjudged items.
        ranked_only: Whether tasks without ranked lists refuse it.
        why_no_effect: From the values of all the measure's parameters and its `cutoff`, the reason why this one
            changes nothing, or None if it does. The user gets a warning with the reason.
        applied: For a parameter that works on the run and not in the kernel: makes the run that the kernel gets.
        imputable: Whether all that it needs of the truth is grades, which the partial basis draws.

    Example:
        >>> decay = Parameter("the weight of each rank against the one above", between(0, 1))
        >>> decay.domain.accepts(1.5), decay.domain.description
        (False, 'a number from 0 to 1')
    """

    description: str
    domain: Domain
    needs_truth: Callable[[Any], bool] = lambda value: False
    ranked_only: bool = False
    why_no_effect: Callable[[Mapping[str, Any]], str | None] = lambda values: None
    applied: Callable[[JudgedRun, Any], JudgedRun] | None = None
    imputable: bool = False

    def without_effect(self, reason: str) -> Self:
        """This parameter, for a measure that accepts it like all its kind, but never depends on it."""
        return replace(self, why_no_effect=lambda values: reason)


def _at_relevance_level(run: JudgedRun, level: float) -> JudgedRun:
    # The partial basis draws grades. On other estimates the level can only be 1, which their probabilities stand for.
    return replace(run, basis=run.basis.at_level(level)) if run.basis.name in ("truth", "partial") else run


REL = Parameter(
    "the least relevant grade",
    NOT_NEGATIVE,
    needs_truth=lambda level: level != 1,
    ranked_only=True,
    applied=_at_relevance_level,
    imputable=True,
)
JUDGED_ONLY = Parameter(
    "drops unjudged items first",
    FLAG,
    needs_truth=bool,
    ranked_only=True,
    applied=lambda run, is_set: run.judged_only() if is_set else run,
)
#: Every measure of ranked lists takes these, whether its kernel names them or not.
LIST_PARAMETERS = {"rel": REL, "judged_only": JUDGED_ONLY}
LIST_DEFAULTS = {"rel": None, "judged_only": False}

#: For a measure that neither counts unjudged items nor looks at the ranks that they take up.
UNUSED_JUDGED_ONLY = JUDGED_ONLY.without_effect("unjudged items do not enter it")
#: The same, for a measure that looks at ranks only to cut the list.
JUDGED_ONLY_BEFORE_CUT = replace(
    JUDGED_ONLY, why_no_effect=lambda values: None if values["cutoff"] else "unjudged items enter it only by a cutoff"
)
AVERAGE = Parameter(
    "`macro` is the mean over queries or classes, and `micro` pools their counts", one_of("macro", "micro")
)
PERSISTENCE = Parameter(
    "the chance that a reader goes on to the next item",
    Domain("a number from 0 to below 1", lambda value: is_number(value, 0, 1) and value < 1),
)
