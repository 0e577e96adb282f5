"""Paints a scene with Matplotlib, on a canvas whose unit is the point."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Polygon

from pmsrel.output.draw.geometry import Points, Rect, hull
from pmsrel.output.draw.layout import lay_out
from pmsrel.output.draw.lettering import LEADING, STACK, extent, fonts
from pmsrel.output.draw.marks import INFLUENCES, Box
from pmsrel.output.draw.pieces import Heading
from pmsrel.output.draw.scene import FAINT, FRAME, INK, Scene, colour_of
from pmsrel.output.draw.shading import SHADES, UNSHADED

_BAR = 220 + 8j
_MODULE_FILLS = ("#f3f5f8", "#e6ebf1")
_DASHES: dict[str, Any] = {"effect": (0, (4, 2)), "spare": (0, (1.2, 1.6)), "summary": (0, (4, 2))}


def paint(scene: Scene) -> Figure:
    rects, routes = lay_out(scene)
    shading, canvas = scene.shading, _Canvas()
    body = hull(
        [
            *rects.values(),
            *(Rect(point, 4 + 4j) for route in routes.values() for point in route.points[::4]),
            *(route.label for route in routes.values() if route.label),
        ]
    )
    title = scene.lines(scene.root)
    canvas.text(body.corner - 1j * (extent(title, 13).imag + 12), title, 13)

    def paint_box(box: Box, depth: int) -> None:
        rect, lines = rects[box], scene.lines(box)
        if box.children:
            canvas.box(rect, _MODULE_FILLS[depth % 2], box.count > 1, FRAME, 1)
            canvas.text(rects[Heading(box)].corner, lines, 9)
        else:
            fill = INK if box.shape == "junction" else shading.fill(box.parts)
            front = canvas.box(rect, fill, box.count > 1, INK, 4, box.shape)
            top = front.centre - 0.5j * extent(lines, 9).imag
            canvas.text(top, lines, 9, colour=shading.ink(box.parts), ha="center")
        for child in box.children:
            paint_box(child, depth + 1)

    for child in scene.root.children:
        paint_box(child, 0)
    for edge, (points, label) in routes.items():
        canvas.edge(points, edge.style, shading.fill(edge.parts) if edge.parts else None)
        if label:
            words = [scene.label(edge)]
            canvas.box(label.grown(-1), "#ffffffc0", False, "none", 5)
            canvas.text(label.centre - 0.5j * label.size.imag, words, 8, False, colour_of(edge.style), "center")
    return _finish(canvas, scene, body)


def _finish(canvas: _Canvas, scene: Scene, body: Rect) -> Figure:
    """Adds the key and the colour bar beneath the body, and fits the page around it all."""
    darkest = scene.shading.darkest
    start = at = body.corner + 1j * (body.size.imag + 16)
    for mark, meaning in scene.key().items():
        width = extent([meaning], 8, False).real + 46
        if at != start and at.real + width > start.real + max(body.size.real, 300):
            at = complex(start.real, at.imag + 16)
        if mark in ("stack", "vote", "summary"):
            canvas.box(
                Rect(at + 14 + 5j, 24 + (14j if mark == "stack" else 11j)), "white", mark == "stack", INK, 4, mark
            )
        else:
            canvas.edge(at + 5j + np.linspace(0j, 26, 27), mark, UNSHADED if mark == "failing" else None)
        canvas.text(at + 32, [meaning], 8, False, FAINT)
        at += width
    at = complex(start.real, at.imag + 22 * (at != start))
    canvas.text(at, textwrap.wrap(scene.shading.caption, 80), 8, False, FAINT)
    bar = Rect(at + 14j + _BAR / 2, _BAR)
    page = hull([body, *canvas.written, bar.grown(12) if darkest > 0 else body]).grown(10)
    (left, top), (width, height) = ((z.real, z.imag) for z in (page.corner, page.size))
    canvas.figure.set_size_inches(width / 72, height / 72)
    canvas.axes.set(xlim=(left, left + width), ylim=(top + height, top))
    if darkest > 0:
        bounds = (bar.corner.real, bar.corner.imag, _BAR.real, _BAR.imag)
        axes = canvas.axes.inset_axes(bounds, transform=canvas.axes.transData)
        canvas.figure.colorbar(ScalarMappable(Normalize(0, darkest), SHADES), axes, orientation="horizontal")
        axes.set_xticks([0, darkest / 2, darkest], [f"{darkest * x:.2g}" for x in (0, 0.5, 1)])
        axes.tick_params(labelsize=8, colors=FAINT, length=2)
    return canvas.figure


class _Canvas:
    """A Matplotlib figure to draw boxes and lines on."""

    def __init__(self) -> None:
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.written: list[Rect] = []

    def text(
        self, at: complex, lines: Sequence[str], size: float, heading: bool = True, colour: str = INK, ha: str = "left"
    ) -> None:
        """Lines downwards from `at`, the first as a heading."""
        room, y = extent(lines, size, heading), at.imag
        self.written.append(Rect(at + (room if ha == "left" else 1j * room.imag) / 2, room))
        for line, font in zip(lines, fonts(len(lines), size, heading), strict=True):
            self.axes.text(
                at.real, y + font.get_size(), line, font=font, color=colour, ha=ha, parse_math=False, zorder=6
            )
            y += LEADING * font.get_size()

    def box(self, rect: Rect, fill: str, stacked: bool, border: str, layer: int, shape: str = "box") -> Rect:
        """A stack fills the rectangle with all its copies. The result is the one in front."""
        front = Rect(rect.centre - STACK / 2, rect.size - complex(STACK.real, -STACK.imag)) if stacked else rect
        rounding = front.size.imag / 2 if shape in ("vote", "junction", "terminal") else 3
        look: dict[str, Any] = {"edgecolor": border, "linewidth": 0.7, "zorder": layer, "ls": _DASHES.get(shape, "-")}
        for shift in (STACK, STACK / 2, 0j) if stacked else (0j,):
            corner, size, style = front.corner + shift, front.size, f"round,pad=0,rounding_size={rounding}"
            look["facecolor"] = "white" if shift else fill
            self.axes.add_artist(FancyBboxPatch((corner.real, corner.imag), size.real, size.imag, style, **look))
        return front

    def edge(self, points: Points, style: str, fill: str | None) -> None:
        """A link that can fail is a filled band, to carry its shade."""
        colour = colour_of(style)
        if style in ("one-way", *INFLUENCES):
            tip, length = points[-1], 10 if fill else 7
            points = points[(abs(points - tip) >= length) | (points == points[0])]
            back = (points[-1] - tip) / abs(points[-1] - tip) * length
            head = tip + back * np.array([0, 1 + 0.45j, 1 - 0.45j])
            self.axes.add_artist(Polygon(np.c_[head.real, head.imag], color=colour, linewidth=0, zorder=3))
            points = np.append(points, tip + back)
        for ink, width in [(colour, 4.0), (fill, 2.8)] if fill else [(colour, 1.1)]:
            look: dict[str, Any] = {"lw": width, "ls": _DASHES.get(style, "-"), "solid_capstyle": "butt"}
            self.axes.add_artist(Line2D(points.real, points.imag, color=ink, snap=False, **look))
