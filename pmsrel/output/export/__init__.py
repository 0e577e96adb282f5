"""A system as a standalone evaluator in Python or C, as GraphML, or as `.pms` text."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from pmsrel.api.system import System, loaded_model
from pmsrel.errors import ModelError, did_you_mean, warn
from pmsrel.files.writing import write_whole
from pmsrel.interpreter import deep_recursion
from pmsrel.measures.advice import advising
from pmsrel.output.export.c import c_source
from pmsrel.output.export.graphml import graphml_source
from pmsrel.output.export.plan import make_plan
from pmsrel.output.export.pms import pms_source
from pmsrel.output.export.python import python_source
from pmsrel.output.export.text import require_room

FORMATS = ("python", "c", "graphml", "pms")


def export(system: System, to: str, path: str | os.PathLike[str] | None = None, vary: Iterable[str] = ()) -> str:
    """The text of the export, also written to `path` if there is one.

    The parameters in `vary`, and then those without a value, are the evaluator's arguments after the time.
    """
    vary = [vary] if isinstance(vary, str) else list(vary)
    if to not in FORMATS:
        hint = did_you_mean(str(to), FORMATS) or f"choose one of {', '.join(FORMATS)}"
        raise ModelError(f"cannot export to `{to}`", None, hint)
    if to == "graphml":
        if vary:
            raise ModelError("GraphML holds the structure alone, so nothing in it can vary", None, "leave out `vary`")
        text = graphml_source(system.graph)
    elif to == "pms":
        if vary:
            raise ModelError("a model keeps all its parameters, so none need be named", None, "leave out `vary`")
        loaded = loaded_model(system)
        with deep_recursion():
            text = pms_source(loaded.request, loaded.model.parameters.table)
    else:
        with deep_recursion(), advising(loaded_model(system).scenario({})):
            plan = make_plan(loaded_model(system), vary)
            text = python_source(plan) if to == "python" else c_source(plan)
        if plan.omission:
            warn(plan.omission)
    require_room(len(text.encode()))
    if path is not None:
        write_whole(Path(path), text)
    return text
