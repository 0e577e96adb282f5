"""Printed formulas fit their width, and read as they would on paper."""

import pytest
import sympy

import pmsrel
from pmsrel.symbolic.derivation import Derivation

AGED = "component Aged(life, c) { mttf = life; coverage = c }\n"


@pytest.mark.parametrize("width", [40, 60, 80])
@pytest.mark.parametrize(("model", "form"), [("cmstar", "time"), ("dualbus", "blocks"), ("bridge", "blocks")])
def test_text_fits_the_width_and_loses_nothing(shipped, model, form, width):
    derivation = shipped(model, "Bridge" if model == "bridge" else None).reliability.derivation(form)
    assert max(map(len, derivation.text(width).splitlines())) <= width
    assert "".join(derivation.text(width).split()) == "".join(derivation.text(10**6).split())


def test_lines_break_at_the_loosest_joint():
    r, a, b, c = sympy.symbols("R alpha beta gamma")
    derivation = Derivation([(r, a**2 * (1 - b * c) + b * (a + c))])
    assert derivation.text(40) == "R = alpha**2*(1 - beta*gamma)\n  + beta*(alpha + gamma)"


def test_a_threshold_is_an_iverson_bracket():
    r, i, k = sympy.symbols("R i K")
    derivation, namespace = Derivation([(r, 3 * sympy.Heaviside(2 * i - k - 1, 1))]), {}
    assert derivation.text() == "R = 3*[2*i ≥ K + 1]"
    assert r"\left[2 i \geq K + 1\right]" in derivation.latex()
    exec(derivation.python(), namespace)
    assert [namespace["R"](K=3, i=i) for i in (1, 2, 3)] == [0, 3, 3]


def test_a_type_used_once_is_shown_without_its_arguments_and_keeps_its_symbol():
    system = pmsrel.loads(AGED + "system S { u[2]: Aged(12.5 h, 1); require all of u }")
    derivation = system.reliability.derivation()
    assert derivation.text() == "reliability = R_Aged**2"
    assert r"R_{\mathrm{Aged}}^{2}" in derivation.latex()
    assert derivation.inlined() == sympy.Symbol("R_Aged_12p5_1") ** 2
    assert "def reliability(R_Aged_12p5_1)" in derivation.python()


@pytest.mark.parametrize(
    ("lives", "shown"),
    [(("1/3", "2.5e-7"), "R_Aged[0.333]*R_Aged[2.5e-7]"), (("2.5001", "2.5002"), "R_Aged[2.5001]*R_Aged[2.5002]")],
)
def test_only_the_arguments_that_differ_are_shown(lives, shown):
    parts = "a: Aged({} h, 1); b: Aged({} h, 1)".format(*[f"({life}) * 1" for life in lives])
    derivation = pmsrel.loads(f"{AGED}system S {{ {parts}; require a and b }}").reliability.derivation()
    assert derivation.text() == f"reliability = {shown}"
    assert "0p" not in derivation.latex() + derivation._repr_latex_()
