"""Random missions agree with an enumeration of the phase in which each part fails."""

import itertools
import random

import pytest
import sympy

import pmsrel
from tests.reference.phases import random_mission

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


@pytest.mark.parametrize("seed", range(14))
def test_values_at_the_ends_of_phases_and_between(seed):
    mission = random_mission(random.Random(seed))
    system = pmsrel.loads(mission.text())
    ends = list(itertools.accumulate(phase.duration for phase in mission.phases))
    times = [0, ends[0], ends[-1] - 5]
    assert system.unreliability(times) == pytest.approx([*map(mission.unreliability, times)], rel=1e-10, abs=1e-15)
    assert system.unreliability() == pytest.approx(mission.unreliability(), rel=1e-10)


@pytest.mark.parametrize("seed", range(100, 105))
def test_formulas_in_time(seed):
    mission = random_mission(random.Random(seed))
    system = pmsrel.loads(mission.text())
    formula = system.unreliability.formula("time").subs(system.parameters)
    for t in (7, sum(phase.duration for phase in mission.phases) - 5):
        assert float(formula.subs(sympy.Symbol("t"), t)) == pytest.approx(mission.unreliability(t), abs=1e-12)
