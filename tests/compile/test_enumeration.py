"""Seeded random models, held against a plain enumeration of the language's rules."""

import math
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


def models(first, count, **features):
    """Mixed structures, with a two-way and a one-way network after every fourth."""
    for seed in range(first, first + count):
        yield random_model(seed, **features)
        if seed % 4 == 0:
            yield random_network(seed // 4)
            yield random_network(seed // 4, directed=True)


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-300)


def with_rules(system, **rules):
    return pmsrel.System(LoadedModel(replace(loaded_model(system).request, options=SolverOptions(**rules))))


@pytest.mark.parametrize("first", range(0, 240, 40))
def test_both_sides_agree_with_each_rule_on_and_off(first):
    for text, model in models(first, 40):
        system, expected = pmsrel.loads(text), enumeration.probabilities(model)
        for off in ([], ["fold"], ["fold", "split"], ["fold", "split", "apply"]):
            each = with_rules(system, **dict.fromkeys(off, False))
            assert (each.reliability(), each.unreliability()) == close(expected), text


@pytest.mark.parametrize("first", range(300, 380, 40))
def test_formulas_agree(first):
    for text, model in models(first, 40):
        system = pmsrel.loads(text)
        values = {sympy.Symbol(name): sympy.Rational(repr(value)) for name, value in system.parameters.items()}
        value = system.reliability.formula().xreplace(values).doit()
        assert (float(value), float(1 - value)) == close(enumeration.probabilities(model)), text


@pytest.mark.parametrize("first", range(400, 440, 20))
def test_leading_terms_are_those_of_the_whole_formula(first):
    small = sympy.Symbol("small")
    for text, _ in models(first, 20):
        system = pmsrel.loads(text)
        values = {sympy.Symbol(n): sympy.Rational(repr(v)) for n, v in system.parameters.items() if n.startswith("C_")}
        for size, name in enumerate(sorted(n[2:] for n in system.parameters if n.startswith("R_")), 1):
            values |= {sympy.Symbol(f"Q_{name}"): size * small, sympy.Symbol(f"R_{name}"): 1 - size * small}
        whole, leading = (
            sympy.poly(system.unreliability.formula(**order).xreplace(values).doit(), small)
            for order in ({}, {"order": 2})
        )
        assert leading == whole.rem(sympy.Poly(small**3)), text


@pytest.mark.parametrize("first", range(500, 580, 40))
def test_bounds_enclose_the_value(first):
    gaps = 0
    for text, model in models(first, 40):
        system, (works, fails) = pmsrel.loads(text), enumeration.probabilities(model)
        for width in (1, 3):
            low, high = system.bounds(width=width)
            least, most = system.bounds(width=width, of="unreliability")
            assert low <= works * (1 + 1e-14) and works * (1 - 1e-14) <= high, text
            assert least <= fails * (1 + 1e-14) and fails * (1 - 1e-14) <= most, text
            gaps += high - low > 1e-9
    assert gaps  # Or the searches were never cut short.


@pytest.mark.parametrize("directed", [False, True])
def test_clusters_enclose_the_value(directed):
    gaps = 0
    for seed in range(32):
        text, model = random_network(seed, directed)
        system, (works, _) = pmsrel.loads(text), enumeration.probabilities(model)
        nodes = list(system.graph)
        for clusters in (None, [nodes[::2], nodes[1::2]], [nodes[:3]]):
            low, high = system.cluster_bounds(clusters=clusters)
            assert low - 1e-13 <= works <= high + 1e-13, text
            gaps += high - low > 1e-9
    assert gaps


@pytest.mark.parametrize("first", range(600, 640, 10))
def test_importance_agrees(first):
    for text, model in models(first, 10):
        found, (_, fails) = pmsrel.loads(text).importance(), enumeration.probabilities(model)
        assert found.keys() == {path for path, part in model.parts.items() if part.can_fail}, text
        for path, importance in found.items() if fails else ():
            broken, mended = (enumeration.probabilities(model, {path: works})[1] for works in (False, True))
            birnbaum = pytest.approx(broken - mended, rel=1e-8, abs=1e-14 * max(broken, mended))
            assert importance.birnbaum == birnbaum, text
            assert importance.criticality * fails / (1 - model.parts[path].reliability) == birnbaum, text
            assert importance.risk_achievement_worth == pytest.approx(broken / fails, rel=1e-8), text
            worth = fails / mended if mended else math.inf
            assert importance.risk_reduction_worth == pytest.approx(worth, rel=1e-8), text


@pytest.mark.parametrize("first", range(700, 800, 50))
def test_cut_sets_agree(first):
    for text, model in models(first, 50):
        system, expected = pmsrel.loads(text), enumeration.minimal_cut_sets(model)
        for order in (1, 2, 12):
            found = system.cut_sets(order)
            assert sorted(map(sorted, found)) == sorted(sorted(cut) for cut in expected if len(cut) <= order), text
            assert sum(family.count for family in system.cut_families(order)) == len(found)
