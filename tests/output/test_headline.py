"""What `analyze` and the report lead with."""

import math
import re

import numpy as np
import pytest

import pmsrel
from pmsrel.api.enclosures import Limits
from pmsrel.api.fallback import Figure
from pmsrel.api.overview import overview
from pmsrel.output import analysis, headline
from pmsrel.output.report import report_html
from pmsrel.output.text_blocks import render
from pmsrel.output.values import inexact_rows
from pmsrel.units import ModelUnits

PAIR = "component U { %s }\nsystem S { a, b: U; %s require a and b }"
REPAIRED = PAIR % ("rate = 1 per year; mttr = 6 h", "")
TESTED = PAIR % ("rate = 500 FIT", "test a, b every 1 year;")
PHASED = PAIR % ("rate = 1e-3", "phase up lasting 1 day {}; phase down lasting 2 days {};")


def analyzed(source, at=(), in_full=False, **params):
    system = pmsrel.loads(source, params=params)
    sections = analysis.sections(system, overview(system, at), in_full)
    return "\n".join(f"{title}\n{render(block, None)}" for title, block in sections)


@pytest.mark.parametrize(
    ("source", "at", "name", "value", "unit"),
    [
        (PAIR % ("rate = 500 FIT", ""), ["5 years", 1], "Reliability at 5 years", math.exp(-0.0438), ""),
        (PAIR % ("mttf = 40 years", ""), [], "Reliability at 2 years", math.exp(-0.1), ""),
        (PAIR % ("reliability = 0.9", ""), [], "Reliability", 0.81, ""),
        (PHASED, [], "Reliability over the whole mission", math.exp(-0.144), ""),
        (REPAIRED, [], "Downtime", 8760 * (1 - (8760 / 8766) ** 2), "h/year"),
        (TESTED, [], "PFDavg", 1 + math.expm1(-0.00876) / 0.00876, ""),
        (TESTED, ["6 months"], "PFDavg over 6 months", 1 + math.expm1(-0.00438) / 0.00438, ""),
    ],
)
def test_the_answer_comes_first_and_once(source, at, name, value, unit):
    system = pmsrel.loads(source)
    first = headline.answers(system, overview(system, at))[0]
    assert (first.name, first.value) == (name, f"{value:.6g} {unit}".rstrip())
    assert analyzed(source, at).count(first.value) == 1


def test_an_availability_stands_once():
    steady = (8760 / 8766) ** 2
    for text in (analyzed(REPAIRED), report_html(pmsrel.loads(REPAIRED))):
        assert text.count(f"{steady:.6g}") == text.count(f"{1 - steady:.6g}") == 1


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
def test_a_system_that_ends_up_failed_does_not_lead_with_downtime():
    source = (
        "component U { rate = 1e-3; mttr = 1 }\ncomponent V { rate = 1e-4 }\nsystem S { u: U; v: V; require u and v }"
    )
    system = pmsrel.loads(source)
    assert headline.answers(system, overview(system))[0].name == "Reliability at 100 h"


def test_three_weakest_points():
    parts = "; ".join(f"p{n}: U({n})" for n in range(1, 6))
    text = analyzed(f"component U(n) {{ reliability = 1 - n * 1e-9 }}\nsystem S {{ {parts}; require all of U }}")
    assert re.findall(r"(p\d) +(\S+) of the risk", text) == [("p5", "33.3%"), ("p4", "26.7%"), ("p3", "20%")]


def test_a_chosen_time_and_set_values_are_assumptions():
    source = "param lam = 1 fpmh\n" + PAIR % ("rate = lam", "")
    assert "No mission time was given, so 50000 h" in analyzed(source)
    text = analyzed(source, [10], lam="300 FIT")
    assert "lam = 300 FIT" in text and "No mission time" not in text


def test_states_come_last_and_are_cut_short():
    source = "component U { rate = 1e-3; mttr = 100 }\nsystem S { u[8]: U; require any of u }"
    assert analyzed(source).endswith("The first 5 of 8; --all shows the rest.")
    assert analyzed(source, in_full=True).splitlines()[-1].startswith("7 down")


def test_the_chosen_time_is_within_a_steep_fall():
    system = pmsrel.loads("component U { rate = 2.8e-5 }\nsystem S { u[100000]: U; require 90000 of u }")
    assert 0.5 < system.reliability(overview(system).moment) < 0.999


def test_a_time_past_the_mission_is_refused():
    with pytest.raises(pmsrel.PmsError, match="ends at 72 h"):
        analyzed(PHASED, [1, 100])


def test_bounds_on_a_life_are_in_the_units_of_the_model():
    limits = Limits(np.array([17520.0, 21900.0]), np.zeros(2))
    rows = inexact_rows([Figure("mttf", None, limits)], ModelUnits([(8760.0, 1, "year")]))
    assert rows == [("mttf", "2 .. 2.5 years", "guaranteed bounds")]
