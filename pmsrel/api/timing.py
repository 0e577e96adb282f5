"""The times at which a system can be asked about, and the one that tells most."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from pmsrel.api.inputs import one
from pmsrel.api.round_times import rounded
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import PmsError, gathered_warnings
from pmsrel.interpreter import deep_recursion
from pmsrel.laws.renewal import Renewal
from pmsrel.measures.beside_repair import why_steady_state_fails
from pmsrel.measures.inventory import model_units
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.phases import mission_end
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.model.values.settings import read_quantity
from pmsrel.units import ModelUnits


def units_of(system: System, at: object = None) -> ModelUnits:
    """The model's, and those that the caller gave times in."""
    units = model_units(loaded_model(system).scenario({}))
    for given in np.asarray(() if at is None else at, dtype=object).flat:
        units.note(one("t", given), 1, read_quantity(given, "t").unit if isinstance(given, str) else None)
    return units


def is_tested(system: System) -> bool:
    return bool(tests_of(loaded_model(system).scenario({})))


def in_the_long_run(system: System, measure: str) -> str:
    """The measure that gives this one's steady state, or under tests its average."""
    return f"mean_{measure}" if is_tested(system) else measure


def is_steady_only(system: System) -> bool:
    scenario = loaded_model(system).scenario({})
    with suppress(PmsError):
        return any(isinstance(scenario.law(kind), Renewal) for kind in with_inner_kinds(scenario.structure.census))
    return False


def has_end(system: System) -> bool:
    """Whether it is on a mission that ends, so that no time means the whole of that."""
    return loaded_model(system).model.structure.end is not None


def last_time(system: System) -> float:
    """That can be asked about."""
    return mission_end(loaded_model(system).scenario({}))


def needs_time(system: System) -> bool:
    """Whether reliability surely depends on time: not if the caller has put a probability in place of a law."""
    scenario = loaded_model(system).scenario({})
    return (
        system.timed and not has_end(system) and scenario.values.given.keys() <= scenario.model.parameters.table.keys()
    )


def failed_steady_state(system: System) -> str | None:
    """Why the steady state is a failed one, if it is. Parts that cannot be evaluated are left for others to report."""
    with suppress(PmsError), deep_recursion():
        return why_steady_state_fails(loaded_model(system).scenario({}))
    return None


def telling_time(system: System) -> float | None:
    """A round time at which some failure has become likely; None where no time is needed, or the steady state tells."""
    if not system.timed or has_end(system) or (system.repairable and not failed_steady_state(system)):
        return None
    units = units_of(system)
    with suppress(PmsError), gathered_warnings():
        start = system.reliability(0)
        if 0 < (time := system.mission_time(0.9 * start)) < math.inf:
            # A large system falls so steeply that one digit may miss the fall.
            times = (rounded(time, units, digits) for digits in range(1, 7))
            return next((each for each in times if 0.5 * start < system.reliability(each) < 0.999 * start), time)
    return 1000.0
