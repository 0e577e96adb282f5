"""Find every fault in a file, in the types that no system uses too."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pmsrel.api.loaded import LoadedModel, LoadRequest
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import Faults, ModelError, Source, did_you_mean, gathered_warnings
from pmsrel.files.text import read_source
from pmsrel.interpreter import deep_recursion
from pmsrel.model.elaborate import check_declarations
from pmsrel.model.library import Library, gather
from pmsrel.model.values.settings import read_quantity
from pmsrel.syntax import tree


def check(path: Path, system: str | None, params: Mapping[str, Any], repair: bool) -> list[str]:
    """The names of the systems checked. Faults are raised together, and warnings go through `warnings`."""
    return check_source(read_source(path), path, system, params, repair)


def check_source(
    source: Source, path: Path | None, system: str | None, params: Mapping[str, Any], repair: bool
) -> list[str]:
    """As `check`, for a text that may not have been saved."""
    faults, settings = Faults(), {name: read_quantity(value, name) for name, value in params.items()}
    with deep_recursion():
        library = gather(source, path, {}, faults)
        settings = library.respelt(settings)
        if system is None:
            check_declarations(library, settings, repair, faults)
    names = [system] if system else [declared.name.text for declared in library.systems if not declared.needs_arguments]
    for name in names:
        with faults.collecting():
            LoadedModel(
                LoadRequest(library if system else _narrowed(library, name), name, repair, SolverOptions(), settings)
            )
    faults.raise_if_any()
    for name in () if names else settings:
        if name not in library.params:
            raise ModelError(f"{path} has no parameter `{name}`", None, did_you_mean(name, library.params))
    return names


def _narrowed(library: Library, system: str) -> Library:
    """A fault tree may have hundreds of top gates, and each would check the types of all the others again."""
    if library.fault_tree is None:
        return library
    parts = [statement for statement in library.types[system].body if isinstance(statement, tree.Parts)]
    names = [system, *(part.type.text for part in parts if isinstance(part.type, tree.Name))]
    return replace(library, types={name: library.types[name] for name in names if name in library.types})


def contents(path: Path) -> Library:
    """Its warnings are left for when a system is loaded."""
    with deep_recursion(), gathered_warnings():
        return gather(read_source(path), path, {}, Faults())
