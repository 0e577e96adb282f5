"""Where Graphviz puts the boxes and lines of a scene. A point is a complex number, and its imaginary part runs down."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pygraphviz
from numpy.typing import NDArray

from pmsrel.errors import LimitError
from pmsrel.output.draw.graphviz import Dot
from pmsrel.output.draw.lettering import extent
from pmsrel.output.draw.marks import Box, Edge
from pmsrel.output.draw.scene import Scene

Points = NDArray[np.complex128]
_ALONG = np.linspace(0, 1, 25)[:, None]
_BEZIER = np.array([1, 3, 3, 1]) * _ALONG ** np.arange(4) * (1 - _ALONG) ** np.arange(4)[::-1]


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


class Route(NamedTuple):
    """An edge's way from its `a` to its `b`, and the place of its label."""

    points: Points
    label: Rect | None


def hull(rects: Iterable[Rect]) -> Rect:
    corners = np.array([rect.corner + side for rect in rects for side in (0, rect.size)])
    low, high = complex(corners.real.min(), corners.imag.min()), complex(corners.real.max(), corners.imag.max())
    return Rect((low + high) / 2, high - low)


def lay_out(scene: Scene) -> tuple[dict[Box, Rect], dict[Edge, Route]]:
    source = Dot(scene)
    try:
        found = json.loads(pygraphviz.AGraph(string=source.text()).draw(format="json0", prog=source.plan.engine))
    except ValueError as error:
        raise _refusal(scene) from error
    placed, lines = {each["name"]: each for each in found["objects"]}, {e["id"]: e for e in found.get("edges", ())}
    rects, routes = {}, {}
    for box, name in source.names.items():
        if not box.children:
            rects[box] = Rect(_points(placed[name]["pos"])[0], source.sizes[box])
        elif box is not scene.root:
            left, bottom, right, top = map(float, placed[name]["bb"].split(","))
            rects[box] = Rect(complex(left + right, -bottom - top) / 2, complex(right - left, top - bottom))
    for number, edge in enumerate(scene.edges):
        if "pos" not in (line := lines[f"e{number}"]):
            raise _refusal(scene)
        controls = _points(line["pos"])
        points = np.concatenate([_BEZIER @ controls[i : i + 4] for i in range(0, len(controls) - 1, 3)])
        label = Rect(_points(line["lp"])[0], extent([scene.label(edge)], 8, False)) if "lp" in line else None
        routes[edge] = Route(points[::-1] if edge in source.plan.backward else points, label)
    return rects, routes


def _points(text: str) -> Points:
    return np.array([complex(float(x), -float(y)) for x, y in (pair.split(",") for pair in text.split())])


def _refusal(scene: Scene) -> LimitError:
    return LimitError(f"Graphviz found no layout for `{scene.root.name}`", None, "export it as GraphML")
