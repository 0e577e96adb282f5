"""The language's rules about common causes, tests, crews and spares."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pmsrel.errors import ModelError, Span
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.mode import life_and_repair
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import Reaches, walk
from pmsrel.model.dependence.statements import CommonGroup, Crews, Dependence, PeriodicTest, Pool


def check_dependences(parts: Arrangement, statements: Sequence[Dependence]) -> None:
    groups = [each for each in statements if isinstance(each, CommonGroup)]
    crews = [each for each in statements if isinstance(each, Crews)]
    pools = [each for each in statements if isinstance(each, Pool)]
    tested = {part: each.span for each in statements if isinstance(each, PeriodicTest) for part in each.parts}
    grouped = _once(parts, ((p, each.span) for each in groups for p in each.members), "in a common-cause group")
    served = _once(parts, ((p, each.span) for each in crews for item in each.items for p in item), "given to a crew")
    places = _once(parts, ((p, each.span) for each in pools for p in each.places), "replaced")
    spares = {part: each.span for each in pools for part in each.spares}
    for part, span in (grouped | places | spares).items():
        if (kind := parts.kinds[part]).spoils_island:
            cause = f"`{kind.type_name}` has `uncovered = island`, which does not go with `common` or `replace`"
            raise ModelError(cause, span, "use `uncovered = system`")
    for part, span in tested.items():
        _check_tested(parts, part, span, part in places or part in spares)
    for part, span in served.items():
        kind = parts.kinds[part]
        if life_and_repair(kind.law)[1] is None and kind is not PERFECT:
            cause = f"a crew needs the time to repair `{parts.paths[part]}`, and `{kind.type_name}` gives none"
            raise ModelError(cause, span, "give it `mttr` or `repair`")
    _check_pools(parts, places, spares)


def _once(parts: Arrangement, uses: Iterable[tuple[int, Span]], what: str) -> dict[int, Span]:
    first: dict[int, Span] = {}
    for part, span in uses:
        if part in first:
            raise ModelError(f"`{parts.paths[part]}` is {what} already, on line {first[part].line}", span, "keep one")
        first[part] = span
    return first


def _check_tested(parts: Arrangement, part: int, span: Span, is_in_pool: bool) -> None:
    kind = parts.kinds[part]
    life, repair = life_and_repair(kind.law)
    if is_in_pool:
        raise ModelError(f"`{parts.paths[part]}` cannot be both tested and in a `replace`", span)
    if kind is not PERFECT and (life.repairable or not life.timed):
        has = "its own repair" if life.repairable else "a fixed probability"
        raise ModelError(f"`{kind.type_name}` has {has}, so a test has no failure to find", span, "give it a `rate`")
    if kind.diagnosed != 0 and repair is None:
        cause = f"`{kind.type_name}` has `diagnosed` failures, which show at once, but no repair"
        raise ModelError(cause, kind.span, "give it `mttr` or `repair`")


def _check_pools(parts: Arrangement, places: dict[int, Span], spares: dict[int, Span]) -> None:
    if not spares:
        return
    effects = dict.fromkeys(effect.condition for some in parts.effects.values() for effect in some)
    named = {part for link in parts.links for part in link[:2]}
    for condition in walk(*parts.requirements, *effects):
        named.update([condition] if isinstance(condition, int) else ())
        named.update(condition.sources if isinstance(condition, Reaches) else ())
    for spare, span in spares.items():
        if spare in places:
            raise ModelError(f"`{parts.paths[spare]}` cannot be both a place and a spare", span)
        if spare in named:
            cause = f"`{parts.paths[spare]}` is a spare, so it cannot be linked or named in a condition"
            raise ModelError(cause, span, "name the place: it is up while a spare holds it")
    for victim in places | spares:
        for effect in parts.effects.get(victim, ()):
            if causes := sorted(parts.behind([effect.condition]) & places.keys()):
                cause = f"the place `{parts.paths[causes[0]]}` cannot be the cause of an effect on a place or a spare"
                raise ModelError(cause, effect.span, f"`{parts.paths[victim]}` is one")
