"""Where Graphviz puts the boxes and lines of a scene."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pygraphviz

from pmsrel.errors import LimitError
from pmsrel.output.draw.geometry import Points, Rect, points_in
from pmsrel.output.draw.graphviz import Dot
from pmsrel.output.draw.lettering import MARGIN, STACK, extent
from pmsrel.output.draw.marks import Box, Edge
from pmsrel.output.draw.pieces import Heading
from pmsrel.output.draw.scene import Scene

_ALONG = np.linspace(0, 1, 25)[:, None]
_BEZIER = np.array([1, 3, 3, 1]) * _ALONG ** np.arange(4) * (1 - _ALONG) ** np.arange(4)[::-1]
_FAN = 8  # between lines that join the same two boxes
Rects = dict[Box | Heading, Rect]


class Route(NamedTuple):
    """An edge's way from its `a` to its `b`, and the place of its label."""

    points: Points
    label: Rect | None


def lay_out(scene: Scene) -> tuple[Rects, dict[Edge, Route]]:
    source = Dot(scene)
    try:
        found = json.loads(pygraphviz.AGraph(string=source.text()).draw(format="json0", prog=source.plan.engine))
    except ValueError as error:
        raise _refusal(scene) from error
    rects = _rects(source, {each["name"]: each for each in found["objects"]})
    lines, routes = {line["id"]: line for line in found.get("edges", ())}, {}
    for number, edge in enumerate(scene.edges):
        if "pos" not in (line := lines[f"e{number}"]):
            raise _refusal(scene)
        controls = points_in(line["pos"])
        points = np.concatenate([_BEZIER @ controls[i : i + 4] for i in range(0, len(controls) - 1, 3)])
        points = points[::-1] if edge in source.plan.backward else points
        label = Rect(points_in(line["lp"])[0], extent([scene.label(edge)], 8, False)) if "lp" in line else None
        routes[edge] = Route(_up_to(rects[edge.b], points) if edge.b.children else points, label)
    return rects, _fanned_out(routes) if source.plan.engine == "neato" else routes


def _rects(source: Dot, placed: dict[str, Any]) -> Rects:
    root, pins = source.scene.root, source.plan.pins
    rects: Rects = {
        box: Rect(points_in(placed[source.names[box]]["pos"])[0], source.sizes[box]) for box in root.leaves()
    }
    if pins:  # Graphviz moves the whole to its own origin.
        shift = rects[root.leaves()[0]].centre - pins[root.leaves()[0]].centre
        return {key: Rect(rect.centre + shift, rect.size) for key, rect in pins.items()}
    for box in (box for box in root.walk() if box.children and box is not root):
        left, bottom, right, top = map(float, placed[source.names[box]]["bb"].split(","))
        rects[box] = Rect(complex(left + right, -bottom - top) / 2, complex(right - left, top - bottom))
        corner = rects[box].corner + MARGIN / 2 + 4j - 1j * STACK.imag * (box.count > 1)
        rects[Heading(box)] = Rect(corner + source.sizes[box] / 2, source.sizes[box])
    return rects


def _fanned_out(routes: dict[Edge, Route]) -> dict[Edge, Route]:
    """`neato` may give all the edges between two boxes the same way."""
    bundles = defaultdict[frozenset[Box], list[Edge]](list)
    for edge in routes:
        bundles[frozenset((edge.a, edge.b))].append(edge)
    fanned = dict(routes)
    for first, *others in (bundle for bundle in bundles.values() if len(bundle) > 1):
        way = routes[first].points
        aside = _FAN * 1j * np.exp(1j * np.angle(way[-1] - way[0]))
        for place, edge in enumerate([first, *others]):
            (points, label), shift = routes[edge], aside * (place - len(others) / 2)
            bulge = 0.5 + np.sin(np.linspace(0, np.pi, len(points)))
            fanned[edge] = Route(points + shift * bulge, label and Rect(label.centre + 1.5 * shift, label.size))
    return fanned


def _up_to(frame: Rect, points: Points) -> Points:
    """The line as far as the frame, where `neato` leads it on to the heading."""
    fine = np.interp(np.arange(0, len(points) - 0.95, 0.1), np.arange(len(points)), points)
    inside = np.flatnonzero(frame.grown(-1).holds(fine))
    return fine[: inside[0] + 1] if len(inside) and inside[0] else points


def _refusal(scene: Scene) -> LimitError:
    return LimitError(f"Graphviz found no layout for `{scene.root.name}`", None, "export it as GraphML")
