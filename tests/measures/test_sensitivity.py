"""Sensitivities, against derivatives taken by hand, or of closed forms and small chains in many digits."""

import itertools
import math

import mpmath
import pytest

import pmsrel
from tests.cli.running import data

mp = mpmath.mp.clone()
mp.dps = 120


def check(body, exact, measure, argument=None, rel=1e-9, **values):
    """Every derivative is right, and within its stated error, which is itself of some use."""
    text = "".join(f"param {name} = {value}\n" for name, value in values.items()) + body
    found = pmsrel.loads(text).sensitivity(measure, argument)
    point, step = {name: mp.mpf(str(value)) for name, value in values.items()}, mp.mpf(10) ** -60
    base = exact(**point)
    for name, value in point.items():
        slope, mine = (exact(**point | {name: value + step}) - base) / step, found[name]
        if abs(slope) < 1e-40 * base:
            assert mine.derivative == 0, name
            continue
        assert mine.derivative == pytest.approx(float(slope), rel=rel, abs=0), name
        assert abs(mine.derivative - slope) <= mine.error <= 1e5 * rel * abs(slope), name


@pytest.mark.parametrize("t", [1e-6, 1000, 1e5])
def test_tmr_reliability_even_where_it_rounds_to_one(shipped, t):
    r = math.exp(-1e-4 * t)
    found = shipped("tmr", "Tmr").sensitivity("reliability", t=t)["lam"]
    assert found.derivative == pytest.approx(6 * t * r**2 * math.expm1(-1e-4 * t), rel=1e-7, abs=0)


def test_elasticities_of_life(shipped):
    system = shipped("tmr", "Tmr")
    assert system.sensitivity(system.mttf)["lam"].elasticity == pytest.approx(-1)
    assert system.sensitivity("mttf")["d"].derivative == 0
    assert system.sensitivity("moment", 2)["lam"].elasticity == pytest.approx(-2)
    assert system.sensitivity("maintained_life", d=0.98)["d"].elasticity == pytest.approx(0.98 / 0.02)


@pytest.mark.parametrize("p", [0, 0.3, 0.9, 1])
def test_the_bridge_polynomial_up_to_the_edges_of_its_range(shipped, p):
    found = shipped("bridge", "Bridge").sensitivity("reliability", p=p)["p"]
    assert found.derivative == pytest.approx(4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4, abs=1e-8)


def test_a_structural_parameter_goes_up_by_one():
    text = "param n = 2\ncomponent U { rate = 1 per h }\nsystem S { u[n]: U; require any of u }"
    found = pmsrel.loads(text).sensitivity("mttf")["n"]
    assert found.structural and found.derivative == pytest.approx(1 / 3)


def test_steady_availability_from_the_command_line():
    lam, mu = 1e-3, 0.1
    found = data("importance @duplex --system Pair --set p=1 --sensitivity unavailability")
    assert found["mu"]["derivative"] == pytest.approx(-2 * lam**2 / (lam + mu) ** 3)


def test_refusals(shipped):
    system = shipped("tmr", "Tmr")
    with pytest.raises(pmsrel.ModelError, match="one time"):
        system.sensitivity("reliability", [1, 2])
    with pytest.warns(pmsrel.PmsWarning), pytest.raises(pmsrel.ModelError, match="no sensitivity"):
        system.sensitivity("maintained_life", d=1)


DISKS = "component Disk { rate = lam; repair = mu; coverage = c }\nsystem X { d[12]: Disk; require 9 of d }"


def disks(lam, mu, c):
    """The generator on 0 to 3 disks down."""
    q = mp.zeros(4)
    for i in range(4):
        q[i, i] = -(12 - i) * lam - i * mu
        if i < 3:
            q[i, i + 1], q[i + 1, i] = (12 - i) * lam * c, (i + 1) * mu
    return q


def life_measures(moment):
    def spread(mean, square):
        return square - mean**2

    def residual():
        return moment(2) / 2 / moment(1), moment(3) / 3 / moment(1)

    return {
        "mttf": lambda: moment(1),
        "variance": lambda: spread(moment(1), moment(2)),
        "variation": lambda: mp.sqrt(spread(moment(1), moment(2))) / moment(1),
        "residual_life": lambda: residual()[0],
        "residual_variance": lambda: spread(*residual()),
        "residual_variation": lambda: mp.sqrt(spread(*residual())) / residual()[0],
    }


@pytest.mark.parametrize("c", [1, 0.999999, 0])
@pytest.mark.parametrize("measure", ["mttf", "variance", "residual_life"])
def test_the_life_of_a_stiff_chain(measure, c):
    def exact(**values):
        return life_measures(lambda n: mp.factorial(n) * sum(((-disks(**values)) ** -n)[0, :]))[measure]()

    # With little coverage, repair matters only in the last digits.
    check(DISKS, exact, measure, lam=1e-6, mu=0.04, c=c, rel=1e-7 if 0 < c < 1 else 1e-9)


