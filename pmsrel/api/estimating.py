"""A caller's request for an estimate, checked and run."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from numbers import Real

from pmsrel.api.inputs import one, whole_number
from pmsrel.errors import ModelError, warn
from pmsrel.estimates.driver import Estimate, relative_error, run
from pmsrel.executors import workers_for
from pmsrel.interpreter import deep_recursion
from pmsrel.laws.tested import no_steady_state
from pmsrel.measures.catalogue import ESTIMATED, MEASURES, OF_AVAILABILITY
from pmsrel.measures.instant import steady_state, time_needed
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.phases import mission_end, require_within
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER

ERROR, SECONDS = 0.05, 60


def estimate(
    scenario: NumericScenario,
    measure: str,
    t: object = None,
    error: float = ERROR,
    seconds: float = SECONDS,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Estimate:
    from pmsrel.estimates.choice import method_for  # The methods need SciPy, which is slow to import.

    if measure not in ESTIMATED:
        raise ModelError(f"`{measure}` has no estimate", None, f"these have: {', '.join(ESTIMATED)}")
    if not (isinstance(error, Real) and 0 < error < 1):
        raise ModelError(f"the error must be between 0 and 1, but is {error!r}", None, "for 5 %, give 0.05")
    if not (isinstance(seconds, Real) and seconds > 0):
        raise ModelError(f"the seconds must be a number above 0, but are {seconds!r}")
    seed, jobs = whole_number(seed, "the seed", 0), whole_number(jobs, "the number of jobs", 1)
    with deep_recursion(), workers_for(jobs, scheduler, executor) as workers:
        MEASURES[measure].require_meaning(scenario)
        found = run(method_for(scenario, measure, _time(scenario, measure, t)), measure, error, seconds, seed, workers)
    if not found.converged:
        reached = relative_error(found)
        state = f"an error of {100 * reached:.2g} %" if reached < 1 else "only a rough value"
        state = "only a limit" if reached == math.inf else state
        cause = f"time was up after {seconds:g} s, with {state} for `{measure}`"
        warn(cause, None, "allow more with --seconds (`seconds=`), or more workers with --jobs (`jobs=`)")
    return found


def _time(scenario: NumericScenario, measure: str, t: object) -> float | None:
    """None for the long run, and where no time is needed."""
    structure = scenario.structure
    if MEASURES[measure].argument is None:
        if t is not None:
            raise ModelError(f"`{measure}` takes no time")
        return None
    if t is not None:
        time = one("t", t)
        require_within(scenario, time)
        if time == 0 and measure == "failure_frequency":
            raise ModelError("an estimate of `failure_frequency` needs a time above 0")
        if time < FOREVER or measure not in OF_AVAILABILITY:
            return time
    elif structure.end is not None:
        return mission_end(scenario)
    if measure in ("availability", "unavailability") and tests_of(scenario):
        raise no_steady_state()
    if measure in OF_AVAILABILITY and structure.repairable:
        steady_state(scenario)
    elif t is None and (structure.folded.phases or any(scenario.law(kind).timed for kind in structure.census)):
        raise time_needed(scenario)
    return None
