"""Averages over time, against closed forms and SciPy's quadrature."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import quad

import pmsrel
from pmsrel.output.numbers import measured
from pmsrel.symbolic.request import MEANS


def system(part, body="p: P; require p"):
    return pmsrel.loads(f"component P {{ {part} }}\nsystem S {{ {body} }}")


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


PAIR = "p[2]: P; require any of p"


def test_a_repaired_part_over_a_grid_of_times_and_rates():
    one = system("rate = 1e-3; repair = 0.1")
    t, rate = np.array([[1e7], [3.0], [500.0], [3.0]]), np.geomspace(1e-9, 1, 7)
    total = rate + 0.1
    down = rate / total * (1 + np.expm1(-total * t) / (total * t))
    assert one.mean_unavailability(t, lambda_P=rate) == close(down)
    assert one.mean_availability(t, lambda_P=rate) == close(1 - down)
    assert one.failure_frequency(t, lambda_P=rate) == close(rate * (1 - down))
    assert one.downtime(t, lambda_P=rate) == close(8760 * down)


def test_the_ends_of_time():
    one = system("rate = 1e-3; repair = 0.1")
    assert one.mean_unavailability([0, math.inf]) == close([0, 1 / 101])
    assert one.failure_frequency([0, math.inf]) == close([1e-3, 0.1 / 101])
    assert one.downtime() == close(8760 / 101)
    assert one.failure_frequency() == close(1 / one.mtbf())


def test_without_repair_the_small_side_keeps_its_digits():
    pair = system("rate = 1e-60", PAIR)
    assert pair.mean_unavailability(10) == close(1e-118 / 3)
    assert pair.failure_frequency(10) == close(1e-119)
    assert system("rate = 1").mean_availability(1e30) == close(1e-30)
    with pytest.raises(pmsrel.ModelError, match="needs the time"):
        pair.downtime()


@pytest.mark.parametrize(("shape", "t"), [(0.3, 50), (2, 1e9), (400, 1e5)])
def test_early_and_sudden_failures_are_counted_beside_repair(shape, t):
    text = f"""component W {{ life = weibull({shape}, 100 h) }}
    component P {{ rate = 1; repair = 1 }}
    system S {{ w: W; p: P; require w or p }}"""

    def worn(u):
        return -math.expm1(-math.exp(min(shape * math.log(u / 100), 9))) if u else 0.0

    # By parts: the wear-outs that find p down, and p's failures once w has gone.
    tail = max(t - 2000, 0) / 2
    inner = quad(
        lambda u: worn(u) * (1 - math.exp(-2 * u)) / 2,
        0,
        min(t, 2000),
        points=[1, 49, 95, 105][: 2 + 2 * (t > 105)],
        epsrel=1e-12,
        limit=500,
    )[0]
    count = worn(t) * (1 - math.exp(-2 * t)) / 2 + inner + tail
    assert pmsrel.loads(text).failure_frequency(t) == close(count / t, 1e-9)


def test_to_be_down_from_the_start_is_no_failure():
    text = "component F { reliability = 0.9 }\ncomponent P { rate = 1e-15 }\nsystem S { f: F; p: P; require f and p }"
    assert pmsrel.loads(text).failure_frequency(2) == close(0.9e-15)


@pytest.mark.parametrize(
    ("hours", "shown"), [(72, "3 days"), (4.38, "4.38 h"), (0.876, "52.56 min"), (0.00219, "7.884 s"), (0, "0 h")]
)
def test_downtime_is_shown_in_a_unit_that_suits(hours, shown):
    assert measured("downtime", hours) == f"{shown}/year"


@pytest.mark.parametrize("measure", MEANS)
@pytest.mark.parametrize("part", ["rate = 1e-3", "rate = 1e-3; repair = 0.1", "life = weibull(0.5, 900 h)"])
def test_formulas_and_sensitivities_agree_with_values(part, measure):
    text = f"""param x = 2e-3
    component P {{ {part} }}
    component Q {{ rate = x }}
    system S {{ p[2]: P; q: Q; require 2 of (p, q) }}"""
    whole = pmsrel.loads(text)
    ask = whole.measure(measure)
    assert float(ask.formula("time").subs(whole.parameters | {"t": 300})) == close(ask(300), 1e-9)
    slope = (ask(300, x=2.00001e-3) - ask(300, x=1.99999e-3)) / 2e-8
    assert whole.sensitivity(measure, 300)["x"].derivative == close(slope, 1e-7)


def test_leading_terms():
    rate, repair, t = sympy.symbols("lambda_P mu_P t")
    worn, mended = system("rate = 1e-3", PAIR), system("rate = 1e-3; repair = 0.1", PAIR)
    assert worn.mean_unavailability.formula(order="leading") == (rate * t) ** 2 / 3
    assert worn.failure_frequency.formula(order="leading") == rate**2 * t
    assert mended.downtime.formula(order="leading") == 8760 * (rate / repair) ** 2
    assert mended.failure_frequency.formula(order="leading") == 2 * rate**2 / repair


def test_bounds_on_a_mean():
    pair = system("rate = 1e-3; repair = 0.1", PAIR)
    assert pair.bounds(of="downtime") == close((8760 / 101**2,) * 2, 1e-9)
    assert pair.bounds(10, of="mean_unavailability") == close((pair.mean_unavailability(10),) * 2, 1e-8)


def test_bounds_on_the_mean_of_a_network_that_is_not_solved():
    mesh = pmsrel.loads("""component L { rate = 1e-3; mttr = 10 h }
        system S { net: grid(4, 4, link = L); require connected(all of net) }""")
    low, high = mesh.bounds(30, of="mean_unavailability", width=3)
    assert low < mesh.mean_unavailability(30) < high
