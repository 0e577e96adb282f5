"""Arrays that stay folded, and sizes and thresholds as symbols."""

import math
import random

import numpy as np
import pytest
import sympy
from scipy.stats import binom

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.compile.circuit.traversal import nodes_of
from tests.reference import enumeration
from tests.reference.random_hierarchies import NAMES, random_hierarchy

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
N, K = sympy.symbols("N K")
TYPES = "param N = 4; param K = 2\ncomponent U { reliability = 0.9 }\ncomponent H { reliability = 0.8 }\n"


def at(formula, values):
    return formula.subs({x: sympy.Rational(str(values[x.name])) for x in formula.free_symbols}).doit()


def small_sizes(seed):
    """All of one, and then others, as long as enumeration is quick."""
    rng = random.Random(seed)
    for values in [dict.fromkeys(NAMES, 1)] + [{name: rng.randint(1, 3) for name in NAMES} for _ in range(4)]:
        model = random_hierarchy(seed, values)[1]
        if math.prod(3 if part.coverage < 1 else 2 for part in model.parts.values() if part.can_fail) <= 600:
            yield values, enumeration.probabilities(model)


@pytest.mark.parametrize("first", [0, 20])
def test_one_formula_and_one_evaluator_serve_every_size(first):
    folded = 0
    for seed in range(first, first + 20):
        system = pmsrel.loads(text := random_hierarchy(seed, dict.fromkeys(NAMES, 1))[0])
        try:
            formula = system.reliability.formula()
        except pmsrel.ModelError as error:
            assert "does not fold" in str(error) and "via Wire" in text
            continue
        folded += 1
        for values, (works, fails) in small_sizes(seed):
            assert float(at(formula, system.parameters | values)) == pytest.approx(works, rel=1e-10, abs=1e-30), text
            assert system.unreliability.function(*NAMES)(**values) == pytest.approx(fails, rel=1e-10), text
            assert system.unreliability(**values) == pytest.approx(fails, rel=1e-10), text
    assert folded >= 15


def test_the_circuit_does_not_grow_with_the_arrays(shipped):
    def nodes(racks):
        scenario = loaded_model(shipped("datacenter", racks=racks, needed=30 * racks)).scenario({})
        return len(list(nodes_of(scenario.circuit(scenario.structure)))), len(scenario.structure.folded.kinds)

    assert nodes(3) == nodes(3_000_000)


def test_a_thousand_million_parts(shipped):
    n, k = 10**9, 904_830_000
    assert shipped("voting", "Same", n=n, k=k).reliability(1000) == pytest.approx(binom.sf(k - 1, n, math.exp(-0.1)))


def test_buses_whose_taps_fail_are_independent_once_the_ends_are_counted():
    text = """component P { reliability = 0.9; relay = no }
        system S { p[200]: P; b[50]: H; b -- p via U; require connected(170 of p) }"""
    alive = np.arange(201)
    expected = binom.pmf(alive, 200, 0.9) @ (1 - 0.8 * binom.sf(169, alive, 0.9)) ** 50
    assert pmsrel.loads(TYPES + text).unreliability() == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_loop_that_pairs_arrays_off_stays_folded():
    text = "system S { u[N]: U; h[N]: H; for i in 0..N - 1 { h[i] disables u[i] }; require K of u }"
    formula = pmsrel.loads(TYPES + text).reliability.formula(N=N, K=K)
    assert float(at(formula, {"N": 7, "K": 3, "R_U": 0.9, "R_H": 0.8})) == pytest.approx(binom.sf(2, 7, 0.72))


def test_the_caller_names_the_symbols_and_may_relate_them():
    system, j = pmsrel.loads(TYPES + "system S { u[N]: U; require K of u }"), sympy.Symbol("j", integer=True)
    formula = system.reliability.formula(N=j + 1, K=j)
    assert {symbol.name for symbol in formula.free_symbols} == {"j", "R_U"}
    assert float(at(formula, {"j": 4, "R_U": 0.9})) == pytest.approx(binom.sf(3, 5, 0.9))
    assert system.with_params(N=j).reliability.formula().has(j)
    assert system.reliability.derivation(N=N).text().endswith("For whole numbers N ≥ 1.")


