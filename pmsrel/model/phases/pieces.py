"""Make a mission one system without phases (Esary and Ziehms 1975).

Each phase gets a copy of the arrangement, in which a part is the piece of its life that falls in that phase, and is
down if its copy in the phase before is. Nothing is repaired, so a requirement holds throughout a phase if it holds at
the end. The pieces are independent, so every solver takes them as it takes parts and effects.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr

from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.laws.mode import Mode
from pmsrel.laws.phased import Piece
from pmsrel.model.arrangement import Arrangement, Effect, Link, Phase
from pmsrel.model.conditions import AtLeast, Condition
from pmsrel.model.types.resolver import Types
from pmsrel.model.unfolding.instances import Shift


def in_pieces(whole: Arrangement, types: Types) -> Arrangement:
    """Part p in phase j is number p + j · (the number of parts)."""
    size, span = len(whole.kinds), whole.phases[-1].span
    types.budget.spend("parts", size * (len(whole.phases) - 1), span)
    types.budget.spend("links", len(whole.links) * (len(whole.phases) - 1), span)
    pieces = cache(lambda kind, paces: list(_pieces(kind, paces, whole.phases, types)))
    lives = [pieces(kind, whole.paces(part)) for part, kind in enumerate(whole.kinds)]
    required: list[Condition] = []
    so_far = Arrangement(
        (), (), 0, extents=whole.extents, arrays=whole.arrays, declared=whole.declared or whole, unphased=whole
    )
    for place, phase in enumerate(whole.phases):
        by = place * size
        shift = Shift(by, len(so_far.links), "", "")
        required.append(shift.condition(phase.requirement))
        so_far = replace(
            so_far,
            paths=[*so_far.paths, *(f"{path}:{phase.name}" for path in whole.paths)],
            kinds=[*so_far.kinds, *(life[place] for life in lives)],
            requirement=AtLeast(place + 2, (*required, shift.condition(whole.requirement))),
            links=[*so_far.links, *(_moved(link, by) for link in whole.links)],
            effects={**so_far.effects, **_effects(whole, phase, shift)},
            plates={**so_far.plates, **{part + by: plates for part, plates in whole.plates.items()}},
            hubs=so_far.hubs | {hub + by for hub in whole.hubs},
            pools=[*so_far.pools, *(pool.shifted(by) for pool in whole.pools)],
            phases=whole.phases[: place + 1],
            earlier=so_far if place else None,
        )
    return so_far


def _pieces(kind: Kind, paces: Sequence[Expr], phases: Sequence[Phase], types: Types) -> Iterator[Kind]:
    law = kind.law.unit.law if isinstance(kind.law, Mode) else kind.law
    if not law.timed:  # It is good or bad from the start.
        yield from [kind, *[PERFECT] * (len(phases) - 1)]
        return
    age = sympy.S.Zero
    # What a covered failure is worth depends on the rest of the life, so then parts are alike only if all of it is.
    rest = () if kind.coverage is None else paces
    for phase, pace in zip(phases, paces, strict=True):
        piece = Piece(kind, phase.start, phase.duration, pace, age)
        is_off = pace == 0 and phase.start != 0
        yield PERFECT if is_off else types.portion(kind, piece, phase.name, (phase.name, pace, age, rest))
        if law.constant_rate is None and phase.duration is not None:
            age += pace * phase.duration


def _effects(whole: Arrangement, phase: Phase, shift: Shift) -> dict[int, list[Effect]]:
    by, size = shift.parts, len(whole.kinds)
    moved = cache(lambda effect: Effect(shift.condition(effect.condition), effect.span))
    effects = {victim + by: list(map(moved, some)) for victim, some in whole.effects.items()}
    for part, kind in enumerate(whole.kinds if by else ()):
        if kind is not PERFECT:
            effects.setdefault(part + by, []).append(Effect(part + by - size, phase.span))
    return effects


def _moved(link: Link, by: int) -> Link:
    return link._replace(a=link.a + by, b=link.b + by, part=None if link.part is None else link.part + by)
