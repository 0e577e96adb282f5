"""Paints a scene with Matplotlib, on a canvas whose unit is the point."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import text_to_path

from pmsrel.output.draw.fold import Box
from pmsrel.output.draw.layout import PAD, STACK, Points, Rect, hull, place
from pmsrel.output.draw.routes import route
from pmsrel.output.draw.scene import EFFECT, FAINT, INK, SHADES, UNSHADED, Scene

_LEADING = 1.3
_BAR = 220 + 8j
_MODULE_FILLS = ("#f3f5f8", "#e6ebf1")


def paint(scene: Scene) -> Figure:
    root = scene.root
    words = {box: scene.lines(box) for box in root.walk()}
    sizes = {box: _extent(lines, 13 if box is root else 9) for box, lines in words.items()}
    labels = {edge: _extent([text], 8, False) + 4 for edge in scene.edges if (text := scene.label(edge))}
    room = complex(max([40, *(size.real + 40 for size in labels.values())]), 46 if labels else 30)
    rects = place(root, scene.edges, sizes.__getitem__, room)
    headings = {
        box: Rect(rect.corner + PAD + 8j + sizes[box] / 2, sizes[box])
        for box, rect in rects.items()
        if box.children and box is not root
    }
    routes = route(scene.edges, rects, list(headings.values()), labels)
    body = hull([rects[root], *(Rect(point, 8 + 8j) for way in routes.values() for point in way.points[::10])])

    canvas = _Canvas()
    canvas.text(body.corner + PAD - 1j * (sizes[root].imag + 2), words[root], 13)

    def paint_box(box: Box, depth: int) -> None:
        rect = rects[box]
        if box.children:
            canvas.box(rect, _MODULE_FILLS[depth % 2], box.count > 1, "#8a94a0", 1)
            canvas.text(headings[box].corner, words[box], 9)
        else:
            canvas.box(rect, scene.fill(box.parts), box.count > 1, INK, 4)
            canvas.text(rect.centre - 0.5j * sizes[box].imag, words[box], 9, colour=scene.ink(box.parts), ha="center")
        for child in box.children:
            paint_box(child, depth + 1)

    for child in root.children:
        paint_box(child, 0)
    for edge, (points, label) in routes.items():
        canvas.edge(points, edge.style, scene.fill(edge.parts) if edge.parts else None)
        if label:
            canvas.box(label, "white", False, "none", 5)
            colour = EFFECT if edge.style == "effect" else INK
            canvas.text(label.centre - 0.5j * label.size.imag, [scene.label(edge)], 8, False, colour, "center")
    return _finish(canvas, scene, body)


def _finish(canvas: _Canvas, scene: Scene, body: Rect) -> Figure:
    """Adds the key and the colour bar beneath the body, and fits the page around it all."""
    start = at = body.corner + PAD + 1j * (body.size.imag + 6)
    for mark, meaning in scene.key().items():
        width = _extent([meaning], 8, False).real + 46
        if at != start and at.real + width > start.real + max(body.size.real, 300):
            at = complex(start.real, at.imag + 16)
        if mark == "stack":
            canvas.box(Rect(at + 9 + 2j, 18 + 10j), "white", True, INK, 4)
        else:
            canvas.edge(at + 5j + np.linspace(0j, 26, 27), mark, UNSHADED if mark == "failing" else None)
        canvas.text(at + 32, [meaning], 8, False, FAINT)
        at += width
    at = complex(start.real, at.imag + 22 * (at != start))
    canvas.text(at, textwrap.wrap(scene.caption, 80), 8, False, FAINT)
    bar = Rect(at + 14j + _BAR / 2, _BAR)
    page = hull([body, *canvas.written, *[bar.grown(12)] * (scene.darkest > 0)]).grown(10)
    (left, top), (width, height) = ((z.real, z.imag) for z in (page.corner, page.size))
    canvas.figure.set_size_inches(width / 72, height / 72)
    canvas.axes.set(xlim=(left, left + width), ylim=(top + height, top))
    if scene.darkest > 0:
        bounds = (bar.corner.real, bar.corner.imag, _BAR.real, _BAR.imag)
        axes = canvas.axes.inset_axes(bounds, transform=canvas.axes.transData)
        canvas.figure.colorbar(ScalarMappable(Normalize(0, scene.darkest), SHADES), axes, orientation="horizontal")
        axes.set_xticks([0, scene.darkest / 2, scene.darkest], [f"{scene.darkest * x:.2g}" for x in (0, 0.5, 1)])
        axes.tick_params(labelsize=8, colors=FAINT, length=2)
    return canvas.figure


def _fonts(count: int, size: float, heading: bool) -> list[FontProperties]:
    first = FontProperties(size=size, weight="bold" if heading else "normal")
    return [first, *[FontProperties(size=min(size, 10) - heading)] * (count - 1)]


def _extent(lines: Sequence[str], size: float, heading: bool = True) -> complex:
    fonts = _fonts(len(lines), size, heading)
    widths = [text_to_path.get_text_width_height_descent(*pair, False)[0] for pair in zip(lines, fonts, strict=True)]
    return complex(max(widths), _LEADING * sum(font.get_size() for font in fonts))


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
        extent, y = _extent(lines, size, heading), at.imag
        self.written.append(Rect(at + (extent if ha == "left" else 1j * extent.imag) / 2, extent))
        for line, font in zip(lines, _fonts(len(lines), size, heading), strict=True):
            self.axes.text(
                at.real, y + font.get_size(), line, font=font, color=colour, ha=ha, parse_math=False, zorder=6
            )
            y += _LEADING * font.get_size()

    def box(self, rect: Rect, fill: str, stacked: bool, border: str, layer: int) -> None:
        for shift in (STACK, STACK / 2, 0j) if stacked else (0j,):
            corner, size = rect.corner + shift, rect.size
            look: dict[str, Any] = {
                "facecolor": "white" if shift else fill,
                "edgecolor": border,
                "linewidth": 0.7,
                "zorder": layer,
            }
            self.axes.add_artist(
                FancyBboxPatch((corner.real, corner.imag), size.real, size.imag, "round,pad=0,rounding_size=3", **look)
            )

    def edge(self, points: Points, style: str, fill: str | None) -> None:
        """A link that can fail is a filled band, to carry its shade."""
        colour = EFFECT if style == "effect" else INK
        if style in ("effect", "one-way"):
            tip, length = points[-1], 10 if fill else 7
            points = points[(abs(points - tip) >= length) | (points == points[0])]
            back = (points[-1] - tip) / abs(points[-1] - tip) * length
            head = tip + back * np.array([0, 1 + 0.45j, 1 - 0.45j])
            self.axes.add_artist(Polygon(np.c_[head.real, head.imag], color=colour, linewidth=0, zorder=3))
            points = np.append(points, tip + back)
        dashes = (0, (4, 2)) if style == "effect" else "-"
        for ink, width in [(colour, 4.0), (fill, 2.8)] if fill else [(colour, 1.1)]:
            line = Line2D(points.real, points.imag, lw=width, ls=dashes, color=ink, solid_capstyle="butt")
            self.axes.add_artist(line)
