"""One entry a measure. It drives the parser, the reference page and the shared property tests."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

from evalcore import tasks
from evalcore.arrays import Floats
from evalcore.measures.parameters import FLAG, LIST_DEFAULTS, LIST_PARAMETERS, NOT_NEGATIVE, TEXT, Parameter
from evalcore.measures.sufficient import SufficientStatistics
from evalcore.settings import Extra
from evalcore.tasks.task import ShapeName


@dataclass(frozen=True)
class TasksOfShape(Collection[str]):
    """The names of all tasks of one shape, or of any. So a new task has its shape's measures without being listed."""

    shape: ShapeName | None = None

    def __contains__(self, name: object) -> bool:
        return name in tasks.NAMES and self.shape in (None, tasks.get(str(name)).shape)

    def __iter__(self) -> Iterator[str]:
        return (name for name in tasks.NAMES if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


RANKED = TasksOfShape("ranked")
EVERY_TASK = TasksOfShape()
TREC_EVAL = "trec_eval 10"

Kernel = TypeVar("Kernel", bound=Callable[..., Floats | SufficientStatistics])


@dataclass(frozen=True)
class Measure:
    """A measure, as `@measure` registers it. With a cutoff and values for its parameters it makes a `Spec`.

    Attributes:
        name: Its name in the notation, as `AP` in `AP(rel=2)@100`.
        kernel: Takes a `JudgedRun`, then `k` if there is a cutoff, then its parameters by keyword. Returns a value for
            each query, shape (queries,), with NaN for none; or `SufficientStatistics`, if it pools counts.
        cutoff: What may follow `@`. With "optional" and "required" it is a rank, at which the run is cut before the
            kernel gets it. With "fraction" it is a recall level, and the run is whole.
        cuts_itself: Whether the kernel gets the whole run though its cutoff is a rank.
        aggregation: How values of queries make the summary value. With "pooled" the kernel's result decides.
        range: The least and the greatest value.
        higher_is_better: False for an error rate.
        estimable: Whether it has a sound reading on probabilities, and so on the consensus and partial bases.
        imputable: For a measure of ranked lists that is not estimable: whether it needs only a grade for each item.
            The partial basis can then average it over drawn grades.
        needs_draws: Whether the partial basis must average it over draws, and not read it on probabilities. For ranked
            lists it does so with every measure.
        tasks: The names of the tasks that it applies to, or `RANKED` or `EVERY_TASK`.
        aliases: Other names in the notation. trec_eval's are in `trec_names.py`.
        citation: Where it is defined.
        groups: What it takes the groups within a truth's query for, if it reads them. `by_group.py` has them.
        extras: From the values of all parameters, what readers must keep for it beside the items.
        counts_words: Whether it has no meaning on text without spaces.
        declared: The parameters that it declares, by name. `declarations` has the others too.
        conflict: From the values of all parameters, the reason why they do not go together, or None if they do.

    Example:
        >>> MEASURES["SetF"].parameters
        {'rel': None, 'judged_only': False, 'beta': 1, 'avg': 'macro'}
        >>> MEASURES["SetF"].declarations["avg"].domain.description
        'macro, micro or weighted'
    """

    name: str
    kernel: Callable[..., Floats | SufficientStatistics]
    cutoff: Literal["none", "optional", "required", "fraction"] = "none"
    aggregation: Literal["mean", "geometric", "sum", "pooled"] = "mean"
    range: tuple[float, float] = (0, 1)
    higher_is_better: bool = True
    estimable: bool = True
    needs_draws: bool = False
    tasks: Collection[str] = RANKED
    aliases: tuple[str, ...] = ()
    citation: str = TREC_EVAL
    declared: Mapping[str, Parameter] = field(default_factory=dict, hash=False, repr=False)
    conflict: Callable[[Mapping[str, Any]], str | None] = field(default=lambda values: None, repr=False)
    cuts_itself: bool = False
    imputable: bool = False
    groups: Literal["subtopics", "assessors", "preferences"] | None = None
    extras: Callable[[Mapping[str, Any]], Collection[Extra]] = field(default=lambda values: (), repr=False)
    counts_words: bool = False

    def __post_init__(self) -> None:
        for name, parameter in self.declared.items():
            if name not in self.keywords and parameter.applied is None:
                raise TypeError(f"{self.name} declares {name!r}, but its kernel has no such keyword-only argument")

    def __reduce__(self) -> tuple[Callable[[str], "Measure"], tuple[str]]:
        # Declarations hold lambdas, so a measure is pickled by its name, as a function is.
        return _registered, (self.name,)

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """The kernel's keyword-only arguments, with their defaults."""
        arguments = inspect.signature(self.kernel).parameters.values()
        return {argument.name: argument.default for argument in arguments if argument.kind is argument.KEYWORD_ONLY}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The default of each parameter. Measures of ranked lists also take `rel` and `judged_only`."""
        shared = LIST_DEFAULTS if "ranking" in self.tasks else {}
        return {**shared, **self.keywords}

    @cached_property
    def declarations(self) -> dict[str, Parameter]:
        """The declaration of each parameter, with one inferred where the measure gives none."""
        return {name: self.declared.get(name) or _inferred(name, default) for name, default in self.parameters.items()}


#: Every measure, by its name. Aliases are no keys: `parse` resolves them.
MEASURES: dict[str, Measure] = {}

# Kernels written for version 0.1 declare nothing, and rely on these names meaning what they do in these measures.
_DECLARED_IN = {
    "avg": "Agreement",
    "relative": "SetP",
    "dcg": "nDCG",
    "gains": "nDCG",
    "levels": "IPrecAvg",
    "p": "RBP",
    "probe": "Agreement",
    "top": "ERR",
    "weights": "Utility",
}


def _registered(name: str) -> Measure:
    return MEASURES[name]


def _inferred(name: str, default: Any) -> Parameter:
    if name in LIST_PARAMETERS:
        return LIST_PARAMETERS[name]
    if name in _DECLARED_IN:
        model = MEASURES[_DECLARED_IN[name]].declared[name]
        return Parameter("", model.domain, model.needs_truth, model.ranked_only, imputable=model.imputable)
    if isinstance(default, bool):
        return Parameter("", FLAG)
    return Parameter("", TEXT if isinstance(default, str) else NOT_NEGATIVE)


def measure(
    name: str, *, parameters: Mapping[str, Parameter] | None = None, **attributes: Any
) -> Callable[[Kernel], Kernel]:
    """Register the decorated kernel as a measure. The kernel's docstring is its definition in `docs/measures.md`.

    Args:
        name: Its name in the notation. A measure that has this name already is replaced.
        parameters: A `Parameter` for each keyword-only argument of the kernel. One that is left out takes True or False
            if its default is such, text if its default is text, and else a number of 0 or more.
        **attributes: Any other attributes of `Measure`, such as `cutoff`, `range` and `citation`.

    Returns:
        A decorator that leaves the kernel as it is, so that other kernels can call it.

    Raises:
        TypeError: A declared parameter is not among the kernel's keyword-only arguments.

    Example:
        >>> from evalcore import evaluate
        >>> from evalcore.measures.parameters import between
        >>> decay = Parameter("the weight of each rank against the one above", between(0, 1))
        >>> @measure("DecayedHits", range=(0, float("inf")), parameters={"decay": decay}, citation="")
        ... def decayed_hits(run, *, decay=0.5):
        ...     '''Σᵢ pᵢ · decay^(i − 1).'''
        ...     return run.sum(run.p * decay ** (run.rank - 1.0))
        >>> result = evaluate({"q": ["a", "b"]}, {"q": {"a": 1, "b": 1}}, measures=["DecayedHits(decay=0.25)"])
        >>> result.summary["value"].tolist()
        [1.25]
        >>> del MEASURES["DecayedHits"]
    """

    def register(kernel: Kernel) -> Kernel:
        MEASURES[name] = Measure(name, kernel, declared=parameters or {}, **attributes)
        return kernel

    return register
