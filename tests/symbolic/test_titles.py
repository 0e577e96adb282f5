"""Named pieces are called after modules and `let`s."""

import pytest

import pmsrel

TYPES = "".join(f"component {name} {{ reliability = 0.9 }}\n" for name in "ABCD")
FEED = "module Feed { a: A; b: B; joint: Perfect; require a and b and joint }\n"


def names(text):
    derivation = pmsrel.loads(TYPES + text).reliability.derivation()
    return {str(name): str(expr) for name, expr in derivation.equations[1:]}


@pytest.mark.parametrize("feeds", ["f[5]: Feed", "f, g, h: Feed"])
def test_a_module_and_a_sum_over_it(feeds):
    found = names(f"{FEED}system S {{ {feeds}; c: C; require c and 2 of Feed }}")
    assert found.keys() == {"Feed", "T_Feed"} and found["Feed"] == "R_A*R_B"


def test_a_let_with_what_disables_its_parts():
    found = names(
        "system S { a: A; b: B; c[3]: C; d: D; b disables a; let cooled = a or d\n"
        "require (cooled and any of c) or 2 of c }"
    )
    assert found["cooled"] == "-(1 - R_D)*(-R_A*R_B + 1) + 1"


def test_a_share_of_a_module_is_numbered():
    found = names(
        "module Rack { a: A; b: B; c: C; a disables b }\nsystem S { r[4]: Rack; require 3 of r.b and all of r.c }"
    )
    assert found["Rack_1"] == "R_A*R_B"


def test_no_piece_is_called_after_a_module_that_only_has_parts_of_the_same_types():
    found = names(
        "module Unit { a: A; b: B; c: C; require a and b and c }\n"
        "system Plant { u: Unit; a[3]: A; b[3]: B; for i in 0..2 { a[i] disables b[i] }; require u and 2 of b }"
    )
    assert found["Plant_1"] == "R_A*R_B"


def test_the_name_of_a_parameter_is_not_taken():
    found = names("system S { a: A; b: B; c[3]: C; let R_C = a or b; require (R_C and any of c) or 2 of c }")
    assert "R_C" not in found and found["R_C_2"] == "-(1 - R_A)*(1 - R_B) + 1"


@pytest.mark.parametrize(("life", "symbol", "value"), [("reliability = 1", "R_X", 1), ("rate = 0", "lambda_X", 0)])
def test_a_part_that_cannot_fail_appears_only_once_it_is_set(life, symbol, value):
    system = pmsrel.loads(f"{TYPES}component X {{ {life} }}\nsystem S {{ a: A; x: X; require a and x }}")
    assert str(system.reliability.formula()) == "R_A"
    assert str(system.with_params(**{symbol: value}).reliability.formula()) == "R_A*R_X"
