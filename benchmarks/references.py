"""The shipped models' reliabilities, derived without pmsrel. Equation numbers are Ingle and Siewiorek's (1976)."""

from functools import reduce
from math import comb

import numpy as np
import sympy
from scipy.stats import binom

T = sympy.Symbol("t")


def _survival(fpmh: float) -> sympy.Expr:
    return sympy.exp(-fpmh * 1e-6 * T)


def _at_least(k: int, n: int, r: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*[comb(n, i) * r ** (n - i) * (1 - r) ** i for i in range(n - k + 1)])


def cmmp() -> sympy.Expr:
    """Equation 2.2."""
    return _survival(202.403) * _at_least(4, 16, _survival(68.91)) * _at_least(4, 16, _survival(224.04))


def cmstar(processors: int = 4, banks: int = 16) -> sympy.Expr:
    """Equation 2.5 with its sums written out, and perfect coverage."""
    kmap, linc, local, processor, memory = map(_survival, (178.414, 35, 25, 109, 67.781))

    def enough(modules: int) -> sympy.Expr:
        return sum(
            comb(modules, up)
            * local**up
            * (1 - local) ** (modules - up)
            * _at_least(processors, up, processor)
            * _at_least(banks, 4 * up, memory)
            for up in range(processors, modules + 1)
        )

    one, two = enough(8), enough(16)
    return linc * kmap**2 * two + 2 * kmap * (1 - kmap) * one + (1 - linc) * kmap**2 * (2 * one - one**2)


def voting_same(t: float, n: int, k: int) -> float:
    return binom.sf(k - 1, n, np.exp(-1e-4 * t))


def voting_mixed(t: float, n: int, k: int) -> float:
    units = np.exp(-(1 + np.arange(1, n + 1) / n) * 1e-4 * t)
    return reduce(np.convolve, ([1 - r, r] for r in units))[k:].sum()


def datacenter_parts(t: float, mttr: float = np.inf) -> np.ndarray:
    """The probability that a spine, a rack switch, a feed and a server works."""
    rate, repair = 1 / np.array([200_000, 150_000, 100_000, 60_000]), 1 / mttr
    return (repair + rate * np.exp(-(rate + repair) * t)) / (rate + repair)


def datacenter(parts: np.ndarray, racks: int = 32, needed: int = 1200, spared: float = 1) -> float:
    """`spared` is the probability that no common cause has struck a rack."""
    spine, switch, feed, server = parts
    served = spared * (1 - (1 - switch) ** 2) * (1 - (1 - feed) ** 2)
    rack = served * binom.pmf(np.arange(41), 40, server)
    rack[0] += 1 - served
    return (1 - (1 - spine) ** 4) * reduce(np.convolve, [rack] * racks)[needed:].sum()
