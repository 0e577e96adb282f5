"""When tests come, and after how long they all come again in the same way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pmsrel import limits
from pmsrel.errors import TooFrequent
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.runtime.tested import ON_TIME

# Periods in the ratio p/q keep in step if pq is no greater. To take them as unrelated errs by about 1/pq.
IN_STEP = 10**10


class Rhythm(NamedTuple):
    """Schedules that keep in step, by their places, and their common period."""

    members: tuple[int, ...]
    cycle: float


def rhythms(periods: Sequence[float], in_step: int = IN_STEP) -> list[Rhythm]:
    """A schedule is in a rhythm if it keeps in step with any other of it."""
    found, rest = [], list(range(len(periods)))
    while rest:
        members, multiples = [rest.pop(0)], [Fraction(1)]
        for known, multiple in zip(members, multiples, strict=True):  # Both lists grow.
            for other in list(rest):
                if ratio := _ratio(periods[other], periods[known], in_step):
                    rest.remove(other)
                    members.append(other)
                    multiples.append(multiple * ratio)
        turns = min(math.lcm(*[multiple.numerator for multiple in multiples]), 10**100)
        found.append(Rhythm(tuple(sorted(members)), turns * periods[members[0]]))
    return found


def _ratio(a: float, b: float, in_step: int) -> Fraction | None:
    if a == b:
        return Fraction(1)
    if (exact := max(a, b) / min(a, b)) > in_step:
        return None
    near = Fraction(exact).limit_denominator(int(math.sqrt(in_step / exact)))
    return (near if a > b else 1 / near) if abs(near - exact) <= ON_TIME * exact else None


class Calendar:
    """The `edges` are 0 and the instants of tests. `due[i]` says which schedules have one at `edges[i + 1]`.

    The spans from the edge `lead` to the last make a `cycle`, which repeats for ever. If there is none that is short
    enough, `cycle` is infinite and the edges go only as far as can be followed.
    """

    def __init__(self, periods: Sequence[float], firsts: Sequence[float]) -> None:
        origin, found = max(firsts), rhythms(periods)
        self.cycle = found[0].cycle if len(found) == 1 else math.inf
        schedules = list(zip(periods, firsts, strict=True))
        end = origin + self.cycle
        if sum((end - first) / period for period, first in schedules) > limits.CHAIN_TESTS:
            self.cycle, end = math.inf, min(first + period * limits.CHAIN_TESTS for period, first in schedules)
        times = [
            first + period * np.arange(math.floor((end * (1 + 4 * ON_TIME) - first) / period) + 1)
            for period, first in schedules
        ]
        owners = np.repeat(np.arange(len(times)), [len(own) for own in times])
        order = np.argsort(together := np.concatenate(times))
        new = np.diff(together[order], prepend=-1.0) > ON_TIME * together[order]
        self.edges = np.append(0.0, together[order][new])
        self.gaps = np.diff(self.edges)
        self.due = np.zeros((len(self.gaps), len(times)), bool)
        self.due[new.cumsum() - 1, owners[order]] = True
        self.lead = int(np.searchsorted(self.edges, origin * (1 + ON_TIME), "right")) - 1

    def require_cycle(self) -> None:
        if self.cycle == math.inf:
            raise TooFrequent(
                f"these tests are too frequent, or have no common period within {limits.CHAIN_TESTS:,} of them, "
                f"so their chain can be followed only to t = {self.edges[-1]:.6g}",
                None,
                "make the intervals multiples of one another, or ask at an earlier time",
            )

    def locate(self, t: Array, settled: Any = False) -> tuple[Array, Any, Array]:
        """For each time: the whole cycles before it, its span, and how far it is into that.

        Where it is `settled`, the time is only a phase, and endless cycles have gone before.
        """
        if np.any(settled | (t >= self.edges[-1] * (1 - ON_TIME))):
            self.require_cycle()
        cycles, local, slack = np.zeros(len(t)), t, ON_TIME * t
        if self.cycle < math.inf:
            with np.errstate(over="ignore"):
                cycles = np.floor(np.minimum((t - self.edges[self.lead] + slack) / self.cycle, 1e300))
            cycles = np.where(settled, cycles, np.maximum(cycles, 0))
            local, cycles = t - cycles * self.cycle, np.where(settled, np.inf, cycles)
        spans = np.searchsorted(self.edges, local + slack, "right") - 1
        spans = spans.clip(np.where(cycles > 0, self.lead, 0), len(self.gaps) - 1)
        return cycles, spans, (local - self.edges[spans]).clip(0, self.gaps[spans])
