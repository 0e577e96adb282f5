"""Links and failure effects, as written in one module instance."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pmsrel.errors import ModelError, Span
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Effect
from pmsrel.model.conditions import AtLeast, Condition, Scope
from pmsrel.model.plates import NO_PLATES, Plates, ToldApart
from pmsrel.model.types.resolver import Attributes, Module, Types
from pmsrel.model.unfolding.assembly import Assembly
from pmsrel.model.unfolding.instances import Instance
from pmsrel.model.unfolding.selections import Selector, turning
from pmsrel.model.values.calculator import Locals
from pmsrel.syntax import tree


class Connector:
    """Adds the links and the effects that each statement makes to the assembly."""

    def __init__(self, types: Types, assembly: Assembly, selector: Selector) -> None:
        self._types, self._context, self._budget = types, types.context, types.budget
        self._assembly, self._selector = assembly, selector

    def link(self, statement: tree.Links, instance: Instance, local: Locals) -> None:
        kind = PERFECT
        with self._context.faults.collecting():
            kind = self.kind(statement.via, local, "link")
        sides = self._context.faults.each(
            lambda side: self._selector.components(side, instance, local, "the end of a link"), statement.sides
        )
        scope = replace(instance.scope, plates=instance.scope.plates | turning(local))
        turns = frozenset(plate for plate in turning(local) if isinstance(plate.size, int))
        for (left, right), arrow in zip(itertools.pairwise(sides), statement.arrows, strict=True):
            one_way, shared = arrow == "->", set(left).intersection(right)
            if on_both := self._plates_among(left, scope) & self._plates_among(right, scope):
                relays = all(self._assembly.kinds[part].relay for part in left)
                if one_way or kind is not PERFECT or not relays or shared != {*left, *right}:
                    raise ToldApart(on_both, statement.span, "links the members of `{}` to each other")
                self._assembly.add_mesh(left, scope)
                continue
            repeats = len(shared) if one_way else len(shared) * (len(shared) + 1) // 2
            self.spend_links(len(left) * len(right) - repeats, left[-1], right[-1], statement.span)
            for a, b in itertools.product(left, right):
                if a != b and (one_way or a < b or a not in shared or b not in shared):
                    self._assembly.add_link(a, b, one_way, kind, scope)
                    if turns and (repeated := turns - self._assembly.plates_of(a) - self._assembly.plates_of(b)):
                        raise ToldApart(repeated, statement.span)  # Parallel links are named by their order.

    def _plates_among(self, parts: Sequence[int], scope: Scope) -> Plates:
        return NO_PLATES.union(*map(self._assembly.plates_of, parts if self._assembly.plates else ())) - scope.plates

    def affect(self, statement: tree.Disables | tree.Needs, instance: Instance, local: Locals) -> None:
        selector, victims = self._selector, list[int]()
        with self._context.faults.collecting():
            victims = selector.victims(statement.victims, instance, local)
        if isinstance(statement, tree.Needs):
            condition = selector.condition(statement.condition, instance, local)
        else:
            condition = selector.at_least(None, statement.causes, instance, local)
        selector.forbid_networks(condition, "in a failure effect", statement.span)
        by_turns = {NO_PLATES: victims}  # A victim that is not on a loop's plate is hit in every turn.
        if turns := turning(local):
            by_turns = defaultdict(list)
            for victim in victims:
                by_turns[turns - self._assembly.plates_of(victim)].append(victim)
        for plates, some in by_turns.items():
            self._assembly.effects.append((Effect(for_all(plates, condition), statement.span), some))

    def spend_links(self, count: int, a: int, b: int, span: Span) -> None:
        self._budget.spend("links", count, span)
        self._budget.spend("characters of paths", count * len(self._assembly.paths[a] + self._assembly.paths[b]), span)

    def kind(self, type_: tree.Node | None, local: Locals, role: str, attributes: Attributes | None = None) -> Kind:
        if type_ is None:
            return PERFECT
        resolved = self._types.resolve(type_, local, attributes)
        if isinstance(resolved, Module):
            name = resolved.declaration.name.text
            hint = f"seal it: `component X {{ life = {name} }}`"
            raise ModelError(f"`{name}` is a module, and cannot be a {role}", type_.span, hint)
        if role == "link" and resolved.spoils_island:
            cause = f"`{resolved.type_name}` has `uncovered = island`, and cannot be a link"
            hint = "use `uncovered = system`, or make the link a component between two perfect ones"
            raise ModelError(cause, type_.span, hint)
        return resolved


def for_all(plates: Plates, condition: Condition) -> Condition:
    return AtLeast.of(None, [condition], [plates]) if plates else condition
