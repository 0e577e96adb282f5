"""A requirement as gates whose like members are gathered, and the names of what they ask for."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition, walk
from pmsrel.model.patterns import Paths, Pattern, abbreviate
from pmsrel.model.plates import NO_PLATES, Plate, Plates, in_order, size_of
from pmsrel.output.draw.marks import Box


class Use(NamedTuple):
    """A condition, once for each value of the plates `over`. Its other plates have their values `at`."""

    condition: Condition
    over: Plates = NO_PLATES
    at: Mapping[Plate, int] = {}

    def each(self) -> Iterator[Use]:
        plates = in_order(self.over)
        for values in itertools.product(*(range(plate.first, plate.first + int(plate.size)) for plate in plates)):
            yield Use(self.condition, NO_PLATES, {**self.at, **dict(zip(plates, values, strict=True))})


def count_of(uses: Sequence[Use]) -> int:
    return sum(int(size_of(use.over)) for use in uses)


class Gates:
    """Two conditions are alike if they ask the same of the same boxes under `root`."""

    def __init__(self, parts: Arrangement, root: Box) -> None:
        self._parts, self.lineages = parts, root.lineages()
        self.box_of = {part: box for box in root.walk() for part in box.parts}
        self._forms: dict[Hashable, int] = {}
        self._form_of: dict[Condition, int] = {}
        self._homes: dict[Condition, tuple[str, ...]] = {}

    def members(self, use: Use) -> list[list[Use]]:
        """Of a gate, in classes of like ones."""
        gate, classes = use.condition, dict[int, list[Use]]()
        assert isinstance(gate, AtLeast)
        for member, over in itertools.zip_longest(gate.members, gate.over, fillvalue=NO_PLATES):
            assert not isinstance(member, frozenset)
            assert isinstance(over, frozenset)
            classes.setdefault(self._form(member), []).append(Use(member, over, use.at))
        return list(classes.values())

    def _form(self, condition: Condition) -> int:
        if condition not in self._form_of:
            form: Hashable
            if isinstance(condition, AtLeast):
                counts = Counter(
                    {self._form(uses[0].condition): count_of(uses) for uses in self.members(Use(condition))}
                )
                form = (condition.k, len(self.home(condition)), frozenset(counts.items()))
            else:
                assert isinstance(condition, int)
                form = self.box_of[condition]
            self._form_of[condition] = self._forms.setdefault(form, len(self._forms))
        return self._form_of[condition]

    def steps(self, part: int) -> tuple[str, ...]:
        """Its path: the modules that it is in, and its own name."""
        return tuple(self._parts.paths[part].split(".", len(self.lineages[self.box_of[part]]) - 1))

    def home(self, condition: Condition) -> tuple[str, ...]:
        """The path of the innermost module instance that holds all that it asks for."""
        if isinstance(condition, int):
            return self.steps(condition)[:-1]
        assert isinstance(condition, AtLeast)
        if condition not in self._homes:
            homes, over = [self.home(member) for member in condition.members], NO_PLATES.union(*condition.over)
            shared = tuple(
                step[0] for step in itertools.takewhile(lambda step: len(set(step)) == 1, zip(*homes, strict=False))
            )
            while over.intersection(Pattern.of(".".join(shared), self._parts.arrays).plates):
                shared = shared[:-1]
            self._homes[condition] = shared
        return self._homes[condition]

    def paths(self, uses: Sequence[Use], depth: int) -> Paths:
        """Of the parts, or the homes of the gates, as they are known so many modules down."""
        patterns = []
        for condition, over, at in uses:
            steps = self.steps(condition) if isinstance(condition, int) else self.home(condition)
            whole = Pattern.of(".".join(steps), self._parts.arrays)
            own = Pattern.of(".".join(steps[depth:]), {})
            indices = whole.indices[len(whole.indices) - len(own.indices) :]
            fixed = (i if isinstance(i, int) or i in over else at.get(i, i.first) for i in indices)
            patterns.append(Pattern(own.text, tuple(fixed)))
        return Paths(tuple(patterns))

    def name(self, uses: Sequence[Use], depth: int) -> str:
        return abbreviate(self.paths(uses, depth), 3)


def parts_in(uses: Sequence[Use]) -> list[int]:
    return list(dict.fromkeys(part for part in walk(*(use.condition for use in uses)) if isinstance(part, int)))
