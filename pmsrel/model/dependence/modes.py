"""Make each common cause, and each mode of a tested part, one more independent part.

A part keeps its name for the first of its own modes, and is down while any other mode or cause of it is. So every
solver takes them as it takes parts and effects.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from pmsrel.errors import Span
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.laws.mode import Mode
from pmsrel.laws.tested import Schedule
from pmsrel.model.arrangement import Arrangement, Effect, Phase
from pmsrel.model.dependence.rules import check_dependences
from pmsrel.model.dependence.statements import CommonGroup, Crews, Dependence, Parts, PeriodicTest, Pool
from pmsrel.model.patterns import Paths, Pattern, abbreviate
from pmsrel.model.plates import Plates
from pmsrel.model.types.resolver import Types

_ALL = sympy.S.One


def with_dependences(declared: Arrangement, statements: Sequence[Dependence], types: Types) -> Arrangement:
    check_dependences(declared, statements)
    return _Splitter(declared, statements, types).arrangement()


class _Splitter:
    """The arrangement as it gains its modes and causes."""

    def __init__(self, declared: Arrangement, statements: Sequence[Dependence], types: Types) -> None:
        self._declared, self._statements, self._types = declared, statements, types
        self._paths, self._kinds, self._plates = list(declared.paths), list(declared.kinds), dict(declared.plates)
        self._effects = defaultdict(list, {victim: list(some) for victim, some in declared.effects.items()})
        self._owners: dict[int, Parts] = {}
        self._tests: dict[int, list[PeriodicTest]] = defaultdict(list)
        for test in (each for each in statements if isinstance(each, PeriodicTest)):
            for part in test.parts:
                self._tests[part].append(test)

    def arrangement(self) -> Arrangement:
        groups = [each for each in self._statements if isinstance(each, CommonGroup)]
        group_of = {member: group for group in groups for member in group.members}
        for part in sorted(group_of.keys() | self._tests.keys()):
            if self._declared.kinds[part] is not PERFECT:
                self._split_own(part, group_of.get(part))
        for group in groups:
            for size in group.shares.keys() - {1}:
                for members in itertools.combinations(group.members, size or len(group.members)):
                    modes = self._modes(members, group, size, "common" if size == 0 else f"common{size}")
                    self._add(members, self._name(members, group), list(modes), group.plates, group.span)
        return replace(
            self._declared,
            paths=self._paths,
            kinds=self._kinds,
            plates=self._plates,
            effects=dict(self._effects),
            declared=replace(self._declared, dependences=self._statements),
            owners=self._owners,
            phases=[self._with_stress(phase) for phase in self._declared.phases],
            crews=self._crews(),
            pools=[each for each in self._statements if isinstance(each, Pool)],
        )

    def _split_own(self, part: int, group: CommonGroup | None) -> None:
        (_, self._kinds[part]), *others = self._modes((part,), group, 1, "own" if group else "")
        span = self._tests[part][0].span if others else None
        if span:
            self._add((part,), self._paths[part], others, self._declared.plates_of(part), span)

    def _add(self, owners: Parts, path: str, modes: list[tuple[str, Kind]], plates: Plates, span: Span) -> None:
        self._types.budget.spend("parts", len(modes), span)
        for label, kind in modes:
            part = len(self._paths)
            self._paths.append(f"{path}:{label}" if label else path)
            self._kinds.append(kind)
            self._owners[part] = owners
            self._plates |= {part: plates} if plates else {}
            for owner in owners:
                self._effects[owner].append(Effect(part, span))

    def _modes(self, members: Parts, group: CommonGroup | None, size: int, stem: str) -> Iterator[tuple[str, Kind]]:
        """Of a part's own failures or of a cause, each with its label. The first has none."""
        unit = self._declared.kinds[members[0]]
        plain, diagnosed = (group.shares[size], group.diagnosed_shares[size]) if group else (_ALL, _ALL)
        if not (tests := [test for member in members for test in self._tests.get(member, ())]):
            yield "", self._types.mode(Mode(unit, plain), stem)
            return
        spans = {test.schedule: test.span for test in tests}
        for place, (share, schedules) in enumerate(_by_detection(tests)):
            label = "" if place == 0 else f"hidden{place + 1}" if schedules else "untested"
            mode = Mode(
                unit, plain * (1 - unit.diagnosed) * share, True, schedules, tuple(map(spans.__getitem__, schedules))
            )
            yield label, self._types.mode(mode, f"{stem}_{label or 'hidden'}")
        if unit.diagnosed != 0:
            yield "diagnosed", self._types.mode(Mode(unit, diagnosed * unit.diagnosed), f"{stem}_diagnosed")

    def _name(self, members: Parts, group: CommonGroup) -> str:
        """`common(rack[0].fan[0..3])`, whether or not the fans are folded."""
        within = {
            array: {axis: plate for axis, plate in axes.items() if plate not in group.plates}
            for array, axes in self._declared.arrays.items()
        }
        patterns = tuple(Pattern.of(self._paths[member], within) for member in members)
        if not all(isinstance(plate.size, int) for pattern in patterns for plate in pattern.plates):
            return f"common({self._paths[members[0]]}…)"
        return f"common({abbreviate(Paths(patterns), len(members), joiner='+')})"

    def _with_stress(self, phase: Phase) -> Phase:
        """A mode or a cause ages as its owners do, which are stressed alike."""
        added = {part: phase.stress[first] for part, (first, *_) in self._owners.items() if first in phase.stress}
        return replace(phase, stress={**phase.stress, **added})

    def _crews(self) -> list[Crews]:
        """A mode or a cause is a job of the first item that has one of its members."""
        crews = [each for each in self._statements if isinstance(each, Crews)]
        items = [[list(item) for item in each.items] for each in crews]
        item_of = {part: (rank, item) for rank, item in enumerate(itertools.chain(*items)) for part in item}
        for part, owners in self._owners.items():
            if served := [item_of[owner] for owner in owners if owner in item_of]:
                min(served, key=lambda pair: pair[0])[1].append(part)
        return [replace(each, items=tuple(map(tuple, its))) for each, its in zip(crews, items, strict=True)]


def _by_detection(tests: Sequence[PeriodicTest]) -> Iterator[tuple[Expr, tuple[Schedule, ...]]]:
    """The share of hidden failures that just these tests find, for each set of tests that may have any.

    A failure has a depth between 0 and 1, and a test finds those up to its detection. Detections that are parameters
    may come in any order.
    """
    levels = list(dict.fromkeys(test.detection for test in tests))
    numbers = sorted(level for level in levels if level.is_Number)
    symbols = [level for level in levels if not level.is_Number]
    for missing in range(len(numbers) + (_ALL not in numbers)):
        for count in reversed(range(len(symbols) + 1)):
            for some in itertools.combinations(symbols, count):
                finding, others = (
                    [*numbers[missing:], *some],
                    [*numbers[:missing], *(s for s in symbols if s not in some)],
                )
                top = sympy.Min(*[level for level in finding if level != 1] or [_ALL])
                share = top - sympy.Max(*others or [sympy.S.Zero])
                share = sympy.Max(share, 0) if top != 1 and others else share
                if share != 0:
                    yield share, tuple(dict.fromkeys(test.schedule for test in tests if test.detection in finding))
