"""From a file or a text to a `System`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from pmsrel import limits
from pmsrel.api.loaded import LoadedModel, LoadRequest
from pmsrel.api.system import System
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import Faults, ModelError, Source
from pmsrel.files.text import model_source, read_source
from pmsrel.interpreter import deep_recursion
from pmsrel.model.library import gather
from pmsrel.model.values.settings import read_quantity


def load(
    path: str | os.PathLike[str],
    system: str | None = None,
    params: Mapping[str, Any] | None = None,
    repair: bool = True,
    *,
    graphs: Mapping[str, Any] | None = None,
    budget: int = limits.SEARCH_STATES,
) -> System:
    """Read and check a model, in `.pms`, Open-PSA XML or Galileo. It is compiled when it is first asked something.

    `system` names the type to analyse, `params` overrides parameters, and `repair=False` ignores repair.
    `graphs` hands in NetworkX graphs for `graph("name")`. `budget` is the most states that a search may keep.
    """
    return load_source(read_source(Path(path)), Path(path), system, params, repair, graphs, budget)


def loads(
    text: str,
    system: str | None = None,
    params: Mapping[str, Any] | None = None,
    repair: bool = True,
    *,
    graphs: Mapping[str, Any] | None = None,
    budget: int = limits.SEARCH_STATES,
) -> System:
    """As `load`, for a model's text. Files that it names are found from the working directory."""
    return load_source(model_source("<text>", text), None, system, params, repair, graphs, budget)


def load_source(
    source: Source,
    path: Path | None,
    name: str | None,
    params: Mapping[str, Any] | None = None,
    repair: bool = True,
    graphs: Mapping[str, Any] | None = None,
    budget: int = limits.SEARCH_STATES,
) -> System:
    if not isinstance(budget, Real) or not 1 <= float(budget) < math.inf:
        raise ModelError(f"the budget must be a number, 1 or more, but is {budget!r}")
    settings, faults = {key: read_quantity(value, key) for key, value in (params or {}).items()}, Faults()
    with deep_recursion():
        library = gather(source, path, graphs or {}, faults)
    request = LoadRequest(library, name, repair, SolverOptions(budget=int(budget)), library.respelt(settings))
    return System(LoadedModel(request, faults))