@pytest.mark.parametrize("t", [1e-3, 1e5, 1e15])
@pytest.mark.parametrize("measure", ["unreliability", "hazard"])
def test_a_stiff_chain_at_a_time(measure, t):
    def exact(**values):
        p = mp.expm(disks(**values) * t)[0, :]
        return 1 - sum(p) if measure == "unreliability" else -sum(p * disks(**values)) / sum(p)

    check(DISKS, exact, measure, t, lam=1e-6, mu=0.04, c=1)


def test_a_chain_too_large_to_square(monkeypatch):
    monkeypatch.setattr("pmsrel.numeric.slopes.leaves._MOST_SQUARED", 0)
    check(
        DISKS, lambda **v: 1 - sum(mp.expm(disks(**v) * 1e4)[0, :]), "unreliability", 1e4, 1e-7, lam=1e-6, mu=0.04, c=1
    )


@pytest.mark.parametrize("measure", list(life_measures(None)))
@pytest.mark.parametrize(("shape", "rel"), [(0.3, 1e-9), (2.5, 1e-9), (300, 1e-7)])
def test_the_life_of_a_weibull_part(measure, shape, rel):
    def exact(k, eta):
        return life_measures(lambda n: eta**n * mp.gamma(1 + n / k))[measure]()

    check(
        "component W { life = weibull(k, eta) }\nsystem S { w: W; require w }",
        exact,
        measure,
        None,
        rel,
        k=shape,
        eta=900,
    )


@pytest.mark.parametrize(
    ("measure", "argument", "exact"),
    [
        ("moment", 0.05, lambda k, eta: eta**0.05 * mp.gamma(1 + 0.05 / k)),
        ("mission_time", 0.999999, lambda k, eta: eta * (-mp.log(mp.mpf("0.999999"))) ** (1 / k)),
        ("hazard", 70, lambda k, eta: k / eta * (70 / eta) ** (k - 1)),
    ],
)
def test_other_measures_of_a_weibull_part(measure, argument, exact):
    check(
        "component W { life = weibull(k, eta) }\nsystem S { w: W; require w }", exact, measure, argument, k=1.5, eta=900
    )


def enumerated(works, chances):
    states = itertools.product((0, 1), repeat=len(chances))
    return sum(mp.fprod(r if up else 1 - r for r, up in zip(chances, s, strict=True)) for s in states if works(*s))


STRUCTURES = {
    "require (a and b) or (c and d) or (a and e and d) or (c and e and b)": (
        lambda a, b, c, d, e: (a and b) or (c and d) or (a and e and d) or (c and e and b)
    ),
    "require 3 of (a, b, c, d, e)": lambda *parts: sum(parts) >= 3,
    "require (a or d) and (b or c or e)": lambda a, b, c, d, e: (a or d) and (b or c or e),
}


@pytest.mark.parametrize("requirement", STRUCTURES)
@pytest.mark.parametrize("z", [0, 3e-6])
@pytest.mark.parametrize("measure", ["unreliability", "hazard", "unavailability", "mtbf", "mttr"])
def test_structures_against_enumeration(requirement, z, measure):
    repaired, tiny = measure in ("unavailability", "mtbf", "mttr"), mp.mpf(10) ** -130
    repair = "; repair = mu" * repaired
    body = "".join(f"component {name.upper()} {{ rate = {name}{repair} }}\n" for name in "xyz")
    body += f"system S {{ a: X; b: Y; c: Y; d: X; e: Z; {requirement} }}"

    @mp.workdps(300)
    def exact(x, y, z, mu=0):
        rates = [x, y, y, x, z]
        chances = [mu / (rate + mu) if repaired else mp.exp(-rate * 10) for rate in rates]
        works = enumerated(STRUCTURES[requirement], chances)
        worn = [r * (1 - rate * tiny) for r, rate in zip(chances, rates, strict=True)]
        flux = (works - enumerated(STRUCTURES[requirement], worn)) / tiny
        return {"hazard": flux / works, "mtbf": 1 / flux, "mttr": (1 - works) / flux}.get(measure, 1 - works)

    values = {"x": 1e-6, "y": 2e-6, "z": z} | ({"mu": 0.01} if repaired else {})
    check(body, exact, measure, None if repaired else 10, 1e-6 if measure == "mttr" else 1e-9, **values)


@pytest.mark.parametrize("t", [1e-9, 5, 1e9])
@pytest.mark.parametrize("lam", [0, 1e-7])
def test_a_repaired_part_at_a_time(t, lam):
    body = "component P { rate = lam; repair = mu }\nsystem S { p: P; require p }"
    check(body, lambda lam, mu: -lam / (lam + mu) * mp.expm1(-(lam + mu) * t), "unavailability", t, lam=lam, mu=0.5)


