"""Sizes and thresholds as arguments of one evaluator, so that a new value needs no new compile."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pmsrel.api.loaded import LoadedModel
from pmsrel.errors import PmsError
from pmsrel.interpreter import deep_recursion
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.runtime.points import Value

# Evaluating so many terms of sums takes as long as a compile for one size, whose kernels are far quicker.
_TERMS_PER_COMPILE = 100_000


def for_all_sizes(loaded: LoadedModel, measure: str, names: Collection[str]) -> LoadedModel | None:
    """The model with these structural parameters as symbols, if the measure has an evaluator in them."""
    lasting = measure.removeprefix("un") == "reliability" and not loaded.model.structure.repairable
    return loaded.folded_in(frozenset(names)) if lasting or measure.removeprefix("un") == "availability" else None


def served(scenario: NumericScenario, measure: str, values: Mapping[str, Value], points: float) -> NDArray[np.bool_]:
    """The points that the one evaluator takes, where each size has so many `points`.

    It leaves those outside the ranges that it assumes, such as a size of 0, and those of too many terms.
    """
    with suppress(PmsError), deep_recursion():
        probability: Probability = getattr(scenario, measure.removeprefix("un"))
        expressions = [probability.program.terms, *(constraint.expr for constraint in scenario.constraints)]
        terms, *results = scenario.expressions(*expressions)(*values.values())
        taken = np.asarray(terms * points <= _TERMS_PER_COMPILE)
        for constraint, result in zip(scenario.constraints, results, strict=True):
            taken = taken & constraint.domain.holds(result)
        return taken
    return np.asarray(False)
