"""A structure's formula with its parts in one of three forms: blocks, time, or the steady state."""

from __future__ import annotations

from functools import cache

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from pmsrel.errors import ModelError, Unsupported
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import ClosedForm, Kind
from pmsrel.laws.mode import Mode
from pmsrel.laws.portion import Portion
from pmsrel.laws.promised import Promised
from pmsrel.laws.renewal import Renewal
from pmsrel.laws.repaired import Repaired, RepairedExponential
from pmsrel.laws.spares import Spared
from pmsrel.laws.tested import Tested, no_steady_state
from pmsrel.laws.voting import Nmr, Vote
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.extremes import Extreme
from pmsrel.symbolic.circuits.flux import circuit_flux
from pmsrel.symbolic.circuits.writer import circuit_formula
from pmsrel.symbolic.exact import chains, schemes
from pmsrel.symbolic.expressions import steps
from pmsrel.symbolic.expressions.basics import TIME, too_large
from pmsrel.symbolic.expressions.sums import Piecewise
from pmsrel.symbolic.workspace import Workspace

FORMS = ("blocks", "time", "steady")
_MOST_VOTERS = 40  # with compensating failures, whose terms grow as the cube


class FormWriter:
    """Writes structures with their parts in one form. `works` and `flux` give those of a kind."""

    def __init__(self, work: Workspace, form: str) -> None:
        self.work, self.scenario, self.namer, self._form = work, work.scenario, work.namer, form
        self.works, self.flux, self.steady = cache(self._works), cache(self._flux), cache(self._steady)
        self._works_at = cache(self._extreme)

    def structure(self, structure: Structure) -> Expr:
        return circuit_formula(
            structure, self.scenario.written_circuit(structure), self.namer, self.works, self.scenario.coverage
        )

    def alone(self, structure: Structure) -> Expr:
        """As `structure`, but a lone voting scheme is spelt out, as `R_T` would say nothing."""
        if structure.lone_kind and isinstance(law := self.scenario.law(structure.lone_kind), Vote):
            return self._vote(law)
        return self.structure(structure)

    def with_flux(self, structure: Structure) -> tuple[Expr, Expr]:
        """As `structure`, and how often it fails."""
        root = self.scenario.written_circuit(structure)
        return circuit_flux(structure, root, self.namer, self.works, self.scenario.coverage, self.flux)

    def with_edges(self, usual: Expr, never_failing: Expr | None = None, never_working: Expr | None = None) -> Expr:
        """With these values at the sizes and thresholds, if there are any, where the system never fails or works."""
        if not self.work.has_open_counts or self.work.structure.folded.phases:
            return usual
        cases = []
        if never_failing is not None:
            cases.append((never_failing, self._works_at(self.work.structure, best=False)))
        if never_working is not None:
            cases.append((never_working, sympy.to_nnf(~self._works_at(self.work.structure, best=True))))
        return Piecewise(*cases, (usual, True))

    def has_certain_outcome(self, works: bool) -> bool:
        """Whether the system works however its parts do, or else fails so, though its formula may not show it."""
        structure = self.work.structure
        if structure.has_clusters or self.work.has_open_counts or self.scenario.island_spoiler(structure):
            return False
        return bool(self._works_at(structure, best=not works) == sympy.S(works))

    def _extreme(self, structure: Structure, best: bool) -> Boolean:
        def works(kind: Kind) -> Boolean:
            if isinstance(law := self.scenario.law(kind), Sealed) and not law.structure.has_clusters:
                return self._works_at(law.structure, best)
            return sympy.S(self.works(kind) != 0 if best else self.works(kind) == 1)

        return Extreme(self.work.ranges, works, covered=best)(self.scenario.written_circuit(structure))

    def _works(self, kind: Kind) -> Expr:
        law, name = self.scenario.law(kind), kind.symbol.name
        if isinstance(law, Sealed):
            is_parameter = name in self.scenario.values.parameters.table
            return self.namer.name(name, self.structure(law.structure), exact=not is_parameter)
        if isinstance(law, Fixed) and (self._form != "blocks" or law.probability.is_Number):
            return law.probability
        if isinstance(law, Portion):
            return self._portion(kind, law.unit, law.portion)
        if self._form == "blocks":
            return self._block(kind)
        if isinstance(law, Vote):
            return self.namer.name(name, self._vote(law), exact=True)
        return self.namer.name(name, self.in_time(kind) if self._form == "time" else self.steady(kind)[0], exact=True)

    def _block(self, kind: Kind) -> Expr:
        """A share of a life without repair follows from the whole of it."""
        if not isinstance(mode := kind.law, Mode) or mode.unit.law.repairable or mode.hidden:
            return kind.symbol
        return self._portion(kind, mode.unit, self.scenario.value(mode.portion))

    def _portion(self, kind: Kind, unit: Kind, share: Expr) -> Expr:
        whole = self.works(unit)
        return self.namer.name(
            kind.symbol.name, whole**share if unit.law.timed else 1 - share * (1 - whole), exact=True
        )

    def _flux(self, kind: Kind) -> Expr:
        law = self.scenario.law(kind)
        if isinstance(law, RepairedExponential):
            return law.life.rate * self.works(kind)
        if isinstance(law, Sealed):
            flux = self.with_flux(law.structure)[1]
        elif self._form == "steady":
            flux = sympy.S.Zero if isinstance(law, Vote | Portion) else self.steady(kind)[1]
        elif law.repairable:
            self.scenario.require_history([kind])
            cause = f"the frequency of failure up to a time has no formula with the repair of `{kind.type_name}`"
            raise Unsupported(cause)
        else:
            flux = -self.namer.inlined(self.works(kind)).diff(TIME)
        return self.namer.name(f"f_{kind.name}", flux)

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
        elif isinstance(law, Spared) and law.open_counts:
            return schemes.with_spares(law, self.namer)
        elif (formula := law.formula(TIME)) is None:
            formula = chains.probability_good(self.scenario.chain_of(kind), self.work.present, self.namer)
        return schemes.at_any_dormancy(law, formula) if isinstance(law, Spared) else formula

    def _steady(self, kind: Kind) -> tuple[Expr, Expr]:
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
        return chains.steady_state(self.scenario.settled_chain(kind), self.work.present)


def _since_tested(kind: Kind, law: Tested) -> Expr:
    rate = law.at_constant_rates(kind).failure_rate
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