@pytest.mark.parametrize("c", [1, 0.9])
@pytest.mark.parametrize("measure", ["unreliability", "hazard"])
def test_a_scheme_and_coverage_inside_a_sealed_type(measure, c):
    body = """component U { rate = lam }
    component B { life = standby(U, spares = 1, coverage = c); coverage = d }
    module M { b[2]: B; require any of b }
    component Box { life = M }
    system S { x[3]: Box; require 2 of x }"""

    def reliability(t, lam, c, d):
        unit = mp.exp(-lam * t) * (1 + c * lam * t)
        box = unit**2 + 2 * d * unit * (1 - unit)
        return 3 * box**2 - 2 * box**3

    def exact(**values):
        works = reliability(mp.mpf(50), **values)
        return 1 - works if measure == "unreliability" else -mp.diff(lambda t: reliability(t, **values), 50) / works

    check(body, exact, measure, 50, lam=1e-5, c=c, d=c)


def test_a_chain_with_two_fates_in_the_long_run():
    body = """markov S { start new at p, up at 1 - p; failed down, dead
      new -> up at a; new -> dead at b; up -> down at lam; down -> up at mu }"""

    def exact(p, a, b, lam, mu):
        return 1 - (1 - p * b / (a + b)) * mu / (lam + mu)

    check(body, exact, "unavailability", p=0.3, a=2, b=1e-12, lam=1e-13, mu=0.5)


@pytest.mark.parametrize("using", ["constant", "proportional"])
@pytest.mark.parametrize("d", [0, 0.9, 1])
def test_maintenance(using, d):
    body = f"""component U {{ rate = lam }}
    system S {{ u[2]: U; require any of u; maintain every b detecting d using {using} }}"""

    def pair(exposure):
        return 1 - mp.expm1(-exposure) ** 2

    def maintained(lam, b, d):
        r = pair(lam * b)
        return (r**3 + d * (1 - r**3) if using == "constant" else (r + d * (1 - r)) ** 3) * pair(lam * (350 - 3 * b))

    def life(lam, b, d):
        return (mp.expm1(-2 * lam * b) / 2 - 2 * mp.expm1(-lam * b)) / lam / (1 - pair(lam * b)) / (1 - d)

    check(body, maintained, "maintained_reliability", 350, lam=1e-7, b=100, d=d)
    if using == "proportional" and d < 1:
        check(body, life, "maintained_life", lam=1e-7, b=100, d=d)


def test_parameters_behind_definitions_and_generated_symbols():
    system = pmsrel.loads("""param ber = 1e-17
    param p = 1 - (1 - ber)^4e14
    component A { rate = max(p, 1e-9) * 2 per h }
    system S { a: A; require a }""")
    found, p = system.sensitivity("mttf"), -math.expm1(-4e-3)
    assert found["p"].derivative == pytest.approx(-1 / (2 * p**2), rel=1e-11)
    assert found["ber"].derivative == pytest.approx(-4e14 * (1 - p) / (2 * p**2), rel=1e-11)
    assert found["lambda_A"].elasticity == pytest.approx(-1)
    assert system.sensitivity("mttf", lambda_A=0.5)["ber"].derivative == 0


def test_a_jump_has_an_infinite_derivative():
    body = """param x = 0
    component A { rate = x }
    component B { rate = 1; repair = 1 }
    system S { a: A; b: B; require a and b }"""
    with pytest.warns(pmsrel.PmsWarning, match="never repaired"):
        assert pmsrel.loads(body).sensitivity("availability")["x"].derivative == -math.inf


def test_a_parameter_that_cannot_move_is_left_out():
    shares = "param p = 0.5\nparam x = 1\nmarkov S { start a at p, b at 0.5; failed f; a -> b at x; b -> f at x }"
    found = pmsrel.loads(shares).sensitivity("mttf")
    assert "p" not in found and found["x"].elasticity == pytest.approx(-1)
    unsolvable = """param mu = 0
    param eta = 100
    component W { life = weibull(2, eta) }
    component P { rate = 0.01; repair = mu }
    system S { w: W; p: P; require w or p }"""
    with pytest.warns(pmsrel.PmsWarning, match="is left out"):
        found = pmsrel.loads(unsolvable).sensitivity("mttf")
    assert "mu" not in found and found["eta"].derivative > 0


def test_no_coverage_of_a_part_that_has_surely_failed():
    body = """component Fast { rate = x; coverage = c }
    component Slow { rate = y }
    system S { f: Fast; s: Slow; require f or s }"""
    check(body, lambda x, y, c: 1 / x + c * (1 / y - 1 / (x + y)), "mttf", x=1, y=1e-6, c=0)
    found = pmsrel.loads("param x = 1\nparam y = 1e-6\nparam c = 0\n" + body).sensitivity("reliability", 1e6)
    assert found["c"].derivative == pytest.approx(math.exp(-1), rel=1e-12) and found["y"].derivative == 0
