"""From declarations and a caller's settings to a checked model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pmsrel.errors import Faults, ModelError, did_you_mean
from pmsrel.laws.basic import PERFECT, Kind, Law, Repaired
from pmsrel.laws.spares import Spared
from pmsrel.laws.voting import Vote
from pmsrel.model.budget import Budget
from pmsrel.model.context import Context, Contribution
from pmsrel.model.library import Library
from pmsrel.model.lint import lint
from pmsrel.model.parameters import Parameter, Parameters
from pmsrel.model.quantities import Quantity
from pmsrel.model.rules import check_rules
from pmsrel.model.structure import Sealed, Structure
from pmsrel.model.types import Module, Types
from pmsrel.model.unfold import Unfolder, nested_maintenance
from pmsrel.syntax import tree


@dataclass(frozen=True, eq=False)
class Model:
    structure: Structure
    parameters: Parameters
    parts_lists: Mapping[str, list[Contribution]]

    @cached_property
    def kinds(self) -> list[Kind]:
        """Every kind of part that can fail, those inside sealed units and schemes too."""
        return list(_with_inner_kinds(list(self.structure.census)))

    @cached_property
    def blocks(self) -> dict[str, Kind]:
        """Kinds by their symbol `R_T`, which a caller may set in place of the law."""
        # Spares, and a life that is repaired, need their modules' rates and not one probability.
        by_rate = [kind for kind in self.kinds if isinstance(kind.law, Spared | Repaired)]
        tied = _with_inner_kinds([inner for kind in by_rate for inner in _inner_kinds(kind.law)])
        return {f"R_{kind.name}": kind for kind in self.kinds if kind not in tied}

    def parameter(self, name: str) -> Parameter:
        if name in self.parameters.table:
            return self.parameters.table[name]
        if name in self.blocks:
            return Parameter(None, generated=True)
        declared = [known for known, parameter in self.parameters.table.items() if not parameter.generated]
        hint = did_you_mean(name, self.parameters.table) or f"its parameters: {', '.join(declared) or 'none'}"
        raise ModelError(f"`{self.structure.name}` has no parameter `{name}`", None, hint)


def elaborate(
    library: Library, name: str | None, settings: Mapping[str, Quantity], repair: bool, faults: Faults
) -> Model:
    """`faults` may hold some already; they are raised together with those found here."""
    types, budget = _types(library, settings, repair, faults)
    context = types.context
    structure = None
    with faults.collecting():
        resolved = types.resolve(_reference(library, name, faults), {})
        structure = (
            Structure.of_one(resolved)
            if isinstance(resolved, Kind)
            else _checked(Unfolder(types, budget).unfold(resolved), faults)
        )
    used = replace(
        context.parameters,
        table=dict(context.parameters.table),
        constraints=dict(context.parameters.constraints),
    )
    model = structure and Model(structure, used, dict(context.parts_lists))
    if not settings:  # A setting meant for this system may be out of range for the others.
        for unused in _plain_components(library):
            with faults.collecting():
                types.resolve(unused, {})
    faults.raise_if_any()
    assert model is not None
    return model


def check_declarations(library: Library, settings: Mapping[str, Quantity], repair: bool, faults: Faults) -> None:
    """Collects the faults of every type that takes no arguments, other than the systems."""
    types, _ = _types(library, settings, repair, faults)
    for declared in library.own_types:
        if declared.keyword != "system" and all(formal.default for formal in declared.formals):
            with faults.collecting():
                if isinstance(resolved := types.resolve(declared.name, {}), Module):
                    Unfolder(types, Budget()).check(resolved)


def _types(library: Library, settings: Mapping[str, Quantity], repair: bool, faults: Faults) -> tuple[Types, Budget]:
    budget = Budget()

    def seal(types: Types, module: Module) -> Structure:
        structure = Unfolder(types, budget).unfold(module)
        if structure.maintenance:
            raise nested_maintenance(structure.name, structure.maintenance.span)
        return _checked(structure, faults)

    broken = lint(library, faults)
    return Types(Context(library, settings, faults), repair, broken, seal), budget


def _checked(structure: Structure, faults: Faults) -> Structure:
    check_rules(structure, faults)
    return structure


def _reference(library: Library, name: str | None, faults: Faults) -> tree.Name:
    try:
        return library.choose(name).name
    except ModelError:
        faults.raise_if_any()
        raise


def _plain_components(library: Library) -> Iterator[tree.Name]:
    for declared in library.types.values():
        keys = [p.name.text.lower() for p in declared.body if isinstance(p, tree.Property)]
        if declared.keyword == "component" and not declared.formals and "life" not in keys:
            yield declared.name


def _inner_kinds(law: Law) -> list[Kind]:
    if isinstance(law, Repaired):
        return _inner_kinds(law.life)
    if isinstance(law, Sealed):
        return list(law.structure.census)
    return [law.unit] if isinstance(law, Vote | Spared) else []


def _with_inner_kinds(kinds: list[Kind]) -> dict[Kind, None]:
    found: dict[Kind, None] = {}
    for kind in kinds:
        if kind is not PERFECT and kind not in found:
            found[kind] = None
            kinds += _inner_kinds(kind.law)
    return found
