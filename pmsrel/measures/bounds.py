"""Limits around the reliability of a network too large for an exact answer."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from pmsrel.compile.circuit.diagram import FAILED, WORKING
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import compile_structure, compile_within
from pmsrel.compile.solving.search.pruning import MostLikely
from pmsrel.compile.stating import clusters
from pmsrel.errors import ModelError
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import Lowering

_ROUNDING = 1e-12  # of the smaller side: far above the evaluator's own error


class Enclosure(NamedTuple):
    """Limits of the reliability and of the unreliability, each with its own digits."""

    reliability: tuple[float, float]
    unreliability: tuple[float, float]


def limited_search(scenario: NumericScenario, t: float, width: int) -> Enclosure:
    """Keep the `width` likeliest states of each level; count the rest once as failed, and once as working."""
    _require_no_repair(scenario)

    @cache
    def probabilities(event: Event) -> tuple[float, float]:
        return _pair(scenario, event, t)[::-1]

    facts = scenario.facts(scenario.structure)
    event = compile_within(scenario.structure, facts, width, lambda: MostLikely(width, probabilities))
    return _enclose(_pair(scenario, event, t, FAILED), _pair(scenario, event, t, WORKING))


def cluster_hierarchy(scenario: NumericScenario, t: float, given: Sequence[Collection[int]] | None) -> Enclosure:
    _require_no_repair(scenario)
    scenario.require_steady_decline(scenario.structure, "a hierarchy of clusters")
    facts, options = scenario.facts(scenario.structure), scenario.compiler.options
    low, high = (
        _pair(scenario, compile_structure(scenario.structure, facts, options, clusters.clustered(replace, given)), t)
        for replace in (clusters.pessimistic, clusters.optimistic)
    )
    return _enclose(low, high)


def _require_no_repair(scenario: NumericScenario) -> None:
    if scenario.repairable(scenario.structure):
        cause = f"bounds are for reliability without repair, and `{scenario.structure.name}` has repair"
        raise ModelError(cause, None, "with --no-repair (`repair=False`) the lower one holds for it too")


def _pair(scenario: NumericScenario, event: Event, t: float, unknown: int = FAILED) -> tuple[float, float]:
    lowering = Lowering(scenario, unknown)
    probability = Probability(lowering.builder.program(lowering.event(event)))
    return float(probability.works(t)), float(probability.fails(t))


def _enclose(worst: tuple[float, float], best: tuple[float, float]) -> Enclosure:
    low, most = _nudged(worst, -1)
    high, least = _nudged(best, 1)
    return Enclosure((low, high), (least, most))


def _nudged(pair: tuple[float, float], direction: int) -> tuple[float, float]:
    """The pair moved past its rounding error, towards working (1) or failing (-1), from its smaller side."""
    works, fails = pair
    if works > fails:
        return _nudged((fails, works), -direction)[::-1]
    works *= 1 + direction * _ROUNDING
    return works, min(1.0, math.nextafter(1 - works, -direction * math.inf)) if works else 1.0
