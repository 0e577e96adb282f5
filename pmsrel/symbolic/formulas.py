"""The formula of each measure."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import sympy
from sympy import Expr

from pmsrel.compile.circuit.nodes import Cases, Works
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.compile.scenario import Scenario
from pmsrel.counts import Extents
from pmsrel.errors import ModelError, Unsupported
from pmsrel.laws.markov import Markov
from pmsrel.laws.spares import Spared
from pmsrel.model.values.parameters import names_in
from pmsrel.symbolic import chains, life, means, phases, steps
from pmsrel.symbolic.approximations import LEADING, Approximation
from pmsrel.symbolic.derivation import TIME, Derivation, Namer, renamed
from pmsrel.symbolic.first_order import HIGHEST_ORDER
from pmsrel.symbolic.laws import FormWriter, checked_form
from pmsrel.symbolic.like_parts import LikeParts
from pmsrel.symbolic.request import Request, in_symbols
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.sums import LifeIntegral
from pmsrel.symbolic.terms import factored
from pmsrel.symbolic.tested import Renewed, is_tested, require_independent
from pmsrel.units import HOURS_IN_YEAR


def derive(request: Request, scenario: Scenario) -> Derivation:
    """`scenario` is the model at its current values, which the formula keeps as symbols."""
    for what, value, word in (("order", request.order, LEADING), ("n", request.n, None)):
        if not (1 <= value <= HIGHEST_ORDER if isinstance(value, int) else value is None or str(value) == word):
            cause = f"`{what}` must be a whole number from 1 to {HIGHEST_ORDER} here, but is {value!r}"
            raise ModelError(cause, None, word and f"for the first term that is not 0, ask for the order `{word}`")
    formulas = _Formulas(request, scenario)
    if request.order is not None:
        derivation = formulas.approximation(request.order)
    else:
        derivation = formulas.namer.derivation(sympy.Symbol(request.measure), formulas.exact())
    least = scenario.model.parameters.least
    plainly = reduce(lambda known, s: known.given(s, least[s]), [s for s in least if s.is_Symbol], Extents())
    ranges = [
        sympy.Ge(count, n, evaluate=False)
        for count, n in least.items()
        if (n if count.is_Symbol else plainly(count)[0] < n)  # `2*N ≥ 2` says nothing beside `N ≥ 1`.
    ]
    return renamed(replace(derivation, ranges=ranges), {sympy.Symbol(n): own for n, own in request.symbols.items()})


class _Formulas:
    """Has a method for each measure, named after it."""

    def __init__(self, request: Request, present: Scenario) -> None:
        model = present.model
        parameters, self._structure, self._request = model.parameters, model.structure, request
        self._form = request.form and checked_form(request.form)
        self._scenario, self._present = in_symbols(present, request), present.values
        self._repaired = self._scenario.repairable(self._structure)
        own = [name for expr in request.symbols.values() for name in names_in(expr)]
        self.namer = Namer(
            [*parameters.table, *own, *(f"R_{kind.name}" for kind in model.kinds), request.measure],
            self._present,
            model.kinds,
        )

    def _writer(self, form: str) -> FormWriter:
        return FormWriter(self._scenario, self.namer, form, self._present)

    def exact(self) -> Expr:
        measure = self._request.measure
        if is_tested(self._scenario):
            require_independent(self._scenario)
            if measure not in ("availability", "unavailability"):
                return Renewed(self._scenario, self.namer, self._present).of(measure, self._form)
        return getattr(self, measure)()

    def reliability(self) -> Expr:
        if self._form == "steady":
            raise ModelError("only availability has a steady state", None, "ask for the form `blocks` or `time`")
        is_open = self._structure.folded.phases and self._structure.end is None
        if self._repaired or self._form == "time" or (self._form is None and (self._lacks_blocks or is_open)):
            return self._in_time
        return self._writer("blocks").alone(self._structure)

    def unreliability(self) -> Expr:
        return 1 - self.reliability()

    def availability(self) -> Expr:
        return self._writer(self._form or ("steady" if self._lacks_blocks else "blocks")).structure(self._structure)

    def unavailability(self) -> Expr:
        return 1 - self.availability()

    def hazard(self) -> Expr:
        if not self._in_time.has(TIME):
            return sympy.S.Zero
        return -sympy.Derivative(self._named, TIME) / self._named

    def moment(self) -> Expr:
        return self._moment(self._request.n or self.namer.variable("n"))

    def mttf(self) -> Expr:
        return self._moment(1)

    def variance(self) -> Expr:
        return self._combined(lambda first, second: second - first**2, 2)

    def variation(self) -> Expr:
        return self._combined(lambda first, second: sympy.sqrt(second / first**2 - 1), 2)

    def residual_life(self) -> Expr:
        return self._combined(lambda first, second: second / (2 * first), 2)

    def residual_variance(self) -> Expr:
        return self._combined(lambda first, second, third: third / (3 * first) - (second / (2 * first)) ** 2, 3)

    def residual_variation(self) -> Expr:
        return self._combined(lambda first, second, third: sympy.sqrt(4 * third * first / (3 * second**2) - 1), 3)

    def mission_time(self) -> Expr:
        raise Unsupported("a mission time is a root, and has no formula")

    def maintained_reliability(self) -> Expr:
        period, found, constant = self._maintenance
        services, kept = steps.floor(TIME / period), self._at(period)
        survived = found + (1 - found) * kept**services if constant else (kept + found * (1 - kept)) ** services
        return survived * self._at(steps.Mod(TIME, period))

    def maintained_life(self) -> Expr:
        period, found, constant = self._maintenance
        if self._terms is None:
            area = LifeIntegral(self._named, (TIME, 0, period))
        else:
            area = self._from_terms(life.area(self._terms, period))
        renewed = area / (1 - self._at(period))
        if constant:
            mean = sympy.Piecewise((renewed, sympy.Eq(found, 0)), (sympy.oo, True))
        else:
            mean = sympy.oo if found == 1 else renewed / (1 - found)
        if self._terms is not None:
            return mean
        left, while_idle = self._lasting  # No limit is taken of an integral, so what is infinite needs a case.
        endless = while_idle & sympy.Eq(left, 1) | (sympy.Eq(found, 1) if self._present(found) == 1 else sympy.false)
        return sympy.Piecewise((sympy.oo, endless), (mean, True))

    def mtbf(self) -> Expr:
        if self._like_parts:
            return self._like_parts.mtbf()
        return sympy.oo if self._steady[1] == 0 else 1 / self._steady[1]

    def mttr(self) -> Expr:
        if self._like_parts:
            return self._like_parts.mttr(self.namer)
        availability, frequency = self._steady
        if frequency == 0:
            return sympy.S.Zero if availability == 1 else sympy.oo
        return _tidy((1 - availability) / frequency)

    def mean_availability(self) -> Expr:
        if not self._is_averaged:
            return self._writer(self._form or "steady").structure(self._structure)
        return (phases.mean if self._structure.folded.phases else means.of_availability)(self._writer("time"))

    def mean_unavailability(self) -> Expr:
        return 1 - self.mean_availability()

    def downtime(self) -> Expr:
        return sympy.Mul(HOURS_IN_YEAR, self.mean_unavailability(), evaluate=False)

    def failure_frequency(self) -> Expr:
        if self._structure.folded.phases:
            return (self._at(sympy.S.Zero) - self._named) / TIME
        if self._is_averaged:
            return means.of_flux(self._writer("time"), self._writer("blocks"))
        return 1 / self._like_parts.mtbf() if self._like_parts else self._steady[1]

    def approximation(self, order: int | str) -> Derivation:
        request, measure, form = self._request, self._request.measure, self._form
        if is_averaged := measure in means.MEASURES and self._is_averaged and not self._repaired:
            measure, form = "unreliability", "time"
        if self._structure.folded.phases and (form == "time" or measure == "hazard"):
            cause = "phases have no power series in t"
            raise ModelError(cause, None, "ask for the terms of `unreliability` in the form `blocks`")
        terms = Approximation(measure, form, self._scenario, self._present)
        if isinstance(order, int):
            result, note = terms.up_to(order, request.past_zero)
        else:
            result, note = terms.leading(request.n or self.namer.variable("n"))
        if is_averaged:
            result = means.of_series(request.measure, result)
        return self.namer.derivation(sympy.Symbol(request.measure), result, note)

    @cached_property
    def _is_averaged(self) -> bool:
        """Whether a mean is from 0 to t. Without repair there is no long run to speak of."""
        return self._structure.timed and (self._form == "time" or not self._repaired)

    @cached_property
    def _is_open(self) -> bool:
        return life.has_open_counts(self._scenario, self._structure)

    @cached_property
    def _like_parts(self) -> LikeParts | None:
        return LikeParts.repaired(self._scenario, self._structure)

    @cached_property
    def _lacks_blocks(self) -> bool:
        return self._is_lone_law or self._structure.has_clusters

    @cached_property
    def _is_lone_law(self) -> bool:
        """Whether the blocks form would be the bare `R_T` of a chain or a scheme with spares."""
        if self._structure.has_clusters:
            return isinstance(self._scenario.written_circuit(self._structure), Works)
        kind = self._structure.lone_kind
        return kind is not None and isinstance(self._scenario.law(kind), Markov | Spared)

    @cached_property
    def _in_time(self) -> Expr:
        if self._repaired:
            return chains.probability_good(self._scenario.readable_chain(self._structure), self._present, self.namer)
        if self._structure.folded.phases:
            return phases.reliability(self._writer("time"))
        return self._writer("time").alone(self._structure)

    @cached_property
    def _named(self) -> Expr:
        return self.namer.name("R_sys", self._in_time)

    def _at(self, time: Expr) -> Expr:
        return self._named.xreplace({TIME: time})

    @cached_property
    def _terms(self) -> list[tuple[Expr, int, Expr]] | None:
        return life.exponential_terms(self._scenario, self._structure, self._in_time, self.namer)

    def _from_terms(self, closed: Expr) -> Expr:
        """A limit, if the reliability is one. What is singular at present becomes one later, as a whole."""
        if not self.namer.inlined(self._in_time).has(LimitAt) or closed.is_Piecewise:
            return closed
        return closed if self.namer.limits.is_singular(closed) else LimitAt.of(closed)

    def _moment(self, order: Any) -> Expr:
        n = sympy.S(order)
        if self._structure.folded.phases:
            return phases.moment(self._writer("time"), n)
        is_chain = self._repaired or (self._is_lone_law and not self._is_open)
        seeks_sum = self._is_open or not is_chain
        if seeks_sum and (known := life.known_moment(self._scenario, self._structure, n, self.namer)) is not None:
            return known
        if is_chain:
            if not n.is_Integer:
                raise ModelError(
                    "the moments of a chain have one formula for each order", None, "give it: --n 2, or `n=2`"
                )
            return chains.moment(self._scenario.readable_chain(self._structure), int(n), self._present)
        if self._terms is not None:
            return self._from_terms(life.moment(self._terms, n, self._present))
        return LifeIntegral(n * TIME ** (n - 1) * self._named, (TIME, 0, sympy.oo))

    def _combined(self, combine: Any, count: int) -> Expr:
        moments = [self._moment(n) for n in range(1, count + 1)]
        combined = self._combination(combine, moments)
        if not moments[-1].has(LifeIntegral):
            return combined
        left, while_idle = self._lasting  # Infinite integrals would leave ∞ − ∞.
        return sympy.Piecewise((sympy.oo, while_idle & sympy.Ne(left, 0)), (combined, True))

    @cached_property
    def _lasting(self) -> tuple[Expr, Expr]:
        curve = phases.in_last(self._writer("time")) if self._structure.folded.phases else self._in_time
        return life.lasting(curve, self.namer, self._present)

    def _combination(self, combine: Any, moments: list[Expr]) -> Expr:
        if moments[0] in (sympy.oo, 0):
            return moments[0]
        if isinstance(moments[0], sympy.Piecewise):  # finite only while some rate or share is 0, or some count is not
            cases = [
                (self._combination(combine, [m.args[place].expr if m.is_Piecewise else m for m in moments]), case.cond)
                for place, case in enumerate(moments[0].args)
            ]
            return sympy.Piecewise(*cases)
        if _is_short(sympy.Tuple(*moments)):
            return factored(combine(*moments))
        if self.namer.limits.is_singular(moments[0]):  # Under names, infinite moments would leave ∞ − ∞.
            return combine(*moments)
        return combine(*[self.namer.name(f"M_{n}", moment) for n, moment in enumerate(moments, 1)])

    @cached_property
    def _maintenance(self) -> tuple[Expr, Expr, bool]:
        plan, resolve = self._structure.maintenance, self._scenario.values
        assert plan is not None
        return resolve(plan.period), resolve(plan.detection), plan.constant

    @cached_property
    def _steady(self) -> tuple[Expr, Expr]:
        """Availability, and the frequency of failure: each kind's own, times the derivative with respect to it."""
        if any(isinstance(event, Cases) for event in nodes_of(self._scenario.written_circuit(self._structure))):
            raise Unsupported(
                "this has no formula where a condition counts both parts that share crews or spares and others"
            )
        writer = self._writer("blocks")
        blocks = self.namer.inlined(writer.structure(self._structure))
        parts = {symbol: writer.steady(kind) for kind, symbol in writer.blocks.items()}
        frequency = sympy.Add(*[blocks.diff(symbol) * own for symbol, (_, own) in parts.items()])
        up = {symbol: availability for symbol, (availability, _) in parts.items()}
        return blocks.xreplace(up), _tidy(frequency.xreplace(up))


def _is_short(expr: Expr) -> bool:
    is_plain = not expr.has(sympy.Sum, sympy.Integral, sympy.Piecewise, LimitAt)
    return is_plain and len(expr.free_symbols) <= 4 and sympy.count_ops(expr) < 150


def _tidy(expr: Expr) -> Expr:
    return factored(expr) if _is_short(expr) else expr
