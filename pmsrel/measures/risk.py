"""How much of a system's chance of being failed a list of its cut sets accounts for."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from pmsrel.compile.circuit.nodes import Event, Works
from pmsrel.compile.solving.solver import Solver, SolverOptions
from pmsrel.compile.stating.logic import Formula, Logic
from pmsrel.errors import LimitError, ModelError
from pmsrel.interpreter import collector_paused, deep_recursion
from pmsrel.laws.law import Kind
from pmsrel.measures.cuts import CutFamily, Pick
from pmsrel.measures.phases import during
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.model.arrangement import Arrangement
from pmsrel.numeric.lowering import Lowering

_PATTERNS = (2_000, 200, 20, 1)  # how many are joined exactly, in each attempt
_UNION_STATES = 3_000_000


def share_of_risk(
    scenario: NumericScenario, families: Sequence[CutFamily], t: float, budget: int | None = None
) -> tuple[float, float]:
    """Limits of the chance that, if the system is failed, so is all of some listed cut. NaN if it cannot be failed.

    They are equal unless the list is too long to join exactly. Then the lower is the share of its likeliest
    patterns, and the upper adds the others as though none overlapped.
    """
    if any(family.probability is None for family in families):
        raise ModelError("these cut sets have no probabilities", None, "give `cut_families` the same time `t`")
    if not (risk := _fails(scenario, _circuit(during(scenario, t), budget), t)):
        return math.nan, math.nan
    ranked = sorted(families, key=lambda family: -_chance_at_most(family))
    for most in _PATTERNS:
        joined = list(itertools.islice(_patterns(ranked), most))
        with suppress(LimitError):
            low = _fails(scenario, _none_of(scenario, joined), t) if joined else 0.0
            break
    rest, taken = 0.0, len(joined)
    for family in ranked:
        rest += max(0, len(family.patterns) - taken) * _chance_at_most(family)
        taken = max(0, taken - len(family.patterns))
    return min(1.0, low / risk), min(1.0, (low + rest) / risk)


def _circuit(scenario: NumericScenario, budget: int | None) -> Event:
    structure, options = scenario.structure, scenario.compiler.options
    within = replace(options, budget=min(budget or options.budget, options.budget))
    return scenario.compiler.circuit(structure, scenario.facts(structure), within)


def _patterns(families: Sequence[CutFamily]) -> Iterator[tuple[Pick, ...]]:
    return (pattern for family in families for pattern in family.patterns)


def _chance_at_most(family: CutFamily) -> float:
    """Of one of its patterns: the sum over that pattern's sets, which may be too many for a float."""
    if not family.probability:
        return 0.0
    return math.exp(min(0.0, math.log(family.probability) + math.log(family.count // len(family.patterns))))


def _none_of(scenario: NumericScenario, patterns: Sequence[tuple[Pick, ...]]) -> Event:
    """The event that no pattern has failed."""
    logic, counts = Logic(), defaultdict(set)
    for k, parts in itertools.chain(*patterns):
        counts[parts[0]].add(k)
    kinds = _kinds_by_path(scenario.structure.numbered)
    if not kinds.keys() >= counts.keys():
        kinds = _kinds_by_path(scenario.structure.flat)

    @cache
    def fewer_have_failed(k: int, parts: tuple[str, ...]) -> Formula:
        if parts[0] not in kinds:
            raise ModelError(f"`{scenario.structure.name}` has no part `{parts[0]}`", None, "give its own cut sets")
        works, needed = logic.circuit.node(Works, kinds[parts[0]], ()), len(parts) - k + 1
        if len(counts[parts[0]]) == 1:
            return logic.new_variable(parts[0], logic.circuit.tail(needed, len(parts), works))
        return logic.at_least(needed, [logic.new_variable(part, works) for part in parts])

    with deep_recursion(), collector_paused():
        formula = logic.all(*[logic.any(*itertools.starmap(fewer_have_failed, pattern)) for pattern in patterns])
        return Solver(logic, SolverOptions(fold=False, budget=_UNION_STATES)).solve(formula)


def _kinds_by_path(parts: Arrangement) -> dict[str, Kind]:
    return dict(zip(parts.paths, parts.kinds, strict=True))


def _fails(scenario: NumericScenario, event: Event, t: float) -> float:
    lowering = Lowering(scenario, keep_long_sums=True)
    return Probability(lowering.builder.program(lowering.event(event))).fails_at(t)
