"""A system's structure as a picture, its parts shaded by criticality."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pmsrel.api.system import System
from pmsrel.errors import LimitError
from pmsrel.files.writing import write_whole
from pmsrel.output import plots
from pmsrel.output.draw.scene import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (*plots.SUFFIXES, ".dot", ".gv")
MOST_BOXES, MOST_EDGES = 160, 500
# Graphviz's viewers can zoom, so DOT is allowed this many times more.
_DOT_ALLOWANCE = 20


def draw(system: System, path: Path | str, t: Any = None) -> None:
    """Writes .png, .svg, .pdf, .dot or .gv. With no `t`: the steady state, or about when reliability is 0.9."""
    if plots.check_suffix(path, SUFFIXES) in plots.SUFFIXES:
        plots.save(picture(system, t), path)
    else:
        write_whole(path, dot(system, t))


def picture(system: System, t: Any = None) -> Figure:
    from pmsrel.output.draw.figure import paint

    with plots.any_script():
        return paint(_legible(Scene(system, t), 1))


def dot(system: System, t: Any = None) -> str:
    from pmsrel.output.draw.graphviz import dot_to_view

    with plots.any_script():
        return dot_to_view(_legible(Scene(system, t), _DOT_ALLOWANCE))


def _legible(scene: Scene, allowance: int) -> Scene:
    boxes, edges = sum(bool(box.parts) for box in scene.root.walk()), len(scene.edges)
    if (excess := max(boxes / MOST_BOXES, edges / MOST_EDGES)) > allowance:
        raise LimitError(
            f"`{scene.root.name}` is too large to draw legibly: with its arrays folded it has {boxes:,} boxes and "
            f"{edges:,} lines, and the most are {MOST_BOXES * allowance:,} and {MOST_EDGES * allowance:,}",
            None,
            f"draw it with smaller arrays, or {'write .dot' if excess <= _DOT_ALLOWANCE else 'export it as GraphML'}",
        )
    return scene
