"""A structure's formula with its parts in one of three forms: blocks, time, or the steady state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import ModelError
from pmsrel.laws.basic import Exponential, Fixed, Kind, Repaired, Weibull
from pmsrel.laws.spares import Hybrid, Standby
from pmsrel.laws.voting import Nmr, Vote
from pmsrel.model.structure import Sealed, Structure
from pmsrel.symbolic import chains
from pmsrel.symbolic.derivation import TIME, Namer, too_large
from pmsrel.symbolic.structure import CircuitWriter

FORMS = ("blocks", "time", "steady")
_MOST_VOTERS = 40  # with compensating failures, whose terms grow as the cube


class FormWriter:
    """`present_value` puts the model's current parameter values into an expression."""

    def __init__(self, scenario: Scenario, namer: Namer, form: str, present_value: Callable[[Expr], Expr]) -> None:
        self.scenario, self.namer, self._form, self._present_value = scenario, namer, form, present_value
        self.blocks: dict[Kind, Expr] = {}  # the kinds that appear as R_T
        self.works = cache(self._works)

    def structure(self, structure: Structure) -> Expr:
        return CircuitWriter(self.scenario.circuit(structure), self.namer, self.works, self.scenario.coverage).formula()

    def alone(self, structure: Structure) -> Expr:
        """As `structure`, but a lone voting scheme is spelt out, as `R_T` would say nothing."""
        if len(structure.kinds) == 1 and isinstance(law := self.scenario.law(structure.kinds[0]), Vote):
            return self._vote(law) if structure.requirement == 0 else self.structure(structure)
        return self.structure(structure)

    def _works(self, kind: Kind) -> Expr:
        law = self.scenario.law(kind)
        if isinstance(law, Sealed):
            taken = kind.symbol.name in self.scenario.values.parameters.table
            return self.namer.name(kind.symbol.name, self.structure(law.structure), exact=not taken)
        if isinstance(law, Fixed) and (self._form != "blocks" or law.probability.is_Number):
            return law.probability
        if self._form == "blocks":
            return self.blocks.setdefault(kind, kind.symbol)
        expr = (
            self._vote(law)
            if isinstance(law, Vote)
            else self.in_time(kind)
            if self._form == "time"
            else self.steady(kind)[0]
        )
        return self.namer.name(kind.symbol.name, expr, exact=True)

    def _vote(self, law: Vote) -> Expr:
        if law.n > _MOST_VOTERS and isinstance(law, Nmr) and law.stuck0 * law.stuck1 != 0:
            raise too_large(f"some {law.n**3 // 24:,} terms")
        r = self.works(law.unit)
        return sympy.Add(
            *[sympy.binomial(law.n, g) * r**g * (1 - r) ** (law.n - g) * law.outcome(g)[0] for g in range(law.n + 1)]
        )

    def in_time(self, kind: Kind) -> Expr:
        match law := self.scenario.law(kind):
            case Fixed():
                return law.probability
            case Exponential():
                return sympy.exp(-law.rate * TIME)
            case Weibull():
                return sympy.exp(-((TIME / law.scale) ** law.shape))
            case Repaired(life=Exponential(rate=rate), rate=repair):
                return repair / (rate + repair) + rate / (rate + repair) * sympy.exp(-(rate + repair) * TIME)
            case Standby():
                return self._by_dormancy(law, self._standby)
            case Hybrid():
                return self._by_dormancy(
                    law, lambda case: chains.probability_good(case.chain(), lambda rate: rate, self.namer)
                )
        return chains.probability_good(self.scenario.chain_of(kind), self._present_value, self.namer)

    def steady(self, kind: Kind) -> tuple[Expr, Expr]:
        """A part's long-run availability and frequency of failure."""
        law = self.scenario.law(kind)
        if isinstance(law, Fixed | Weibull):
            return law.probability if isinstance(law, Fixed) else sympy.S.Zero, sympy.S.Zero
        return chains.steady_state(self.scenario.chain_of(kind))

    def _by_dormancy(self, law: Standby | Hybrid, closed_form: Callable[..., Expr]) -> Expr:
        if law.dormancy.is_Number:
            return closed_form(law)
        cold = self.namer.name("R_cold", closed_form(replace(law, dormancy=sympy.S.Zero)))
        return sympy.Piecewise((cold, sympy.Eq(law.dormancy, 0)), (self.namer.name("R_warm", closed_form(law)), True))

    def _standby(self, law: Standby) -> Expr:
        """Ko and Chae's equations 10 and 11, with the binomial coefficient written as a product."""
        exposure, terms = law.rate * TIME, []
        tried = law.coverage * (
            exposure if law.dormancy == 0 else (1 - sympy.exp(-law.dormancy * exposure)) / law.dormancy
        )
        for i in range(law.spares + 1):
            terms.append(sympy.Mul(*[law.active + j * law.dormancy for j in range(i)], tried**i) / sympy.factorial(i))
        return sympy.exp(-law.active * exposure) * sympy.Add(*terms)


def checked_form(form: str) -> str:
    if form not in FORMS:
        raise ModelError(f"unknown form `{form}`", None, f"choose from: {', '.join(FORMS)}")
    return form
