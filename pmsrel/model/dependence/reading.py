"""Read the statements of dependence in one module instance."""

from __future__ import annotations

import math

import sympy

from pmsrel import limits
from pmsrel.domains import DURATION, PROBABILITY, Domain
from pmsrel.errors import LimitError, ModelError
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.tested import Schedule
from pmsrel.model.dependence.shares import beta_shares, model_of, shares_by_size
from pmsrel.model.dependence.statements import CommonGroup, Crews, Dependence, Parts, PeriodicTest, Pool
from pmsrel.model.plates import NO_PLATES, ToldApart, total_size
from pmsrel.model.types.resolver import Types
from pmsrel.model.unfolding.assembly import Assembly
from pmsrel.model.unfolding.instances import Instance
from pmsrel.model.unfolding.selections import Selector, turning
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import match_arguments
from pmsrel.syntax import tree

Statement = tree.Common | tree.Test | tree.Repair | tree.Replace
_TIME = Domain(1, "0 or more", lambda x: x >= 0)


class DependenceReader:
    """Adds what each statement says to the assembly. Without repair, tests and crews are checked and dropped."""

    def __init__(self, types: Types, assembly: Assembly, selector: Selector) -> None:
        self._context, self._repair, self._assembly, self._selector = types.context, types.repair, assembly, selector

    def read(self, statement: Statement, where: Instance, local: Locals) -> None:
        found: Dependence | None
        match statement:
            case tree.Common():
                found = self._common(statement, where, local)
            case tree.Test():
                found = self._test(statement, where, local)
            case tree.Repair():
                found = self._crews(statement, where, local)
            case tree.Replace():
                found = self._pool(statement, where, local)
        if found and (self._repair or isinstance(found, CommonGroup | Pool)):
            self._assembly.dependences.append(found)

    def _parts(self, node: tree.Node, where: Instance, local: Locals, role: str) -> Parts:
        with self._selector.spares_too():
            return tuple(self._selector.components(node, where, local, role))

    def _unfolded(self, parts: Parts, statement: tree.Node, how: str) -> Parts:
        if plates := NO_PLATES.union(*map(self._assembly.plates_of, parts)):
            raise ToldApart(plates, statement.span, how)
        return parts

    def _common(self, statement: tree.Common, where: Instance, local: Locals) -> CommonGroup | None:
        members = self._parts(statement.members, where, local, "in a common-cause group")
        first, *others = dict.fromkeys(self._assembly.kinds[member] for member in members)
        if others:
            cause = f"a common-cause group has one type, but this has `{first.name}` and `{others[0].name}`"
            raise ModelError(cause, statement.members.span, "make the cause a part, which `disables` them all")
        plates = where.scope.plates | turning(local)
        if not all(plates <= self._assembly.plates_of(member) for member in members):
            raise ToldApart(turning(local), statement.span, "puts one part in a group with each member of `{}`")
        word, call = model_of(statement.model)
        size = total_size(self._selector.spread(members, where, local))
        if word == "beta":
            shares, diagnosed = beta_shares(call, self._context, local)
            self._context.assume(size, 2, "the size of a common-cause group that is left a symbol", statement.span)
        else:
            if spread := NO_PLATES.union(*self._selector.spread(members, where, local)):
                raise ToldApart(spread, call.span, "has a cause for each set of members of `{}`")
            shares = diagnosed = shares_by_size(word, call, len(members), self._context, local)
            if sum(math.comb(len(members), k) for k in shares) > limits.COMMON_CAUSES:
                cause = f"this group has more than {limits.COMMON_CAUSES:,} causes"
                raise LimitError(cause, call.span, "use `beta`, or `mgl` with fewer factors")
        alone = size == 1 or first is PERFECT
        return None if alone else CommonGroup(statement.span, members, shares, diagnosed, plates)

    def _test(self, statement: tree.Test, where: Instance, local: Locals) -> PeriodicTest:
        parts, measured = self._parts(statement.parts, where, local, "tested"), self._context.measured
        period = measured(statement.period, local, DURATION, "the interval between tests")
        first = measured(statement.first, local, _TIME, "the time of the first test") if statement.first else period
        found = statement.detecting and measured(statement.detecting, local, PROBABILITY, "the share detected")
        return PeriodicTest(statement.span, parts, Schedule(period, first), sympy.S.One if found is None else found)

    def _crews(self, statement: tree.Repair, where: Instance, local: Locals) -> Crews:
        call = statement.crews
        if not isinstance(call, tree.Call) or call.function.text.lower() != "crews":
            raise ModelError("expected the number of crews", call.span, "write `using crews(1)`")
        count = self._context.whole(match_arguments(call, ["n"], ["n"])["n"], local, "the number of crews", least=1)
        items = [self._parts(item, where, local, "repaired by a crew") for item in statement.items.items]
        if self._repair:
            self._unfolded(sum(items, ()), statement, "has the members of `{}` wait for a crew")
        return Crews(statement.span, tuple(items), count)

    def _pool(self, statement: tree.Replace, where: Instance, local: Locals) -> Pool:
        how = "calls spares for the members of `{}` in order"
        self._assembly.spares.update(spares := self._parts(statement.spares, where, local, "a spare"))
        places = tuple(self._selector.components(statement.places, where, local, "replaced"))
        self._unfolded(places + spares, statement, how)
        return Pool(statement.span, places, spares)
