"""The textbook's sums for a scheme whose counts are symbols (Ko and Chae 1979, section II)."""

from __future__ import annotations

from itertools import count

import sympy
from sympy import Expr, binomial

from pmsrel.laws.law import Law
from pmsrel.laws.spares import Standby
from pmsrel.laws.voting import Nmr, SelfPurging, Vote
from pmsrel.symbolic.derivation import TIME, Namer
from pmsrel.symbolic.sums import FiniteSum
from pmsrel.symbolic.terms import raised

Stretch = tuple[Expr, Expr, Expr]  # the fewest and most failed modules, and the chance of a right vote with so many


def vote(law: Vote, r: Expr, namer: Namer) -> Expr:
    """The chance that the vote is right, where r is that of one module being good."""
    inner = namer.inlined(r).atoms(sympy.Symbol)  # The module may be a scheme too, with an index of its own.
    failed = next(index for depth in count() if (index := namer.variable(f"m{depth or ''}")) not in inner)
    chance = binomial(law.n, failed) * raised(r, law.n - failed) * (1 - r) ** failed
    return _over_failures(law, chance, failed, namer)


def standby(law: Standby, namer: Namer) -> Expr:
    """The number of spares tried by t is Poisson if they are cold, and otherwise negative binomial."""
    tried, exposure, dormancy = namer.variable("m"), law.rate * TIME, law.dormancy
    if dormancy == 0:
        term = (law.active * law.coverage * exposure) ** tried / sympy.factorial(tried)
    else:
        shape = law.active / dormancy
        ways = (
            binomial(shape + tried - 1, tried)
            if shape.is_Integer or dormancy == 1
            else sympy.rf(shape, tried) / sympy.factorial(tried)
        )
        term = ways * (law.coverage * (1 - sympy.exp(-dormancy * exposure))) ** tried
    return sympy.exp(-law.active * exposure) * FiniteSum(term, (tried, 0, law.spares))


def mean_life(law: Law, namer: Namer) -> Expr | None:
    """The sum over its stages of the chance of working in each, times the mean stay there; if it has such a sum."""
    if not law.open_counts:
        return None
    if isinstance(law, Standby):
        tried = namer.variable("m")
        return FiniteSum(law.coverage**tried / (law.active + tried * law.dormancy), (tried, 0, law.spares)) / law.rate
    if not isinstance(law, Vote) or (rate := law.life.constant_rate) is None or getattr(law, "ones", None) is not None:
        return None
    failed = namer.variable("m")
    return _over_failures(law, 1 / (law.n - failed), failed, namer) / rate


def _over_failures(law: Vote, weight: Expr, failed: Expr, namer: Namer) -> Expr:
    """The sum over each number of failed modules of a weight, times the chance that the vote is right."""
    stretches = _stretches(law, failed, namer)
    return sympy.Add(*[FiniteSum(weight * namer.name("V", right), (failed, *ends)) for *ends, right in stretches])


def _stretches(law: Vote, failed: Expr, namer: Namer) -> list[Stretch]:
    if isinstance(law, SelfPurging):
        unpurged = namer.variable("u")
        term = binomial(failed, unpurged) * (1 - law.coverage) ** unpurged * law.coverage ** (failed - unpurged)
        few = FiniteSum(term, (unpurged, 0, sympy.Min(failed, law.threshold - 1)))
        return [(sympy.S.Zero, law.n - law.threshold, sympy.S.One if law.coverage == 1 else few)]
    assert isinstance(law, Nmr)
    minority = sympy.floor(sympy.together((law.n - sympy.S.One) / 2))
    outvoted, short = (sympy.S.Zero, minority, sympy.S.One), failed - minority
    if law.ones is None and 0 in (law.stuck0, law.stuck1):
        return [outvoted]
    a = namer.variable("u")
    if law.ones is not None:
        high, low = (binomial(failed, a) * share**a * (1 - share) ** (failed - a) for share in (law.stuck1, law.stuck0))
        return [outvoted, (minority + 1, law.n, FiniteSum(law.ones * high + (1 - law.ones) * low, (a, short, failed)))]
    b, other = namer.variable("v"), 1 - law.stuck0 - law.stuck1
    term = binomial(failed, a) * binomial(failed - a, b) * law.stuck0**a * law.stuck1**b * other ** (failed - a - b)
    cancelling = FiniteSum(term, (b, short, failed - a), (a, short, failed - short))
    return [outvoted, (minority + 1, law.n - 1, cancelling)]
