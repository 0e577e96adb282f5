"""What a picture says and in which colours, whether Matplotlib or Graphviz draws it."""

from __future__ import annotations

import textwrap
from collections import Counter
from functools import cached_property

from pmsrel.api.system import System, loaded_model
from pmsrel.errors import ModelError
from pmsrel.faulttrees.reading import is_fault_tree
from pmsrel.output.draw.blocks import block_diagram
from pmsrel.output.draw.fold import arrangement_to_draw, fold
from pmsrel.output.draw.marks import Box, Edge
from pmsrel.output.draw.shading import Shading
from pmsrel.output.draw.wording import requirements, thresholds
from pmsrel.output.numbers import number
from pmsrel.output.plots import printable

INK, FAINT, FRAME = "#222222", "#666666", "#8a94a0"
_COLOURS = {"effect": "#0072B2", "spare": "#00805E"}
_MOST_LINK_LABELS = 3
_LONGEST_NAME = 44


class Scene:
    """What is to be drawn of a system, whatever the format."""

    def __init__(self, system: System, t: object = None) -> None:
        loaded = loaded_model(system)
        structure, self._types = loaded.model.structure.declared, loaded.request.library.types
        self._scenario, self._parameters = loaded.scenario({}), loaded.model.parameters
        self._is_fault_tree = bool(structure.span and is_fault_tree(structure.span.source))
        self.parts = arrangement_to_draw(structure)
        self.shading = Shading(system, t, self.parts)
        self.root, self.edges = fold(structure.name, self.parts, self._types)
        if not self.root.children:
            raise ModelError(f"`{structure.name}` has no parts to draw")
        blocks = block_diagram(self.parts, self.root, self.edges, self.shading.greatest)
        self.is_block_diagram = blocks is not None
        self.root, self.edges = blocks or (self.root, self.edges)
        # In a network the commonest type of link is named once, in the key.
        commonest = Counter(edge.label for edge in self.edges if edge.parts).most_common(1)
        self.usual_link = next((label for label, count in commonest if count > _MOST_LINK_LABELS), None)

    @cached_property
    def _needs(self) -> dict[Box, list[str]]:
        """What the system and each module require, which a block diagram shows without words."""
        return {
            box: requirements(self._types[box.type].body, value)
            for box, value in thresholds(self.root, self._types, self._parameters)
        }

    def lines(self, box: Box) -> list[str]:
        """A box's text, its heading first."""
        name = box.name if len(box.name) <= _LONGEST_NAME else f"{box.name[: _LONGEST_NAME - 13]}…{box.name[-12:]}"
        kind = f"{box.count:,} × {box.type}" if box.count > 1 else box.type
        lines = self._of_frame(box, name, kind) if box.children else self._of_block(box, name, kind)
        return [printable(line.replace("\n", " ")) for line in lines if line]

    def _of_frame(self, box: Box, name: str, kind: str) -> list[str]:
        heading = name if box is self.root or not box.type else f"{name}: {kind}"
        needs = "" if self.is_block_diagram else "; ".join(self._needs.get(box, ()))
        return [heading, *textwrap.wrap(needs, 100 if box is self.root else 44, max_lines=3, placeholder=" …")]

    def _of_block(self, box: Box, name: str, kind: str) -> list[str]:
        values = self.shading.of(box.parts)
        criticality = " to ".join(dict.fromkeys(map(_brief, [min(values), max(values)]))) if values else ""
        if not box.parts or box.shape != "box":
            return [name, kind, criticality]
        if self._is_fault_tree:  # Its events have no types of their own.
            return [name, *box.roles, criticality]
        if name == self.root.name:  # The system is one part, named after its type.
            return [name, self._life(box), criticality]
        has_inner_parts = bool(self.parts.kinds[box.parts[0]].law.inner_kinds)
        return [name, kind, self._life(box) if has_inner_parts else "", *box.roles, criticality]

    def _life(self, box: Box) -> str:
        return self._scenario.law(self.parts.kinds[box.parts[0]]).describe(self.shading.units)

    def label(self, edge: Edge) -> str:
        if edge.count > 1 and edge.style != "spare":
            return f"{edge.count} × {edge.label}".strip()
        return "" if edge.parts and edge.label == self.usual_link else edge.label

    def key(self) -> dict[str, str]:
        """The meaning of each kind of mark that the picture holds."""
        unless = ", unless labelled" if any(edge.parts and self.label(edge) for edge in self.edges) else ""
        usual = f" ({self.usual_link}{unless})" if self.usual_link else ""
        links = [edge for edge in self.edges if edge.style in ("link", "one-way")]
        styles, boxes = {edge.style for edge in self.edges}, list(self.root.walk())
        entries = [
            ("link", "perfect link", any(not edge.parts and edge.style == "link" for edge in links)),
            ("failing", f"link that can fail{usual}", any(edge.parts for edge in links)),
            ("one-way", "one-way link", "one-way" in styles),
            ("effect", "failure disables", "effect" in styles),
            ("spare", "spare for", "spare" in styles),
            ("stack", "copies, each as shown", any(box.count > 1 for box in boxes)),
            ("vote", "so many must work", any(box.shape == "vote" for box in boxes)),
            ("summary", "detail left out", any(box.shape == "summary" for box in boxes)),
        ]
        return {mark: meaning for mark, meaning, shown in entries if shown}


def colour_of(style: str) -> str:
    return _COLOURS.get(style, INK)


def _brief(criticality: float) -> str:
    return ">0.99" if 0.995 <= criticality < 1 - 1e-12 else number(criticality, 2)
