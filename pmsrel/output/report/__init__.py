"""One page for a design review, which needs no script, no network and no other file."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from pmsrel.api.inputs import one
from pmsrel.api.loaded import LoadedModel
from pmsrel.api.overview import Overview, has_quick_cuts
from pmsrel.api.overview import overview as overview_of
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import LimitError, gathered_warnings
from pmsrel.files.writing import write_whole
from pmsrel.measures.cuts import CutFamily
from pmsrel.model.patterns import abbreviate
from pmsrel.output import details, headline
from pmsrel.output.cuts import covering, single_points
from pmsrel.output.draw import picture
from pmsrel.output.draw.wording import requirements
from pmsrel.output.moments import when
from pmsrel.output.numbers import counted
from pmsrel.output.report import tables
from pmsrel.output.report.figures import curves, inline_svg
from pmsrel.output.report.mathml import typeset
from pmsrel.symbolic.derivation import Derivation

_CUT_ORDER = 3
_MOST_NAMED = 8
_LIKELIEST_CUTS = 20
_LONGEST_FORMULA = 20_000  # characters of LaTeX, some five pages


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
    library, overview = loaded.request.library, overview_of(system, [] if t is None else [t], _LIKELIEST_CUTS)
    attempt = overview.omitted.attempt
    order, smallest = _smallest_cuts(system, overview)
    answers, singles = headline.answers(system, overview), single_points(smallest)
    declaration = library.types.get(system.name)
    return {
        "name": system.name,
        "file": Path(library.source.name).name,
        "parts": loaded.model.structure.declared.size,
        "size": counted(loaded.model.structure.declared.size, "part"),
        "answers": answers,
        "weakest": [(*headline.weak_point(each), each.criticality) for each in headline.weakest(overview)],
        "singles": abbreviate(singles, _MOST_NAMED) if singles else "none" if order else None,
        "has_uncovered": bool(order) and _has_uncovered(system),
        "hopeless": any(family.order == 0 for family in smallest),
        "picture": attempt("picture", lambda: inline_svg(picture(system, t), "structure")),
        "requirements": requirements(declaration.body) if declaration else [],
        "types": tables.types(system),
        "parameters": tables.parameters(system),
        "assumptions": headline.assumed(system, overview),
        "formula": attempt("formula", lambda: _formula(overview.formula)),
        "note": overview.formula.note if overview.formula else None,
        "curves": attempt("curves", lambda: curves(system, overview)),
        "over_time": tables.over_time(overview),
        "life": tables.life(overview, answers),
        "phases": tables.phases(overview),
        "states": tables.states(overview),
        "parts_counts": tables.parts_counts(overview),
        "when": when(system, overview.moment, overview.units),
        "importance": tables.importance(overview),
        "order": order,
        "cuts": tables.cuts(overview.cuts.families or smallest),
        "covering": covering(overview.cuts.share) if overview.cuts.families else None,
        "omitted": details.left_out(overview),
        "sources": [(Path(source.name).name, source.text) for source in library.folders],
    }


def _smallest_cuts(system: System, overview: Overview) -> tuple[int, Sequence[CutFamily]]:
    """The order reached, and the cut sets up to it. They stand in for the likeliest where those cannot be had."""
    highest = 0 if not has_quick_cuts(system) else 1 if overview.cuts.families else _CUT_ORDER
    for order in range(highest, 0, -1):
        families = overview.omitted.attempt(
            f"cut sets of order {order}", partial(system.cut_families, order, overview.moment)
        )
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
