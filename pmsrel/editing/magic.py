"""The `%%pms` cell."""

from __future__ import annotations

import keyword
from typing import Any

from pmsrel.api.loading import load_source
from pmsrel.api.system import System
from pmsrel.errors import Faults, ModelError, PmsError, Source, gathered_warnings
from pmsrel.files.text import model_source
from pmsrel.interpreter import deep_recursion
from pmsrel.model.library import gather


class CellError(PmsError):
    """A fault in a cell. It stops the notebook, and shows as the compiler's message with no traceback."""

    def __init__(self, error: PmsError) -> None:
        super().__init__(error.summary)
        self.diagnostics = error.diagnostics

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


def register(shell: Any) -> None:
    def pms(line: str, cell: str) -> System | list[System]:
        """A model. Each of its systems becomes a variable of the same name; `%%pms NAME` names its only one."""
        try:
            systems = _systems(line.partition("#")[0].strip(), cell)
        except PmsError as error:
            raise CellError(error) from None
        shell.push(systems)
        first, *others = systems.values()
        return [first, *others] if others else first

    shell.register_magic_function(pms, "cell")


def _systems(variable: str, cell: str) -> dict[str, System]:
    if variable and (not variable.isidentifier() or keyword.iskeyword(variable)):
        hint = "write `%%pms` or `%%pms NAME`, and set parameters afterwards by `with_params`"
        raise ModelError(f"`{variable}` is not a name for a variable", None, hint)
    source = model_source("<cell>", f"\n{cell}")  # The cell's first line is `%%pms`.
    names = _system_names(source)
    if variable and len(names) > 1:
        hint = f"write `%%pms` alone, to get {', '.join(names)}"
        raise ModelError(f"`{variable}` cannot name {len(names)} systems", None, hint)
    return {variable or name: load_source(source, None, name) for name in names}


def _system_names(source: Source) -> list[str]:
    """With no system that stands alone, the cell's only type."""
    faults = Faults()
    with deep_recursion(), gathered_warnings():
        library = gather(source, None, {}, faults)
    faults.raise_if_any()
    types = [declared for declared in library.systems if not declared.needs_arguments] or library.own_types
    if not types or (len(types) > 1 and not library.systems):
        raise ModelError("this cell declares no system", None, "add `system Name { … }`")
    return [declared.name.text for declared in types]
