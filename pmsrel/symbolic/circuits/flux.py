"""A circuit's flux: how often, in unit time, it goes from working to failed.

Parts are independent and no failure helps, so the flux is the sum over the parts of their own, times the derivative of
the availability by theirs (Birnbaum's importance). That is one forward pass, whose formula is about twice as long as
the availability's. A node that says that something has failed has a negative flux.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.traversal import SummingPass
from pmsrel.counts import Count
from pmsrel.interpreter import deep_recursion
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.outline import Outline, is_impossible
from pmsrel.symbolic.circuits.polynomials import Polynomial
from pmsrel.symbolic.circuits.terms import ONE, ZERO, Term, binomial_mixture, binomial_term, total
from pmsrel.symbolic.circuits.writer import OfKind, TermWriter
from pmsrel.symbolic.expressions.tidying import choices, gathered, powers_joined
from pmsrel.symbolic.naming import Namer
from pmsrel.symbolic.ranges import least_of

_LONGEST_UNNAMED = 4  # symbols


def circuit_flux(
    structure: Structure, root: Event, namer: Namer, works: OfKind, coverage: OfKind, flux: OfKind
) -> tuple[Expr, Expr]:
    """The chance that it works, and its flux."""
    with deep_recursion():
        terms = TermWriter(Outline(structure, root, by_hubs=False), structure.folded.extents, namer, works, coverage)
        failing = _FluxWriter(terms, flux)(root)
        factors = root.factors if isinstance(root, nodes.All) else [(root, 1)]
        working = math.prod((terms.short(each, terms(each)) ** terms.count(n) for each, n in factors), start=ONE)
        return working.value, powers_joined(failing.value)


class _FluxWriter(SummingPass[Term]):
    """Each node's flux, in the names that `terms` gives to probabilities."""

    def __init__(self, terms: TermWriter, flux: OfKind) -> None:
        super().__init__()
        self._terms, self._flux = terms, flux

    def operands(self, event: Event) -> Sequence[Event]:
        is_spelt_here = isinstance(event, nodes.Search) and self._is_own(event)
        return self._terms.outline.children(event) if is_spelt_here else list(super().operands(event))

    def visit(self, event: Event) -> Term:
        flux = self._polynomial(event) if isinstance(event, Polynomial) else super().visit(event)
        return Term(powers_joined(gathered(flux.top)), flux.powers)

    def _named(self, event: Event) -> Term:
        """Its flux, called after its probability unless it is short."""
        if isinstance(event, nodes.Not):
            return -self._named(event.event)
        if (flux := self(event)).length <= _LONGEST_UNNAMED:
            return flux
        works, sign = self._terms.asked(event), -1 if event in self._terms.outline.failures else 1
        shown = (works if sign > 0 else works.complement()).top
        name = shown.name if isinstance(shown, sympy.Symbol | AppliedUndef) else self._terms.outline.titles.stem(event)
        return Term(sign * self._terms.namer.name(f"f_{name.removeprefix('T_')}", sign * flux.top), flux.powers)

    def certain(self, event: Event) -> Term:
        return ZERO

    enough = recovers = certain

    def works(self, event: nodes.Works) -> Term:
        return Term(self._flux(event.kind))

    def negation(self, event: nodes.Not) -> Term:
        return -self(event.event)

    def safe(self, event: nodes.Safe) -> Term:
        return self._named(event.event) * self._terms(event.recovers).complement()

    def survivor(self, event: nodes.Survivor) -> Term:
        """The derivative of r/s, where s = r + (1 − r)·C, is C/s²."""
        over_safety = Term(sympy.S.One, self._terms(event).powers)
        return self._named(event.event) * self._terms(event.recovers) * over_safety**2

    def product(self, event: nodes.All) -> Term:
        terms, ways = self._terms, []
        each = [terms.short(factor, terms(factor)) for factor in event.children]
        powers = [works ** terms.count(n) for works, n in zip(each, event.counts, strict=True)]
        for place, (factor, n) in enumerate(event.factors):
            if (flux := self._named(factor)).top != 0:
                one_fails = Term(terms.count(n)) * flux * each[place] ** self._exponent(n - 1, event)
                ways.append(math.prod(powers[:place] + powers[place + 1 :], start=one_fails))
        return total(ways)

    def tail(self, tail: nodes.Tail) -> Term:
        """It fails when one of just k working events does."""
        terms, k, n = self._terms, tail.k, tail.n
        if terms.extents(k)[1] <= 0 or is_impossible(tail, terms.extents) or self(tail.event).top == 0:
            return ZERO
        event, need = terms.asked(tail.event), self._at_least_0(k)
        works, fails = event ** self._exponent(k - 1, tail), event.complement() ** self._exponent(n - k, tail)
        over_safety = Term(sympy.S.One, (event ** terms.count(n - 1)).powers)
        return (
            Term(need * choices(terms.count(n), need) * works.top * fails.top) * over_safety * self._named(tail.event)
        )

    def _exponent(self, count: Count, event: Event) -> Expr:
        """Where it is below 0 so that its term has the factor 0, the base must not be 0 too, nor the power overflow."""
        may_matter = event.indices or any(child.rolled for child in event.children)
        return self._at_least_0(count) if may_matter else self._terms.count(count)

    def _at_least_0(self, count: Count) -> Expr:
        shown = self._terms.count(count)
        return shown if least_of(count, self._terms.extents) >= 0 else sympy.Max(shown, 0)

    def choice(self, event: nodes.Choice) -> Term:
        return self._mixed(event.event, [event.otherwise, event.then])

    def mixture(self, event: nodes.Mixture) -> Term:
        return self._mixed(event.event, event.bodies)

    def _mixed(self, asked: Event, bodies: Sequence[Event]) -> Term:
        """Either the body in force fails, or one of the events does, and the next body is failed."""
        event, chances = self._terms.asked(asked), [self._terms.asked(body) for body in bodies]
        losses = [total([more, -fewer]) for fewer, more in itertools.pairwise(chances)]
        by_event = Term(sympy.S(len(losses))) * self._named(asked) * binomial_mixture(event, losses)
        return total([binomial_mixture(event, [self._named(body) for body in bodies]), by_event])

    def count_sum(self, sum_: nodes.CountSum) -> Term:
        """As `_mixed`."""
        terms, n, most = self._terms, self._terms.count(sum_.n), self._terms.extents(sum_.n)[1]
        if is_impossible(sum_, terms.extents):
            return ZERO
        event, i, subject = terms.asked(sum_.event), terms.index(sum_), terms.outline.titles.subject(sum_.event)
        inner = self.within(sum_, i)
        inner._terms = terms.inside(sum_, i, 0, most)
        by_body = terms.summed(f"F_{subject}", binomial_term(event, n, i) * inner._named(sum_.body), (i, 0, n), n)
        more, fewer = (terms.inside(sum_, at, 0, most).asked(sum_.body) for at in (i + 1, i))
        loss = terms.summed(f"B_{subject}", binomial_term(event, n - 1, i) * total([more, -fewer]), (i, 0, n - 1), n)
        return total([by_body, Term(n) * self._named(sum_.event) * loss])

    def search(self, event: nodes.Search) -> Term:
        return self(self._terms.outline.spelt_out(event))

    def _polynomial(self, event: Polynomial) -> Term:
        atoms = [self._terms.asked(atom) for atom in event.atoms]
        return total([self._named(atom) * event.slope(axis).term(atoms) for axis, atom in enumerate(event.atoms)])

    def cases(self, event: nodes.Cases) -> Term:
        """The shares change by repairs too, so the chain's failures are counted by its flows."""
        terms, chances = self._terms, [self._terms.asked(body) for body in event.bodies]
        by_body = [terms(share) * self._named(body) for share, body in zip(event.shares, event.bodies, strict=True)]
        return total([*by_body, *(self(flow) * total([chances[a], -chances[b]]) for a, b, flow in event.flows)])
