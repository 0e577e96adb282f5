"""Formulas for how often a system fails, against an enumeration of its parts' states."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy

import pmsrel
from tests.reference.random_hierarchies import NAMES, random_hierarchy

TYPES = """
param n = 3
param k = 2
param g = 2
component A { rate = 0.1; repair = 2 }
component B { rate = 0.3; repair = 1 }
component C { rate = 0.3; repair = 1; coverage = 0.8 }
component U { rate = 0.2 }
module Rack { p: B; d[n]: A; p disables d }
module Site { d[n]: A; require k of d }
component Sealed { life = Site }
"""
A, B = (Fraction(1, 10), 2), (Fraction(3, 10), 1)
SIZES = [(1, 1, 1), (3, 2, 2), (2, 3, 2), (2, 0, 1), (1, 2, 1), (2, 1, 3)]
pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def load(body):
    return pmsrel.loads(f"{TYPES}system S {{ {body} }}", "S")


def at_own_values(formula, system, **sizes):
    values = {name: sympy.Rational(str(value)) for name, value in system.parameters.items()}
    return sympy.N(formula.subs(values | sizes))


def enumerated(parts, works):
    """The unavailability, and the frequency of failure."""
    down = frequency = 0
    for up in itertools.product([0, 1], repeat=len(parts)):
        chance = math.prod((mu if on else lam) / (lam + mu) for on, (lam, mu) in zip(up, parts, strict=True))
        down += chance * (not works(up))
        for place, (lam, _) in enumerate(parts):
            frequency += chance * lam * (works(up) and not works((*up[:place], 0, *up[place + 1 :])))
    return down, frequency


def blocks(up, size):
    return [up[first : first + size] for first in range(0, len(up), size)]


@pytest.mark.parametrize(
    ("body", "parts", "works"),
    [
        ("d[n]: A; require k of d", lambda n, g: [A] * n, lambda up, n, k: sum(up) >= k),
        ("d[n]: A; p[g]: B; require k of (d, p)", lambda n, g: [A] * n + [B] * g, lambda up, n, k: sum(up) >= k),
        (
            "r[g]: Rack; require k of r.d",
            lambda n, g: [B, *[A] * n] * g,
            lambda up, n, k: sum(feed * sum(disks) for feed, *disks in blocks(up, n + 1)) >= k,
        ),
        (
            "s[g]: Sealed; require (floor(g / 2) + 1) of s",
            lambda n, g: [A] * n * g,
            lambda up, n, k: 2 * sum(sum(site) >= k for site in blocks(up, n)) > len(up) // n,
        ),
    ],
)
def test_outages_at_every_size(body, parts, works):
    system, kept = load(body), {name: sympy.Symbol(name) for name in "nkg"}
    kept = {name: symbol for name, symbol in kept.items() if name in system.structural}
    mtbf, mttr = system.mtbf.formula(**kept), system.mttr.formula(**kept)
    symbols = sorted(mtbf.free_symbols, key=str)
    in_floats = sympy.lambdify(symbols, mtbf)
    for n, k, g in SIZES:
        down, frequency = enumerated(parts(n, g), lambda up, n=n, k=k: works(up, n, k))
        cycle = float(1 / frequency) if frequency else math.inf
        assert float(at_own_values(mtbf, system, n=n, k=k, g=g)) == pytest.approx(cycle), (n, k, g)
        assert float(at_own_values(mttr, system, n=n, k=k, g=g)) == pytest.approx(down * cycle if down else 0)
        values = system.parameters | {"n": n, "k": k, "g": g}
        assert in_floats(*[values[symbol.name] for symbol in symbols]) == pytest.approx(cycle)


@pytest.mark.parametrize(
    "body",
    [
        "net: grid(2, 3, link = C, node = A); require connected(net[0, 0] and net[1, 2])",
        "net: complete(4, link = A); require connected(all of net)",
        "c[4]: C; a[3]: A; u: U; require 5 of (a, c, u)",
        "a[2]: A; b[2]: B; repair a using crews(1); require 3 of (a, b)",
    ],
)
def test_networks_coverage_and_crews(body):
    system = load(body)
    for name in ("mtbf", "mttr", "failure_frequency"):
        measure = system.measure(name)
        assert float(at_own_values(measure.formula(), system)) == pytest.approx(measure(), rel=1e-10)


HIERARCHIES = {seed: random_hierarchy(seed, dict.fromkeys(NAMES, 2))[0] for seed in range(16)}


@pytest.mark.parametrize("seed", [seed for seed, text in HIERARCHIES.items() if "via Wire" not in text])
def test_random_hierarchies(seed):
    text = HIERARCHIES[seed]
    text = text.replace("uncovered = island", "uncovered = system").replace("reliability =", "repair = 3; rate =")
    system = pmsrel.loads(text)
    kept = [name for name in NAMES if name in system.structural]
    derivation = system.mtbf.derivation()
    for counts in ((1, 1, 1, 1), (2, 2, 3, 1), (3, 1, 2, 2)):
        sizes = {name: count for name, count in zip(NAMES, counts, strict=True) if name in kept}
        formula = at_own_values(derivation.inlined(), system.with_params(**dict(zip(NAMES, counts, strict=True))))
        assert float(formula) == pytest.approx(system.mtbf(**sizes), rel=1e-9), sizes


def test_the_pieces_are_named_after_their_modules():
    text = load("s[g]: Site; require all of s").mtbf.derivation(**{name: sympy.Symbol(name) for name in "nkg"}).text()
    assert "f = Site**(g - 1)*f_Site*g" in text
    assert "f_Site = R_A**k*k*lambda_A*(1 - R_A)**(n - k)*binomial(n, k)" in text


def test_printed_python_returns_an_edge_before_it_divides():
    namespace = {}
    exec(load("d[n]: A; require k of d").mtbf.derivation(n=sympy.Symbol("n"), k=sympy.Symbol("k")).python(), namespace)
    assert namespace["mtbf"](k=400, n=2, lambda_A=1e-3, mu_A=1) == math.inf
    assert namespace["mtbf"](k=1, n=1, lambda_A=1e-3, mu_A=1) == pytest.approx(1001)


def test_a_system_that_ends_up_failed_has_no_time_between_failures():
    system = load("a[2]: A; u[2]: U; require 3 of (a, u)")
    assert (system.mtbf.formula(), system.mttr.formula(), system.failure_frequency.formula()) == (sympy.oo, sympy.oo, 0)


def test_any_number_of_sealed_modules_with_a_crew():
    system = pmsrel.loads(
        f"""{TYPES}
        module Crewed {{ a[2]: A; b: B; repair a using crews(1); require (a[0] and b) or a[1] }}
        component Box {{ life = Crewed }}
        system S {{ box[g]: Box; require any of box }}""",
        "S",
    )
    formula = system.mtbf.formula(g=sympy.Symbol("g"))
    assert float(at_own_values(formula, system, g=3)) == pytest.approx(system.mtbf(g=3))
