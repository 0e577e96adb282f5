"""What a way of sampling supplies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from numpy.random import SeedSequence

from pmsrel.estimates.tally import Tally


class Method(Protocol):
    """It is pickled for each batch, so it holds arrays and not a scenario. Subclass it for the defaults.

    What it returns depends on its seeds alone, never on the clock.
    """

    @property
    def name(self) -> str: ...

    @property
    def measure(self) -> str:
        """What its tallies are of: the measure asked for or its complement, and for `downtime` the share of time."""

    @property
    def sizes(self) -> tuple[int, int]:
        """Of the first batch, and of the greatest, which should take well under a second. They double in between."""

    @property
    def ceiling(self) -> float:
        """The most that one observation can be, for an upper limit when all are 0."""
        return math.inf

    @property
    def variance(self) -> float:
        """Of one sample and relative, where trial runs foresee it. No run stops sooner than this would allow."""
        return 0.0

    @property
    def pilot_share(self) -> float:
        """Of the time that is allowed, the most that trial runs may take."""
        return 0.6

    def piloted(self, seeds: SeedSequence, deadline: float) -> Method:
        """The method to run, after any trial runs. They are cut short once `time.monotonic()` is past `deadline`."""
        return self

    def batch(self, seeds: SeedSequence, size: int) -> Tally: ...


@dataclass(frozen=True)
class Known(Method):
    """No sample is needed, as the system can never fail or never work."""

    of: str
    value: float
    name = "certain"
    sizes = (0, 0)

    @property
    def measure(self) -> str:
        return self.of

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        return Tally()
