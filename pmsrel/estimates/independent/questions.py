"""Each measure of independent parts as an event to sample, and a score for its states."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from pmsrel.errors import Refusal
from pmsrel.estimates.bits import Flags, packed
from pmsrel.estimates.independent.chances import Chances
from pmsrel.estimates.independent.events import Event, OverTime, Score, SinceTheStart
from pmsrel.estimates.independent.life import mean_life
from pmsrel.estimates.independent.sampling import Sampling
from pmsrel.estimates.independent.variables import Variables
from pmsrel.estimates.method import Known, Method
from pmsrel.laws.law import Kind
from pmsrel.measures.catalogue import COMPLEMENTS, OF_AVAILABILITY, OF_FAILURE
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER, Array
from pmsrel.symbolic.request import MEANS

_CELLS, _EARLY_CELLS = 8192, 512  # of time
_PERIODS = 2000  # of the slowest test, which the long run waits for and is then taken over
_UNLIKE_OUTAGES = 20  # the longest over the shortest
_GOLDEN = (5**0.5 - 1) / 2


def without_history(scenario: NumericScenario, measure: str, t: float | None) -> Method | None:
    """None unless each part's chance of being failed, whatever the others do, is known and is guide enough."""
    structure = scenario.structure
    if structure.unphased.has_clusters or (measure not in OF_AVAILABILITY and scenario.repairable(structure)):
        return None
    kinds: list[Kind] = []
    variables, chances = Variables(scenario, structure, kinds), Chances(scenario, kinds)
    with suppress(Refusal):
        return (
            mean_life(variables, chances) if measure == "mttf" else _sampling(scenario, variables, chances, measure, t)
        )
    return None


def _sampling(
    scenario: NumericScenario, variables: Variables, chances: Chances, measure: str, t: float | None
) -> Method | None:
    def event(side: Array, of_failure: bool) -> Event:
        return Event(variables, of_failure, side.max(1)[variables.kind_of])

    if measure == "failure_frequency" and t and not scenario.repairable(scenario.structure):
        _, fails = chances.sides(np.array([0.0, t]))
        if _is_cut(variables, fails[:, 0] > 0):
            return None
        return Sampling(SinceTheStart(event(fails, True), _over(fails[:, :1], fails[:, 1:]), t), measure)
    times, weights = _times(scenario, measure, t)
    works, fails = chances.sides(times)
    flux = chances.flux(times) if measure == "failure_frequency" else None
    if flux is not None and _is_cut(variables, works.max(1) + flux.max(1) == 0):
        return Known(measure, 0.0)
    if flux is not None and not _is_frequency_like_chance(variables, fails @ weights, flux @ weights):
        return None

    def score(side: Array, of_failure: bool) -> Score:
        if len(times) == 1 and flux is None:
            return Score(event(side, of_failure))
        kept, rates = _over(side, side.max(1, keepdims=True)), None if flux is None else _over(flux, side)
        return OverTime(event(side, of_failure), kept, weights, rates)

    down = "mean_unavailability" if measure == "downtime" else measure
    down = down if down in OF_FAILURE else COMPLEMENTS.get(down, down)
    return Sampling(score(fails, True), down, Sampling(score(works, False), COMPLEMENTS.get(down, down)))


def _is_frequency_like_chance(variables: Variables, down: Array, flux: Array) -> bool:
    """States are sampled by their chance. So a brief outage, which comes often for its chance, would be missed."""
    changes = (flux > 0) & (down > 0)
    outages = down[changes] / flux[changes]
    if len(outages) and outages.max() > _UNLIKE_OUTAGES * outages.min():
        return False
    return not _is_cut(variables, (down > 0) & ~changes)


def _is_cut(variables: Variables, kinds: Flags) -> bool:
    """Whether the system is down if all the parts of these kinds are."""
    return bool(variables.fails(packed(kinds[variables.kind_of, None])).any())


def _times(scenario: NumericScenario, measure: str, t: float | None) -> tuple[Array, Array]:
    """With their weights. A mean has one in each of many cells, placed unevenly lest they keep step with a test."""
    tests = [[float(each) for each in schedule.args] for schedule in tests_of(scenario)] if t is None else []
    if measure not in MEANS or not (t or tests):
        return np.array([FOREVER if t is None else t]), np.ones(1)
    edges = np.linspace(0, 1, _CELLS + 1)
    if t:  # Much may happen at the very start.
        edges = np.r_[0, np.geomspace(1e-24, edges[16], _EARLY_CELLS), edges[17:]]
    shares = edges[:-1] + np.diff(edges) * ((np.arange(len(edges) - 1) * _GOLDEN + 0.5) % 1)
    if t:
        return t * shares, np.diff(edges)
    period, first = np.max(tests, 0)
    return -(first + _PERIODS * period * (1 + shares)), np.diff(edges)


def _over(a: Array, b: Array) -> Array:
    return a / np.where(b > 0, b, np.inf)
