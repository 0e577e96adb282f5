"""What a way of sampling supplies."""

from __future__ import annotations

import math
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

    def piloted(self, seeds: SeedSequence, deadline: float) -> Method:
        """The method to run, after any trial runs. They are cut short once `time.monotonic()` is past `deadline`."""
        return self

    def batch(self, seeds: SeedSequence, size: int) -> Tally: ...
