"""The textbook's sums for a scheme whose counts are symbols (Ko and Chae 1979, section II)."""

from __future__ import annotations

from itertools import count

import sympy
from sympy import Expr, binomial

from pmsrel.laws.law import Law
from pmsrel.laws.spares import Hybrid, Spared, Standby
from pmsrel.laws.voting import Nmr, SelfPurging, Vote, half_of
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import FiniteSum, LifeIntegral, Piecewise
from pmsrel.symbolic.expressions.tidying import raised, summed
from pmsrel.symbolic.naming import Namer

Stretch = tuple[Expr, Expr, Expr]  # the fewest and most failed modules, and the chance of a right vote with so many


def vote(law: Vote, r: Expr, namer: Namer) -> Expr:
    """The chance that the vote is right, where r is that of one module being good."""
    if r == 0 and not (isinstance(law, Nmr) and law.ones is not None):
        return sympy.S.Zero
    inner = namer.inlined(r).atoms(sympy.Symbol)  # The module may be a scheme too, with an index of its own.
    failed = next(index for depth in count() if (index := namer.variable(f"m{depth or ''}")) not in inner)
    chance = binomial(law.n, failed) * raised(r, law.n - failed) * (1 - r) ** failed
    return _over_failures(law, chance, failed, namer)


def with_spares(law: Spared, namer: Namer) -> Expr:
    """The reliability at t."""
    return _hybrid(law, namer) if isinstance(law, Hybrid) else at_any_dormancy(law, _standby(law, namer))


def at_any_dormancy(law: Spared, formula: Expr) -> Expr:
    """Cold spares are the limit of warm ones."""
    return formula if law.dormancy.is_Number else LimitAt.of(formula)


def _standby(law: Spared, namer: Namer) -> Expr:
    """The number of spares tried by t is Poisson if they are cold, and otherwise negative binomial."""
    tried, exposure, dormancy = namer.variable("m"), law.rate * TIME, law.dormancy
    if dormancy == 0:
        term = (law.active * law.coverage * exposure) ** tried / sympy.factorial(tried)
    else:
        ways = _rising(law.active / dormancy, tried, is_whole=dormancy == 1)
        term = ways * (law.coverage * (1 - sympy.exp(-dormancy * exposure))) ** tried
    return sympy.exp(-law.active * exposure) * summed(term, tried, 0, law.spares)


def _hybrid(law: Hybrid, namer: Namer) -> Expr:
    """Either some spares are left at t, or the last one went at a time s, and the core has lasted since."""
    gone, s, exposure, dormancy = namer.variable("m"), namer.variable("s"), law.rate * TIME, law.dormancy
    replacing, left = law.active * law.coverage, law.spares - gone
    if dormancy == 0:
        ways = (replacing * exposure) ** gone / sympy.factorial(gone)
    else:
        ways = _rising(replacing / dormancy + left + 1, gone) * (1 - sympy.exp(-dormancy * exposure)) ** gone
    intact = namer.name("P", at_any_dormancy(law, ways * sympy.exp(-exposure * (law.active + left * dormancy))))
    core = namer.name("R_core", vote(law.core, sympy.exp(-exposure), namer))
    last = sympy.Max(law.spares - 1, 0)  # Inside a sum, `lambdify` works out both cases.
    last_goes = (replacing + dormancy) * law.rate * intact.xreplace({gone: last, TIME: s})
    later = LifeIntegral(last_goes * core.xreplace({TIME: TIME - s}), (s, 0, TIME))
    return Piecewise((core, sympy.Le(law.spares, 0)), (summed(intact, gone, 0, law.spares - 1) + later, True))


def _rising(first: Expr, count: Expr, is_whole: bool = False) -> Expr:
    """first·(first + 1)⋯ to so many factors, over count!."""
    if is_whole or first.is_Integer:
        return binomial(first + count - 1, count)
    return sympy.rf(first, count) / sympy.factorial(count)


def mean_life(law: Law, namer: Namer) -> Expr | None:
    """The sum over its stages of the chance of working in each, times the mean stay there; if it has such a sum."""
    if not law.open_counts:
        return None
    stage = namer.variable("m")
    if isinstance(law, Standby):
        return summed(law.coverage**stage / (law.active + stage * law.dormancy), stage, 0, law.spares) / law.rate
    if isinstance(law, Hybrid):
        stays = _reaching(law, stage) / (law.active + (law.spares - stage) * law.dormancy)
        in_core = _reaching(law, law.spares) * _over_failures(law.core, 1 / (law.active - stage), stage, namer)
        mean = (summed(stays, stage, 0, law.spares - 1) + in_core) / law.rate
        return mean if law.coverage == 1 else at_any_dormancy(law, namer.inlined(mean))
    is_of_one_output = isinstance(law, Nmr) and law.ones is not None  # which may be right for ever
    if not isinstance(law, Vote) or (rate := law.life.constant_rate) is None or is_of_one_output:
        return None
    return _over_failures(law, 1 / (law.n - stage), stage, namer) / rate


def _reaching(law: Hybrid, gone: Expr) -> Expr:
    """The chance that it lives to see so many spares gone."""
    if law.dormancy == 0:
        return law.coverage**gone
    covered, any_ = (law.active * share / law.dormancy + law.spares - gone + 1 for share in (law.coverage, 1))
    return sympy.rf(covered, gone) / sympy.rf(any_, gone)


def _over_failures(law: Vote, weight: Expr, failed: Expr, namer: Namer) -> Expr:
    """The sum over each number of failed modules of a weight, times the chance that the vote is right."""
    stretches = _stretches(law, failed, namer)
    return sympy.Add(*[summed(weight * namer.name("V", right), failed, *ends) for *ends, right in stretches])


def _stretches(law: Vote, failed: Expr, namer: Namer) -> list[Stretch]:
    if isinstance(law, SelfPurging):
        unpurged = namer.variable("u")
        term = binomial(failed, unpurged) * (1 - law.coverage) ** unpurged * law.coverage ** (failed - unpurged)
        few = FiniteSum(term, (unpurged, 0, sympy.Min(failed, law.threshold - 1)))
        return [(sympy.S.Zero, law.n - law.threshold, sympy.S.One if law.coverage == 1 else few)]
    assert isinstance(law, Nmr)
    minority = sympy.S(half_of(law.n - 1))
    outvoted, short = (sympy.S.Zero, minority, sympy.S.One), failed - minority
    if law.needed is not None:
        return [outvoted]
    a = namer.variable("u")
    if law.ones is not None:
        high, low = (binomial(failed, a) * share**a * (1 - share) ** (failed - a) for share in (law.stuck1, law.stuck0))
        return [outvoted, (minority + 1, law.n, FiniteSum(law.ones * high + (1 - law.ones) * low, (a, short, failed)))]
    b, other = namer.variable("v"), 1 - law.stuck0 - law.stuck1
    term = binomial(failed, a) * binomial(failed - a, b) * law.stuck0**a * law.stuck1**b * other ** (failed - a - b)
    cancelling = FiniteSum(term, (b, short, failed - a), (a, short, failed - short))
    return [outvoted, (minority + 1, law.n - 1, cancelling)]
