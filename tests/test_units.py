"""Rates and times in the units that a model used."""

import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.measures.inventory import model_units, part_types
from pmsrel.units import ModelUnits


@pytest.mark.parametrize(
    ("body", "life"),
    [
        ("rate = 300 FIT", "rate 300 FIT"),
        ("rate = 2 * lam", "rate 5 fpmh"),
        ("rate = 1.956 per year; mttr = 90 min", "rate 1.956 /year, MTTR 90 min"),
        ("rate = 1e-4", "rate 0.0001 /h"),
        ("mttf = 7 years; mttr = 1 day", "MTTF 7 years, MTTR 1 day"),
        ("mttf = 1 / (2000 FIT)", "MTTF 500000 h"),
        ("life = weibull(2, 18 months)", "Weibull, shape 2, scale 18 months"),
    ],
)
def test_a_life_is_told_as_it_was_written(body, life):
    scenario = loaded_model(pmsrel.loads(f"param lam = 2.5 fpmh\ncomponent U {{ {body} }}")).scenario({})
    assert part_types(scenario, model_units(scenario))[0].life == life


def test_data_stay_in_hours():
    assert pmsrel.loads("component U { rate = 300 FIT }").types()[0].life == "rate 3e-07 /h"


def test_a_result_takes_a_unit_of_the_model():
    units = ModelUnits([(1e-6, -1, "FIT"), (2e-6, -1, "FIT"), (1 / 8760, -1, "years"), (48, 1, "days")])
    assert [units.text(hours, 1) for hours in (0, 5, 36, 17520)] == ["0 h", "5 h", "1.5 days", "2 years"]
    assert units.text(5e-9, -1) == "5 FIT"
