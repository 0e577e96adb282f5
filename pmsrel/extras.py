"""Libraries that only an optional extra brings."""

from importlib import import_module
from types import ModuleType

from pmsrel.errors import PmsError


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """The module, or an error of one line that names the extra."""
    try:
        return import_module(module)
    except ImportError:
        raise PmsError(f"{purpose} needs {module.partition('.')[0]}: install pmsrel with its `{extra}` extra") from None
