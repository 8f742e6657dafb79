"""evalcore from Python: `evaluate`, `load`, and the `Evaluation` that both return."""

from evalcore.api.evaluating import evaluate
from evalcore.api.evaluation import Evaluation, InputWarning
from evalcore.api.loading import Evaluations, load

__all__ = ["Evaluation", "Evaluations", "InputWarning", "evaluate", "load"]
