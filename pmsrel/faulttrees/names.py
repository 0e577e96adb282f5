"""Names in our language for what a fault tree defines. No two things get the same one."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable

from pmsrel.faulttrees.form import BasicEvent, FaultTree, HouseEvent
from pmsrel.syntax.tokens import RESERVED, STATEMENTS

_GENERATED = ("R_", "lambda_", "mu_", "C_")  # what a type's symbols begin with


class Namespace:
    """Hands out identifiers that are not taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = {*RESERVED, *taken}
        self._copies: dict[str, int] = {}

    def claim(self, wanted: str, clashes: Callable[[str], bool] = lambda name: False) -> str:
        name = stem = _identifier(wanted)
        while name in self.taken or clashes(name):
            self._copies[stem] = self._copies.get(stem, 1) + 1
            name = f"{stem}_{self._copies[stem]}"
        self.taken.add(name)
        return name

    def claim_all(self, names: Collection[str]) -> dict[str, str]:
        """Those that can stay as they are come first, so that none loses its name to another."""
        kept = {name for name in names if name not in self.taken and _identifier(name) == name}
        self.taken |= kept
        return {name: name if name in kept else self.claim(name) for name in names}


class Names:
    """Parameters and types stand in formulas, so they are always identifiers. Events are only if `for_text`."""

    def __init__(self, fault_tree: FaultTree, for_text: bool) -> None:
        events, self._global = fault_tree.events, Namespace(["Perfect"])
        local = Namespace([name for name in events if name.lower() in STATEMENTS or name.lower() in RESERVED])
        self.events = local.claim_all(events) if for_text else {name: name for name in events}
        self.certainty = local.claim("always", events.__contains__)
        # A model is loaded with its parameters named as in its text, so both avoid both names of a system.
        written = self._global.claim_all(fault_tree.tops)
        self.systems = written if for_text else {top: written[top] if top == "Perfect" else top for top in written}
        self._global.taken.add("t")
        houses = [name for name, event in events.items() if isinstance(event, HouseEvent)]
        self.parameters = self._global.claim_all(dict.fromkeys([*fault_tree.parameters, *houses]))
        self.switches = {
            name: self._global.claim(name) if name in fault_tree.parameters else self.parameters[name]
            for name in houses
        }
        lawless = [name for name, event in events.items() if isinstance(event, BasicEvent) and event.law is None]
        self.open_chances = {name: self._global.claim(f"q_{name}") for name in lawless}

    def is_taken(self, name: str) -> bool:
        return name in self._global.taken

    def new_type(self, events: list[str]) -> str:
        """A type of several events is not named as if it were one of them."""
        first = _identifier(events[0])
        wanted = f"Like_{first}" if len(events) > 1 else first[0].upper() + first[1:]
        return self._global.claim(wanted, lambda name: any(self.is_taken(stem + name) for stem in _GENERATED))


def _identifier(name: str) -> str:
    if not name.isidentifier():
        name = "".join(char if f"a{char}".isidentifier() else "_" for char in name).strip("_")
    return name if name.isidentifier() and not re.match(r"_\d", name) else f"n{name}"
