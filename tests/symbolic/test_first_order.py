"""An order too low to show any failure says which is the first."""

import pytest
import sympy

import pmsrel
from tests.cli.running import run


@pytest.mark.parametrize(
    ("model", "params", "form", "first"),
    [
        (("networks", "GridAll"), {"n": 5}, None, 2),  # a corner's links
        (("raid", None), {}, None, 3),  # one disk more than the parity
        (("voting", "Same"), {"n": 40, "k": 11}, "blocks", 30),
        (("voting", "Mixed"), {"n": 60, "k": 31}, "blocks", 30),  # with far too many terms to write
    ],
)
def test_python_keeps_the_zero_and_names_the_first_order(shipped, model, params, form, first):
    with pytest.warns(pmsrel.PmsWarning, match=f"the first is of order {first}\\."):
        assert shipped(*model, **params).unreliability.formula(form, order=1) is sympy.S.Zero


def test_the_command_gives_the_first_terms():
    output = run("formula @voting --system Same --set n=7 --set k=3 --order 2 --form blocks").output
    assert output.startswith("unreliability ≈ 21*Q_Unit**5\n# An approximation, to order 5")


def test_the_command_gives_the_order_alone_if_the_terms_are_too_many():
    output = run("formula @voting --system Mixed --set n=30 --set k=15 --order 2 --form blocks").output
    assert output.startswith("unreliability ≈ O(Q**16)\n")
    assert "to order 2 in" in output
    assert "the first is of order 16" in output


def test_parts_that_are_perfect_in_the_model_are_left_out_if_the_search_is_too_hard(monkeypatch):
    monkeypatch.setattr("pmsrel.symbolic.leading.first_order._CHEAP_STATES", 50)
    model = pmsrel.loads("""
        component Link { reliability = 1 }
        component Fan { reliability = 0.9 }
        system S { net: complete(7, link = Link); fan[9]: Fan; require connected(all of net) and any of fan }
    """)
    with pytest.warns(pmsrel.PmsWarning, match=r"R_Link = 1.*the first is of order 9\."):
        model.with_params(R_Link=1).unreliability.formula(order=1)
