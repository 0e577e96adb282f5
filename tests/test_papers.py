"""The papers' equations as exact identities, and their tables."""

import random
from math import comb

import pytest
import sympy
from sympy import Rational, exp, symbols

import pmsrel


def tail(k, n, r, c=1):
    return sum(comb(n, i) * r ** (n - i) * ((1 - r) * c) ** i for i in range(n - k + 1))


def same(a, b):
    return sympy.expand(a.doit() - b) == 0


def equation_2_5(v, k, memories, modules=8, banks=4):
    """Ingle and Siewiorek's 2.5 to 2.9, with the S.local's coverage to the power i and the memory sums to l."""

    def clusters(n):
        return sum(
            comb(n, i)
            * v["R_Slocal"] ** (n - i)
            * ((1 - v["R_Slocal"]) * v["C_sl"]) ** i
            * tail(k, n - i, v["R_Pc"], v["C_p"])
            * tail(memories, banks * (n - i), v["R_Mp"], v["C_m"])
            for i in range(n + 1)
        )

    one, two, link, kmap = clusters(modules), clusters(2 * modules), v["R_Linc"], v["R_Kmap"]
    return (
        link * kmap**2 * two
        + 2 * link * kmap * (1 - kmap) * one * v["C_km"]
        + 2 * (1 - link) * kmap * (1 - kmap) * one * v["C_km"] * v["C_l"]
        + (1 - link) * kmap**2 * (2 * one - one**2) * v["C_l"]
    )


CMSTAR = ("R_Kmap", "R_Linc", "R_Slocal", "R_Pc", "R_Mp", "C_km", "C_l", "C_sl", "C_p", "C_m")


def test_equation_2_2(shipped):
    s, p, m = symbols("R_Smp R_Pc R_Mp")
    assert same(shipped("cmmp").reliability.formula(), s * tail(4, 16, p) * tail(4, 16, m))


def test_equation_2_4(shipped):
    k, p, s, m, c = symbols("R_Kmap R_Pc R_Slocal R_Mp C")
    assert same(shipped("cmstar_cluster", "Cluster").reliability.formula(), k * tail(4, 8, p * s * m, c))


def at_sizes(system, **sizes):
    """The formula in these names, at each of the combinations of their values."""
    formula = system.reliability.formula(**{name: sympy.Symbol(name) for name in sizes})
    for values in zip(*sizes.values(), strict=True):
        yield formula.subs(dict(zip(symbols(list(sizes)), values, strict=True))), *values


def test_equation_2_2_in_its_own_symbols(shipped):
    s, p, m = symbols("R_Smp R_Pc R_Mp")
    for formula, n, k in at_sizes(shipped("cmmp"), N=[1, 5, 6, 2], K=[1, 2, 6, 4]):
        assert same(formula, s * tail(k, n, p) * tail(k, n, m))


def test_equation_2_4_in_its_own_symbols(shipped):
    kmap, p, s, m, c = symbols("R_Kmap R_Pc R_Slocal R_Mp C")
    for formula, n, k in at_sizes(shipped("cmstar_cluster", "Cluster"), N=[1, 5, 4, 2], K=[1, 2, 1, 4]):
        assert same(formula, kmap * tail(k, n, p * s * m, c))


def test_equation_2_5_in_its_own_symbols(shipped):
    point = {name: Rational(place + 3, place + 5) for place, name in enumerate(CMSTAR)}
    sizes = {"N": [1, 3, 2, 2], "banks": [1, 2, 3, 1], "K": [1, 4, 1, 5], "L": [1, 5, 7, 1]}
    for formula, n, banks, k, memories in at_sizes(shipped("cmstar"), **sizes):
        assert same(formula.subs(point), equation_2_5(point, k, memories, n, banks))


def test_equation_2_5_as_polynomials_for_small_clusters(shipped):
    formula = shipped("cmstar", N=2, banks=2, K=2, L=3).reliability.formula()
    assert same(formula, equation_2_5(dict(zip(CMSTAR, symbols(CMSTAR), strict=True)), 2, 3, modules=2, banks=2))


