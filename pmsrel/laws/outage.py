"""The first terms of a part's unavailability and frequency of failure, as failures grow rare beside repairs."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from sympy import Expr


class Onset(Enum):
    """How the time to a part's failure is spread, which decides what follows for a system's first failure."""

    MEMORYLESS = auto()  # at a constant rate from the start, but for the span of a repair
    AGEING = auto()  # at a constant rate only on average, over several of its lives
    IRREGULAR = auto()  # in no way that the frequency tells


@dataclass(frozen=True)
class Outage:
    """With every rate of failure multiplied by ε, both terms are proportional to ε to the power `order`.

    `remark` is a sentence on anything that had to be assumed.
    """

    order: int
    unavailability: Expr
    frequency: Expr
    onset: Onset = Onset.MEMORYLESS
    remark: str = ""
