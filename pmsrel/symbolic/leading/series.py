"""The leading terms of the unreliability, in the parts' unreliabilities or in time."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.circuit.algebra import LowOrder, Pair
from pmsrel.compile.circuit.nodes import Cases, Event, Recovers, Survivor, Tabulated, Works
from pmsrel.compile.compiler import compile_structure
from pmsrel.compile.scenario import Scenario
from pmsrel.compile.solving.search.pruning import FewFailures
from pmsrel.errors import LimitError, ModelError, Unsupported
from pmsrel.laws.chain import Chain
from pmsrel.laws.law import Kind
from pmsrel.laws.markov import Joint
from pmsrel.laws.portion import Portion
from pmsrel.laws.voting import Vote
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic.exact.chains import Generator
from pmsrel.symbolic.expressions.basics import too_large
from pmsrel.symbolic.expressions.tidying import factored, is_short, shortest
from pmsrel.symbolic.leading.tables import first_counts, least_orders

_TABLES_FROM = 2  # failures. For one, a search that drops the rest is quick even in a fabric.
_times = lru_cache(maxsize=1 << 16)(sympy.Mul)


class Series:
    """Terms by (order, monomial), with rational coefficients. Those beyond order `most` are dropped."""

    def __init__(self, terms: dict[tuple[int, Expr], Any], most: int) -> None:
        self.terms, self.most = {key: value for key, value in terms.items() if value}, most
        self.order = min((order for order, _ in self.terms), default=math.inf)
        if len(self.terms) > limits.FORMULA_TERMS:
            raise too_large(f"more than {limits.FORMULA_TERMS:,} terms even so", "ask for a lower order")

    @classmethod
    def of(cls, by_order: dict[int, Expr], most: int) -> Self:
        split = {order: sympy.expand(expr).as_coefficients_dict() for order, expr in by_order.items() if order <= most}
        return cls(
            {(order, m): sympy.QQ.from_sympy(c) for order, terms in split.items() for m, c in terms.items()}, most
        )

    def __bool__(self) -> bool:
        return bool(self.terms)

    def up_to(self, most: int) -> Series:
        return type(self)({key: value for key, value in self.terms.items() if key[0] <= most}, most)

    def __add__(self, other: Series) -> Series:
        return type(self)(
            self.terms | {key: value + self.terms.get(key, 0) for key, value in other.terms.items()}, self.most
        )

    def __mul__(self, other: Series | int) -> Series:
        if isinstance(other, int):
            return type(self)({key: value * other for key, value in self.terms.items()}, self.most)
        terms: dict[tuple[int, Expr], Any] = defaultdict(int)
        for (order, monomial), value in self.terms.items():
            for (more, factor), multiple in other.terms.items():
                if order + more <= self.most:
                    terms[order + more, _times(monomial, factor)] += value * multiple
        return type(self)(terms, self.most)

    def __pow__(self, n: int) -> Series:
        if n < 2:
            return self if n else self.of({0: sympy.S.One}, self.most)
        half = self ** (n // 2)
        return half * half * self ** (n % 2)

    def monomials(self) -> list[Expr]:
        return [sympy.QQ.to_sympy(value) * monomial for (_, monomial), value in self.terms.items()]

    def as_expr(self, variable: Expr) -> Expr:
        by_order = defaultdict(list)
        for (order, monomial), value in self.terms.items():
            by_order[order].append(sympy.QQ.to_sympy(value) * monomial)
        return sympy.Add(*[_tidied(sympy.Add(*terms)) * variable**order for order, terms in by_order.items()])


def _tidied(coefficient: Expr) -> Expr:
    plain = sympy.factor_terms(coefficient)
    return shortest([plain, factored(coefficient)]) if is_short(coefficient) else plain


class FirstTerms(Series):
    """Only the terms of the lowest order. Those of a circuit are chances of disjoint events, so they never cancel."""

    def __init__(self, terms: dict[tuple[int, Expr], Any], most: int) -> None:
        lowest = min((order for (order, _), value in terms.items() if value), default=0)
        super().__init__({key: value for key, value in terms.items() if key[0] == lowest}, most)


def has_series(scenario: Scenario, structure: Structure) -> bool:
    """Whether every part's unreliability is a power series in t that starts at 0."""
    return all(law.has_series or law.never_fails for law in map(scenario.law, structure.census))


