"""What to run in place of a question that was refused. All choice between ways to an answer is made here.

A command is named without its model, `--system` and `--set`, which stay as they were.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.errors import (
    LimitError,
    ModelError,
    OnlyEstimated,
    PmsError,
    Refusal,
    TooFrequent,
    TooHard,
    gathered_warnings,
)
from pmsrel.laws.markov import Joint
from pmsrel.measures.bounds import BOUNDED, is_quick
from pmsrel.measures.catalogue import COMPLEMENTS, ESTIMATED, MEASURES, OF_AVAILABILITY
from pmsrel.measures.periodic import most_frequent_test, tests_of
from pmsrel.measures.phases import example_time
from pmsrel.measures.scenario import NumericScenario
from pmsrel.symbolic.request import LEADING, MEAN_PROBABILITIES, MEANS

FirstTerm = Callable[[], object]  # asks for it, and raises if it is refused

_SMALL = 40  # parts
_SMALL_CLUSTER = 100  # states
_EXAMPLES = {"target": 0.9, "n": 2}
_FLAGS = {"t": "--at", "target": "--target", "n": "--n"}
_NEAREST_BOUNDED = {
    **dict.fromkeys(["mtbf", "mttr", "failure_frequency"], "unavailability"),
    **dict.fromkeys(["hazard", "mission_time", "maintained_reliability"], "unreliability"),
}


@contextmanager
def advising(
    scenario: NumericScenario, measure: str | None = None, argument: Any = None, only: type[Refusal] = Refusal
) -> Iterator[None]:
    """Completes a `Refusal` of the measure's value, or with no measure of any other question."""
    try:
        yield
    except TooFrequent as error:
        raise error.at(most_frequent_test(scenario)) from None
    except Refusal as first:
        if not isinstance(refusal := _deepest(scenario, first), only):
            raise
        raise _completed(refusal, _instead(scenario, refusal, measure, argument)) from None


@contextmanager
def advising_on_formula(scenario: NumericScenario, measure: str, first_term: FirstTerm | None) -> Iterator[None]:
    """Completes a `Refusal` of the measure's formula. `first_term` is None if an order was asked for already."""
    try:
        yield
    except Refusal as refusal:
        try:
            with gathered_warnings():
                MEASURES[measure].compiled(scenario)
            instead = f"{_command(scenario, measure)} gives its value"
        except Refusal as of_value:
            instead = _instead(scenario, _deepest(scenario, of_value), measure, None)
        except PmsError:  # Some parameter has no value.
            instead = f"{_command(scenario, measure)} gives its value, once every parameter has one"
        if first_term and (order := _order_within_reach(scenario, measure, first_term)):
            instead += f", and `formula {measure} --order {order}` (`order={order!r}`) an approximation"
        raise _completed(refusal, instead) from None


def _order_within_reach(scenario: NumericScenario, measure: str, first_term: FirstTerm) -> int | str | None:
    """Only a small system's first term is tried: a large one's may be of any cost, and a refusal must stay quick."""
    if isinstance(size := scenario.structure.size, int) and not is_quick(scenario):
        return None
    if isinstance(size, int) and size > _SMALL:
        needs_no_chain = measure.endswith("availability") or not scenario.structure.repairable
        return 2 if measure in COMPLEMENTS and needs_no_chain else None
    try:
        with gathered_warnings():
            if _largest_cluster(scenario) > _SMALL_CLUSTER:
                return None
            MEASURES[measure].require_applicable(scenario)
            first_term()
    except PmsError:
        return None
    return LEADING


def _largest_cluster(scenario: NumericScenario) -> int:
    if not scenario.structure.has_clusters:
        return 0
    laws = [leaf.kind.law for leaf in leaves_of(scenario.circuit(scenario.structure))]
    return max((len(law.given.states) for law in laws if isinstance(law, Joint)), default=0)


def _deepest(scenario: NumericScenario, refusal: Refusal) -> Refusal:
    """Crews or spares that no chain can follow rule out whatever else the refusal would offer."""
    if scenario.structure.has_clusters and not isinstance(refusal, TooHard | OnlyEstimated):
        try:
            with gathered_warnings():
                scenario.circuit(scenario.structure)
        except PmsError as error:
            return error if isinstance(error, OnlyEstimated) else refusal
    return refusal


def _completed(refusal: Refusal, instead: str) -> PmsError:
    own = refusal.diagnostics[0]
    sort = LimitError if isinstance(refusal, LimitError) else ModelError
    return sort(own.cause, own.span, f"{instead}; or {own.suggestion}" if own.suggestion else instead)


