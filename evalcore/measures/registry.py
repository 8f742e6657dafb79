"""One entry a measure. It drives the parser, the reference page and the shared property tests."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

from evalcore.arrays import Floats
from evalcore.measures.tally import Tally

RANKED = ("ranking", "spotting", "nbest")
EVERY_TASK = (*RANKED, "labels", "text", "entities", "structure")
TREC_EVAL = "trec_eval 10"

Kernel = TypeVar("Kernel", bound=Callable[..., Floats | Tally])


@dataclass(frozen=True)
class Measure:
    """A measure. Its kernel takes a `Case`, then `k` if it has a cutoff, then its own parameters by keyword.

    A kernel returns a value for each query, shape (queries,), or a `Tally` if it pools counts.
    """

    name: str
    kernel: Callable[..., Floats | Tally]
    cutoff: Literal["none", "optional", "required", "fraction"] = "none"
    aggregation: Literal["mean", "geometric", "sum", "pooled"] = "mean"
    range: tuple[float, float] = (0, 1)
    higher_is_better: bool = True
    #: Whether it has a sound reading on probabilities, and so on the consensus and partial bases.
    estimable: bool = True
    #: Whether the partial basis must average it over draws. The ideal order of expected gains, for one, is
    #: worth far less than the ideal order is expected to be.
    needs_draws: bool = False
    tasks: tuple[str, ...] = RANKED
    aliases: tuple[str, ...] = ()
    citation: str = TREC_EVAL

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The defaults, by name. Measures of ranked lists also take `rel` and `judged_only`."""
        own = inspect.signature(self.kernel).parameters.values()
        shared = {"rel": None, "judged_only": False} if "ranking" in self.tasks else {}
        return {**shared, **{one.name: one.default for one in own if one.kind is one.KEYWORD_ONLY}}


MEASURES: dict[str, Measure] = {}


def measure(name: str, **entry: Any) -> Callable[[Kernel], Kernel]:
    def register(kernel: Kernel) -> Kernel:
        MEASURES[name] = Measure(name, kernel, **entry)
        return kernel

    return register
