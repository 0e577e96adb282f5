"""Limits around a measure: guaranteed ones, or those from clusters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from pmsrel.api.inputs import whole_number
from pmsrel.errors import ModelError, OnlyEstimated, Refusal, TooHard, warn
from pmsrel.interpreter import deep_recursion
from pmsrel.laws.tested import no_steady_state
from pmsrel.measures import arguments, bounds
from pmsrel.measures.advice import advising
from pmsrel.measures.bounds import BOUNDED, WIDTH
from pmsrel.measures.catalogue import measure_named
from pmsrel.measures.enclosure import Enclosure, Interval
from pmsrel.measures.instant import steady_state, time_needed
from pmsrel.measures.means import require_long_run
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.phases import WHOLE_MISSION, during, require_within
from pmsrel.measures.scenario import NumericScenario
from pmsrel.model.paths import parts_named
from pmsrel.numeric.runtime.points import FOREVER, Array
from pmsrel.symbolic.request import MEAN_PROBABILITIES
from pmsrel.units import HOURS_IN_YEAR

if TYPE_CHECKING:
    from pmsrel.measures.chain_bounds import ChainBounds


class Limits(NamedTuple):
    """Arrays of the times' shape, with (low, high) as a last axis."""

    values: Array
    complements: Array  # the limits of 1 − values for a probability, and 0 for a mean


Found = TypeVar("Found")
Enclose = Callable[[str, object], Limits]  # from a measure and its times


def by_search(scenario: NumericScenario, width: int = WIDTH) -> Enclose:
    """What it finds for one measure, it keeps for the next."""
    width = whole_number(width, "the width", 1)
    without_history, with_history = bounds.Bounds(scenario, width), _UnderRepair(scenario, width)

    def enclose(name: str, t: object) -> Limits:
        time = None if t is None or name == "mttf" else arguments.argument("t", t)
        with deep_recursion(), advising(scenario, name, time, only=OnlyEstimated):
            measure = _applicable(scenario, name, (*BOUNDED, *MEAN_PROBABILITIES), "bounds")
            if measure in MEAN_PROBABILITIES:
                return _on_average(scenario, measure, t, without_history)
            found = with_history if _needs_history(scenario, measure) else without_history
            if measure != "mttf":
                return _at_each_time(scenario, measure, t, found.at)
            if t is not None:
                raise ModelError("`mttf` takes no time")
            return Limits(np.array(found.mttf()), np.zeros(2))

    return enclose


class _UnderRepair:
    """Limits from a chain that is cut off; or, where none can be followed, far looser ones with a warning."""

    def __init__(self, scenario: NumericScenario, width: int) -> None:
        self._scenario, self._width = scenario, width
        self._chainless = bounds.Bounds(scenario, width, throughout=True)

    def at(self, times: Sequence[float]) -> list[Enclosure]:
        return self._closest(lambda found: found.at(times))

    def mttf(self) -> Interval:
        if not tests_of(self._scenario):
            return self._closest(lambda found: found.mttf())
        try:
            return self._by_chain.mttf()
        except Refusal as refusal:
            raise OnlyEstimated(f"`mttf` has no bounds here: {refusal.diagnostics[0].cause}") from None

    @cached_property
    def _by_chain(self) -> ChainBounds:
        from pmsrel.measures.chain_bounds import ChainBounds  # It needs SciPy, which is slow to import.

        return ChainBounds(self._scenario, self._width)

    def _closest(self, ask: Callable[[ChainBounds | bounds.Bounds], Found]) -> Found:
        try:
            return ask(self._by_chain)
        except Refusal as refusal:
            found = ask(self._chainless)
            warn(f"these limits are far apart, as no chain can be followed: {refusal.diagnostics[0].cause}")
            return found


def by_clusters(scenario: NumericScenario, clusters: Iterable[Collection[str]] | None = None) -> Enclose:
    if clusters is not None and scenario.structure.folded.phases:
        raise ModelError(
            "clusters cannot be named for a system with phases", None, "leave them out, to have them found"
        )
    given = None if clusters is None else [parts_named(scenario.structure, cluster) for cluster in clusters]
    if given and sum(map(len, given)) > len(set().union(*given)):
        raise ModelError("a part is in two clusters")
    found = cache(lambda time: bounds.cluster_hierarchy(during(scenario, time), time, given))

    def enclose(name: str, t: object) -> Limits:
        measure = _applicable(scenario, name, BOUNDED[:-1], "clusters")
        with deep_recursion(), advising(scenario, measure, None if t is None else arguments.argument("t", t)):
            if _needs_history(scenario, measure):
                raise TooHard(f"clusters do not give `{measure}` under repair")
            if scenario.island_spoiler(scenario.structure):
                raise TooHard("a hierarchy of clusters needs a system that no failure can improve")
            return _at_each_time(scenario, measure, t, partial(map, found))

    return enclose


def _applicable(scenario: NumericScenario, name: str, known: tuple[str, ...], what: str) -> str:
    definition = measure_named(name)
    if definition.name not in known:
        raise ModelError(f"{what} are for {', '.join(known[:-1])} and {known[-1]}, not `{name}`")
    definition.require_applicable(scenario)
    return definition.name


def _needs_history(scenario: NumericScenario, measure: str) -> bool:
    return not measure.endswith("availability") and scenario.repairable(scenario.structure)


def _on_average(scenario: NumericScenario, measure: str, t: object, found: bounds.Bounds) -> Limits:
    if t is None:
        require_long_run(scenario)
        t = steady_state(scenario)
    limits = _at_each_time(
        scenario, "availability" if measure == "mean_availability" else "unavailability", t, found.on_average
    )
    return Limits(HOURS_IN_YEAR * limits.values, 0 * limits.values) if measure == "downtime" else limits


def _at_each_time(
    scenario: NumericScenario, measure: str, t: object, enclose: Callable[[list[float]], Iterable[Enclosure]]
) -> Limits:
    if t is None and measure.endswith("availability"):
        if tests_of(scenario):
            raise no_steady_state()
        t = steady_state(scenario)
    elif t is None and scenario.structure.end is not None:
        t = WHOLE_MISSION
    elif (t is None and scenario.structure.folded.phases) or (
        t is None and any(scenario.law(kind).timed for kind in scenario.structure.census)
    ):
        raise time_needed(scenario)
    times = arguments.argument("t", FOREVER if t is None else t)
    require_within(scenario, times)
    found = np.array([*enclose(times.ravel().tolist())]).reshape(*times.shape, 2, 2)
    works, fails = found[..., 0, :], found[..., 1, :]
    return Limits(fails, works) if measure.startswith("un") else Limits(works, fails)
