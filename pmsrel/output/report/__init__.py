"""One page for a design review, which needs no script, no network and no other file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from markupsafe import Markup

from pmsrel.api.inputs import one
from pmsrel.api.loaded import LoadedModel
from pmsrel.api.overview import Overview, has_quick_cuts, last_time, overview
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import LimitError, gathered_warnings
from pmsrel.files.writing import write_whole
from pmsrel.measures.cuts import CutFamily
from pmsrel.measures.periodic import tests_of
from pmsrel.model.patterns import abbreviate
from pmsrel.output import details, headline, plots
from pmsrel.output.cuts import covering, single_points
from pmsrel.output.draw import picture
from pmsrel.output.draw.wording import requirements
from pmsrel.output.moments import when
from pmsrel.output.numbers import counted
from pmsrel.output.report import tables
from pmsrel.output.report.mathml import typeset
from pmsrel.symbolic.derivation import Derivation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CUT_ORDER = 3
_MOST_NAMED = 8
_LIKELIEST_CUTS = 20
_LONGEST_FORMULA = 20_000  # characters of LaTeX, some five pages
_CURVE_POINTS = 80


def report(system: System, path: Path | str, t: Any = None) -> None:
    """`t` is the mission time; with none, one is chosen, or the steady state under repair."""
    write_whole(path, report_html(system, t))


def report_html(system: System, t: Any = None) -> str:
    if t is not None:
        one("t", t)  # Raises for several.
    with gathered_warnings() as notes:
        LoadedModel(loaded_model(system).request)  # The model's own warnings were given when it was loaded.
        contents = _contents(system, t)
    jinja = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = jinja.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.render(contents, warnings=notes)


def _contents(system: System, t: Any) -> dict[str, Any]:
    loaded = loaded_model(system)
    library, seen = loaded.request.library, overview(system, [] if t is None else [t], _LIKELIEST_CUTS)
    attempt = seen.omitted.attempt
    order, smallest = _smallest_cuts(system, seen)
    answers, singles = headline.answers(system, seen), single_points(smallest)
    declaration = library.types.get(system.name)
    return {
        "name": system.name,
        "file": Path(library.source.name).name,
        "parts": loaded.model.structure.declared.size,
        "size": counted(loaded.model.structure.declared.size, "part"),
        "answers": answers,
        "weakest": [(*headline.weak_point(each), each.criticality) for each in headline.weakest(seen)],
        "singles": abbreviate(singles, _MOST_NAMED) if singles else "none" if order else None,
        "has_uncovered": bool(order) and _has_uncovered(system),
        "hopeless": any(family.order == 0 for family in smallest),
        "picture": attempt("picture", lambda: _svg(picture(system, t), "structure")),
        "requirements": requirements(declaration.body) if declaration else [],
        "types": tables.types(system),
        "parameters": tables.parameters(system),
        "assumptions": headline.assumed(system, seen),
        "formula": attempt("formula", lambda: _formula(seen.formula)),
        "note": seen.formula.note if seen.formula else None,
        "curves": attempt("curves", lambda: _curves(system, seen)),
        "over_time": tables.over_time(seen),
        "life": tables.life(seen, answers),
        "phases": tables.phases(seen),
        "states": tables.states(seen),
        "parts_counts": tables.parts_counts(seen),
        "when": when(system, seen.moment, seen.units),
        "importance": tables.importance(seen),
        "order": order,
        "cuts": tables.cuts(seen.cuts.families or smallest),
        "covering": covering(seen.cuts.share) if seen.cuts.families else None,
        "omitted": details.left_out(seen),
        "sources": [(Path(source.name).name, source.text) for source in library.folders],
    }


def _smallest_cuts(system: System, seen: Overview) -> tuple[int, Sequence[CutFamily]]:
    """The order reached, and the cut sets up to it. They stand in for the likeliest where those cannot be had."""
    highest = 0 if not has_quick_cuts(system) else 1 if seen.cuts.families else _CUT_ORDER
    for order in range(highest, 0, -1):
        families = seen.omitted.attempt(f"cut sets of order {order}", partial(system.cut_families, order, seen.moment))
        if families is not None:
            return order, families
    return 0, []


def _has_uncovered(system: System) -> bool:
    scenario = loaded_model(system).scenario({})
    return any(scenario.coverage(kind) != 1 for kind in scenario.structure.census)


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
        unit, is_even = seen.units.of(times[-1], 1), np.allclose(np.diff(times), times[1] - times[0], atol=0)
        x = unit.count(times, 1)
        lines = [plots.Line(label, x, system.measure(n)(times)) for n, label in zip(names, labels, strict=True)]
        return plots.Panel(plots.Axis(f"Time ({unit.name})", y.log and not is_even), y, lines)

    panels = []
    if "reliability" in seen.table:
        panels += [panel("reliability", linear, "maintained_reliability"), panel("unreliability", logarithmic)]
    if "unavailability" in seen.table:
        # Availability settles within some repair times, long before reliability falls.
        mttr = seen.value("mttr")
        times = np.geomspace(mttr / 10, 100 * mttr, _CURVE_POINTS) if 0 < mttr < np.inf else logarithmic
        if tests := tests_of(loaded_model(system).scenario({})):  # A few teeth of the slowest saw.
            longest = max(float(schedule.args[0]) for schedule in tests)
            times = np.linspace(0, min(3 * longest, last_time(system)), 5 * _CURVE_POINTS)[1:]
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