class SeriesAlgebra(LowOrder):
    """The search drops every state of more failures than the order, so it reaches networks that an exact one cannot."""

    series: ClassVar[type[Series]] = Series

    def __init__(self, scenario: Scenario, order: int, in_time: bool) -> None:
        super().__init__(self.series({}, order), self.series.of({0: sympy.S.One}, order), order)
        self._scenario, self._in_time = scenario, in_time

    def fails(self, structure: Structure) -> Series:
        """In time this is the unreliability, which under repair needs the chain."""
        if self._in_time and self._scenario.repairable(structure):
            return self.of_chain(self._scenario.readable_chain(structure))
        return self._of_structure(structure)[1]  # type: ignore[no-any-return]

    def complement(self, unlikely: Series) -> Series:
        return self.one + unlikely * -1  # type: ignore[no-any-return]

    def quotient(self, a: Series, b: Series) -> Series:
        if not (rest := self.complement(b)).order:
            raise ModelError("a part that starts failed with some probability has no series under coverage")
        return a * sum((rest**k for k in range(1, self.order + 1)), self.one)

    def works(self, event: Works) -> Pair:
        return self.of_kind(event.kind)

    def recovers(self, event: Recovers) -> Pair:
        return self.pair_for({0: 1 - self._scenario.coverage(event.kind)})

    def pair_for(self, fails: dict[int, Expr]) -> Pair:
        series = self.series.of(fails, self.order)
        return self.complement(series), series

    def cases(self, event: Cases) -> Pair:
        if not self._in_time:
            raise no_terms_for_clusters()
        return self.weighted([self(share)[0] for share in event.shares], event.bodies)

    def weighted(self, shares: Sequence[Series], bodies: Sequence[Event]) -> Pair:
        sides = zip(*map(self, bodies), strict=True)
        works, fails = (sum(map(operator.mul, shares, side), self.zero) for side in sides)
        return works, fails

    def _of_structure(self, structure: Structure) -> Pair:
        if structure.has_clusters:
            return self.pair(self._scenario.written_circuit(structure))
        options = replace(self._scenario.compiler.options, pruning=lambda: FewFailures(self.order, self.failures))
        return self.pair(compile_structure(structure, self._scenario.facts(structure), options))

    def of_kind(self, kind: Kind) -> Pair:
        law = self._scenario.law(kind)
        if isinstance(law, Sealed):
            return self._of_structure(law.structure)
        if isinstance(law, Vote):
            return self.binomial_sum(self.of_kind(law.unit), [self.pair_for({0: wrong}) for _, wrong in law.outcomes()])
        return self.of_part(kind)

    def of_part(self, kind: Kind) -> Pair:
        """Of a kind that is not made of others."""
        law = self._scenario.law(kind)
        if not self._in_time:
            if isinstance(law, Joint):
                raise no_terms_for_clusters()
            if (name := f"Q_{kind.name}") in self._scenario.values.parameters.table:
                raise ModelError(
                    f"`{name}` is the name that this formula gives to 1 − R_{kind.name}", None, "rename the parameter"
                )
            return self.pair_for({1: sympy.Symbol(name)})
        if not law.has_series:
            raise ModelError(f"`{kind.type_name}` has no power series in t", kind.span, "ask for `--form blocks`")
        if isinstance(law, Portion):
            return self._of_portion(law)
        if (series := law.series(self.order)) is not None:
            return self.pair_for(series)
        fails = self.of_chain(self._scenario.chain_of(kind))
        return self.complement(fails), fails

    def _of_portion(self, law: Portion) -> Pair:
        """By the binomial series of (1 − Q)^portion."""
        if not (whole := self.of_kind(law.unit)[1]).order:
            raise ModelError(f"`{law.unit.type_name}` may start failed, so a share of it has no power series in t")
        fails, factor = self.zero, -sympy.S.One
        for k in range(1, self.order + 1):
            factor *= (k - 1 - law.portion) / k
            fails = fails + whole**k * self.series.of({0: factor}, self.order)
        return self.complement(fails), fails

    def of_chain(self, chain: Chain) -> Series:
        generator = Generator(chain, good_only=True)
        shares, fails = {state: share for state, share in enumerate(generator.start) if share != 0}, {}
        for order in range(self.order + 1):
            fails[order] = int(order == 0) - sympy.Add(*shares.values()) / math.factorial(order)
            change = defaultdict(list, {state: [-share * generator.leaving[state]] for state, share in shares.items()})
            for (a, b), rate in generator.rates.items():
                if a in shares:
                    change[b].append(shares[a] * rate)
            shares = {state: sympy.expand(sympy.Add(*terms)) for state, terms in change.items()}
        return self.series.of(fails, self.order)


class FirstTermsAlgebra(SeriesAlgebra):
    """Its cost follows the number of kinds of cut set of the lowest order, however high that is."""

    series = FirstTerms

    def _of_structure(self, structure: Structure) -> Pair:
        if self.order >= _TABLES_FROM and not structure.has_clusters:
            with suppress(LimitError):
                if circuit := self._scenario.compiler.tabulated_circuit(structure, self._scenario.facts(structure)):
                    return self.pair(circuit)
        return super()._of_structure(structure)

    def tabulated(self, event: Tabulated) -> Pair:
        pairs = [self(each) for each in event.events]
        if any(works.order == fails.order for works, fails in pairs):
            raise LimitError("a table gives whole counts only where each of its events is rare, or nearly sure")
        inputs = [side for works, fails in pairs for side in (fails, works)]
        orders = least_orders(event.table, [side.order for side in inputs])

        def first(output: int) -> Any:
            if not 0 < orders[output] <= self.order:
                return self.zero if orders[output] else self.one
            counts = first_counts(event.table, orders, output).items()
            return sum((math.prod(map(pow, inputs, powers), start=self.one) * n for powers, n in counts), self.zero)

        works, fails = map(first, event.table.outputs)
        return works, fails

    def survivor(self, event: Survivor) -> Pair:
        return super().survivor(event) if self.safe(event)[0] else (self.zero, self.one)

    def quotient(self, a: Series, b: Series) -> Series:
        return a * self.series.of({0: 1 / b.as_expr(sympy.S.One)}, self.order)


def no_terms_for_clusters() -> Unsupported:
    return Unsupported("these terms take parts as independent, and here some share crews or spares")