@pytest.mark.parametrize(("k", "memories"), [(4, 16), (10, 40), (7, 12), (1, 1)])
def test_equation_2_5_exactly_at_random_rational_points(shipped, k, memories):
    formula, rng = shipped("cmstar", K=k, L=memories).reliability.formula(), random.Random(k)
    for corner in ({}, {"R_Slocal": sympy.S.One, "C_m": sympy.S.Zero}):
        values = {name: Rational(rng.randrange(1, 10**6), 10**6) for name in CMSTAR} | corner
        assert formula.subs(values).doit() == equation_2_5(values, k, memories)


@pytest.mark.parametrize("format_", ["text", "latex", "python"])
@pytest.mark.parametrize("form", ["blocks", "time"])
@pytest.mark.parametrize("model", [("cmstar", None), ("cmmp", None), ("cmstar_cluster", "Cluster")])
def test_the_equations_print_as_a_person_would_write_them(shipped, model, form, format_):
    printed = getattr(shipped(*model).reliability.derivation(form), format_)()
    assert printed.count("\n") < 40 and len(printed) <= 3000
    assert {"text": "Sum(binomial(", "latex": r"\binom", "python": "math.comb("}[format_] in printed


# For each d, the maintained life at periods of 100, 1000, 10000 and 100000 hours.
TABLE_3_1 = {
    0.2: (423619.13, 48692.87, 11958.48, 10416.67),
    0.4: (564825.50, 64923.83, 15944.64, 13888.89),
    0.6: (847238.26, 97385.74, 23916.96, 20833.33),
    0.8: (1694476.49, 194771.48, 47833.92, 41666.67),
    0.9: (3388952.97, 389542.96, 95667.84, 83333.33),
    0.92: (4236191.38, 486928.72, 119584.80, 104166.67),
    0.94: (5648254.82, 649238.25, 159446.39, 138888.88),
    0.96: (8472382.75, 973857.43, 239169.60, 208333.34),
    0.98: (16944762.34, 1947714.50, 478339.11, 416666.60),
}
TABLE_3_2 = {
    0.2: (6175.80, 6175.80, 6158.50, 5992.46),
    0.4: (8234.40, 8234.40, 8211.33, 7989.95),
    0.6: (12351.60, 12351.60, 12316.99, 11984.93),
    0.8: (24703.19, 24703.19, 24633.98, 23969.85),
    0.9: (49406.38, 49406.38, 49267.97, 47939.71),
    0.92: (61757.98, 61757.98, 61584.96, 59924.63),
    0.94: (82343.97, 82343.97, 82113.28, 79899.51),
    0.96: (123515.97, 123515.96, 123169.92, 119849.27),
    0.98: (247031.88, 247031.87, 246339.79, 239698.49),
}
TABLE_3_3 = {
    0.2: (399708.66, 46379.50, 11923.38, 10509.27),
    0.4: (532944.88, 61839.33, 15897.84, 14012.35),
    0.6: (799417.33, 92759.00, 23846.76, 21018.53),
    0.8: (1598834.62, 185518.00, 47693.52, 42037.06),
    0.9: (3197669.24, 371036.00, 95387.05, 84074.12),
    0.92: (3997086.70, 463795.01, 119233.81, 105092.65),
    0.94: (5329448.61, 618393.31, 158978.41, 140123.53),
    0.96: (7994173.41, 927590.03, 238467.63, 210185.31),
    0.98: (15988343.84, 1855179.71, 476935.16, 420370.54),
}


@pytest.mark.parametrize(
    ("table", "model", "params", "tolerance"),
    [
        (TABLE_3_1, ("tmr", "Tmr"), {}, 1e-6),
        (TABLE_3_2, ("cmmp", None), {"boxes": 1}, 5e-5),
        (TABLE_3_3, ("tmr", "Duplex"), {"lam": "178.414 fpmh"}, 1e-6),
    ],
)
def test_tables_of_maintained_life(shipped, table, model, params, tolerance):
    lives = shipped(*model, **params).maintained_life(d=[[d] for d in table], period=[1e2, 1e3, 1e4, 1e5])
    assert lives.ravel() == pytest.approx([life for row in table.values() for life in row], rel=tolerance)


