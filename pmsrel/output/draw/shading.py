"""How critical the drawn parts are, and the colours that say so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from pmsrel.api.inputs import one
from pmsrel.api.overview import too_large
from pmsrel.api.system import System, loaded_model, ranked_classes
from pmsrel.api.timing import telling_time, units_of
from pmsrel.errors import PmsError
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.dependence.statements import CommonGroup
from pmsrel.model.patterns import Paths
from pmsrel.output.moments import when
from pmsrel.output.plots import printable

SHADES = "YlOrRd"  # darker all the way, so it also reads in grey
UNSHADED = "#dddddd"


class Shading:
    """The criticality of each of the `parts`. It is worked out when first needed, so a refusal need not wait for it."""

    def __init__(self, system: System, at: object, parts: Arrangement) -> None:
        self._system, self._parts, self.units = system, parts, units_of(system, at)
        self._t = None if at is None else one("t", at)

    @cached_property
    def _found(self) -> tuple[dict[str, float], str]:
        system = self._system
        if refusal := too_large(system):
            return {}, f"Not shaded: {refusal.diagnostics[0].cause}"
        t = telling_time(system) if self._t is None else self._t
        try:
            found = _criticalities(system, t, bool(self._parts.plates))
        except PmsError as error:
            return {}, f"Not shaded: {error.diagnostics[0].cause}"
        if not any(value > 0 for value in found.values()):
            return {}, f"Not shaded: no part is critical{when(system, t, self.units)}"
        has_causes = any(isinstance(each, CommonGroup) for each in self._parts.dependences)
        shared = " and its common causes" if has_causes else ""
        return found, f"Criticality of each part{shared}{when(system, t, self.units)}"

    @property
    def caption(self) -> str:
        """What the shades mean, or why there are none."""
        return printable(self._found[1])

    @cached_property
    def darkest(self) -> float:
        return max(self._found[0].values(), default=0.0)

    def of(self, parts: Sequence[int]) -> list[float]:
        found = self._found[0]
        return [found[path] for part in parts if (path := self._parts.paths[part]) in found]

    def greatest(self, parts: Sequence[int]) -> float:
        return max(self.of(parts), default=0.0)

    def fill(self, parts: Sequence[int]) -> str:
        from matplotlib import colormaps, colors

        if values := self.of(parts):
            return colors.to_hex(colormaps[SHADES](max(values) / self.darkest))
        return "#ffffff" if all(self._parts.kinds[part] is PERFECT for part in parts) else UNSHADED

    def ink(self, parts: Sequence[int]) -> str:
        return "#ffffff" if self.greatest(parts) > 0.65 * self.darkest else "#000000"


def _criticalities(system: System, t: float | None, is_folded: bool) -> dict[str, float]:
    """By path. That of a part is the sum over its modes, its common causes and the phases of a mission.

    A folded part has the path of its first member, and the others are not listed.
    """
    found: dict[str, float] = defaultdict(float)
    structure = loaded_model(system).model.structure
    lives = set(structure.unphased.paths if structure.has_clusters else ())  # These are not ranked in pieces.
    for each in ranked_classes(system, t):
        paths = each.alike
        if is_folded and isinstance(paths, Paths):
            paths = [pattern.path(0) for pattern in paths.patterns]
        for path in paths:
            found[path.rsplit(":", 1)[0] if structure.folded.phases and path not in lives else path] += each.criticality
    whole = structure.unphased.folded if is_folded else structure.unphased.flat
    for added, owners in whole.owners.items():
        value = found.pop(whole.paths[added], 0.0)
        for owner in owners:
            found[whole.paths[owner]] += value
    return {path: min(value, 1.0) for path, value in found.items()}
