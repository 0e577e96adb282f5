"""What a picture says and in which colours, whether Matplotlib or Graphviz draws it."""

from __future__ import annotations

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from pmsrel.api.inputs import one
from pmsrel.api.overview import has_end, is_tested, telling_time, too_large
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import PmsError
from pmsrel.faulttrees.printing import printed
from pmsrel.faulttrees.reading import is_fault_tree
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.dependence.statements import CommonGroup
from pmsrel.output.draw.fold import Box, Edge, fold
from pmsrel.output.numbers import duration, number
from pmsrel.output.plots import printable
from pmsrel.syntax import tree

SHADES = "YlOrRd"  # darker all the way, so it also reads in grey
INK, FAINT, EFFECT, UNSHADED = "#222222", "#666666", "#0072B2", "#dddddd"
_MOST_LINK_LABELS = 12
_LONGEST_NAME = 44


class Scene:
    """What is to be drawn of a system, whatever the format."""

    def __init__(self, system: System, t: object = None) -> None:
        loaded = loaded_model(system)
        self._system, self._structure, self._types = (
            system,
            loaded.model.structure.declared,
            loaded.request.library.types,
        )
        self._t = None if t is None else one("t", t)
        self.root, self.edges = fold(self._structure, self._types)
        # In a large network the commonest type of link is named once, in the key.
        commonest = Counter(edge.label for edge in self.edges if edge.parts).most_common(1)
        self.usual_link = next((label for label, count in commonest if count > _MOST_LINK_LABELS), None)

    @cached_property
    def _shading(self) -> tuple[dict[str, float], str]:
        system = self._system
        if refusal := too_large(system):
            return {}, f"Not shaded: {refusal.summary}"
        t = telling_time(system) if self._t is None else self._t
        try:
            found = _criticalities(system, t)
        except PmsError as error:
            return {}, f"Not shaded: {error.summary}"
        if not any(value > 0 for value in found.values()):
            return {}, f"Not shaded: no part is critical{when(system, t)}"
        shared = " and its common causes" * any(isinstance(x, CommonGroup) for x in self._structure.folded.dependences)
        return found, f"Criticality of each part{shared}{when(system, t)}"

    @property
    def caption(self) -> str:
        """What the shades mean, or why there are none."""
        return printable(self._shading[1])

    @cached_property
    def darkest(self) -> float:
        return max(self._shading[0].values(), default=0.0)

    def _criticalities(self, parts: Sequence[int]) -> list[float]:
        found = self._shading[0]
        return [found[path] for part in parts if (path := self._structure.paths[part]) in found]

    def fill(self, parts: Sequence[int]) -> str:
        from matplotlib import colormaps, colors

        if values := self._criticalities(parts):
            return colors.to_hex(colormaps[SHADES](max(values) / self.darkest))
        return "#ffffff" if self._structure.kinds[parts[0]] is PERFECT else UNSHADED

    def ink(self, parts: Sequence[int]) -> str:
        return "#ffffff" if max(self._criticalities(parts), default=0) > 0.65 * self.darkest else "#000000"

    def lines(self, box: Box) -> list[str]:
        """A box's text, its heading first."""
        name = box.name if len(box.name) <= _LONGEST_NAME else f"{box.name[: _LONGEST_NAME - 13]}…{box.name[-12:]}"
        kind = f"{box.count:,} × {box.type}" if box.count > 1 else box.type
        if box.children:
            heading = name if box is self.root else f"{name}: {kind}"
            needs = "; ".join(requirements(self._types[box.type].body)) if box.type in self._types else ""
            lines = [heading, *textwrap.wrap(needs, 70 if box is self.root else 44, max_lines=3, placeholder=" …")]
        else:
            values = self._criticalities(box.parts)
            ends = dict.fromkeys(_brief(value) for value in ([min(values), max(values)] if values else []))
            kind = self._system.types()[0].life if name == self.root.name else kind
            lines = [name, kind, *box.roles, " to ".join(ends)]
        return [printable(line.replace("\n", " ")) for line in lines if line]

    def label(self, edge: Edge) -> str:
        if edge.count > 1:
            return f"{edge.count} × {edge.label}".strip()
        return "" if edge.parts and edge.label == self.usual_link else edge.label

    def key(self) -> dict[str, str]:
        """The meaning of each kind of mark that the picture holds."""
        usual = f" ({self.usual_link}, unless labelled)" if self.usual_link else ""
        links = [edge for edge in self.edges if edge.style != "effect"]
        entries = [
            ("link", "perfect link", any(not edge.parts for edge in links)),
            ("failing", f"link that can fail{usual}", any(edge.parts for edge in links)),
            ("one-way", "one-way link", any(edge.style == "one-way" for edge in links)),
            ("effect", "failure disables", len(links) < len(self.edges)),
            ("stack", "copies, each wired as shown", any(box.count > 1 for box in self.root.walk())),
        ]
        return {mark: meaning for mark, meaning, shown in entries if shown}


def requirements(body: Sequence[tree.Node]) -> list[str]:
    """The `require` statements as written, each on one line with the loops around it."""

    def written(node: tree.Node) -> str:
        if is_fault_tree(node.span.source):
            return printed(node)
        return " ".join(re.sub(r'("[^"\n]*")|#.*', r"\1", node.span.text).split())

    found = []
    for statement in body:
        if isinstance(statement, tree.Require):
            found.append(f"require {written(statement.condition)}")
        elif isinstance(statement, tree.Loop):
            found += [f"for {written(statement.binder)} {{ {inner} }}" for inner in requirements(statement.body)]
        elif isinstance(statement, tree.Phase):
            found += [f"in {statement.name.text}: {inner}" for inner in requirements(statement.body)]
    return found


def _criticalities(system: System, t: float | None) -> dict[str, float]:
    """By path. That of a part is the sum over its modes, its common causes and the phases of a mission."""
    found: dict[str, float] = defaultdict(float)
    structure = loaded_model(system).model.structure
    is_in_pieces, whole = bool(structure.folded.phases), structure.unphased
    for path, each in system.importance(t).items():
        found[path.rpartition(":")[0] if is_in_pieces else path] += each.criticality
    for added, owners in whole.flat.owners.items() if whole.folded.owners else ():
        value = found.pop(whole.paths[added], 0.0)
        for owner in owners:
            found[whole.paths[owner]] += value
    return {path: min(value, 1.0) for path, value in found.items()}


def when(system: System, t: float | None) -> str:
    if t is None and has_end(system):
        return " over the whole mission"
    if t is None and is_tested(system):
        return " over the long run"
    return "" if not system.timed else " in the steady state" if t is None else f" at {duration(t, 6)}"


def _brief(criticality: float) -> str:
    return ">0.99" if 0.995 <= criticality < 1 - 1e-12 else number(criticality, 2)
