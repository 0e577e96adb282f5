"""The public face of one model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self, overload

from pmsrel.api import enclosures, estimating
from pmsrel.api.inputs import one, one_time, whole_number
from pmsrel.api.loaded import LoadedModel
from pmsrel.api.measure import Measure
from pmsrel.estimates.driver import Estimate
from pmsrel.measures import cuts, inventory, risk
from pmsrel.measures.advice import advising
from pmsrel.measures.bounds import WIDTH
from pmsrel.measures.catalogue import measure_named
from pmsrel.measures.importance import Importance, listed, of_classes, of_parts, of_types
from pmsrel.measures.phases import PhaseRisk, phase_risks
from pmsrel.measures.sensitivity import Sensitivity, of_parameters
from pmsrel.measures.topology import Topology, WorstCase, topology_of, worst_cases
from pmsrel.model.graph import parts_graph
from pmsrel.model.paths import parts_named

if TYPE_CHECKING:
    import networkx as nx


class _MeasureSlot:
    """An attribute that is the measure of its own name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, system: None, owner: type) -> Self: ...
    @overload
    def __get__(self, system: System, owner: type) -> Measure: ...
    def __get__(self, system: System | None, owner: type) -> Self | Measure:
        return self if system is None else system.measure(self._name)


class System:
    """A checked model, made by `load` or `loads`. Every method takes parameters by keyword."""

    reliability = _MeasureSlot()
    unreliability = _MeasureSlot()
    hazard = _MeasureSlot()
    mttf = _MeasureSlot()
    variance = _MeasureSlot()
    variation = _MeasureSlot()
    moment = _MeasureSlot()
    residual_life = _MeasureSlot()
    residual_variance = _MeasureSlot()
    residual_variation = _MeasureSlot()
    mission_time = _MeasureSlot()
    maintained_reliability = _MeasureSlot()
    maintained_life = _MeasureSlot()
    availability = _MeasureSlot()
    unavailability = _MeasureSlot()
    mtbf = _MeasureSlot()
    mttr = _MeasureSlot()
    mean_availability = _MeasureSlot()
    mean_unavailability = _MeasureSlot()
    failure_frequency = _MeasureSlot()
    downtime = _MeasureSlot()

    def __init__(self, loaded: LoadedModel) -> None:
        self._loaded = loaded

    @property
    def name(self) -> str:
        """Of the type that was chosen from the model."""
        return self._loaded.model.structure.name

    @property
    def timed(self) -> bool:
        """False if all parts are fixed probabilities."""
        return self._loaded.model.structure.timed

    @property
    def repairable(self) -> bool:
        """Whether any part is repaired, so that `availability` applies."""
        return self._loaded.model.structure.repairable

    @property
    def is_chain(self) -> bool:
        """Whether its life is that of one Markov chain, given or derived, so that `states` applies."""
        return inventory.is_chain(self._loaded.scenario({}))

    @property
    def maintained(self) -> bool:
        """Whether it has a `maintain` statement, so that the maintained measures apply."""
        return self._loaded.model.structure.maintenance is not None

    @property
    def parameters(self) -> dict[str, float | None]:
        """Every name that can be set, generated ones too, with its value in hours; None if it has none."""
        return inventory.parameter_values(self._loaded.scenario({}))

    @property
    def structural(self) -> frozenset[str]:
        """The parameters that shape the structure, so that setting one compiles again."""
        return frozenset(self._loaded.model.parameters.structural)

    @property
    def cost(self) -> float:
        """The sum of its parts' `cost` properties."""
        scenario = self._loaded.scenario({})
        return float(scenario.expressions(scenario.structure.declared.cost)()[0])

    @cached_property
    def graph(self) -> nx.MultiGraph[str]:
        """The components by path, and their links. It is directed if any link is one-way."""
        return parts_graph(self._loaded.model.structure.declared)

    def measure(self, name: str | Measure) -> Measure:
        """The measure of that name, as in `system.measure("mttf")()`."""
        return Measure(self._loaded, measure_named(name.name if isinstance(name, Measure) else str(name)).name)

    def with_params(self, /, **params: Any) -> System:
        """The same system with other parameter values."""
        return System(self._loaded.with_settings(self._loaded.request.library.respelt(params)))

    def types(self, /, **params: Any) -> list[inventory.PartType]:
        """Each type of part, how many there are, and its properties."""
        return inventory.part_types(self._loaded.scenario(params))

    def assumptions(self, /, **params: Any) -> list[str]:
        """What a reader of this system's figures must know."""
        return inventory.assumptions(self._loaded.scenario(params))

    def parts_counts(self, /, **params: Any) -> dict[str, list[inventory.PartsShare]]:
        """For each parts list that the model reads, its rows, those that add most to the rate first."""
        return inventory.parts_counts(self._loaded.scenario(params))

    def states(self, /, **params: Any) -> list[inventory.StateTimes]:
        """For a chain, or a system with repair: the MTTF from each working state and the time spent in it."""
        scenario = self._loaded.scenario(params)
        with advising(scenario, "mttf"):
            return inventory.state_times(scenario)

    def phases(self, /, **params: Any) -> list[PhaseRisk]:
        """Each phase of its mission, with the chance of failing in it. Empty if it has none."""
        scenario = self._loaded.scenario(params)
        with advising(scenario, "unreliability"):
            return phase_risks(scenario)

    def topology(self, /, without: Iterable[str] = (), **params: Any) -> Topology:
        """Degrees, distances and connectivity; of what is left, if the parts in `without` have failed."""
        structure = self._loaded.scenario(params).structure.declared
        return topology_of(structure, parts_named(structure, without))

    def survivability(self, failures: int, /, without: Iterable[str] = (), **params: Any) -> list[WorstCase]:
        """The worst configuration after each number of failures, from none up to `failures`."""
        structure, most = (
            self._loaded.scenario(params).structure.declared,
            whole_number(failures, "the number of failures", 0),
        )
        return worst_cases(structure, parts_named(structure, without), most)

    def bounds(
        self, /, t: object = None, width: int = WIDTH, *, of: str = "reliability", **params: Any
    ) -> tuple[Any, Any]:
        """Guaranteed (low, high) around the reliability, the availability, their complements or the `mttf`."""
        return _ends(enclosures.by_search(self._loaded.scenario(params), width)(self.measure(of).name, t))

    def cluster_bounds(
        self,
        /,
        t: object = None,
        clusters: Iterable[Collection[str]] | None = None,
        *,
        of: str = "reliability",
        **params: Any,
    ) -> tuple[Any, Any]:
        """Two approximations from clusters of parts, found if not given, which enclose the value as (low, high)."""
        return _ends(enclosures.by_clusters(self._loaded.scenario(params), clusters)(self.measure(of).name, t))

    def estimate(
        self,
        measure: str | Measure,
        t: object = None,
        *,
        error: float = estimating.ERROR,
        seconds: float = estimating.SECONDS,
        seed: int = 0,
        jobs: int = 1,
        scheduler: str | None = None,
        executor: Executor | None = None,
    ) -> Estimate:
        """A `value` by sampling, with a 95 % interval from `low` to `high`. Set parameters by `with_params`.

        It stops when half the interval is within `error` of the value (for a probability, of the smaller of it and its
        complement), or with a warning after `seconds`. The workers are as for `sweep`.
        """
        scenario, name = self._loaded.scenario({}), self.measure(measure).name
        return estimating.estimate(scenario, name, t, error, seconds, seed, jobs, scheduler, executor)

    def importance(self, /, t: object = None, **params: Any) -> dict[str, Importance]:
        """For each part by its path, most critical first. With repair it is of availability, steady if t is None."""
        scenario = self._loaded.scenario(params)
        with advising(scenario):
            return of_parts(scenario, one_time(scenario, t))

    def type_importance(self, /, t: object = None, **params: Any) -> dict[str, Importance]:
        """As `importance`, for all the parts of each type together."""
        scenario = self._loaded.scenario(params)
        with advising(scenario):
            found = of_types(scenario, one_time(scenario, t))
        return {name: listed(each) for name, each in found.items()}

    def sensitivity(self, measure: str | Measure, argument: object = None, /, **params: Any) -> dict[str, Sensitivity]:
        """How the measure changes with each parameter of the model, the most telling first."""
        definition = measure_named(self.measure(measure).name)
        own = definition.argument
        if own and argument is None:
            argument = params.pop(own, None)
        at = one(own, argument) if own and argument is not None else None
        given = [] if argument is None else [argument]
        system = self.with_params(**params) if params else self

        def evaluate(name: str, changes: Mapping[str, object]) -> float:
            return float(system.measure(name)(*given, **changes))

        with advising(system._loaded.scenario({}), definition.name, at):
            return of_parameters(partial(system._loaded.scenario, {}), definition, at, evaluate)

    def cut_sets(self, /, order: int = 2, **params: Any) -> list[frozenset[str]]:
        """The minimal cut sets of up to `order` parts, the smallest first."""
        scenario = self._loaded.scenario(params)
        with advising(scenario):
            return cuts.cut_sets(scenario, whole_number(order, "the order", 1))

    def cut_families(self, /, order: int = 2, t: object = None, **params: Any) -> list[cuts.CutFamily]:
        """The same in symmetric families, with probabilities unless they need a time and none is given."""
        scenario = self._loaded.scenario(params)
        timeless = t is None and scenario.structure.timed and not scenario.structure.repairable
        timeless &= scenario.structure.end is None
        order, time = whole_number(order, "the order", 1), None if timeless else one_time(scenario, t)
        with advising(scenario):
            return cuts.families(scenario, order, time)

    def likeliest_cuts(self, count: int = 10, /, t: object = None, **params: Any) -> list[cuts.CutFamily]:
        """The `count` families of minimal cut sets that are likeliest, at any order."""
        scenario = self._loaded.scenario(params)
        with advising(scenario):
            return cuts.likeliest(scenario, whole_number(count, "the count", 1), one_time(scenario, t))

    def share_of_risk(
        self, families: Iterable[cuts.CutFamily], /, t: object = None, **params: Any
    ) -> tuple[float, float]:
        """Limits of the share of the chance of being failed that these cut sets cover. For a short list they meet."""
        scenario = self._loaded.scenario(params)
        with advising(scenario):
            return risk.share_of_risk(scenario, list(families), one_time(scenario, t))

    def __repr__(self) -> str:
        size = self._loaded.model.structure.declared.size
        return f"<pmsrel.System {self.name}: {f'{size:,}' if isinstance(size, int) else size} parts>"

    def _repr_latex_(self) -> str | None:
        return leading_measure(self)._repr_latex_()


def loaded_model(system: System) -> LoadedModel:
    """For the rest of the package, which needs more than the public face."""
    return system._loaded


def ranked_classes(system: System, t: object) -> list[Importance]:
    """As `importance`, but once for each class of like parts, whose paths are not listed."""
    scenario = system._loaded.scenario({})
    return of_classes(scenario, one_time(scenario, t))


def ranked_types(system: System, t: object) -> dict[str, Importance]:
    """As `type_importance`, but the paths are not listed."""
    scenario = system._loaded.scenario({})
    return of_types(scenario, one_time(scenario, t))


def leading_measure(system: System) -> Measure:
    """What the structure's own formula gives: availability under repair, and otherwise reliability."""
    return system.availability if system.repairable else system.reliability


def _ends(limits: enclosures.Limits) -> tuple[Any, Any]:
    """Floats for one time, and arrays for many."""
    low, high = limits.values[..., 0], limits.values[..., 1]
    return (low, high) if low.ndim else (float(low), float(high))