def _instead(scenario: NumericScenario, refusal: Refusal, measure: str | None, argument: Any) -> str:
    if isinstance(refusal, OnlyEstimated) or (
        isinstance(refusal, TooHard) and _lacks_bounds(scenario, measure, argument)
    ):
        if measure is None or not _has_estimate(scenario, measure):
            time = argument if measure and MEASURES[measure].argument == "t" else None
            measure, argument = "mean_unavailability" if measure in OF_AVAILABILITY else "unreliability", time
        return f"{_command(scenario, measure, argument, '--estimate')} gives an estimate"
    certain = _without_sampling(scenario, refusal, measure, argument)
    if measure is None or not _has_estimate(scenario, measure):
        return certain
    estimate = f"{_command(scenario, measure, argument, '--estimate')} gives an estimate"
    return f"{certain}, and {estimate}" if isinstance(refusal, TooHard) else f"{estimate}; {certain}"


def _lacks_bounds(scenario: NumericScenario, measure: str | None, argument: Any) -> bool:
    """Whether they would need the circuit of crews or spares, and that is too hard."""
    structure = scenario.structure
    if not structure.has_clusters or (structure.repairable and measure and measure not in OF_AVAILABILITY):
        return False
    if is_quick(scenario):
        return False
    from pmsrel.measures.tied_bounds import has_limits  # It needs SciPy, which is slow to import.

    return (measure in MEANS and argument is not None) or not has_limits(scenario)


def _has_estimate(scenario: NumericScenario, measure: str) -> bool:
    try:
        with gathered_warnings():
            MEASURES[measure].require_meaning(scenario)
    except PmsError:
        return False
    return measure in ESTIMATED


def _without_sampling(scenario: NumericScenario, refusal: Refusal, measure: str | None, argument: Any) -> str:
    repaired = scenario.structure.repairable
    if measure is None:
        return _other_measure(scenario, "unavailability" if repaired else "unreliability")
    if isinstance(refusal, TooHard):
        return _last_resort(scenario, measure, argument)
    if measure in OF_AVAILABILITY:
        return _other_measure(scenario, "unavailability")
    if scenario.structure.size == 1 or is_quick(scenario):
        unrepaired = f"{_command(scenario, measure, argument, '--no-repair')} ignores repair"
    else:
        unrepaired = _last_resort(scenario, measure, argument, "--no-repair") + " without repair"
    return f"{_other_measure(scenario, 'unavailability')}, and {unrepaired}"


def _other_measure(scenario: NumericScenario, measure: str) -> str:
    if is_quick(scenario):
        measure = "mean_unavailability" if tests_of(scenario) else measure
        return f"{_command(scenario, measure)} still applies"
    return _last_resort(scenario, measure, None)


def _last_resort(scenario: NumericScenario, measure: str, argument: Any, *flags: str) -> str:
    """For a value that no exact method reaches."""
    is_tested = not flags and bool(tests_of(scenario))
    if measure in (*BOUNDED, *MEAN_PROBABILITIES) and not (is_tested and measure == "mttf"):
        return f"{_command(scenario, measure, argument, *flags, '--bounds')} gives guaranteed limits"
    nearest = _NEAREST_BOUNDED.get(measure, "unreliability" if is_tested else "mttf")
    if nearest == "unavailability" and not scenario.structure.repairable:
        nearest = "unreliability"
    time = argument if MEASURES[measure].argument == "t" else None
    return f"`{measure}` has no bounds, but {_last_resort(scenario, nearest, time, *flags)}"


def _command(scenario: NumericScenario, measure: str, argument: Any = None, *flags: str) -> str:
    """On the command line and in Python, at the first of the arguments asked for, or at an example."""
    name = MEASURES[measure].argument
    is_optional = name == "t" and (
        (measure in OF_AVAILABILITY and scenario.structure.repairable)
        or not scenario.structure.timed
        or (measure.endswith("reliability") and scenario.structure.end is not None)
    )
    if argument is None and name and (not is_optional or (measure not in MEANS and tests_of(scenario))):
        argument = example_time(scenario) if name == "t" else _EXAMPLES[name]
    values = [] if argument is None or not name else [f"{np.ravel(argument)[0]:.16g}"]
    words = ["eval", measure, *[f"{_FLAGS[name or 't']} {value}" for value in values], *flags]
    if "--bounds" in flags:
        arguments = ", ".join([*values, f'of="{measure}"'])
        call = f"`system.bounds({arguments})`"
    elif "--estimate" in flags:
        arguments = ", ".join([f'"{measure}"', *values])
        call = f"`system.estimate({arguments})`"
    else:
        call = f"`system.{measure}({', '.join(values)})`"
    return f"`{' '.join(words)}` ({call}{' with `repair=False`' * ('--no-repair' in flags)})"
