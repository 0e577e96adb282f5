"""Names for the states of a derived chain, which say what is down."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import Mask, Space, States

_CELLS = 8_000_000
_SHOWN = 3  # parts in a short name


class StateNames(Sequence[str]):
    """Each state by an example of the parts that are down in it. They are made only if one is read.

    Where short names would be the same, they list all that is down, and the state of each part that has several.
    """

    def __init__(
        self, space: Space, states: States, merged: Mask, paths: Sequence[str], parts: Sequence[PartChain]
    ) -> None:
        """`merged` marks the state that stands for all failed ones."""
        self._space, self._states, self._merged, self._paths, self._parts = space, states, merged, paths, parts

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, place: Any) -> Any:
        return self._names[place]

    @cached_property
    def _names(self) -> list[str]:
        names = [self._short(unusual) for unusual in self._unusual(self._states)]
        for place in np.flatnonzero(self._merged).tolist():
            names[place] = "failed"
        repeats = Counter(names)
        places = [place for place, name in enumerate(names) if repeats[name] > 1]
        for place, unusual in zip(places, self._unusual(self._states[places]), strict=True):
            names[place] = self._full(unusual)
        return names

    def _unusual(self, states: States) -> Iterator[list[tuple[int, int]]]:
        """For each state, the row and code of the parts that are down or have left their start, by path."""
        by_path = np.argsort(self._paths)
        usual = np.array([p.best_start if p.best_start < p.working else -1 for p in self._parts])[by_path]
        batch = max(1, _CELLS // max(1, len(by_path)))
        for first in range(0, len(states), batch):
            for codes in np.ascontiguousarray(self._space.part_states(states[first : first + batch])[by_path].T):
                (changed,) = (codes != usual).nonzero()
                yield list(zip(by_path[changed].tolist(), codes[changed].tolist(), strict=True))

    def _short(self, unusual: list[tuple[int, int]]) -> str:
        down = [self._paths[row] for row, code in unusual if code >= self._parts[row].working]
        return _heading(down[:_SHOWN] + ["…"] * (len(down) > _SHOWN), len(down))

    def _full(self, unusual: list[tuple[int, int]]) -> str:
        down, others = [], []
        for row, code in unusual:
            part, path = self._parts[row], self._paths[row]
            if code < part.working:
                others.append(f"{path} in {part.names[code]}")
                continue
            notes = [part.names[code]] * (part.uncovered - part.working > 1) + ["uncovered"] * (code >= part.uncovered)
            down.append(f"{path} ({', '.join(notes)})" if notes else path)
        return "; ".join([_heading(down, len(down)), *others])


def _heading(examples: list[str], down: int) -> str:
    return f"{down} down, such as {', '.join(examples)}" if down else "all work"
