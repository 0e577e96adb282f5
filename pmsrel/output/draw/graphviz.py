"""A scene in Graphviz's DOT language: to be viewed as it is, or with blanks for its words to be laid out for us."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from pmsrel.output.draw.lettering import MARGIN, extent, room_for
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.pieces import Heading
from pmsrel.output.draw.plan import plan_of
from pmsrel.output.draw.scene import FRAME, INK, Scene, colour_of

_MARKS = {
    "link": "thin",
    "failing": "thick",
    "one-way": "arrow",
    "effect": "dashed",
    "spare": "dotted",
    "stack": "3-D box",
    "vote": "oval",
    "summary": "note",
}
_SHAPES = {"box": "box", "summary": "note", "vote": "ellipse", "junction": "point", "terminal": "circle"}
# The limits on iterations keep `dot` to a second or two on the largest picture.
_ENGINES = {
    "dot": {"rankdir": "LR", "compound": "true", "newrank": "true", "nodesep": "0.25", "nslimit": "20"},
    "neato": {"mode": "sgd", "splines": "true", "inputscale": "72", "sep": "+14", "esep": "+5"},
}
_FONT = {"fontname": "Helvetica", "fontsize": "10"}
# Graphviz reads both backslash escapes and HTML entities in a label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
_Attributes = dict[str, str]


class _Html(str):
    """A label that goes between angle brackets."""


class Dot:
    """The graph, with all that bears on its layout. Words are blanks of the size that we will paint them in."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.names = {box: f"cluster{i}" if box.children else f"n{i}" for i, box in enumerate(scene.root.walk())}
        self.sizes = {box: room_for(box, scene.lines(box)) for box in self.names}
        self.plan = plan_of(scene, self.sizes)
        self.sizes |= {box: self.plan.pins[box].size for box in scene.root.leaves() if self.plan.pins}
        wires = [edge for edge in scene.edges if edge.style == "wire"]
        self._wires = Counter(end for edge in wires for end in ((edge.a, 0), (edge.b, 1)))

    def text(self) -> str:
        lines = [
            f'digraph "{self.scene.root.name.translate(_ESCAPES)}" {{',
            f"  graph {_listed(self.graph())}",
            f"  node {_listed({'style': 'filled'} | _FONT)}",
            f"  edge {_listed(_FONT)}",
            *(line for child in self.plan.order for line in self._declare(child, "  ")),
            *(self._join(number, edge) for number, edge in enumerate(self.scene.edges)),
        ]
        return "\n".join([*lines, "}\n"])

    def graph(self) -> _Attributes:
        look = {"layout": self.plan.engine} | _ENGINES[self.plan.engine]
        if self.plan.engine == "dot":
            return look | {"ranksep": "0.25" if self.scene.is_block_diagram else "0.55"}
        return look | {"overlap": "true" if self.plan.pins else "scale"}

    def module(self, box: Box) -> _Attributes:
        return {"label": _blank(self.sizes[box] - 4j)}

    def component(self, box: Box) -> _Attributes:
        return {"label": "", "shape": "box" if box.parts or box.name else "ellipse"} | _fixed(self.sizes[box])

    def heading(self, module: Box) -> _Attributes:
        """Among pins it is a node, so that lines keep clear of it."""
        return {"label": "", "shape": "none", "style": ""} | _fixed(self.sizes[module] - 4j)

    def line(self, edge: Edge) -> _Attributes:
        label = self.scene.label(edge)
        return {"dir": "none"} | ({"label": _blank(extent([label], 8, False) + 8 + 4j)} if label else {})

    def _declare(self, box: Box, indent: str) -> Iterator[str]:
        if box.children:
            look = {"labeljust": "l", "labelloc": "t", "margin": str(MARGIN)} | self.module(box)
            yield f"{indent}subgraph {self.names[box]} {{"
            yield f"{indent}  graph {_listed(look | {'label': ''} if self.plan.pins else look)}"
            if self.plan.pins:
                yield f"{indent}  heading_{self.names[box]} {_listed(self.heading(box) | self._pin(Heading(box)))}"
            # Within a frame `dot` piles branches up from the bottom, and the first is to be on top.
            for child in reversed(box.children) if self.scene.is_block_diagram else box.children:
                yield from self._declare(child, indent + "  ")
            yield f"{indent}}}"
        else:
            yield f"{indent}{self.names[box]} {_listed(self.component(box) | self._pin(box))}"

    def _pin(self, key: Box | Heading) -> _Attributes:
        rect = self.plan.pins.get(key)
        return {"pos": f"{rect.centre.real:.1f},{-rect.centre.imag:.1f}!"} if rect else {}

    def _join(self, number: int, edge: Edge) -> str:
        look, is_backward = {"id": f"e{number}"} | self.line(edge), edge in self.plan.backward
        ends = [self.names[edge.a], self.names[edge.b.leaves()[0]]]
        is_in_series = edge.style == "wire" and self._wires[edge.a, 0] == self._wires[edge.b, 1] == 1
        if edge.b.children and self.plan.pins:
            ends[1] = f"heading_{self.names[edge.b]}"
        elif edge.b.children:
            look["ltail" if is_backward else "lhead"] = self.names[edge.b]
        if edge.style == "wire":
            look |= {"tailport": "e", "headport": "w"}
        if self.plan.engine == "neato":
            look["len"] = f"{(abs(self.sizes[edge.a]) + abs(self.sizes[edge.b])) / 144 + 0.5:.2f}"
        elif edge in self.plan.level:
            look["constraint"] = "false"
        elif edge.style not in INFLUENCES:
            look["weight"] = "64" if is_in_series else "8"  # the heavier, the shorter and straighter
        if self.scene.is_block_diagram and not is_in_series:
            look["minlen"] = "2"  # room to fan out, or for an arrow
        return f"  {' -> '.join(reversed(ends) if is_backward else ends)} {_listed(look)}"


