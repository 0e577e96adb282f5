"""Many histories at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pmsrel.numeric.runtime.points import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
NOBODY = -1


@dataclass
class Population:
    """The last axis of each array is the history. A history stands for the chance `weight`, within its `family`."""

    states: Indices  # of each unit
    clocks: Array  # of each unit: its age in its state, or minus what is left of a repair or of the wait for a test
    holders: Indices  # of each place: the spare that holds it, or NOBODY
    now: Array
    weight: Array
    family: Indices
    up: Mask

    def __len__(self) -> int:
        return len(self.now)

    def take(self, histories: Indices) -> Population:
        return Population(*[array.take(histories, axis=-1) for array in vars(self).values()])

    @classmethod
    def joined(cls, some: Sequence[Population]) -> Population:
        columns = zip(*[vars(each).values() for each in some], strict=True)
        return cls(*[np.concatenate(arrays, axis=-1) for arrays in columns])
