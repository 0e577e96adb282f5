"""The public face of one model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from pmsrel.api.measure import Measure
from pmsrel.api.session import Session
from pmsrel.errors import ModelError
from pmsrel.measures import arguments, bounds, cuts, importance, inventory, sensitivity, topology
from pmsrel.measures.case import Case
from pmsrel.measures.catalogue import measure_named
from pmsrel.measures.instant import time_needed
from pmsrel.model.graph import parts_graph
from pmsrel.model.paths import parts_named
from pmsrel.numeric.chain_kernel import FOREVER


class _MeasureSlot:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, system: System | None, owner: type | None = None) -> Measure:
        return self if system is None else Measure(system._session, self._name)  # type: ignore[return-value]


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

    def __init__(self, session: Session) -> None:
        self._session = session

    @property
    def name(self) -> str:
        return self._session.model.structure.name

    @property
    def timed(self) -> bool:
        """False if all parts are fixed probabilities."""
        return self._session.model.structure.timed

    @property
    def repairable(self) -> bool:
        return self._session.model.structure.repairable

    @property
    def is_chain(self) -> bool:
        """Whether its life is that of one Markov chain, given or derived, so that `states` applies."""
        return inventory.is_chain(self._session.case({}))

    @property
    def maintained(self) -> bool:
        return self._session.model.structure.maintenance is not None

    @property
    def parameters(self) -> dict[str, float | None]:
        """Every name that can be set, generated ones too, with its value in hours; None if it has none."""
        return inventory.parameter_values(self._session.case({}))

    @property
    def structural(self) -> frozenset[str]:
        """The parameters that shape the structure, so that setting one compiles again."""
        return frozenset(self._session.model.parameters.structural)

    @property
    def cost(self) -> float:
        case = self._session.case({})
        return float(case.expressions(case.structure.cost)()[0])

    @cached_property
    def graph(self) -> nx.MultiGraph[str]:
        """The components by path, and their links. It is directed if any link is one-way."""
        return parts_graph(self._session.model.structure)

    def measure(self, name: str) -> Measure:
        return Measure(self._session, measure_named(name).name)

    def with_params(self, /, **params: Any) -> System:
        """The same system with other parameter values."""
        return System(self._session.with_settings(params))

    def types(self, /, **params: Any) -> list[inventory.PartType]:
        """Each type of part, how many there are, and its properties."""
        return inventory.part_types(self._session.case(params))

    def assumptions(self, /, **params: Any) -> list[str]:
        """What a reader of this system's figures must know."""
        return inventory.assumptions(self._session.case(params))

    def parts_counts(self, /, **params: Any) -> dict[str, list[inventory.PartsShare]]:
        """For each parts list that the model reads, its rows, those that add most to the rate first."""
        return inventory.parts_counts(self._session.case(params))

    def states(self, /, **params: Any) -> list[inventory.StateTimes]:
        """For a chain, or a system with repair: the MTTF from each working state and the time spent in it."""
        return inventory.state_times(self._session.case(params))

    def topology(self, /, without: Iterable[str] = (), **params: Any) -> topology.Topology:
        """Degrees, distances and connectivity; of what is left, if the parts in `without` have failed."""
        structure = self._session.at(params).model.structure
        return topology.measure(structure, parts_named(structure, without))

    def survivability(self, failures: int, /, without: Iterable[str] = (), **params: Any) -> list[topology.WorstCase]:
        """The worst configuration after each number of failures, from none up to `failures`."""
        structure = self._session.at(params).model.structure
        return topology.survivability(
            structure, parts_named(structure, without), _count(failures, "the number of failures", 0)
        )

    def bounds(
        self, /, t: Any = None, width: int = 10_000, *, of: str = "reliability", **params: Any
    ) -> tuple[Any, Any]:
        """Guaranteed (low, high) around the reliability, or with `of="unreliability"` around that."""
        return enclosure(self, t, width=width, params=params)[_side(of)]

    def cluster_bounds(
        self,
        /,
        t: Any = None,
        clusters: Iterable[Collection[str]] | None = None,
        *,
        of: str = "reliability",
        **params: Any,
    ) -> tuple[Any, Any]:
        """Two approximations from clusters of parts, found if not given, which enclose the value as (low, high)."""
        return enclosure(self, t, clusters=clusters, params=params)[_side(of)]

    def importance(self, /, t: Any = None, **params: Any) -> dict[str, importance.Importance]:
        """For each part by its path, most critical first. With repair it is of availability, steady if t is None."""
        case = self._session.case(params)
        return importance.of_parts(case, _moment(case, t))

    def type_importance(self, /, t: Any = None, **params: Any) -> dict[str, importance.Importance]:
        case = self._session.case(params)
        return importance.of_types(case, _moment(case, t))

    def sensitivity(self, measure: str, argument: Any = None, /, **params: Any) -> dict[str, sensitivity.Sensitivity]:
        """How the measure changes with each parameter that it depends on, the most telling first."""
        session = self._session.with_settings(params) if params else self._session
        definition = measure_named(measure)

        def evaluate(name: str, changes: dict[str, Any]) -> float:
            return float(Measure(session, name)(*[argument] * (argument is not None), **changes))

        return sensitivity.of_parameters(session.case({}), definition, evaluate)

    def cut_sets(self, /, order: int = 2, **params: Any) -> list[frozenset[str]]:
        """The minimal cut sets of up to `order` parts, the smallest first."""
        return cuts.cut_sets(self._session.case(params), _count(order, "the order", 1))

    def cut_families(self, /, order: int = 2, t: Any = None, **params: Any) -> list[cuts.CutFamily]:
        """The same in symmetric families, with probabilities unless they need a time and none is given."""
        case = self._session.case(params)
        needs_time = case.structure.timed and not case.structure.repairable
        return cuts.families(
            case, _count(order, "the order", 1), None if t is None and needs_time else _moment(case, t)
        )

    def __repr__(self) -> str:
        return f"<pmsrel.System {self.name}: {len(self._session.model.structure.paths):,} parts>"

    def _repr_latex_(self) -> str | None:
        return (self.availability if self.repairable else self.reliability)._repr_latex_()


