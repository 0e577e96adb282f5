"""Importance and pictures from folded arrays, against those from the same model unfolded."""

import math
import random

import pytest

import pmsrel
from pmsrel.api.overview import overview
from pmsrel.api.system import loaded_model, ranked_types
from pmsrel.model.structure import Structure
from pmsrel.model.unfolding import unfold
from pmsrel.model.unfolding.folding import Folding
from pmsrel.output.draw import dot
from tests.reference.random_hierarchies import random_hierarchy

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
TYPES = """
component U { reliability = 0.9 }
component V { reliability = 0.5 }
module Cell(n) { h: V;  u[n]: U;  u needs h;  require 2 of u }
module Tied { x[3]: U;  y: V }
"""
SYSTEMS = [
    "a[9], b[4], c: U;  require 11 of U",
    "a[6], b[6]: U;  require 4 of a and 4 of b",
    "a[6], b[7]: U;  require 4 of a and 4 of b",
    "a[6], b[6], c: U;  for i in 0..5 { require a[i] or b[i] or c }",
    "a[6], b[6]: U;  for i in 0..5 { a[i] disables b[i] };  require 3 of b",
    "l, r: Cell(8);  m: Cell(9);  require 2 of Cell",
    "l[3], r[4]: Cell(4);  require 4 of Cell",
    "c[i in 5..7]: Cell(i);  require any of c",
    "g[2, 1..9]: U;  require 7 of g[0, 1..9] and 3 of g[1, 1..9]",
    "t[4]: Tied;  t.x needs any of t.y;  require 9 of U",
    "s[2]: V;  u[40]: U;  u needs any of s;  require 3 of u",
    "u[12]: V;  require any of u",
    "h: V;  g[3, 4]: U;  for j in 0..3 { g[0..2, j] -- h via V };  require connected(h and 5 of g)",
    "h: V;  u[8]: U;  u -- u;  h -- u;  require connected(h and 5 of u)",
    "r: ring(5, node = V);  u[30]: U;  require connected(3 of r) and 25 of u",
]


def answers(text, params):
    system = pmsrel.loads(text, params=params)
    return system.importance(), system.type_importance(), dot(system)


@pytest.mark.parametrize("case", [*SYSTEMS, *range(10)])
def test_the_same_as_unfolded(case, monkeypatch):
    if isinstance(case, str):
        text, sizes = f"{TYPES}system S {{ {case} }}", {}
    else:
        rng = random.Random(case)
        sizes = {"M": rng.randint(2, 3), "N": rng.randint(3, 4), "K": rng.randint(1, 3), "L": rng.randint(1, 2)}
        text = random_hierarchy(case, sizes)[0]
    *folded, picture = answers(text, sizes)
    monkeypatch.setattr(unfold, "Folding", lambda least: Folding(math.inf))
    *flat, flat_picture = answers(text, sizes)
    assert picture == flat_picture
    for ours, expected in zip(folded, flat, strict=True):
        assert {name: each.alike for name, each in ours.items()} == {n: each.alike for n, each in expected.items()}
        for name, each in ours.items():
            assert [*vars(each).values()][:4] == pytest.approx([*vars(expected[name]).values()][:4], rel=1e-9)


def test_large_arrays_are_ranked_without_being_unfolded(monkeypatch):
    monkeypatch.delattr(Structure, "flat")
    system = pmsrel.loads(TYPES + "system S { l, r: Cell(100000000); require l or r }")
    hubs, units = overview(system).importance
    assert (list(hubs.alike), hubs.birnbaum, hubs.risk_reduction_worth) == (["l.h", "r.h"], 0.5, math.inf)
    assert (
        len(units.alike) == len(ranked_types(system, None)["U"].alike) == loaded_model(system).model.structure.size - 2
    )
