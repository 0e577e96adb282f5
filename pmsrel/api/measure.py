"""A measure of one system: call it, ask for its formula, or compile it to a function."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sympy import Expr

from pmsrel.api.loaded import LoadedModel
from pmsrel.api.sizes import for_all_sizes, served
from pmsrel.errors import ModelError, PmsError, warn
from pmsrel.interpreter import deep_recursion
from pmsrel.measures import arguments
from pmsrel.measures.advice import advising, advising_on_formula
from pmsrel.measures.catalogue import MEASURES, OF_FAILURE, Definition, measure_named
from pmsrel.measures.life import flattened
from pmsrel.measures.phases import require_within
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.model.values.settings import is_symbolic
from pmsrel.numeric.runtime.points import Array, distinct_points
from pmsrel.symbolic.derivation import Derivation
from pmsrel.symbolic.formulas import derive
from pmsrel.symbolic.request import LEADING, Request

_EXAMPLES = {"n": "--n 2, or `n=2`", "target": "--target 0.9, or `target=0.9`"}


@dataclass(frozen=True, repr=False)
class Measure:
    """Times are hours, or text with a unit. Keywords set parameters, and arrays broadcast."""

    _loaded: LoadedModel
    name: str

    def __call__(self, /, *argument: Any, **params: Any) -> Any:
        """A float, or an array if any value given is one."""
        definition = MEASURES[self.name]
        if len(argument) > (1 if definition.argument else 0):
            takes = f"one argument, `{definition.argument}`" if definition.argument else "no argument"
            raise ModelError(f"`{self.name}` takes {takes}", None, "set parameters by keyword")
        value = argument[0] if argument else params.pop(definition.argument or "", None)
        arrays = {name: each for name, each in params.items() if arguments.is_array(each)}
        scalars = {name: each for name, each in params.items() if name not in arrays}
        return _evaluate(self._loaded, definition, value, scalars, arrays)

    def function(self, /, *names: str, **fixed: Any) -> Function:
        """A function of these names, compiled once. It broadcasts like a ufunc, and can be pickled."""
        own = MEASURES[self.name].argument
        if not names and own and own not in fixed:
            names = (own,)
        for name in [*names, *fixed]:
            if not isinstance(name, str):
                raise ModelError(f"`function` takes names, not {name!r}", None, 'as in `function("t", "K")`')
            if name != own:
                self._loaded.model.parameter(name)
            if [*names, *fixed].count(name) > 1:
                raise ModelError(f"`{name}` is named twice")
        return Function(self._loaded, self.name, names, fixed)

    def formula(self, form: str | None = None, /, **options: Any) -> Expr:
        """One SymPy expression. The keywords are those of `derivation`."""
        return self.derivation(form, **options).inlined()

    def derivation(self, form: str | None = None, /, **options: Any) -> Derivation:
        """The formula with named sub-expressions, as `pmsrel formula` prints it.

        `form` is "blocks", "time" or "steady". `order=k` gives the approximation to k failures, and
        `order="leading"` the first term that is not 0. `n` is the order of a moment. Other keywords set
        parameters, whose values are then put in. A value may be a SymPy symbol, for a size or a threshold too.
        """
        form, order = options.pop("form", form), options.pop("order", None)
        n = options.pop("n", None) if self.name == "moment" else None
        derivation = derive_with(self, form, order, n, options)
        if isinstance(order, int) and derivation.equations[0][1] == (0 if self.name in OF_FAILURE else 1):
            warn(f"`{self.name}` to this order shows no failure", None, derivation.note)
        return derivation

    def sibling(self, name: str) -> Measure:
        """Another measure of the same system."""
        return Measure(self._loaded, measure_named(name).name)

    def __repr__(self) -> str:
        return f"<{self.name} of {self._loaded.model.structure.name}>"

    def _repr_latex_(self) -> str | None:
        try:
            return self.derivation()._repr_latex_()
        except PmsError:
            return None


@dataclass(frozen=True, repr=False)
class Function:
    """A measure as a function of `names`, which it takes by position or by keyword."""

    _loaded: LoadedModel
    measure: str
    names: tuple[str, ...]
    _fixed: Mapping[str, Any]

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        """A float, or an array if any value given is one."""
        given = dict(zip(self.names, values, strict=False)) | named
        if len(values) + len(named) != len(self.names) or given.keys() != set(self.names):
            raise ModelError(f"this function takes {', '.join(self.names) or 'no arguments'}")
        definition, fixed = MEASURES[self.measure], dict(self._fixed)
        own = definition.argument or ""
        argument = given.pop(own) if own in given else fixed.pop(own, None)
        return _evaluate(self._loaded, definition, argument, fixed, {n: given[n] for n in self.names if n in given})

    def __repr__(self) -> str:
        return f"<{self.measure}({', '.join(self.names)}) of {self._loaded.model.structure.name}>"


def derive_with(
    measure: Measure,
    form: str | None,
    order: int | str | None,
    n: int | None,
    params: Mapping[str, Any],
    past_zero: bool = False,
) -> Derivation:
    """Apart from `derivation`, so that a parameter may be called `form`, `order` or `n`."""
    with deep_recursion():
        loaded = measure._loaded
        given = {name: quantity.amount for name, quantity in loaded.request.settings.items()} | dict(params)
        symbols = {name: value for name, value in given.items() if is_symbolic(value)}
        for name in symbols:
            loaded.model.parameter(name)
        params = {name: value for name, value in params.items() if name not in symbols or loaded.is_structural(name)}
        scenario = loaded.scenario(params)
        # A structural value is worked into the definitions that use it, so only a comparison can find those.
        before, after = loaded.model.parameters.table, scenario.model.parameters.table
        changed = [name for name in after.keys() & before.keys() if after[name].definition != before[name].definition]
        request = Request(measure.name, form, order, n, (*params, *changed), past_zero, symbols)
        first_term = None if order else partial(derive, replace(request, form=None, order=LEADING), scenario)
        with advising_on_formula(scenario, measure.name, first_term):
            MEASURES[measure.name].require_applicable(scenario)
            return derive(request, scenario)


def loaded_of(measure: Measure) -> LoadedModel:
    """For the rest of the package, which needs more than the public face."""
    return measure._loaded


def compile_now(measure: Measure, variables: tuple[str, ...] = ()) -> Probability:
    """Raises what would be raised at any time and any values of `variables`, such as a refusal for size."""
    with deep_recursion():
        scenario = measure._loaded.scenario({}, variables)
        with advising(scenario, measure.name):
            return MEASURES[measure.name].compiled(scenario)


def _evaluate(
    loaded: LoadedModel,
    definition: Definition,
    argument: Any,
    scalars: Mapping[str, Any],
    arrays: Mapping[str, Any],
) -> Any:
    if argument is not None:
        argument = arguments.argument(definition.argument or "", argument)
    elif definition.argument in _EXAMPLES:
        raise ModelError(
            f"`{definition.name}` needs its `{definition.argument}`",
            None,
            f"give it: {_EXAMPLES[definition.argument]}",
        )
    shaped = loaded.at(scalars)
    values = {name: arguments.variable(name, value, shaped.parameter(name)) for name, value in arrays.items()}
    try:
        shape = np.broadcast_shapes(np.shape(argument), *map(np.shape, values.values()))
    except ValueError as error:
        raise ModelError(f"the arrays given do not broadcast: {error}") from None
    if 0 in shape:
        return np.empty(shape)
    result = computed(loaded, definition, argument, scalars, values)
    return result if result.ndim else float(result)


def computed(
    loaded: LoadedModel,
    definition: Definition,
    argument: Any,
    scalars: Mapping[str, Any],
    values: Mapping[str, Any],
) -> Array:
    """For checked values. Where those of structural parameters vary, it takes one evaluator for all if it can."""
    shaping = [name for name in values if loaded.at(scalars).is_structural(name)]
    if not shaping:
        return _in_scenario(loaded.scenario(scalars, tuple(values)), definition, argument, values)
    shape, (own, *rest) = flattened(0.0 if argument is None else argument, *values.values())
    flat, result = dict(zip(values, rest, strict=True)), np.empty(math.prod(shape))
    sizes = list(distinct_points([flat[name] for name in shaping], len(result)))

    def at(points: Any, names: Iterable[str]) -> tuple[Any, dict[str, Any]]:
        columns = [own, *[flat[name] for name in names]]
        here, *others = [np.asarray(column)[points] if np.ndim(column) else column for column in columns]
        return None if argument is None else here, dict(zip(names, others, strict=True))

    done = np.zeros(len(result), bool)
    if general := for_all_sizes(loaded.at(scalars), definition.name, shaping):
        others = {name: value for name, value in scalars.items() if not general.is_structural(name)}
        scenario = general.scenario(others, tuple(values))
        done |= served(scenario, definition.name, flat, len(result) / len(sizes))
        if done.any():
            result[done] = _in_scenario(scenario, definition, *at(done, values))
        # A compile of its own warns of a requirement that cannot be met.
        done[np.flatnonzero(done & (result == (definition.name in OF_FAILURE)))[:1]] = False
    for points, combination in sizes:
        if not done[points].all():
            here, varied = at(points, [name for name in values if name not in shaping])
            fixed = {**scalars, **dict(zip(shaping, combination, strict=True))}
            result[points] = computed(loaded, definition, here, fixed, varied)
    return result.reshape(shape)


def _in_scenario(scenario: NumericScenario, definition: Definition, argument: Any, values: Mapping[str, Any]) -> Array:
    with deep_recursion(), advising(scenario, definition.name, argument):
        definition.require_applicable(scenario)
        scenario.check(list(values.values()))
        if definition.argument == "t" and argument is not None:
            require_within(scenario, argument, list(values.values()))
        return np.asarray(definition.compute(scenario, argument, list(values.values())))
