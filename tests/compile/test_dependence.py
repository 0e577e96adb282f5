"""Random mixes of common causes, tests, crews and spares, against the chain of all their states."""

from itertools import combinations

import pytest

import pmsrel
from tests.reference.random_dependence import FEATURES, random_mix

MIXES = [mix for size in range(1, len(FEATURES) + 1) for mix in combinations(FEATURES, size)]
QUESTIONS = [
    ("unreliability", 1050),
    ("mean_unavailability", 1300),
    ("failure_frequency", 1300),
    ("mttf",),
]
UNDER_REPAIR = [("unavailability", 1200), ("mean_unavailability",), ("failure_frequency",)]


@pytest.mark.filterwarnings("ignore:.*what no test finds")
@pytest.mark.parametrize("seed", range(len(MIXES)))
def test_a_random_mix_agrees_with_the_reference(seed):
    text, reference = random_mix(seed, MIXES[seed % len(MIXES)])
    system = pmsrel.loads(text)
    for measure, *time in QUESTIONS + UNDER_REPAIR * ("repair =" in text):
        expected = getattr(reference, measure)(*time)
        assert getattr(system, measure)(*time) == pytest.approx(expected, rel=1e-8, abs=1e-30), (measure, text)
