"""A sweep or a comparison as a picture."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pmsrel.errors import ModelError
from pmsrel.output import comparisons, plots, sweeps
from pmsrel.studies.compare import Comparison
from pmsrel.studies.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(study: Sweep | Comparison, path: str | os.PathLike[str], views: str | Sequence[str] = ()) -> None:
    """Write a .png, .svg or .pdf. A comparison's `views` are reliability, unreliability, improvement and cost."""
    plots.check_suffix(os.fspath(path))
    plots.save(figure_of(study, views), os.fspath(path))


def figure_of(study: Sweep | Comparison, views: str | Sequence[str] = ()) -> Figure:
    if isinstance(study, Sweep):
        panels = list(sweeps.panels(study))
    elif isinstance(study, Comparison):
        chosen = [views] if isinstance(views, str) else views or ("reliability", "unreliability")
        panels = [panel for view in chosen for panel in comparisons.panels(study, view)]
    else:
        raise ModelError("`plot` takes the result of `sweep` or `compare`", None, "`draw` pictures a system")
    return plots.figure(panels)
