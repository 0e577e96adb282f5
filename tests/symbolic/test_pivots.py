"""Formulas of irregular structures are exact, and no longer than a person's."""

from dataclasses import replace

import pytest
import sympy

import pmsrel
from pmsrel.api.loaded import LoadedModel
from pmsrel.api.system import loaded_model
from pmsrel.compile.solving.solver import SolverOptions
from tests.reference import enumeration
from tests.reference.random_models import random_model, random_network

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def network(*links):
    """Each link is its two ends and its type, a letter each. It must join s and t."""
    types = "".join(f"component {name} {{ reliability = 0.9 }}\n" for name in sorted({link[2] for link in links}))
    nodes = ", ".join(sorted({end for link in links for end in link[:2]}))
    joined = "; ".join(f"{a} -- {b} via {name}" for a, b, name in links)
    return pmsrel.loads(f"{types}system S {{ {nodes}: Perfect; {joined}; require connected(s and t) }}")


def searched(system):
    """With the whole of it left to one decision diagram."""
    options = SolverOptions(fold=False, split=False)
    return pmsrel.System(LoadedModel(replace(loaded_model(system).request, options=options)))


def both_sides(system):
    values = {sympy.Symbol(name): sympy.Rational(repr(value)) for name, value in system.parameters.items()}
    value = system.reliability.formula().xreplace(values).doit()
    return float(value), float(1 - value)


@pytest.mark.parametrize("first", [0, 20])
def test_random_diagrams_agree_with_enumeration(first):
    for seed in range(first, first + 20):
        for text, model in (random_model(seed), random_network(seed, directed=seed % 2 == 1)):
            expected = pytest.approx(enumeration.probabilities(model), rel=1e-10, abs=1e-300)
            assert both_sides(searched(pmsrel.loads(text))) == expected, text


def test_the_bridge_is_as_short_as_the_textbooks():
    bridge = network("saA", "sbB", "atC", "btD", "abE").reliability
    a, b, c, d, e = sympy.symbols("R_A R_B R_C R_D R_E")
    textbook = e * (1 - (1 - a) * (1 - b)) * (1 - (1 - c) * (1 - d)) + (1 - e) * (1 - (1 - a * c) * (1 - b * d))
    assert sympy.expand(bridge.formula() - textbook) == 0
    assert sympy.count_ops(bridge.formula()) <= sympy.count_ops(textbook)


def test_a_diagram_of_what_is_in_series_and_parallel_names_each_part_once():
    formula = searched(network("saA", "sbB", "abC", "btD", "stE", "sbF")).reliability.formula()
    assert all(formula.count(symbol) == 1 for symbol in formula.free_symbols)


def test_a_ladder_grows_by_a_few_lines_for_each_rung():
    def ladder(rungs):
        top, bottom = "s" + "abcdefgh"[:rungs] + "t", "s" + "ijklmnop"[:rungs] + "t"
        rails = [side[i : i + 2] + kind for side, kind in ((top, "U"), (bottom, "L")) for i in range(rungs + 1)]
        return network(*rails, *[top[i] + bottom[i] + "X" for i in range(1, rungs + 1)])

    assert len(ladder(8).reliability.derivation().text()) < 200 * 8
    assert both_sides(ladder(4)) == pytest.approx((ladder(4).reliability(), ladder(4).unreliability()), rel=1e-13)
