"""Points, sizes and rectangles. A point is a complex number of printer's points, whose imaginary part runs down."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]


class Rect(NamedTuple):
    """A rectangle."""

    centre: complex
    size: complex

    @property
    def corner(self) -> complex:
        """The top left one."""
        return self.centre - self.size / 2

    def grown(self, by: float) -> Rect:
        return Rect(self.centre, self.size + by * (2 + 2j))

    def holds(self, points: Points) -> NDArray[np.bool_]:
        offsets = points - self.centre
        return (abs(offsets.real) < self.size.real / 2) & (abs(offsets.imag) < self.size.imag / 2)


def hull(rects: Iterable[Rect]) -> Rect:
    corners = np.array([rect.corner + side for rect in rects for side in (0, rect.size)])
    low, high = complex(corners.real.min(), corners.imag.min()), complex(corners.real.max(), corners.imag.max())
    return Rect((low + high) / 2, high - low)


def points_in(text: str) -> Points:
    """As Graphviz writes them: `x,y x,y`, with y running up."""
    return np.array([complex(float(x), -float(y)) for x, y in (pair.split(",") for pair in text.split())])
