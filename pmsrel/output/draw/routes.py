"""The way that each edge takes: straight if it can be, else the least bow that clears the boxes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmsrel.output.draw.fold import Box, Edge
from pmsrel.output.draw.layout import STACK, Points, Rect

_ALONG = np.linspace(0, 1, 101)
_BOWS = (0, *(side * bow for bow in (13, 26, 40, 56, 80, 110) for side in (1, -1)))
_LABEL_PLACES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)


class Route(NamedTuple):
    """The points that a line passes through, and the place of its label."""

    points: Points
    label: Rect | None


def route(
    edges: Sequence[Edge], rects: Mapping[Box, Rect], headings: Sequence[Rect], labels: Mapping[Edge, complex]
) -> dict[Edge, Route]:
    """`labels` holds the size of each label."""
    outline = {box: Rect(r.centre + STACK / 2, r.size + STACK) if box.count > 1 else r for box, r in rects.items()}
    holds = {box: set(box.walk()) for box in rects}
    lines: dict[Edge, Points] = {}
    for edge in edges:
        pair, a, b = frozenset((edge.a, edge.b)), outline[edge.a], outline[edge.b]
        walls = [*headings, *(rect for box, rect in outline.items() if pair.isdisjoint(holds[box]))]
        nearby = [points for other, points in lines.items() if other.a in pair or other.b in pair]
        options = []
        for bow in _BOWS:
            points = _curve(a, b, bow)
            cost = 50 * any(_runs_along(points, other) for other in nearby) + _hits(points, walls, 4 + 4j).sum()
            options.append((cost + abs(bow) / 100, points))
            if not cost:
                break
        _, lines[edge] = min(options, key=lambda option: option[0])
    solid = [*headings, *(rect for box, rect in outline.items() if not box.children)]
    routes = {edge: Route(points, None) for edge, points in lines.items()}
    for edge, size in labels.items():
        spots = lines[edge][[int(share * len(lines[edge])) for share in _LABEL_PLACES]]
        others = np.concatenate([[np.inf], *(points for other, points in lines.items() if other is not edge)])
        crossed = [Rect(spot, size).holds(others).any() for spot in spots]
        solid.append(Rect(spots[np.argmin(10 * _hits(spots, solid, size / 2 + 2 + 2j) + crossed)], size))
        routes[edge] = Route(lines[edge], solid[-1])
    return routes


def _curve(a: Rect, b: Rect, bow: float) -> Points:
    """From the border of one box to that of the other."""
    chord = b.centre - a.centre

    def at(along: NDArray[np.float64]) -> Points:
        return np.asarray(a.centre + chord * along + 4j * bow * along * (1 - along) * chord / abs(chord))

    fine = np.linspace(0, 1, 2 + int(abs(chord) + 4 * abs(bow)))
    outside = fine[~a.holds(at(fine)) & ~b.holds(at(fine))]
    return at(outside[0] + _ALONG * (outside[-1] - outside[0]))


def _runs_along(points: Points, other: Points) -> bool:
    return bool((abs(points[::10, None] - other).min(axis=1) < 7).mean() > 0.4)


def _hits(points: Points, walls: Sequence[Rect], margin: complex) -> NDArray[np.int_]:
    """For each point, the number of walls that it comes within the margin of."""
    centres, sizes = np.array(walls, dtype=complex).reshape(-1, 2).T
    offset, reach = points[:, None] - centres, sizes / 2 + margin
    return np.asarray(((abs(offset.real) < reach.real) & (abs(offset.imag) < reach.imag)).sum(axis=1))
