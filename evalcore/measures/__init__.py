"""The registry of measures, and their vectorised kernels.

A measure is a kernel under `@measure(...)` in any module of this package. The modules are imported here, so a new one
needs no entry in a list. Each is imported by every command: import SciPy or a task inside the kernel that needs it.
"""

import pkgutil
from importlib import import_module

from evalcore.measures.judged_run import JudgedRun
from evalcore.measures.notation import Spec, parse
from evalcore.measures.parameters import Parameter
from evalcore.measures.registry import MEASURES, Measure, measure

__all__ = ["MEASURES", "JudgedRun", "Measure", "Parameter", "Spec", "measure", "parse"]

# These hold no measure. `reference` runs as a program, which Python warns of if it is imported first. The others load
# readers, which would slow the start of every command.
_NOT_SEARCHED = ("excerpts", "joining", "reference", "views")


def _register_measures() -> None:
    for module in pkgutil.iter_modules(__path__):
        if module.name not in _NOT_SEARCHED:
            import_module(f"{__name__}.{module.name}")


_register_measures()
