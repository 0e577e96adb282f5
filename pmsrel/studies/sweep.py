"""Measures over a grid of times and parameter values."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pmsrel import progress
from pmsrel.api.measure import Measure, complement_of
from pmsrel.api.session import Recipe, Session
from pmsrel.api.system import System, session_of
from pmsrel.errors import ModelError, PmsError, PmsWarning
from pmsrel.measures import arguments
from pmsrel.measures.catalogue import MEASURES, measure_named
from pmsrel.model.settings import read_quantity
from pmsrel.numeric.binomial import Array
from pmsrel.studies.axes import Axis, check_size, read_axis
from pmsrel.studies.executors import executor_for, run_all

_CHUNK = 1 << 17


@dataclass(frozen=True, eq=False)
class Sweep:
    """`sweep["mttf"]` is an array with one dimension for each axis, and NaN where a point failed."""

    system: str
    axes: Sequence[Axis]
    values: Mapping[str, Array]
    complements: Mapping[str, Array]  # 1 − value, with its own digits, for probabilities near 1
    errors: Mapping[int, str]  # by the number of the row

    def __getitem__(self, name: str) -> Array:
        return {**{axis.name: axis.values for axis in self.axes}, **self.values}[name]

    def rows(self) -> Iterator[dict[str, Any]]:
        """One for each point, the last axis changing fastest. One that failed has an `error`."""
        names = [*(axis.name for axis in self.axes), *self.values]
        points = itertools.product(*[axis.values.tolist() for axis in self.axes])
        for row, (point, *values) in enumerate(zip(points, *[v.flat for v in self.values.values()], strict=True)):
            error = {"error": self.errors[row]} if row in self.errors else {}
            yield dict(zip(names, (*point, *map(float, values)), strict=True)) | error


def sweep(
    system: System,
    measures: str | Iterable[str],
    vary: Mapping[str, Any],
    *,
    at: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """`vary` gives each name its values, as a sequence or as text such as "0..5 years".

    `at` fixes the measures' own arguments: `t`, `target`, `n`. Points that need a compile of their own run
    in `jobs` local processes, on the Dask cluster at `scheduler`, or on any `executor`.
    """
    session, at = session_of(system), at or {}
    names = list(
        dict.fromkeys(measure_named(name).name for name in ([measures] if isinstance(measures, str) else measures))
    )
    # A parameter of the model wins over a measure's argument of the same name.
    own = {MEASURES[name].argument for name in names} - session.model.parameters.table.keys() | {"t"}
    axes = [
        read_axis(
            name,
            given,
            arguments.as_parameter(name) if name in own else session.model.parameter(name),
            session.is_structural(name) or name == "n" in own,
        )
        for name, given in vary.items()
    ]
    if not names or not axes:
        raise ModelError("a sweep needs a measure, and something to vary")
    if clash := {*names, "error"}.intersection(vary):
        raise ModelError(f"`{clash.pop()}` would head two columns", None, "rename the parameter")
    shape = [len(axis.values) for axis in axes]
    check_size(math.prod(shape))
    for name in names:
        MEASURES[name].require_applicable(session.case({}))

    shaping = [place for place, axis in enumerate(axes) if session.is_structural(axis.name)]
    rest = [axis for place, axis in enumerate(axes) if place not in shaping]
    rows = np.moveaxis(np.arange(math.prod(shape)).reshape(shape), shaping, range(len(shaping)))
    rows = rows.reshape(math.prod(shape[place] for place in shaping), -1)
    tasks = []
    for point in itertools.product(*[axes[place].values.tolist() for place in shaping]):
        settings = {
            axes[place].name: read_quantity(value, axes[place].name)
            for place, value in zip(shaping, point, strict=True)
        }
        recipe = replace(session.recipe, settings={**session.recipe.settings, **settings})
        tasks.append(_Task(recipe if shaping else session, names, rest, frozenset(own.intersection(vary)), at))

    results, errors, notes = np.full((2, len(names), math.prod(shape)), np.nan), dict[int, str](), dict[str, None]()
    with executor_for(jobs, scheduler) as made:
        for done, (number, outcome) in enumerate(run_all(_Task.run, tasks, (executor or made) if shaping else None), 1):
            if isinstance(outcome, BaseException):
                errors |= dict.fromkeys(rows[number].tolist(), f"its worker failed: {outcome!r}")
                continue
            results[..., rows[number]] = outcome.results
            errors |= {int(rows[number][place]): error for place, error in outcome.errors.items()}
            notes |= dict.fromkeys(outcome.warnings)
            progress.report("sweeping", done, len(tasks))
    for note in notes:
        warnings.warn(note, PmsWarning, stacklevel=2)
    values, complements = ({name: side[place].reshape(shape) for place, name in enumerate(names)} for side in results)
    return Sweep(system.name, axes, values, complements, errors)


@dataclass(frozen=True)
class _Outcome:
    results: Array  # values and complements, by measure and by point
    errors: dict[int, str]
    warnings: list[str]


@dataclass(frozen=True)
class _Task:
    """All the points that share one structure."""

    source: Recipe | Session
    measures: Sequence[str]
    axes: Sequence[Axis]
    varied_arguments: frozenset[str | None]
    at: Mapping[str, Any]

    def run(self) -> _Outcome:
        size = math.prod(len(axis.values) for axis in self.axes)
        outcome = _Outcome(np.full((2, len(self.measures), size), np.nan), {}, [])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PmsWarning)
            try:
                session = self.source if isinstance(self.source, Session) else Session(self.source)
            except PmsError as error:
                outcome.errors.update(dict.fromkeys(range(size), error.summary))
            else:
                for first in range(0, size, _CHUNK):
                    progress.report("evaluating", first, size)
                    for place, name in enumerate(self.measures):
                        self._fill(outcome, place, Measure(session, name), np.arange(first, min(first + _CHUNK, size)))
                progress.report("evaluating", size, size)
        outcome.warnings.extend({str(each.message): None for each in caught if each.category is PmsWarning})
        return outcome

    def _fill(self, outcome: _Outcome, place: int, measure: Measure, points: Any) -> None:
        """Halves the points around a failure, so that it loses no other."""
        try:
            outcome.results[:, place, points] = [
                np.broadcast_to(side, points.shape) for side in self._evaluate(measure, points)
            ]
        except PmsError as error:
            if len(points) > 1 and not self._fails_anyway(measure, points):
                for half in np.array_split(points, 2):
                    self._fill(outcome, place, measure, half)
            else:
                outcome.errors.update(dict.fromkeys(points.tolist(), error.summary))

    def _fails_anyway(self, measure: Measure, points: Any) -> bool:
        try:
            self._evaluate(measure, points[:0])
        except PmsError:
            return True
        return False

    def _evaluate(self, measure: Measure, points: Any) -> tuple[Any, Any]:
        indices = np.unravel_index(points, [len(axis.values) for axis in self.axes]) if self.axes else ()
        given = {axis.name: axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}
        params = {name: values for name, values in given.items() if name not in self.varied_arguments}
        own = MEASURES[measure.name].argument or ""
        argument = [given[own]] if own in self.varied_arguments else [self.at[own]] if own in self.at else []
        values = measure(*argument, **params)
        return values, complement_of(measure, values, argument, params)
