"""Read a system's phases, and hold them to the language's rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from pmsrel.domains import DURATION, NON_NEGATIVE
from pmsrel.errors import ModelError, Span
from pmsrel.model import loops
from pmsrel.model.arrangement import Arrangement, Phase
from pmsrel.model.conditions import AtLeast, Condition
from pmsrel.model.dependence.statements import CommonGroup, Dependence, PeriodicTest
from pmsrel.model.plates import ToldApart
from pmsrel.model.structure import Maintenance
from pmsrel.model.types.resolver import Types
from pmsrel.model.unfolding.assembly import Assembly
from pmsrel.model.unfolding.definitions import lets_in
from pmsrel.model.unfolding.instances import Instance
from pmsrel.model.unfolding.selections import Selector, turning
from pmsrel.model.values.calculator import Locals
from pmsrel.syntax import tree


class PhaseReader:
    """Gathers `phases`. Each is read after the system's other statements, whose `let`s it may use."""

    def __init__(self, types: Types, assembly: Assembly, selector: Selector) -> None:
        self._context, self._budget, self._assembly, self._selector = types.context, types.budget, assembly, selector
        self.phases: list[Phase] = []

    def read(self, phase: tree.Phase, system: Instance, fold: loops.Folder) -> None:
        if system.path:
            raise nested_phase(system.declaration.name.text, phase.span)
        where = replace(system, _members={**system.members, **lets_in(phase.body, fold)})
        required, stress = list[Condition](), dict[int, Expr]()

        def act(statement: tree.Node, local: Locals) -> None:
            match statement:
                case tree.Require():
                    condition = self._selector.condition(statement.condition, where, local)
                    required.append(AtLeast.of(None, [condition], [turning(local)]))
                case tree.Let():
                    self._selector.member(where, statement.name)
                case tree.Stress():
                    self._stress(statement, where, local, stress)

        loops.run(phase.body, system.arguments, act, self._context, self._budget, fold)
        lasting = phase.duration
        duration = lasting and self._context.measured(lasting, system.arguments, DURATION, "the duration of a phase")
        start = sympy.Add(*[each.duration for each in self.phases])
        requirement = AtLeast(len(required), tuple(required))
        self.phases.append(Phase(phase.name.text, start, duration, requirement, stress, phase.span))

    def _stress(self, statement: tree.Stress, where: Instance, local: Locals, stress: dict[int, Expr]) -> None:
        parts = self._selector.victims(statement.parts, where, local, "a stress")
        factor = self._context.measured(statement.factor, local, NON_NEGATIVE, "the factor of a stress")
        for part in parts:
            if repeated := turning(local) - self._assembly.plates_of(part):
                raise ToldApart(repeated, statement.span, "stresses one part for each member of `{}`")
            if part in stress:
                cause = f"`{self._assembly.paths[part]}` is stressed twice in this phase"
                raise ModelError(cause, statement.span, "give each part one factor")
            stress[part] = factor


def check_phases(parts: Arrangement, statements: Sequence[Dependence], maintenance: Maintenance | None) -> None:
    if maintenance:
        raise ModelError("phases do not go with `maintain`", maintenance.span, "keep one of the two")
    for statement in statements:
        if isinstance(statement, PeriodicTest):
            raise ModelError("phases do not go with tests", statement.span, "keep one of the two, or use --no-repair")
        if isinstance(statement, CommonGroup):
            _check_stressed_alike(parts, statement)
    for kind in parts.parts_by_kind:
        if kind.law.repairable:
            cause = f"phases do not go with the repair of `{kind.type_name}`"
            raise ModelError(cause, parts.phases[0].span, "keep one of the two, or use --no-repair")
        if kind.spoils_island:
            cause = f"`{kind.type_name}` has `uncovered = island`, which does not go with phases"
            raise ModelError(cause, parts.phases[0].span, "use `uncovered = system`")


def _check_stressed_alike(parts: Arrangement, group: CommonGroup) -> None:
    first = group.members[0]
    for phase in parts.phases:
        for other in group.members:
            if phase.pace(other) != phase.pace(first):
                names = f"`{parts.paths[first]}` and `{parts.paths[other]}`"
                cause = f"{names} have a common cause, but are not stressed alike in `{phase.name}`"
                raise ModelError(cause, phase.span, f"give one factor to the whole group of line {group.span.line}")


def nested_phase(name: str, span: Span) -> ModelError:
    cause = f"`{name}` is used inside another type, so it cannot have phases"
    return ModelError(cause, span, "move them to the system analysed")
