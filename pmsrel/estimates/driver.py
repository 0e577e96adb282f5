"""Run a method until its interval is narrow enough, or time is up."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from numpy.random import SeedSequence

from pmsrel import progress
from pmsrel.errors import ModelError, PmsError
from pmsrel.estimates.method import Known, Method
from pmsrel.estimates.tally import Interval, Tally
from pmsrel.executors import Workers
from pmsrel.measures.catalogue import COMPLEMENTS, OF_FAILURE
from pmsrel.numeric.runtime.points import keep_freed_memory
from pmsrel.units import HOURS_IN_YEAR

_ENOUGH_EVENTS = 20  # Fewer say too little of their own spread to stop on.
_WAVE = 256  # batches handed out at a time


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are a 95 % interval. `converged` is False if it was stopped before it met its `error`."""

    measure: str
    value: float
    low: float
    high: float
    samples: int
    method: str
    converged: bool
    _complement: Interval | None = field(default=None, repr=False)  # of a probability, whose digits 1 − value loses

    def __float__(self) -> float:
        return self.value


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the `estimate` so far."""

    def __init__(self, estimate: Estimate) -> None:
        super().__init__(estimate)
        self.estimate = estimate


def small_side(estimate: Estimate) -> tuple[Interval, bool]:
    """Its interval, or for a probability above a half that of the complement; and whether it is the complement's."""
    if estimate._complement and estimate._complement.value < estimate.value:
        return estimate._complement, True
    return Interval(estimate.value, estimate.low, estimate.high), False


def relative_error(estimate: Estimate) -> float:
    (value, low, high), _ = small_side(estimate)
    return 0.0 if low == high else (high - low) / 2 / value if 0 < value < math.inf else math.inf


def run(method: Method, measure: str, error: float, seconds: float, seed: int, workers: Workers) -> Estimate:
    """Batch i has a stream and a size of its own, and batches are counted in order, so workers change nothing."""
    start, tally = time.monotonic(), Tally()
    progress.report("estimating", 0, 100)
    keep_freed_memory(megabytes=32)
    method = method.piloted(SeedSequence(seed, spawn_key=(0,)), start + method.pilot_share * seconds)
    found = _estimate(method, measure, tally)
    if isinstance(method, Known):
        return replace(found, converged=True)
    fewest = method.variance * (2 / error) ** 2
    try:
        for batch in _batches(method, seed, workers):
            if batch:
                tally += batch
                found = _estimate(method, measure, tally)
            reached, spent = relative_error(found), (time.monotonic() - start) / seconds
            if reached == 0 or (reached <= error and tally.events >= _ENOUGH_EVENTS and tally.samples >= fewest):
                return replace(found, converged=True)
            if spent >= 1 and tally.samples:
                break
            progress.report("estimating", int(min(100 * max(spent, min(error / reached, 1) ** 2), 99)), 100)
    except KeyboardInterrupt:
        if not found.samples:
            raise
        raise Interrupted(found) from None
    finally:
        progress.report("estimating", 100, 100)
    return found


def _batches(method: Method, seed: int, workers: Workers) -> Iterator[Tally | None]:
    """In order and without end, with None now and then while the next is awaited."""
    due, work = 0, partial(_batch, method, seed)
    while True:
        first, ready = due, dict[int, Tally | BaseException]()
        for finished in workers.run(work, range(first, first + _WAVE)):
            ready |= finished
            while due - first in ready:
                if isinstance(outcome := ready.pop(due - first), BaseException):
                    raise outcome if isinstance(outcome, PmsError) else ModelError(f"a worker failed: {outcome!r}")
                due += 1
                yield outcome
            yield None


def _batch(method: Method, seed: int, number: int) -> Tally:
    keep_freed_memory(megabytes=32)
    first, most = method.sizes
    return method.batch(SeedSequence(seed, spawn_key=(1, number)), min(first << min(number, 40), most))


def _estimate(method: Method, measure: str, tally: Tally) -> Estimate:
    own, other = Interval(*[method.value] * 3) if isinstance(method, Known) else tally.interval(method.ceiling), None
    if method.measure in COMPLEMENTS:
        own = Interval(*(min(each, 1.0) for each in own))
        other = Interval(1 - own.value, min(1 - own.high, math.nextafter(1, 0) if own.high else 1), 1 - own.low)
        if (method.measure in OF_FAILURE) != (measure in OF_FAILURE):
            own, other = other, own
        if measure == "downtime":
            own, other = Interval(*(HOURS_IN_YEAR * each for each in own)), None
    return Estimate(measure, *own, tally.samples, method.name, False, other)