def test_a_range_that_follows_from_another_is_not_stated():
    text = "param n; component U { rate = 1 }; system S { u[n], v[2 * n]: U; require (n - 1) of u and (n - 2) of v }"
    assert pmsrel.loads(text).reliability.derivation().text().endswith("For whole numbers n ≥ 2.")


def test_latex_and_python_state_the_range_too():
    text = "param n; component U { rate = 1 }; system S { u[n]: U; require (n - 2) of u }"
    derivation = pmsrel.loads(text).reliability.derivation()
    assert r"\text{for whole numbers } n \geq 2" in derivation.latex()
    assert "For whole numbers n ≥ 2." in derivation.python()


@pytest.mark.parametrize(
    ("statement", "place"), [("require u[0] and K of u", "0]"), ("for i in 0..N - 2 { u[i] disables u[i + 1] }", "N -")]
)
def test_a_statement_that_tells_members_apart_is_pointed_at(statement, place):
    with pytest.raises(pmsrel.ModelError, match=r"`N`.*cannot stay a symbol") as caught:
        pmsrel.loads(f"{TYPES}system S {{ u[N]: U; require K of u\n{statement}\n}}").reliability.formula(N=N)
    assert (caught.value.line, caught.value.column) == (5, statement.index(place) + 1)


def test_a_number_needs_the_sizes():
    system = pmsrel.loads("param n; component U { rate = 1 }; system S { u[n]: U; require 2 of u }")
    for ask in (lambda: system.reliability(1), system.mttf, system.cut_sets, lambda: system.importance(1)):
        with pytest.raises(pmsrel.ModelError, match=r"--set n=…"):
            ask()
    with pytest.raises(pmsrel.ModelError, match="must be a finite number"):
        system.reliability(N, n=3)
    assert system.mttf(n=3) == pytest.approx(1 / 2 + 1 / 3)


def test_a_sweep_of_sizes_compiles_once_and_covers_what_the_formula_does_not(shipped):
    system, sizes, needs = shipped("voting", "Same"), np.arange(1, 41), np.arange(0, 31)
    with pytest.warns(pmsrel.PmsWarning, match="can never be met"):
        swept = pmsrel.sweep(system, "reliability", {"n": sizes, "k": needs}, at=100)
    np.testing.assert_allclose(swept["reliability"], binom.sf(needs - 1, sizes[:, None], math.exp(-0.01)), rtol=1e-12)
    assert swept.complements["reliability"][-1, 1] == pytest.approx((-math.expm1(-0.01)) ** 40, rel=1e-12, abs=0)
    assert loaded_model(system)._restructured.cache_info().misses == 1

    hall = shipped("datacenter").reliability.function("t", "needed")
    assert hall(1e5, [0, 1, 2]).tolist() == pytest.approx([hall(1e5, 0), hall(1e5, 1), hall(1e5, 2)])
    assert hall(1e6, 0) == pytest.approx(shipped("datacenter", needed=0).reliability(1e6))
    with pytest.raises(pmsrel.ModelError, match="whole number"):
        hall(100, [3, 2.5])


def test_the_sum_of_a_sealed_unit_stands_inside_another():
    text = "module P { u[N]: U; require 2 of u }\ncomponent Q { life = P }\nsystem S { q[N]: Q; require K of q }"
    formula = pmsrel.loads(TYPES + text).reliability.formula(N=N, K=K)
    values = {"N": 4, "K": 3, "R_U": 0.6}
    found = formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols}).doit()
    assert float(found) == pytest.approx(binom.sf(2, 4, binom.sf(1, 4, 0.6)))
