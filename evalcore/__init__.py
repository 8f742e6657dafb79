"""Which system is best, and how sure one can be: with ground truth, with a little, or with none."""

from typing import TYPE_CHECKING, Any

from evalcore.errors import ConfigError, EvalcoreError, InputError

if TYPE_CHECKING:
    from evalcore.api import Evaluation, Evaluations, InputWarning, evaluate, load

__version__ = "0.1.0"
__all__ = [
    "ConfigError",
    "EvalcoreError",
    "Evaluation",
    "Evaluations",
    "InputError",
    "InputWarning",
    "__version__",
    "evaluate",
    "load",
]


def __getattr__(name: str) -> Any:
    # The one-shot commands must start without pandas and SciPy, which the API needs.
    if name in __all__:
        from evalcore import api

        return getattr(api, name)
    raise AttributeError(f"module 'evalcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    """With the names that are not imported yet, so that `help` and completion find them."""
    return sorted({*globals(), *__all__})
