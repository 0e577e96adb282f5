"""One page for a design review, which needs no script, no network and no other file."""

from __future__ import annotations

import re
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from markupsafe import Markup

from pmsrel.api.inputs import one
from pmsrel.api.loaded import LoadedModel
from pmsrel.api.overview import Overview, last_time, overview
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import LimitError, gathered_warnings
from pmsrel.files.writing import write_whole
from pmsrel.output import plots
from pmsrel.output.cuts import covering
from pmsrel.output.draw import picture
from pmsrel.output.draw.scene import requirements, when
from pmsrel.output.numbers import counted
from pmsrel.output.report import tables
from pmsrel.output.report.mathml import typeset
from pmsrel.symbolic.derivation import Derivation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CUT_ORDER = 3
_LIKELIEST_CUTS = 20
_LONGEST_FORMULA = 20_000  # characters of LaTeX, some five pages
_CURVE_POINTS = 80


def report(system: System, path: Path | str, t: Any = None) -> None:
    """`t` is the time at which weak points are judged; with none, one is chosen, or the steady state under repair."""
    write_whole(path, report_html(system, t))


def report_html(system: System, t: Any = None) -> str:
    with gathered_warnings() as notes:
        LoadedModel(loaded_model(system).request)  # The model's own warnings were given when it was loaded.
        contents = _contents(system, None if t is None else one("t", t))
    jinja = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = jinja.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.render(contents, warnings=notes)


def _contents(system: System, t: float | None) -> dict[str, Any]:
    loaded = loaded_model(system)
    library, seen = loaded.request.library, overview(system, [] if t is None else [t], _LIKELIEST_CUTS)
    attempt = seen.omitted.attempt
    # Where the likeliest cut sets cannot be had, the smallest stand in for them.
    order, families = 1 if seen.cuts.families else _CUT_ORDER, None
    while order and families is None:
        families = attempt(f"cut sets of order {order}", partial(system.cut_families, order, seen.moment))
        if families is None:
            order -= 1
    declaration = library.types.get(system.name)
    return {
        "name": system.name,
        "file": Path(library.source.name).name,
        "parts": loaded.model.structure.declared.size,
        "size": counted(loaded.model.structure.declared.size, "part"),
        "repair_ignored": not loaded.request.repair,
        "picture": attempt("picture", lambda: _svg(picture(system, seen.moment), "structure")),
        "requirements": requirements(declaration.body) if declaration else [],
        "types": tables.types(system),
        "parameters": tables.parameters(system),
        "assumptions": attempt("assumptions", system.assumptions),
        "formula": attempt("formula", lambda: _formula(seen.formula)),
        "note": seen.formula.note if seen.formula else None,
        "curves": attempt("curves", lambda: _curves(system, seen)),
        "over_time": tables.over_time(seen),
        "life": tables.life(seen),
        "inexact": tables.inexact(seen),
        "phases": tables.phases(seen),
        "states": tables.states(seen),
        "parts_counts": tables.parts_counts(seen),
        "when": when(system, seen.moment),
        "importance": tables.importance(seen),
        "order": order,
        "hopeless": any(family.order == 0 for family in families or ()),
        "singles": tables.cuts([family for family in families or () if family.order == 1]),
        "cuts": tables.cuts([family for family in families or () if family.order > 1]),
        "likeliest": tables.cuts(seen.cuts.families),
        "covering": covering(seen.cuts.share),
        "omitted": seen.omitted,
        "sources": [(Path(source.name).name, source.text) for source in library.folders],
    }


def _formula(derivation: Derivation | None) -> list[tuple[list[Markup], list[Markup]]]:
    lines = derivation.latex_lines(for_browser=True) if derivation else []
    if sum(len(right) for _, right in lines) > _LONGEST_FORMULA:
        raise LimitError("the formula would fill many pages", None, "`pmsrel formula` prints it")
    return [(typeset(left), typeset(right)) for left, right in lines]


def _curves(system: System, seen: Overview) -> Markup | None:
    """Each measure in the table of times: the good news on linear axes, and the bad on logarithmic ones."""
    if not seen.times or not seen.table:
        return None
    marks = [time for time in [*seen.times, *seen.mission_times.values()] if 0 < time < np.inf] or [1000.0]
    last = min(max(*marks, 2 * marks[-1]), last_time(system))
    linear = np.linspace(0, last, _CURVE_POINTS * (8 if system.maintained else 1))  # services make a sawtooth
    logarithmic = np.geomspace(min(marks) / 10, last, _CURVE_POINTS)

    def panel(measure: str, times: Any, *others: str) -> plots.Panel:
        names, y = [measure, *(name for name in others if name in seen.table)], plots.measure_axis(measure)
        labels = [plots.measure_axis(name).label if len(names) > 1 else "" for name in names]
        lines = [plots.Line(label, times, system.measure(n)(times)) for n, label in zip(names, labels, strict=True)]
        return plots.Panel(plots.Axis("Time (h)", y.log), y, lines)

    panels = []
    if "reliability" in seen.table:
        panels += [panel("reliability", linear, "maintained_reliability"), panel("unreliability", logarithmic)]
    if "unavailability" in seen.table:
        # Availability settles within some repair times, long before reliability falls.
        mttr = seen.value("mttr")
        times = np.geomspace(mttr / 10, 100 * mttr, _CURVE_POINTS) if 0 < mttr < np.inf else logarithmic
        panels.append(panel("unavailability", times))
    figure = plots.figure(panels)
    figure.set_size_inches(10, 3.6)
    return _svg(figure, "curves")


def _svg(figure: Figure, name: str) -> Markup:
    """To stand inside a page: no prologue, and ids of its own. Matplotlib has escaped the text."""

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0]))

    body = plots.render(figure, ".svg").decode().partition("<svg")[2]
    return Markup(re.sub("<[^>]*>", own_ids, f'<svg role="img" aria-label="{name}"{body}'))
