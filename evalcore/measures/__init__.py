"""The registry of measures, and their vectorised kernels.

To add a measure, write a kernel under `@measure(...)` in a module that is imported here.
"""

from evalcore.measures import counts, edits, gain, incomplete, precision, probing, sets  # noqa: F401
from evalcore.measures.notation import Spec, parse
from evalcore.measures.registry import MEASURES, Measure

__all__ = ["MEASURES", "Measure", "Spec", "parse"]
