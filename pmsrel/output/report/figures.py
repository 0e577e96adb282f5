"""The report's curves, and figures as SVG within its page."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from pmsrel.api.overview import Overview
from pmsrel.api.system import System, loaded_model
from pmsrel.api.timing import last_time
from pmsrel.measures.periodic import tests_of
from pmsrel.numeric.runtime.points import Array
from pmsrel.output import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 80


def curves(system: System, overview: Overview) -> Markup | None:
    """Each measure in the table of times: the good news on linear axes, and the bad on logarithmic ones."""
    if not overview.times or not overview.table:
        return None
    marks = [time for time in [*overview.times, *overview.mission_times.values()] if 0 < time < np.inf] or [1000.0]
    last = min(max(*marks, 2 * marks[-1]), last_time(system))
    linear = np.linspace(0, last, _POINTS * (8 if system.maintained else 1))  # services make a sawtooth
    logarithmic = np.geomspace(min(marks) / 10, last, _POINTS)

    def panel(measures: Sequence[str], times: Array, is_log: bool) -> plots.Panel:
        unit = overview.units.of(times[-1], 1)
        x = times / float(unit.size)
        labels = [plots.measure_axis(name).label if len(measures) > 1 else "" for name in measures]
        lines = [
            plots.Line(label, x, system.measure(name)(times)) for name, label in zip(measures, labels, strict=True)
        ]
        return plots.Panel(plots.Axis(f"Time ({unit.name})", is_log), plots.measure_axis(measures[0]), lines)

    panels = []
    if "reliability" in overview.table:
        reliabilities = [name for name in ("reliability", "maintained_reliability") if name in overview.table]
        panels += [panel(reliabilities, linear, is_log=False), panel(["unreliability"], logarithmic, is_log=True)]
    if "unavailability" in overview.table:
        if tests := tests_of(loaded_model(system).scenario({})):  # A few teeth of the slowest saw.
            longest = max(float(schedule.period) for schedule in tests)
            times = np.linspace(0, min(3 * longest, last_time(system)), 5 * _POINTS)[1:]
        else:  # Availability settles within some repair times, long before reliability falls.
            mttr = overview.value("mttr")
            times = np.geomspace(mttr / 10, 100 * mttr, _POINTS) if 0 < mttr < np.inf else logarithmic
        panels.append(panel(["unavailability"], times, is_log=not tests))
    figure = plots.figure(panels)
    figure.set_size_inches(10, 3.6)
    return inline_svg(figure, "curves")


def inline_svg(figure: Figure, name: str) -> Markup:
    """To stand inside a page: no prologue, and ids of its own. Matplotlib has escaped the text."""

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0]))

    body = plots.render(figure, ".svg").decode().partition("<svg")[2]
    return Markup(re.sub("<[^>]*>", own_ids, f'<svg role="img" aria-label="{name}"{body}'))
