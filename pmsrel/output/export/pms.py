"""The fault tree that a system was read from, with all its top gates, as a model to edit."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from pmsrel.api.loaded import LoadRequest
from pmsrel.errors import ModelError, Span
from pmsrel.faulttrees.arithmetic import in_hours, number
from pmsrel.faulttrees.printing import model_text
from pmsrel.faulttrees.translation import Translation
from pmsrel.model.values.parameters import Parameter
from pmsrel.syntax import tree
from pmsrel.units import UNITS

_DUALITY = "A part works, and a `let` holds, until its event occurs. So an OR gate reads `and`, and an AND gate `or`."


def pms_source(request: LoadRequest, parameters: dict[str, Parameter]) -> str:
    """What the caller has set becomes the defaults."""
    library = request.library
    if library.fault_tree is None:
        raise ModelError(
            f"{library.source.name} is in `.pms` already", None, "`pms` is for Open-PSA and Galileo fault trees"
        )
    if not request.repair:
        raise ModelError("a model cannot say that its repair is ignored", None, "export it without --no-repair")
    if generated := request.settings.keys() - library.params.keys():
        hint = "export without it, and edit that type in the model"
        raise ModelError(f"`{min(generated)}` is not a parameter that the fault tree declares", None, hint)
    translation = Translation(library.fault_tree, for_text=True)
    declarations, remarks = translation.declarations(), translation.remarks
    for place, node in enumerate(declarations):
        if isinstance(node, tree.Param) and node.name.text in request.settings:
            unit = request.settings[node.name.text].unit or "h"
            declarations[place] = replace(
                node, default=_value(translation, node.span, parameters[node.name.text], unit)
            )
            remarks[declarations[place]] = remarks[node]
    heading = [f"From the fault tree {Path(library.source.name).name}.", library.fault_tree.label, _DUALITY]
    return model_text([*heading, *library.fault_tree.notes], declarations, remarks)


def _value(translation: Translation, span: Span, given: Parameter, spelling: str) -> tree.Node | None:
    """In the unit that the caller gave it in."""
    if not isinstance(given.definition, int | Fraction):
        return None
    if given.power not in (1, -1):
        return in_hours(number(span, given.definition), given.power or 0)
    unit = UNITS[spelling.lower()]
    power = given.power * unit.power
    return translation.arithmetic.with_unit(number(span, given.definition / unit.size**power), unit.name, power)
