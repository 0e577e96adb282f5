"""Reliability under repair, as a product over the pieces in series."""

import pytest
import sympy

import pmsrel

TYPES = """
param n = 4
param g = 3
param lam = 0.01 per h
param mu = 0.5 per h
component Disk { rate = lam; repair = mu }
component Fan { rate = 0.02; repair = 1 }
component Case { life = weibull(2, 300 h) }
module Raid5 { d[n]: Disk; require (n - 1) of d }
"""
n, g, lam, mu = sympy.symbols("n g lam mu")
pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def load(body):
    return pmsrel.loads(f"{TYPES}system S {{ {body} }}", "S")


def value(formula, system, **others):
    return float(formula.subs(system.parameters | {"t": 40} | others).evalf())


def test_each_piece_has_its_own_chain_and_its_name():
    system = load("r[g]: Raid5; f[2]: Fan; c: Case; require all of r and any of f and c")
    derivation = system.reliability.derivation()
    assert derivation.text().startswith("reliability = R_Case(t)*R_Fan_group(t)*R_Raid5(t)**3\n")
    assert value(derivation.inlined(), system) == pytest.approx(system.reliability(40), rel=1e-10)
    assert value(system.mttf.formula(), system) == pytest.approx(system.mttf(), rel=1e-9)


def test_the_mean_time_to_data_loss_of_the_textbook():
    formula = load("r: Raid5; require r").mttf.formula(n=n)
    assert sympy.simplify(formula.args[-1].expr - ((2 * n - 1) * lam + mu) / (n * (n - 1) * lam**2)) == 0
    assert formula.subs(n, 1) == sympy.oo


@pytest.mark.parametrize(
    "body",
    [
        "r[g]: Raid5; f: Fan; require all of r and f",
        "d[n + 2]: Disk; f[g]: Fan; require n of d and all of f",
        "r[g]: Raid5; c[n]: Case; require all of r and any of c",
    ],
)
def test_pieces_whose_sizes_are_symbols(body):
    system = load(body)
    reliability, mttf = (measure.formula(n=n, g=g) for measure in (system.reliability, system.mttf))
    for sizes in ({"n": 2, "g": 1}, {"n": 3, "g": 2}):
        assert value(reliability, system, **sizes) == pytest.approx(system.reliability(40, **sizes), rel=1e-10)
    assert value(mttf, system, n=3, g=2) == pytest.approx(system.mttf(n=3, g=2), rel=1e-9)


def test_a_chain_whose_states_follow_a_symbol_is_refused_with_what_works():
    system = load("d[n]: Disk; f: Fan; require any of d and f")
    with pytest.raises(pmsrel.ModelError, match=r"needs a chain(.|\n)*--order leading"):
        system.mttf.formula(n=n)
