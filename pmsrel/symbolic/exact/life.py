"""The reliability in time, and what follows from it: the hazard, the moments of the life, and maintenance."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy
from sympy import Expr

from pmsrel.compile.circuit.nodes import Works
from pmsrel.errors import ModelError
from pmsrel.laws.chain import Chain
from pmsrel.laws.markov import Markov
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.spares import Spared
from pmsrel.symbolic.exact import chains, exponentials, phases, schemes
from pmsrel.symbolic.exact.exponentials import Decay
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.exact.like_parts import LikeParts
from pmsrel.symbolic.exact.repaired import RepairedLife
from pmsrel.symbolic.expressions import steps
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import LifeIntegral, Piecewise
from pmsrel.symbolic.expressions.tidying import factored, is_short
from pmsrel.symbolic.workspace import Workspace

_MOST_SPARE_IN_CHAIN = 2  # With more like parts to spare, the sum for their mean is shorter than its closed form.
# Each from the first few moments.
OF_MOMENTS: dict[str, tuple[int, Callable[..., Expr]]] = {
    "variance": (2, lambda first, second: second - first**2),
    "variation": (2, lambda first, second: sympy.sqrt(second / first**2 - 1)),
    "residual_life": (2, lambda first, second: second / (2 * first)),
    "residual_variance": (3, lambda first, second, third: third / (3 * first) - (second / (2 * first)) ** 2),
    "residual_variation": (3, lambda first, second, third: sympy.sqrt(4 * third * first / (3 * second**2) - 1)),
}


def is_lone_chain(work: Workspace) -> bool:
    """Whether the system is just one chain, or one scheme with spares, so that its blocks would be a bare `R_T`."""
    if work.structure.has_clusters:
        return isinstance(work.scenario.written_circuit(work.structure), Works)
    kind = work.structure.lone_kind
    return kind is not None and isinstance(work.scenario.law(kind), Markov | Spared)


class Life:
    """Formulas for the time to a system's first failure."""

    def __init__(self, work: Workspace) -> None:
        self._work, self._scenario, self._structure, self._namer = work, work.scenario, work.structure, work.namer
        self._writer, self._repaired = FormWriter(work, "time"), RepairedLife(work)

    @cached_property
    def reliability(self) -> Expr:
        if self._work.is_repaired:
            return self._repaired.reliability
        if self._structure.folded.phases:
            return phases.reliability(self._writer)
        return self._writer.alone(self._structure)

    def at(self, time: Expr) -> Expr:
        """The reliability, under its name."""
        return self._namer.name("R_sys", self.reliability).xreplace({TIME: time})

    def hazard(self) -> Expr:
        if not self.reliability.has(TIME):
            return sympy.S.Zero
        return self._writer.with_edges(-sympy.Derivative(self.at(TIME), TIME) / self.at(TIME), never_working=sympy.nan)

    def moment(self, n: Expr) -> Expr:
        if self._structure.folded.phases:
            return phases.moment(self._writer, n)
        is_open = self._work.has_open_counts
        is_chain = self._work.is_repaired or (is_lone_chain(self._work) and not is_open)
        if (is_open or not is_chain) and (known := self._known_moment(n)) is not None:
            return known
        if is_chain and (chain := self._chain()):
            if not n.is_Integer:
                cause = "the moments of a chain have one formula for each order"
                raise ModelError(cause, None, "give it: --n 2, or `n=2`")
            return self._writer.with_edges(chains.moment(chain, int(n), self._work.present), never_failing=sympy.oo)
        if self._decays is not None:
            return self._as_limit(exponentials.moment(self._decays, n, self._work.present))
        integral = LifeIntegral(n * TIME ** (n - 1) * self.at(TIME), (TIME, 0, sympy.oo))
        # A chain that cannot fail has a root that is 0 only up to rounding.
        return self._writer.with_edges(integral, never_failing=sympy.oo) if is_chain else integral

    def _chain(self) -> Chain | None:
        return (
            self._repaired.whole_chain() if self._work.is_repaired else self._scenario.readable_chain(self._structure)
        )

    def _known_moment(self, n: Expr) -> Expr | None:
        """Forms that expanding would not find: a lone part's own, and the means of a scheme and of k-of-n."""
        root = self._scenario.written_circuit(self._structure)
        if isinstance(root, Works):
            law = self._scenario.law(root.kind)
            if (known := law.moment(n)) is not None or n != 1:
                return known
            return schemes.mean_life(law.life if isinstance(law, Repaired) else law, self._namer)
        if n != 1 or (parts := LikeParts.of(self._scenario, root)) is None:
            return None
        if parts.repair != 0 and parts.spare in range(1, _MOST_SPARE_IN_CHAIN + 1):
            return None
        needs_none = self._work.ranges.at_least_0(-parts.k)
        return Piecewise((sympy.oo, needs_none), (parts.mttf(self._namer), True))

    def from_moments(self, measure: str) -> Expr:
        count, combine = OF_MOMENTS[measure]
        moments = [self.moment(sympy.S(n)) for n in range(1, count + 1)]
        combined = self._combined(combine, moments)
        if not moments[-1].has(LifeIntegral):
            return combined
        left, while_idle = self._lasting  # Infinite integrals would leave ∞ − ∞.
        if isinstance(combined, Piecewise) and while_idle is sympy.true:
            return combined
        combined = sympy.Piecewise((sympy.oo, while_idle & sympy.Ne(left, 0)), (combined, True))
        return self._writer.with_edges(combined, never_failing=sympy.oo, never_working=sympy.S.Zero)

    def _combined(self, combine: Callable[..., Expr], moments: list[Expr]) -> Expr:
        if moments[0] in (sympy.oo, 0):
            return moments[0]
        if isinstance(moments[0], sympy.Piecewise):  # finite only while some rate or share is 0, or some count is not
            cases = [
                (self._combined(combine, [m.args[place].expr if m.is_Piecewise else m for m in moments]), case.cond)
                for place, case in enumerate(moments[0].args)
            ]
            return moments[0].func(*cases)
        if is_short(sympy.Tuple(*moments)):
            return factored(combine(*moments))
        if self._namer.limits.is_singular(moments[0]):  # Under names, infinite moments would leave ∞ − ∞.
            return combine(*moments)
        return combine(*[self._namer.name(f"M_{n}", moment) for n, moment in enumerate(moments, 1)])

    def maintained_reliability(self) -> Expr:
        period, found, constant = self._maintenance
        services, kept = steps.floor(TIME / period), self.at(period)
        survived = found + (1 - found) * kept**services if constant else (kept + found * (1 - kept)) ** services
        return survived * self.at(steps.Mod(TIME, period))

    def maintained_life(self) -> Expr:
        period, found, constant = self._maintenance
        if self._decays is None:
            area = LifeIntegral(self.at(TIME), (TIME, 0, period))
        else:
            area = self._as_limit(exponentials.area(self._decays, period))
        renewed = area / (1 - self.at(period))
        if constant:
            mean = sympy.Piecewise((renewed, sympy.Eq(found, 0)), (sympy.oo, True))
        else:
            mean = sympy.oo if found == 1 else renewed / (1 - found)
        if self._decays is not None:
            return mean
        left, while_idle = self._lasting  # No limit is taken of an integral, so what is infinite needs a case.
        all_found = sympy.Eq(found, 1) if self._work.present(found) == 1 else sympy.false
        is_by_counts = self._work.has_open_counts and while_idle is sympy.true  # and so among the edges
        lasts = sympy.false if is_by_counts else while_idle & sympy.Eq(left, 1)
        mean = sympy.Piecewise((sympy.oo, lasts | all_found), (mean, True))
        return self._writer.with_edges(mean, never_failing=sympy.oo)

    @cached_property
    def _maintenance(self) -> tuple[Expr, Expr, bool]:
        plan, resolve = self._structure.maintenance, self._scenario.values
        assert plan is not None
        return resolve(plan.period), resolve(plan.detection), plan.constant

    @cached_property
    def _decays(self) -> list[Decay] | None:
        return None if self._work.is_repaired else exponentials.decays_of(self._work, self.reliability)

    def _as_limit(self, closed: Expr) -> Expr:
        """A limit, if the reliability is one. What is singular at present becomes one later, as a whole."""
        if not self._namer.inlined(self.reliability).has(LimitAt) or closed.is_Piecewise:
            return closed
        return closed if self._namer.limits.is_singular(closed) else LimitAt.of(closed)

    @cached_property
    def _lasting(self) -> tuple[Expr, Expr]:
        curve = phases.in_last(self._writer) if self._structure.folded.phases else self.reliability
        return exponentials.lasting(self._work, curve)
