"""Repair: availability from the circuit, and reliability from a derived chain."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import pmsrel
from tests.reference import chains
from tests.reference.random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
UNIT = "component U { rate = 1e-3; repair = 0.1 }\n"


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_random_models_agree_with_the_chain_of_all_their_states(first):
    for seed in range(first, first + 15):
        text, model = random_model(seed, repair=True)
        system = pmsrel.loads(text)
        assert system.mttf() == pytest.approx(chains.mttf(model), rel=1e-9), text
        assert system.unreliability(300) == pytest.approx(chains.unreliability(model, 300), rel=1e-9, abs=0), text
        if not system.repairable:
            continue
        for t in (40, None):
            assert system.unavailability(t) == pytest.approx(chains.unavailability(model, t), rel=1e-9, abs=0), text
        assert system.mtbf() == pytest.approx(chains.mtbf(model), rel=1e-9), text
        if math.isfinite(system.mtbf()):
            assert system.mttr() == pytest.approx(chains.mttr(model), rel=1e-9), text


def test_the_pair_is_its_chain(shipped):
    pair, chain = shipped("duplex", "Pair"), shipped("duplex", "Chain")
    assert pair.reliability([10, 5000]) == pytest.approx(chain.reliability([10, 5000]), rel=1e-13)
    assert pair.moment([1, 2, 3]) == pytest.approx(chain.moment([1, 2, 3]), rel=1e-13)
    assert sympy.cancel(pair.variance.formula() - chain.variance.formula()) == 0


@pytest.mark.parametrize("parity", [0, 2, 7])
def test_like_disks_are_counted(shipped, parity):
    assert len(shipped("raid", disks=1000, parity=parity).states()) == parity + 1  # and the failed one


def test_like_modules_are_counted():
    mirrors = pmsrel.loads(UNIT + "module M { u[2]: U; require any of u }\nsystem S { m[24]: M; require all of m }")
    one = pmsrel.loads(UNIT + "system S { u[2]: U; require any of u }")
    assert len(mirrors.states()) == 25
    assert mirrors.reliability(2000) == pytest.approx(one.reliability(2000) ** 24, rel=1e-11)


def test_a_stiff_chain_keeps_its_digits():
    lam, mu = Fraction(1, 10**7), Fraction(1)
    system = pmsrel.loads("component U { rate = 1e-7; repair = 1 }\nsystem S { u[4]: U; require any of u }")
    stage, mttf = Fraction(0), Fraction(0)
    for down in range(4):  # The mean time from one more disk down to the next, in a birth-death chain.
        stage = (1 + down * mu * stage) / ((4 - down) * lam)
        mttf += stage
    assert system.mttf() == pytest.approx(float(mttf), rel=1e-12)
    assert system.unreliability(float(mttf) / 1000) == pytest.approx(-math.expm1(-1e-3), rel=1e-10)


def test_a_repairable_chain_or_sealed_module_is_composed():
    flat = pmsrel.loads(UNIT + "system S { a[2], b[2]: U; require any of a or any of b }")
    for twin in (
        "markov T { start two; failed none; two -> one at 2e-3; one -> two at 0.1; one -> none at 1e-3\n"
        "none -> one at 0.2 }",
        "module M { u[2]: U; require any of u }\ncomponent T { life = M }",
    ):
        system = pmsrel.loads(f"{UNIT}{twin}\nsystem S {{ x[2]: T; require any of x }}")
        for measure, at in (("mttf", ()), ("unreliability", (500,)), ("unavailability", (9,)), ("mtbf", ())):
            assert system.measure(measure)(*at) == pytest.approx(flat.measure(measure)(*at), rel=1e-10)


def test_a_scheme_starts_afresh_after_repair():
    system = pmsrel.loads("component U { rate = 1e-3 }\ncomponent S { life = standby(U, 2); mttr = 10 h }", "S")
    assert (system.mttf(), system.mtbf(), system.mttr()) == pytest.approx((3000, 3010, 10))


def test_a_fixed_probability_beside_repair_is_a_spread_start():
    system = pmsrel.loads(UNIT + "component F { reliability = 0.9 }\nsystem S { f[3]: F; u: U; require u and 2 of f }")
    assert system.reliability(100) == pytest.approx(0.972 * math.exp(-0.1), rel=1e-12)
    assert system.mttf() == pytest.approx(972, rel=1e-12)


def test_too_large_a_chain_is_refused_while_availability_is_not(monkeypatch):
    monkeypatch.setattr("pmsrel.limits.CHAIN_STATES", 500)
    system = pmsrel.loads(
        "component U(i) { rate = i * 1e-3; repair = 1 }\nsystem S { u[i in 1..12]: U(i); require any of u }"
    )
    with pytest.raises(pmsrel.LimitError, match=r"(?s)more than 500 states.*`availability`"):
        system.mttf()
    assert system.unavailability() == pytest.approx(math.prod(i / (1000 + i) for i in range(1, 13)), rel=1e-12, abs=0)


def test_repair_beside_a_weibull_life_is_never_ignored():
    text = UNIT + "component W { life = weibull(2, 100) }\nsystem S { u: U; w: W; require u or w }"
    with pytest.raises(pmsrel.ModelError, match="`W` is not a Markov chain"):
        pmsrel.loads(text).reliability(10)
    expected = math.expm1(-0.01) * math.expm1(-0.01)
    assert pmsrel.loads(text, repair=False).unreliability(10) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "measure", ["reliability", "hazard", "availability", "mttf", "mtbf", "mttr", "residual_variance"]
)
@pytest.mark.parametrize("model", [("duplex", "Pair"), ("raid", "Array")])
def test_formulas_give_the_values(shipped, model, measure):
    system, timed = shipped(*model), measure in ("reliability", "hazard", "availability")
    values = {name: sympy.Rational(repr(value)) for name, value in system.parameters.items()} | {"t": 30}
    formula = system.measure(measure).formula("time" if timed else None)
    assert float(formula.subs(values)) == pytest.approx(system.measure(measure)(*[30] * timed), rel=1e-10, abs=0)


def test_pieces_in_series_have_a_chain_each_and_may_stand_beside_a_weibull_life():
    system = pmsrel.loads(
        "component D(i) { rate = 1e-3 * (1 + i mod 20); repair = 1; coverage = 0.99 }\n"
        "component Fan { life = weibull(2, 30) }\nmodule M(i) { d[2]: D(i); require any of d }\n"
        "system S { m[i in 1..40]: M(i); idle: D(0); fan: Fan; require all of m and fan }"
    )
    expected = math.exp(-((20 / 30) ** 2))
    for lam in np.arange(1, 21) * 1e-3:
        expected *= expm(20 * np.array([[-2 * lam, 1.98 * lam], [1, -1 - lam]]))[0].sum() ** 2
    expected *= expm(20 * np.array([[-1e-3, 0.99e-3], [1, -1]]))[0].sum()
    assert system.reliability(20) == pytest.approx(expected, rel=1e-11)


def test_random_models_agree_as_products_too(monkeypatch):
    monkeypatch.setattr("pmsrel.compile.chains.in_series._SMALL_CHAIN", 1)
    for seed in range(100, 130):
        text, model = random_model(seed, repair=True)
        system = pmsrel.loads(text)
        assert system.unreliability(300) == pytest.approx(chains.unreliability(model, 300), rel=1e-9, abs=0), text
        assert system.mttf() == pytest.approx(chains.mttf(model), rel=1e-9), text
