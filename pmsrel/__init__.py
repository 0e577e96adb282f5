"""Compile a Processor-Memory-Switch structure to its exact reliability.

>>> import pmsrel
>>> tmr = pmsrel.loads("component U { rate = 1e-4 per h }; system Tmr { u[3]: U; require 2 of u }")
>>> round(tmr.mttf())
8333
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmsrel.errors import LimitError, ModelError, PmsError, PmsWarning
from pmsrel.version import VERSION

if TYPE_CHECKING:
    from pmsrel.api.loading import load, loads
    from pmsrel.api.system import System
    from pmsrel.output.draw import draw
    from pmsrel.output.export import export
    from pmsrel.output.report import report
    from pmsrel.output.studies import plot
    from pmsrel.studies.compare import compare
    from pmsrel.studies.sweep import sweep

__version__ = VERSION
__all__ = [
    "LimitError",
    "ModelError",
    "PmsError",
    "PmsWarning",
    "System",
    "compare",
    "draw",
    "export",
    "load",
    "loads",
    "plot",
    "report",
    "sweep",
]

# Imported on first use, so that `pmsrel --help` does not wait for SymPy.
_HOMES = {
    "System": "api.system",
    "compare": "studies.compare",
    "draw": "output.draw",
    "export": "output.export",
    "load": "api.loading",
    "loads": "api.loading",
    "plot": "output.studies",
    "report": "output.report",
    "sweep": "studies.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pmsrel' has no attribute {name!r}")
    return getattr(import_module(f"pmsrel.{_HOMES[name]}"), name)


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext pmsrel` calls."""
    from pmsrel.editing.magic import register

    register(shell)


def __dir__() -> list[str]:
    return __all__
