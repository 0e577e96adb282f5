"""What each law supplies agrees with the rest of it, and a new law needs nothing outside its class."""

import math
import subprocess
import sys

import numpy as np
import pytest

import pmsrel
from pmsrel.api.system import loaded_model

TYPES = """
component U { rate = 1e-3 per h }
component W { life = weibull(2.5, 900 h) }
component F { reliability = 0.8 }
component Mended { rate = 1e-3 per h; mttr = 5 h }
component Voted { life = nmr(W, 5, stuck0 = 0.3, stuck1 = 0.4) }
component Purged { life = self_purging(U, 4, 2, coverage = 0.8) }
component Spare { life = standby(U, 2, dormancy = 0.3, coverage = 0.9) }
component Both { life = hybrid(U, 3, 1, coverage = 0.9) }
module Plain { u[3]: U; require 2 of u }
component Box { life = Plain }
markov Fork { start a at 0.9, x at 0.1; failed x; a -> x at 1e-3
  a -> safe at 5e-4; safe -> rest at 1; rest -> safe at 1 }
"""

# The whole of a new law: R = exp(−(t/scale)²/2).
RAYLEIGH = """
import dataclasses, sympy
from pmsrel.domains import DURATION
from pmsrel.laws.named import NamedLaw

@dataclasses.dataclass(frozen=True, eq=False)
class Rayleigh(NamedLaw):
    scale: sympy.Expr
    arguments = {"scale": DURATION}
    wear = staticmethod(lambda t, s: (t / s) ** 2 / 2)
    hazard = staticmethod(lambda t, s: t / s**2)
    formula = lambda self, t: sympy.exp(-self.wear(t, self.scale))
    time_scales = staticmethod(lambda s: [s])

import pmsrel
s = pmsrel.loads("component R { life = rayleigh(100 h) }; system S { r[2]: R; require all of r }")
exec(pmsrel.export(s, "python"), exported := {})
print(s.mttf(), s.hazard(50), s.reliability.formula("time").subs("t", 50.0), exported["reliability"](50))
"""


@pytest.mark.parametrize("name", ["U", "W", "F", "Mended", "Voted", "Purged", "Spare", "Both", "Box", "Fork"])
def test_sampled_lives_follow_the_reliability(name):
    system = pmsrel.loads(TYPES, name)
    scenario = loaded_model(system).scenario({})
    lives = scenario.law(scenario.structure.kinds[0]).sample(np.random.default_rng(1), 40_000)
    times = np.array([0, 300, 900, 2500])
    assert (lives[:, None] > times).mean(axis=0) == pytest.approx(system.reliability(times), abs=0.01)


def test_a_new_law_is_one_class():
    printed = subprocess.check_output([sys.executable, "-c", RAYLEIGH], text=True)
    expected = [50 * math.sqrt(math.pi), 0.01, math.exp(-0.25), math.exp(-0.25)]
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("requirement", ["v and any of p", "v or all of p"])
@pytest.mark.parametrize("unit", ["U", "Box"])
def test_a_probability_set_inside_a_voter_holds_beside_repair(unit, requirement):
    system = pmsrel.loads(f"""
        component U {{ rate = 1e-3 per h }}
        component Box {{ life = U }}
        component V {{ life = nmr({unit}, 3) }}
        component P {{ rate = 1e-4 per h; mttr = 1 h }}
        system X {{ v: V; p[1]: P; require {requirement} }}""")
    v, p = 3 * 0.7**2 - 2 * 0.7**3, math.exp(-1e-2)
    assert system.reliability(100, R_U=0.7) == pytest.approx(v * p if "and" in requirement else v + (1 - v) * p)


def test_type_importance_leaves_out_parts_inside_sealed_types():
    system = pmsrel.loads(TYPES + "system X { u: U; b: Box; require u and b }")
    r, found = math.exp(-0.1), system.type_importance(100)["U"]
    box = 3 * r**2 - 2 * r**3
    assert found.birnbaum == pytest.approx(box)
    assert found.risk_reduction_worth == pytest.approx((1 - r * box) / (1 - box))


@pytest.mark.parametrize("word", ["all", "any"])
def test_nested_powers_keep_their_digits(word):
    cell = "1 - 1e-10" if word == "all" else "1e-10"
    text = f"component L0 {{ reliability = {cell} }}\n"
    text += "".join(
        f"module M{i} {{ x[100]: L{i}; require {word} of x }}; component L{i + 1} {{ life = M{i} }}\n" for i in range(5)
    )
    system, rest = pmsrel.loads(text, "L5"), math.exp(1e10 * math.log1p(-1e-10))
    found = system.reliability(), system.unreliability()
    assert found == pytest.approx((rest, 1 - rest) if word == "all" else (1 - rest, rest), rel=1e-12)
