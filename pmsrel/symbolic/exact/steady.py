"""How often a system fails in the steady state, and for how long."""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy import Expr

from pmsrel.errors import LimitError
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.exact.like_parts import LikeParts
from pmsrel.symbolic.expressions.tidying import factored, is_short
from pmsrel.symbolic.workspace import Workspace

_LONGEST_IN_RATES = 60  # operations


class Outages:
    """A formula is one quotient in the rates where that is short, as nothing cancels in it. Otherwise it has names."""

    def __init__(self, work: Workspace) -> None:
        self._work, self._writer = work, FormWriter(work, "steady")
        self._availability, self._frequency = self._writer.with_flux(work.structure)
        for works in (False, True):
            if self._writer.has_certain_outcome(works):
                self._availability, self._frequency = sympy.Integer(works), sympy.S.Zero

    def frequency(self) -> Expr:
        return self._in_rates(self._frequency)

    def mtbf(self) -> Expr:
        if self._frequency == 0:
            return sympy.oo
        mean = self._in_rates(1 / self._work.namer.name("f", self._frequency))
        return self._writer.with_edges(mean, never_failing=sympy.oo, never_working=sympy.oo)

    def mttr(self) -> Expr:
        name, up = self._work.namer.name, self._availability
        if self._frequency == 0:
            return self._writer.with_edges(sympy.S.Zero if up == 1 else sympy.oo, never_failing=sympy.S.Zero)
        parts = LikeParts.of(self._work.scenario, self._work.scenario.written_circuit(self._work.structure))
        mean = parts.mttr(self._work.namer) if parts else (1 - name("A", up)) / name("f", self._frequency)
        mean = self._in_rates(mean)
        return self._writer.with_edges(mean, never_failing=sympy.S.Zero, never_working=sympy.oo)

    def _in_rates(self, named: Expr) -> Expr:
        with suppress(LimitError):
            if not self._work.has_open_counts and is_short(whole := self._work.namer.inlined(named)):
                quotient = factored(whole)
                return quotient if sympy.count_ops(quotient) <= _LONGEST_IN_RATES else named
        return named
