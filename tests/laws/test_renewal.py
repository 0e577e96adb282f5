"""Repair by any law, promised availabilities, and months."""

import math

import pytest

import pmsrel
from pmsrel import ModelError


def pair(part):
    return pmsrel.loads(f"""param k = 2
    component U {{ rate = 1e-3 }}
    component P {{ {part} }}
    system S {{ p[2]: P; require any of p }}""")


@pytest.mark.parametrize(
    ("part", "up", "down"),
    [
        ("rate = 1e-3; repair = fixed(24 h)", 1000, 24),
        ("life = weibull(k, 1000 h); mttr = 24 h", 500 * math.sqrt(math.pi), 24),
        ("life = gamma(k, 1e9 h); repair = lognormal(4 h, 0.5)", 2e9, 4 * math.exp(0.125)),
        ("life = standby(U, 2); repair = weibull(2, 10 h)", 3000, 5 * math.sqrt(math.pi)),
    ],
)
def test_the_steady_state_follows_from_the_two_means(part, up, down):
    system, q = pair(part), down / (up + down)
    expected = {"unavailability": q * q, "downtime": 8760 * q * q, "failure_frequency": 2 * q / (up + down)}
    expected |= {"mtbf": (up + down) / (2 * q), "mttr": down / 2}
    for name, value in expected.items():
        assert system.measure(name)() == pytest.approx(value, rel=1e-12, abs=0)
    formula = system.mtbf.formula().subs(system.parameters)
    assert float(formula) == pytest.approx(expected["mtbf"], rel=1e-6)
    for ask in (system.availability, system.reliability, system.downtime, system.failure_frequency, system.importance):
        with pytest.raises(ModelError, match="`P` is not at a constant rate"):
            ask(100)


def test_the_shape_of_a_repaired_life_can_vary():
    system = pair("life = weibull(k, 1000 h); mttr = 24 h")

    def down(k):
        return (24 / (24 + 1000 * math.gamma(1 + 1 / k))) ** 2

    assert system.unavailability(k=[0.5, 3]) == pytest.approx([down(0.5), down(3)], rel=1e-12)
    slope = (down(2 + 1e-5) - down(2 - 1e-5)) / 2e-5
    assert system.sensitivity("unavailability")["k"].derivative == pytest.approx(slope, rel=1e-7)


def test_a_mean_life_with_no_formula_is_found_by_quadrature():
    system = pmsrel.loads(
        """param k = 2
    component W { life = weibull(k, 1000 h) }
    component Voted { life = nmr(W, 3); mttr = 24 h }""",
        "Voted",
    )
    up = 500 * math.sqrt(math.pi) * (3 / math.sqrt(2) - 2 / math.sqrt(3))
    assert system.mtbf() == pytest.approx(up + 24, rel=1e-12)
    with pytest.raises(ModelError, match="cannot vary"):
        system.mtbf(k=[2, 3])


def test_a_promised_availability_has_no_life_or_frequency():
    system = pair("availability = 99.95 %")
    assert [system.downtime(), system.downtime(10)] == pytest.approx([0.00219] * 2, rel=1e-12)
    for name in ("reliability", "mttf", "mtbf", "failure_frequency"):
        with pytest.raises(ModelError, match="does not say how often it fails"):
            system.measure(name)()


@pytest.mark.parametrize(
    ("text", "mttf"),
    [
        ("component P { mttf = 6 months }", 4380),
        ("component P { rate = 2 per month }", 365),
        ("param month = 720 h\ncomponent P { mttf = 6 month }", 4320),
        ("param month = 720 h\ncomponent P { rate = 2 / month }", 360),
        ("param months = 3\ncomponent P { mttf = months * 1 month }", 2190),
    ],
)
def test_a_month_is_730_hours_unless_the_model_has_its_own(text, mttf):
    assert pmsrel.loads(text).mttf() == pytest.approx(mttf)