def test_tables_1_1_and_1_2(shipped):
    printed = [4342, 5711, 6721, 7553, 8275, 8920, 9508, 10052, 10559, 11037, 11490, 11920, 12332, 12728, 13108, 13475]
    assert 1e11 * shipped("interface", "Chip").hazard(0, gates=range(1, 17)) == pytest.approx(printed, abs=0.51)
    assert 1e6 * shipped("interface", "Counted").hazard(0) == pytest.approx(2.39775, abs=1e-5)


def test_equations_3_13_3_15_and_3_17(shipped):
    lam, d, period = symbols("lam d period")
    assert sympy.simplify(shipped("tmr", "Simplex").maintained_life.formula() - 1 / (lam * (1 - d))) == 0
    assert shipped("tmr", "Tmr").mttf.formula() == 5 / (6 * lam)
    duplex = (1 / (1 - exp(-lam * period)) + Rational(1, 2)) / (lam * (1 - d))
    assert sympy.simplify(shipped("tmr", "Duplex").maintained_life.formula() - duplex) == 0


@pytest.mark.parametrize("name", ["Chain", "Pair"])
def test_seth_and_lipsky_17_and_18(shipped, name):
    lam, mu, p = symbols("lam mu p")
    system, q, delta = shipped("duplex", name), 1 - p, lam / mu
    first = (1 + 3 * delta - 2 * delta * q) / (2 * (q + delta))
    second = (1 + 6 * delta + 7 * delta**2 - 2 * delta * q * (2 + 3 * delta)) / (2 * (q + delta) ** 2)
    assert sympy.cancel(lam * system.mttf.formula() - first) == 0
    assert sympy.cancel(lam**2 * system.moment.formula(n=2) - second) == 0


def test_seth_and_lipsky_state_times_and_coefficients(shipped):
    lam, mu, p = Rational(1, 1000), Rational(1, 10), Rational(99, 100)
    v, system = sympy.Matrix([[2 * lam, -2 * lam * p], [-mu, lam + mu]]).inv(), shipped("duplex", "Chain")
    psi = [sum((v**n)[0, :]) for n in range(4)]
    assert [state.mttf for state in system.states()] == pytest.approx([float(sum(v[i, :])) for i in (0, 1)])
    assert [state.time_spent for state in system.states()] == pytest.approx([float(x) for x in v[0, :]])
    assert system.residual_variance() == pytest.approx(float(2 * psi[3] / psi[1] - (psi[2] / psi[1]) ** 2), rel=1e-11)
    assert system.variation() ** 2 == pytest.approx(float(2 * psi[2] / psi[1] ** 2 - 1), rel=1e-11)
    assert system.residual_variation() ** 2 == pytest.approx(float(2 * psi[3] * psi[1] / psi[2] ** 2 - 1), rel=1e-11)


def test_shooman(shipped):
    lam, t, p = symbols("lam t R_Unit")
    assert shipped("tmr", "Tmr").unreliability.formula(order=2) == 3 * lam**2 * t**2
    assert shipped("tmr", "Tmr321").unreliability.formula(order=3) == lam**3 * t**3
    assert shipped("tmr", "Tmr321").mttf.formula() == 11 / (6 * lam)
    one_output = shipped("schemes", "OneOutput").reliability.formula(P0=0.5, P1=0.5)
    assert same(one_output, Rational(1, 2) + 3 * p / 4 - p**3 / 4)


def test_the_thesis_availability_of_one_part():
    lam, mu, t = symbols("lambda_U mu_U t")
    formula = pmsrel.loads("component U { rate = 1; repair = 2 }").availability.formula("time")
    assert sympy.simplify(formula - (mu + lam * exp(-(lam + mu) * t)) / (lam + mu)) == 0
