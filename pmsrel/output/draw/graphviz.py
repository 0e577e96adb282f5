"""A scene in Graphviz's DOT language."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from pmsrel.output.draw.fold import Box, Edge
from pmsrel.output.draw.scene import EFFECT, INK, Scene

_MARKS = {"link": "thin", "failing": "thick", "one-way": "arrow", "effect": "dashed", "stack": "3-D box"}
_LAYOUT = {"rankdir": "LR", "compound": "true", "ranksep": "0.7", "nodesep": "0.4"}
# Graphviz reads both backslash escapes and HTML entities in a label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})


def write_dot(scene: Scene) -> str:
    number = {box: i for i, box in enumerate(scene.root.walk())}
    depth = Counter(inner for box in number for inner in box.walk())

    def declare(box: Box, indent: str) -> Iterator[str]:
        label = "\n".join(scene.lines(box))
        if box.children:
            yield f"{indent}subgraph cluster{number[box]} {{"
            look = _attributes(
                label=label, labeljust="l", labelloc="b", style="rounded,filled", color="#8a94a0", fillcolor="#34507810"
            )
            yield f"{indent}  graph {look}"
            for child in box.children:
                yield from declare(child, indent + "  ")
            yield f"{indent}}}"
        else:
            shape, fill, ink = "box3d" if box.count > 1 else "box", scene.fill(box.parts), scene.ink(box.parts)
            yield f"{indent}n{number[box]} {_attributes(label=label, shape=shape, fillcolor=fill, fontcolor=ink)}"

    def join(edge: Edge) -> str:
        look = {"label": scene.label(edge), "dir": "none" if edge.style == "link" else ""}
        if edge.style == "effect":
            look |= {"style": "dashed", "color": EFFECT, "fontcolor": EFFECT}
            look["lhead"] = f"cluster{number[edge.b]}" if edge.b.children else ""
        elif edge.parts:
            look |= {"color": f"{INK}:{scene.fill(edge.parts)}:{scene.fill(edge.parts)}:{INK}", "penwidth": "1.2"}
        ends = [edge.a, edge.b.leaves()[0]]
        if edge.style == "link":  # from the outside in, so that it ranks its ends as a reader would
            ends.sort(key=depth.__getitem__)
        return f"  n{number[ends[0]]} -> n{number[ends[1]]} {_attributes(**look)}"

    scale = f": from 0 (pale) to {scene.darkest:.2g} (dark red)" if scene.darkest else ""
    key = [f"{_MARKS[mark]}: {meaning}" for mark, meaning in scene.key().items()]
    title = "\n".join([*scene.lines(scene.root), scene.caption + scale, *key, " "])
    font = {"fontname": "Helvetica", "fontsize": "10"}
    lines = [
        f'digraph "{scene.root.name.translate(_ESCAPES)}" {{',
        f"  graph {_attributes(label=title, labelloc='t', **_LAYOUT, **font)}",
        f"  node {_attributes(style='filled', **font)}",
        f"  edge {_attributes(**font)}",
        *(line for child in scene.root.children for line in declare(child, "  ")),
        *map(join, scene.edges),
    ]
    return "\n".join([*lines, "}\n"])


def _attributes(**values: str) -> str:
    return "[" + ", ".join(f'{name}="{value.translate(_ESCAPES)}"' for name, value in values.items() if value) + "]"
