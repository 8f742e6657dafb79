"""What the judging steps ask of a shape's model of the items that nobody has judged."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from evalcore.arrays import Bools, Floats
from evalcore.consensus.pool import Pool
from evalcore.consensus.pool_judgments import PoolJudgments
from evalcore.measures import Spec
from evalcore.measures.scores import Scores
from evalcore.settings import Settings
from evalcore.tasks.partial_truth import Judgments

# Enough to put five draws in each tail of a 95% interval. The time of the partial basis is proportional to this.
DRAWS = 200

#: Goes through all pools with their judgments, each time that it is called.
JudgedPools = Callable[[], Iterator[tuple[Pool, PoolJudgments]]]


@dataclass(frozen=True)
class Request:
    """What is wanted of a model."""

    judgments: Judgments
    #: The systems' names; none while there is no judgment, and so no partial basis.
    names: Sequence[str]
    specs: Sequence[Spec]
    settings: Settings
    seed: int


@dataclass(frozen=True)
class Inference:
    """What a model makes of one pool."""

    #: For each item: its probability, which is 0 or 1 if it is judged; and whether it must not be asked about.
    p: Floats
    seen: Bools
    #: The scores of the request's systems on the partial basis.
    scores: list[Scores]
    #: If items are to be selected: each item's acquisition score; and its exploration score, if the model has those.
    acquisition: Floats | None = None
    exploration: Floats | None = None


class Imputer(Protocol):
    def infer(self, pool: Pool, judgments: PoolJudgments, request: Request) -> Inference: ...

    def left_out(self, specs: Sequence[Spec]) -> list[Spec]:
        """The measures that could be on the partial basis, but for which the judgments lack the grades."""
