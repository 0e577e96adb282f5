"""A structure's formula with its parts in one of three forms: blocks, time, or the steady state."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import ModelError, Unsupported
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import ClosedForm, Kind
from pmsrel.laws.mode import Mode
from pmsrel.laws.promised import Promised
from pmsrel.laws.renewal import Renewal
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.spares import Spared, Standby
from pmsrel.laws.tested import Tested, no_steady_state
from pmsrel.laws.voting import Nmr, Vote
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic import chains, schemes, steps
from pmsrel.symbolic.derivation import TIME, Namer, too_large
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.structure import circuit_formula

FORMS = ("blocks", "time", "steady")
_MOST_VOTERS = 40  # with compensating failures, whose terms grow as the cube


class FormWriter:
    """`present_value` puts the model's current parameter values into an expression."""

    def __init__(self, scenario: Scenario, namer: Namer, form: str, present_value: Callable[[Expr], Expr]) -> None:
        self.scenario, self.namer, self._form, self._present_value = scenario, namer, form, present_value
        self.blocks: dict[Kind, Expr] = {}  # the kinds that appear as R_T
        self.works = cache(self._works)

    def structure(self, structure: Structure) -> Expr:
        return circuit_formula(
            structure, self.scenario.written_circuit(structure), self.namer, self.works, self.scenario.coverage
        )

    def alone(self, structure: Structure) -> Expr:
        """As `structure`, but a lone voting scheme is spelt out, as `R_T` would say nothing."""
        if structure.lone_kind and isinstance(law := self.scenario.law(structure.lone_kind), Vote):
            return self._vote(law)
        return self.structure(structure)

    def _works(self, kind: Kind) -> Expr:
        law = self.scenario.law(kind)
        if isinstance(law, Sealed):
            taken = kind.symbol.name in self.scenario.values.parameters.table
            return self.namer.name(kind.symbol.name, self.structure(law.structure), exact=not taken)
        if isinstance(law, Fixed) and (self._form != "blocks" or law.probability.is_Number):
            return law.probability
        if (
            self._form == "blocks"
            and isinstance(mode := kind.law, Mode)
            and not mode.unit.law.repairable
            and not mode.hidden
        ):
            whole, share = self.works(mode.unit), self.scenario.value(mode.portion)
            return self.namer.name(
                kind.symbol.name, whole**share if mode.timed else 1 - share * (1 - whole), exact=True
            )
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
        if law.open_counts:
            return schemes.vote(law, self.works(law.unit), self.namer)
        if law.n > _MOST_VOTERS and isinstance(law, Nmr) and law.stuck0 * law.stuck1 != 0:
            raise too_large(f"some {law.n**3 // 24:,} terms")
        return law.right(self.works(law.unit))

    def in_time(self, kind: Kind) -> Expr:
        law = self.scenario.law(kind)
        if isinstance(law, Tested):
            formula = _since_tested(kind, law)
        elif isinstance(law, Standby) and law.open_counts:
            formula = schemes.standby(law, self.namer)
        elif (formula := law.formula(TIME)) is None:
            formula = chains.probability_good(self.scenario.chain_of(kind), self._present_value, self.namer)
        if isinstance(law, Spared) and not law.dormancy.is_Number:
            return LimitAt.of(formula)  # Cold spares are the limit of warm ones.
        return formula

    def steady(self, kind: Kind) -> tuple[Expr, Expr]:
        """A part's long-run availability and frequency of failure."""
        law = self.scenario.law(kind)
        if isinstance(law, Tested):
            raise no_steady_state()
        if isinstance(law, Promised):
            return law.availability, sympy.S.Zero
        if isinstance(law, Renewal):
            if law.never_fails:
                return sympy.S.One, sympy.S.Zero
            if (life := law.mean_life) is not None:
                return (1 / (1 + law.mean_repair / life)).together(), (1 / (life + law.mean_repair)).together()
        if isinstance(law, ClosedForm) and not law.repairable:
            return sympy.S.Zero if law.timed else law.formula(TIME), sympy.S.Zero
        if (mean := schemes.mean_life(law.life if isinstance(law, Repaired) else law, self.namer)) is not None:
            if not isinstance(law, Repaired):
                return sympy.S.Zero, sympy.S.Zero
            mean = self.namer.name(f"M_{kind.name}", mean)
            return law.rate * mean / (law.rate * mean + 1), law.rate / (law.rate * mean + 1)
        return chains.steady_state(self.scenario.settled_chain(kind), self._present_value)


def _since_tested(kind: Kind, law: Tested) -> Expr:
    rate = law.at_constant_rates(kind).given[0]
    if law.repair:
        raise Unsupported(f"`{kind.type_name}` has no formula in time, as its repair may run past the next test")
    ages = [
        steps.Mod(TIME, period)
        if first in (0, period)
        else sympy.Piecewise((TIME, first > TIME), (steps.Mod(TIME - first, period), True))
        for period, first in (schedule.args for schedule in law.schedules)
    ]
    return sympy.exp(-rate * sympy.Min(*ages, evaluate=False) if len(ages) > 1 else -rate * ages[0])


def checked_form(form: str) -> str:
    if form not in FORMS:
        raise ModelError(f"unknown form `{form}`", None, f"choose from: {', '.join(FORMS)}")
    return form
