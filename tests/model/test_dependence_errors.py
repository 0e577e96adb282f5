"""Bad statements of dependence are refused at their place."""

import pytest

import pmsrel

TYPES = """
component A { rate = 1e-3; mttr = 10 h }
component B { rate = 1e-4 }
component Fixed { reliability = 0.9 }
component Local { rate = 1e-3; coverage = 0.9; uncovered = island }
component Watched { rate = 1e-3; diagnosed = 0.9 }
module M { b: B; require b }
"""


def plant(statements):
    return f"{TYPES}system S {{\n  a[3]: A; b, c: B; f: Fixed; m: M\n  {statements}\n  require 2 of a and b\n}}"


@pytest.mark.parametrize(
    ("statements", "words", "place"),
    [
        ("common a using alpha(0.9, 0.2, 0.1)", "sum of the alpha factors", "alpha(0.9, 0.2, 0.1)"),
        ("common a using alpha(0.9, 0.1)", "takes 3 factors, not 2", "alpha(0.9, 0.1)"),
        ("common a using mgl(0.1, 0.2, 0.3)", "from 1 to 2 factors", "mgl(0.1, 0.2, 0.3)"),
        ("common a using mgl(beta = 0.1)", "no names", "beta = 0.1"),
        ("common a using beta(10)", "between 0 and 1", "10"),
        ("common a using beta(1 h)", "`beta`", "1 h"),
        ("common a using bta(0.1)", "did you mean `beta`", "bta(0.1)"),
        ("common a using 0.1", "expected a model", "0.1"),
        ("common a, b using beta(0.1)", "one type", "a, b"),
        ("common a using beta(0.1); common a[0], a[1] using beta(0.2)", "already", "a[0], a[1] using beta(0.2)"),
        ("common m using beta(0.1)", "common-cause group", "m"),
        ("x[2]: Local; x -- b; require connected(b); common x using beta(0.1)", "island", "x using beta(0.1)"),
        ("replace c using b", "is a spare", "c using b"),
        ("c -- a; replace b using c", "cannot be linked", "b using c"),
        ("replace b using c; test b every 1 h", "both tested and in a `replace`", "b every 1 h"),
        ("replace a, b using c; b disables c", "cannot be the cause", "b disables c"),
        ("w: Watched; test w every 1 h", "no repair", "Watched"),
        ("test f every 1 h", "fixed probability", "f every 1 h"),
        ("test b every 0 h", "interval between tests", "0 h"),
        ("test b every 1 h detecting 2", "between 0 and 1", "2"),
        ("repair b using crews(1)", "time to repair", "b using crews(1)"),
        ("repair a using crews(0)", "number of crews", "0"),
        ("repair a using 2", "expected the number of crews", "2"),
        ("repair a using crews(1); repair a[0] using crews(2)", "already", "a[0] using crews(2)"),
    ],
)
def test_a_fault_has_its_place(statements, words, place):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(plant(statements))
    assert words in str(caught.value)
    assert caught.value.diagnostics[0].span.text == place


def test_factors_that_are_set_later_must_add_up_too():
    system = pmsrel.loads("param x = 0.9\n" + plant("common a using alpha(x, 0.06, 0.04)"))
    with pytest.raises(pmsrel.ModelError, match="sum of the alpha factors"):
        system.reliability(1, x=0.5)


def test_too_many_causes():
    with pytest.raises(pmsrel.LimitError, match="use `beta`"):
        pmsrel.loads(plant("x[40]: B; common x using mgl(0.1, 0.1, 0.1)"))


def test_a_test_too_frequent_to_follow():
    system = pmsrel.loads(plant("test b every 1 s; test a every 1000.001 h"))
    with pytest.raises(pmsrel.LimitError) as caught:
        system.mean_unavailability(1e7)
    assert "1 s" in caught.value.diagnostics[0].span.text