def session_of(system: System) -> Session:
    """For the rest of the package, which needs more than the public face."""
    return system._session


def _count(value: Any, what: str, least: int) -> int:
    if not isinstance(value, int | float | np.integer) or not value >= least or value % 1 != 0:
        raise ModelError(f"{what} must be a whole number, {least} or more, but is {value!r}")
    return int(value)


def _moment(case: Case, t: Any) -> float:
    """One time; with none, the steady state under repair."""
    if t is None:
        if case.structure.timed and not case.structure.repairable:
            raise time_needed(case)
        return FOREVER
    if (time := arguments.argument("t", t)).ndim:
        raise ModelError("this takes one time, not an array")
    return float(time)


def _side(of: str) -> str:
    if of not in bounds.Enclosure._fields:
        raise ModelError(f"bounds are for `reliability` and `unreliability`, not `{of}`")
    return of


def enclosure(
    system: System,
    t: Any = None,
    width: int | None = None,
    clusters: Iterable[Collection[str]] | None = None,
    params: Mapping[str, Any] | None = None,
) -> dict[str, tuple[Any, Any]]:
    """The limits of both sides: from a search of this width, or with none, from clusters."""
    case = system._session.case(params or {})
    given = None if clusters is None else [parts_named(case.structure, cluster) for cluster in clusters]
    if given and sum(map(len, given)) > len(set().union(*given)):
        raise ModelError("a part is in two clusters")
    times = arguments.argument("t", _moment(case, t) if t is None else t)
    found = [
        bounds.cluster_hierarchy(case, time, given)
        if width is None
        else bounds.limited_search(case, time, _count(width, "the width", 1))
        for time in times.ravel().tolist()
    ]
    sides = np.moveaxis(np.array(found).reshape(-1, 2, 2), 0, -1).reshape(2, 2, *times.shape)
    return {
        name: tuple(side if times.ndim else side.tolist())
        for name, side in zip(bounds.Enclosure._fields, sides, strict=True)
    }
