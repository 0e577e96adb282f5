"""One choice of system from a library, compiled again only when a parameter changes its structure."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from pmsrel.compile.compiled import Circuits
from pmsrel.compile.compiler import can_work
from pmsrel.compile.solver import Rules
from pmsrel.errors import Faults, PmsWarning, warn
from pmsrel.measures.case import Case
from pmsrel.model.arithmetic import Number
from pmsrel.model.elaborate import Model, elaborate
from pmsrel.model.library import Library
from pmsrel.model.parameters import Parameter
from pmsrel.model.quantities import Quantity
from pmsrel.model.settings import read_quantity, setting
from pmsrel.recursion import deep_recursion

Settings = frozenset[tuple[str, Quantity]]


@dataclass(frozen=True)
class Recipe:
    """All that it takes to make a system again, in this process or another."""

    library: Library
    name: str | None
    repair: bool
    rules: Rules
    settings: Mapping[str, Quantity] = field(default_factory=dict)


class Session:
    def __init__(self, recipe: Recipe, faults: Faults | None = None) -> None:
        self.recipe = recipe
        with deep_recursion():
            self.model: Model = elaborate(
                recipe.library, recipe.name, recipe.settings, recipe.repair, faults or Faults()
            )
        self._dimensions_tried: set[tuple[str, int | None]] = set()
        self.circuits = Circuits(recipe.rules)
        self._restructured = lru_cache(maxsize=32)(self._restructure)
        self._case = lru_cache(maxsize=64)(self._make_case)
        # Declared parameters took their values in `elaborate`; the names that it generated take theirs now.
        self._generated = self._numbers({n: q for n, q in recipe.settings.items() if n not in recipe.library.params})
        self.case({})
        if not can_work(self.model.structure):
            warn(f"the requirement of `{self.model.structure.name}` can never be met", self.model.structure.span)

    def __reduce__(self) -> tuple[Any, ...]:
        return Session, (self.recipe,)

    def is_structural(self, name: str) -> bool:
        return name in self.model.parameters.structural

    def at(self, params: Mapping[str, object]) -> Session:
        """The session whose structure these parameters give."""
        shaping = {name: read_quantity(value, name) for name, value in params.items() if self.is_structural(name)}
        return self._restructured(frozenset(shaping.items())) if shaping else self

    def case(self, params: Mapping[str, object], variables: tuple[str, ...] = ()) -> Case:
        session = self.at(params)
        rest = {name: read_quantity(value, name) for name, value in params.items() if not self.is_structural(name)}
        if any(map(session.is_structural, rest)):  # A new structure may reach code that the old one did not.
            return session.case(rest, variables)
        for name in variables:
            session.model.parameter(name)
        return session._case(frozenset(session._numbers(rest).items()), variables)

    def with_settings(self, params: Mapping[str, object]) -> Session:
        return self._restructured(frozenset((name, read_quantity(value, name)) for name, value in params.items()))

    def parameter(self, name: str) -> Parameter:
        return replace(self.model.parameter(name), vet=partial(self._try_dimension, name))

    def _numbers(self, settings: Mapping[str, Quantity]) -> dict[str, Number]:
        return {name: setting(name, given, self.parameter(name)) for name, given in settings.items()}

    def _try_dimension(self, name: str, given: Quantity) -> None:
        """A parameter declared with no unit may be given one, and only its uses can tell whether that suits."""
        if (name, given.power) not in self._dimensions_tried:
            recipe = self.recipe
            with deep_recursion(), warnings.catch_warnings(action="ignore", category=PmsWarning):
                elaborate(recipe.library, recipe.name, {**recipe.settings, name: given}, recipe.repair, Faults())
            self._dimensions_tried.add((name, given.power))

    def _restructure(self, settings: Settings) -> Session:
        return Session(replace(self.recipe, settings={**self.recipe.settings, **dict(settings)}))

    def _make_case(self, values: frozenset[tuple[str, Number]], variables: tuple[str, ...]) -> Case:
        with deep_recursion():
            return Case(self.model, self.circuits, self._generated | dict(values), variables)
