"""One choice of system from a library, compiled again only when a parameter changes its structure."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import sympy

from pmsrel.compile.compiler import Compiler, can_work
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import Faults, PmsError, gathered_warnings, warn
from pmsrel.interpreter import deep_recursion
from pmsrel.measures.scenario import NumericScenario
from pmsrel.model.elaborate import Model, elaborate
from pmsrel.model.library import Library
from pmsrel.model.values.arithmetic import Number
from pmsrel.model.values.parameters import Parameter
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.values.settings import read_quantity, setting

Settings = frozenset[tuple[str, Quantity]]


@dataclass(frozen=True)
class LoadRequest:
    """All that it takes to make a system again, in this process or another."""

    library: Library
    name: str | None
    repair: bool
    options: SolverOptions
    settings: Mapping[str, Quantity] = field(default_factory=dict)


class LoadedModel:
    """A model with its compiler, and the scenarios and restructured models that callers have asked for."""

    def __init__(self, request: LoadRequest, faults: Faults | None = None) -> None:
        self.request = request
        with deep_recursion():
            self.model: Model = elaborate(
                request.library, request.name, request.settings, request.repair, faults or Faults()
            )
        self._dimensions_tried: set[tuple[str, int | None]] = set()
        self.compiler = Compiler(request.options)
        self._restructured = lru_cache(maxsize=32)(self._restructure)
        self.folded_in = lru_cache(maxsize=8)(self._fold_in)
        self._scenario = lru_cache(maxsize=64)(self._make_scenario)
        # Declared parameters took their values in `elaborate`; the names that it generated take theirs now.
        self._generated = self._numbers({n: q for n, q in request.settings.items() if n not in request.library.params})
        self.scenario({})
        if not can_work(self.model.structure):
            warn(f"the requirement of `{self.model.structure.name}` can never be met", self.model.structure.span)

    def __reduce__(self) -> tuple[Any, ...]:
        return LoadedModel, (self.request,)

    def is_structural(self, name: str) -> bool:
        return name in self.model.parameters.structural

    def at(self, params: Mapping[str, object]) -> LoadedModel:
        """This model, or the one that it becomes if any of these parameters shape its structure."""
        shaping = {name: read_quantity(value, name) for name, value in params.items() if self.is_structural(name)}
        return self._restructured(frozenset(shaping.items())) if shaping else self

    def scenario(self, params: Mapping[str, object], variables: tuple[str, ...] = ()) -> NumericScenario:
        loaded = self.at(params)
        rest = {name: read_quantity(value, name) for name, value in params.items() if not self.is_structural(name)}
        if any(map(loaded.is_structural, rest)):  # A new structure may reach code that the old one did not.
            return loaded.scenario(rest, variables)
        for name in variables:
            loaded.model.parameter(name)
        return loaded._scenario(frozenset(loaded._numbers(rest).items()), variables)

    def with_settings(self, params: Mapping[str, object]) -> LoadedModel:
        return self._restructured(frozenset((name, read_quantity(value, name)) for name, value in params.items()))

    def with_symbols(self, names: Collection[str]) -> LoadedModel:
        """The same model, with no values for these parameters."""
        table = self.model.parameters.table
        valued = {name: sympy.Symbol(name) for name in names if table[name].definition is not None}
        return self.with_settings(valued) if valued else self

    def _fold_in(self, names: frozenset[str]) -> LoadedModel | None:
        """As `with_symbols`, but None unless it compiles."""
        with suppress(PmsError), gathered_warnings(), deep_recursion():
            general = self.with_symbols(names)
            for kind in general.model.kinds:
                kind.law.require_counts()
            general.scenario({}).circuit(general.model.structure)
            return general
        return None

    def parameter(self, name: str) -> Parameter:
        return replace(self.model.parameter(name), vet=partial(self._try_dimension, name))

    def _numbers(self, settings: Mapping[str, Quantity]) -> dict[str, Number]:
        return {name: setting(name, given, self.parameter(name)) for name, given in settings.items()}

    def _try_dimension(self, name: str, given: Quantity) -> None:
        """A parameter declared with no unit may be given one, and only its uses can tell whether that suits."""
        if (name, given.power) not in self._dimensions_tried:
            request = self.request
            with deep_recursion(), gathered_warnings():
                elaborate(request.library, request.name, {**request.settings, name: given}, request.repair, Faults())
            self._dimensions_tried.add((name, given.power))

    def _restructure(self, settings: Settings) -> LoadedModel:
        return LoadedModel(replace(self.request, settings={**self.request.settings, **dict(settings)}))

    def _make_scenario(self, values: frozenset[tuple[str, Number]], variables: tuple[str, ...]) -> NumericScenario:
        with deep_recursion():
            return NumericScenario(self.model, self.compiler, self._generated | dict(values), variables)
