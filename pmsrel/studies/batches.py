"""The points of a sweep that share one structure, and so one compile."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pmsrel import progress
from pmsrel.api.loaded import LoadedModel, LoadRequest
from pmsrel.api.measure import Measure, compile_now
from pmsrel.api.readings import Reading, read
from pmsrel.errors import PmsError, gathered_warnings
from pmsrel.measures.catalogue import MEASURES
from pmsrel.numeric.runtime.points import Array
from pmsrel.studies.axes import Axis

Points = NDArray[np.intp]  # numbers of points, the last axis changing fastest
_CHUNK = 1 << 17


@dataclass
class Outcome:
    """The values, errors and warnings of some points of a sweep."""

    readings: dict[str, Reading]  # flat, and NaN where a point failed
    errors: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def blank(cls, measures: Sequence[str], size: int) -> Outcome:
        """With no point filled in yet."""
        return cls({name: Reading(np.full(size, np.nan), np.full(size, np.nan)) for name in measures})

    def store(self, measure: str, points: Points, reading: Reading) -> None:
        """Fills in one measure at these points."""
        self.readings[measure].values[points], self.readings[measure].complements[points] = reading

    def fail(self, points: Points, reason: str) -> None:
        """Notes why these points have no value."""
        self.errors |= dict.fromkeys(points.tolist(), reason)

    def absorb(self, part: Outcome, points: Points) -> None:
        """Takes in another outcome, whose points have these numbers here."""
        for measure, reading in part.readings.items():
            self.store(measure, points, reading)
        self.errors |= {int(points[place]): reason for place, reason in part.errors.items()}
        self.warnings += part.warnings


@dataclass(frozen=True)
class Batch:
    """It can be sent to another process."""

    source: LoadRequest | LoadedModel
    measures: Sequence[str]
    axes: Sequence[Axis]
    variables: tuple[str, ...]  # the axes that are parameters; the others are the measures' own arguments
    at: Mapping[str, float]  # their arguments that do not vary

    def run(self) -> Outcome:
        """Faults and warnings go into the outcome, and are not raised."""
        points = np.arange(math.prod(len(axis.values) for axis in self.axes))
        outcome = Outcome.blank(self.measures, len(points))
        with gathered_warnings() as outcome.warnings:
            try:
                loaded = self.source if isinstance(self.source, LoadedModel) else LoadedModel(self.source)
            except PmsError as error:
                outcome.fail(points, error.summary)
            else:
                for name in self.measures:
                    self._run_measure(outcome, Measure(loaded, name), points)
        return outcome

    def _run_measure(self, outcome: Outcome, measure: Measure, points: Points) -> None:
        try:
            compile_now(measure, self.variables)
        except PmsError as error:
            outcome.fail(points, error.summary)
            return
        for first in range(0, len(points), _CHUNK):
            self._fill(outcome, measure, points[first : first + _CHUNK], len(points))

    def _fill(self, outcome: Outcome, measure: Measure, points: Points, total: int) -> None:
        """Halves the points around a failure, so that it loses no other."""
        try:
            outcome.store(measure.name, points, self._read(measure, points))
        except PmsError as error:
            if len(points) == 1:
                outcome.fail(points, error.summary)
            else:
                for half in np.array_split(points, 2):
                    self._fill(outcome, measure, half, total)
        progress.report("evaluating", int(points[-1]) + 1, total)

    def _read(self, measure: Measure, points: Points) -> Reading:
        indices = np.unravel_index(points, [len(axis.values) for axis in self.axes]) if self.axes else ()
        varied = {axis.name: axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}
        params = {name: varied.pop(name) for name in self.variables}
        own: dict[str, float | Array] = {**self.at, **varied}
        return read(measure, own.get(MEASURES[measure.name].argument or ""), params)
