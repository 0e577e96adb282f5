"""From declarations and a caller's settings to a checked model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from pmsrel.counts import Count
from pmsrel.errors import AlreadyReported, Faults, ModelError, PmsError, Span, did_you_mean
from pmsrel.interpreter import collector_paused
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Kind
from pmsrel.laws.repaired import Mended, Repaired
from pmsrel.laws.spares import Spared
from pmsrel.model.checks.lint import lint
from pmsrel.model.checks.names import NameChecker
from pmsrel.model.checks.rules import check_rules, effects_are_acyclic
from pmsrel.model.library import Library
from pmsrel.model.phases.reading import nested_phase
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.model.types.resolver import Module, Types
from pmsrel.model.unfolding.unfold import nested_maintenance, unfold
from pmsrel.model.values.context import Context, PartsCount
from pmsrel.model.values.parameters import Parameter, Parameters, names_in
from pmsrel.model.values.quantities import Quantity
from pmsrel.syntax import tree


@dataclass(frozen=True, eq=False)
class Model:
    """The system that was chosen from a library, checked, with every name that a caller can set."""

    structure: Structure
    parameters: Parameters
    parts_lists: Mapping[str, PartsCount]

    @cached_property
    def kinds(self) -> list[Kind]:
        """Every kind of part that can fail, those inside sealed units and schemes too."""
        return list(with_inner_kinds(self.structure.census))

    @cached_property
    def blocks(self) -> dict[str, Kind]:
        """Kinds by their symbol `R_T`, which a caller may set in place of the law."""
        # Spares, and a life that is repaired, need their modules' rates and not one probability.
        by_rate = [kind for kind in self.kinds if isinstance(kind.law, Spared | Mended)]
        tied = with_inner_kinds(inner for kind in by_rate for inner in kind.law.inner_kinds)
        return {f"R_{kind.name}": kind for kind in self.kinds if kind not in tied}

    def parameter(self, name: str) -> Parameter:
        if name in self.parameters.table:
            return self.parameters.table[name]
        if name in self.blocks:
            return Parameter(None, generated=True)
        declared = [known for known, parameter in self.parameters.table.items() if not parameter.generated]
        hint = self._nearest(name) or f"its parameters: {', '.join(declared) or 'none'}"
        raise ModelError(f"`{self.structure.name}` has no parameter `{name}`", None, hint)

    def _nearest(self, name: str) -> str | None:
        """A symbol of one property is not answered with that of another: a repair rate with a failure rate."""
        table, (stem, _, type_name) = self.parameters.table, name.partition("_")
        if variants := [known for known in table if known.startswith(f"{name}_")]:
            return f"did you mean `{variants[0]}`?" + (" Each list of arguments has its own" if variants[1:] else "")
        laws = [kind.law for kind in self.kinds if type_name in (kind.type_name, kind.name)]
        if stem == "mu":
            rates = [law.rate for law in laws if isinstance(law, Repaired)]
        else:
            lives = [law.life if isinstance(law, Repaired) else law for law in laws] if stem == "lambda" else []
            rates = [life.rate for life in lives if isinstance(life, Exponential)]
        if behind := sorted({known for rate in rates for known in names_in(rate)}):
            return f"that rate of `{type_name}` is set by `{behind[0]}`"
        other = {"mu": "lambda_", "lambda": "mu_"}.get(stem)
        return did_you_mean(name, [known for known in table if not (other and known.startswith(other))])


def elaborate(
    library: Library, name: str | None, settings: Mapping[str, Quantity], repair: bool, faults: Faults
) -> Model:
    """`faults` may hold some already; they are raised together with those found here."""
    types, model = _types(library, settings, repair, faults), None
    with faults.collecting(), collector_paused():
        resolved = types.resolve(_reference(library, name, faults), {})
        if isinstance(resolved, Kind):
            structure = Structure.of_one(resolved)
        else:
            check_rules((structure := unfold(types, resolved)).unphased, faults)
        model = Model(structure, types.context.parameters.copy(), dict(types.context.parts_lists))
    if not settings:  # A setting meant for this system may be out of range for the others.
        for unused in _plain_components(library):
            with faults.collecting():
                types.resolve(unused, {})
    faults.raise_if_any()
    assert model is not None
    return model


def check_declarations(library: Library, settings: Mapping[str, Quantity], repair: bool, faults: Faults) -> None:
    """Collects the unknown names in every type, and all faults of those that need no arguments, but for systems."""
    types = _types(library, settings, repair, faults)
    names = NameChecker(library, types.broken, faults)
    for declared in library.own_types:
        if declared.keyword != "system" and not declared.needs_arguments:
            types.budget.spent.clear()
            with faults.collecting():
                if isinstance(resolved := types.resolve(declared.name, {}), Module):
                    effects_are_acyclic(unfold(types, resolved, needs_requirement=False).unphased.folded)
        names.check(declared)


def selection_sizes(library: Library, span: Span) -> set[Count]:
    """The sizes of the selection at this place, as the sound systems use it, or else the sound modules."""
    for keyword in ("system", "module"):
        sizes: set[Count] = set()
        for declared in library.own_types:
            if declared.keyword == keyword and not declared.needs_arguments:
                with suppress(PmsError, AlreadyReported):
                    types = _types(library, {}, True, Faults())
                    types.watched = span
                    if isinstance(module := types.resolve(declared.name, {}), Module):
                        unfold(types, module, needs_requirement=False)
                        sizes |= types.watched_sizes
        if sizes:
            break
    return sizes


def _types(library: Library, settings: Mapping[str, Quantity], repair: bool, faults: Faults) -> Types:
    def seal(types: Types, module: Module) -> Structure:
        structure = unfold(types, module)
        if structure.maintenance:
            raise nested_maintenance(structure.name, structure.maintenance.span)
        if structure.folded.phases:
            raise nested_phase(structure.name, structure.folded.phases[0].span)
        check_rules(structure, faults)
        return structure

    broken = lint(library, faults)
    return Types(Context(library, settings, faults), repair, broken, seal)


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
