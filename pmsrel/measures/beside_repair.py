"""Parts that are never repaired, in a system whose others are: where they make its figures mislead."""

from __future__ import annotations

from collections.abc import Iterable

from pmsrel.compile.compiler import can_work
from pmsrel.errors import warn
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind
from pmsrel.laws.renewal import Renewal
from pmsrel.laws.repaired import Mended, RepairedExponential
from pmsrel.laws.tested import Tested
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER, WORKS


def drawn_once(scenario: NumericScenario) -> list[Kind]:
    """The kinds with a fixed probability, if anything is repaired. One inside a repaired unit is drawn anew with it."""
    if not scenario.structure.repairable or not scenario.repairable(scenario.structure):
        return []
    kinds = list(scenario.structure.census)
    seen = set(kinds)
    for kind in kinds:
        if not isinstance(law := scenario.law(kind), Mended):
            kinds += [inner for inner in law.inner_kinds if inner not in seen]
            seen.update(law.inner_kinds)
    return [kind for kind in kinds if isinstance(law := scenario.law(kind), Fixed) and not law.never_fails]


def warn_if_drawn_once(scenario: NumericScenario) -> None:
    """For all measures but availability: they average over systems that have the part and systems that never will."""
    if kinds := drawn_once(scenario):
        warn(
            f"the fixed probability of {_named(kinds)} is drawn once for all time, not at each demand, "
            "so reliability, life, `mtbf` and `mttr` may mislead",
            kinds[0].span,
            "for an availability, give the part `rate` and `mttr`; for a chance at each demand, write a `markov` type",
        )


def why_steady_state_fails(scenario: NumericScenario) -> str | None:
    """If the system is surely down in the long run. It needs no search, so it serves a network of any size."""
    structure = scenario.structure
    lost = [kind for kind in structure.census if _ends_failed(scenario, kind)] if structure.repairable else []
    is_uncovered = any(scenario.coverage(kind) == 0 and not kind.spoils_island for kind in lost)
    if not lost or (not is_uncovered and can_work(structure, frozenset(lost))) or not can_work(structure):
        return None
    return f"in the steady state `{structure.name}` has failed, for want of repair of {_named(lost)}"


def warn_if_steady_state_fails(scenario: NumericScenario, t: float | None) -> None:
    if t == FOREVER and (cause := why_steady_state_fails(scenario)):
        warn(f"{cause}, so these figures say nothing", None, "give a time, as in `t=1000`")


def _ends_failed(scenario: NumericScenario, kind: Kind) -> bool:
    law = scenario.law(kind)
    if not law.timed or isinstance(law, RepairedExponential | Renewal | Tested):
        return False
    return not scenario.of_part(kind).in_the_long_run(WORKS)


def _named(kinds: Iterable[Kind]) -> str:
    return ", ".join(dict.fromkeys(f"`{kind.type_name}`" for kind in kinds))