class _DotToView(Dot):
    """The same with its words and colours."""

    def graph(self) -> _Attributes:
        scene, darkest = self.scene, self.scene.shading.darkest
        scale = f": from 0 (pale) to {darkest:.2g} (dark red)" if darkest else ""
        key = [f"{_MARKS[mark]}: {meaning}" for mark, meaning in scene.key().items()]
        title = "\n".join([*scene.lines(scene.root), scene.shading.caption + scale, *key, " "])
        return super().graph() | {"label": title, "labelloc": "t"} | _FONT

    def module(self, box: Box) -> _Attributes:
        label = "\n".join(self.scene.lines(box))
        return {"label": label, "style": "rounded,filled", "color": FRAME, "fillcolor": "#34507810"}

    def heading(self, module: Box) -> _Attributes:
        label = "\n".join(self.scene.lines(module))
        return super().heading(module) | {"label": label, "fontsize": "9", "fixedsize": "false", "margin": "0.04"}

    def component(self, box: Box) -> _Attributes:
        shading = self.scene.shading
        return super().component(box) | {
            "label": "\n".join(self.scene.lines(box)),
            "shape": "box3d" if box.count > 1 else _SHAPES[box.shape],
            "fixedsize": "false" if box.name else "true",
            "fillcolor": INK if box.shape == "junction" else shading.fill(box.parts),
            "fontcolor": shading.ink(box.parts),
        }

    def line(self, edge: Edge) -> _Attributes:
        arrow = "none" if edge.style in ("link", "wire") else "back" if edge in self.plan.backward else "forward"
        look = {"label": self.scene.label(edge), "dir": arrow}
        if edge.style in INFLUENCES:
            look |= {"style": _MARKS[edge.style], "color": colour_of(edge.style), "fontcolor": colour_of(edge.style)}
        elif edge.parts:
            fill = self.scene.shading.fill(edge.parts)
            look |= {"color": f"{INK}:{fill}:{fill}:{INK}", "penwidth": "1.2"}
        return look


def dot_to_view(scene: Scene) -> str:
    return _DotToView(scene).text()


def _fixed(size: complex) -> _Attributes:
    return {"fixedsize": "true", "width": f"{size.real / 72:.3f}", "height": f"{size.imag / 72:.3f}"}


def _blank(size: complex) -> _Html:
    room = f'FIXEDSIZE="TRUE" WIDTH="{math.ceil(size.real)}" HEIGHT="{math.ceil(size.imag)}"'
    return _Html(f'<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="0" {room}><TR><TD></TD></TR></TABLE>')


def _listed(attributes: _Attributes) -> str:
    def written(value: str) -> str:
        return f"<{value}>" if isinstance(value, _Html) else f'"{value.translate(_ESCAPES)}"'

    return "[" + ", ".join(f"{name}={written(value)}" for name, value in attributes.items()) + "]"
