"""Measures over a grid of times and parameter values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pmsrel.api.inputs import one
from pmsrel.api.loaded import LoadedModel, LoadRequest
from pmsrel.api.readings import Reading
from pmsrel.api.sizes import for_all_sizes
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import ModelError, issue_warning
from pmsrel.executors import HERE, Workers, run_all, workers_for
from pmsrel.measures import arguments
from pmsrel.measures.catalogue import MEASURES
from pmsrel.model.values.settings import read_quantity
from pmsrel.numeric.runtime.points import Array
from pmsrel.studies.axes import Axis, check_size, read_axis
from pmsrel.studies.batches import Batch, Outcome, Points
from pmsrel.studies.display import Displayed, frame

_ARGUMENTS = ("t", "target", "n")


@dataclass(frozen=True, eq=False)
class Sweep(Displayed):
    """`sweep["mttf"]` is an array with one dimension for each axis, and NaN where a point failed."""

    system: str
    axes: Sequence[Axis]
    values: Mapping[str, Array]
    complements: Mapping[str, Array]  # 1 − value, with its own digits, for probabilities near 1
    errors: Mapping[int, str]  # by the number of the row

    def __getitem__(self, name: str) -> Array:
        """A measure's values, or those of an axis."""
        return {**{axis.name: axis.values for axis in self.axes}, **self.values}[name]

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(len(axis.values) for axis in self.axes)

    def reading(self, measure: str) -> Reading:
        """A measure's values together with their complements."""
        return Reading(self.values[measure], self.complements[measure])

    def rows(self) -> Iterator[dict[str, float | str]]:
        """One for each point, the last axis changing fastest. One that failed has an `error`."""
        names = [axis.name for axis in self.axes]
        for number, point in enumerate(itertools.product(*[axis.values.tolist() for axis in self.axes])):
            row: dict[str, float | str] = dict(zip(names, point, strict=True))
            row |= {measure: values.item(number) for measure, values in self.values.items()}
            if number in self.errors:
                row["error"] = self.errors[number]
            yield row

    def to_frame(self) -> Any:
        """The `rows` as a pandas frame."""
        grids = np.meshgrid(*[axis.values for axis in self.axes], indexing="ij")
        arrays = {**{axis.name: grid for axis, grid in zip(self.axes, grids, strict=True)}, **self.values}
        errors = {"error": [self.errors.get(row) for row in range(self.size)]} if self.errors else {}
        return frame({**{name: array.ravel() for name, array in arrays.items()}, **errors})


def sweep(
    system: System,
    measures: str | Iterable[str],
    vary: Mapping[str, object],
    *,
    at: object = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """`vary` gives each name its values, as a sequence or as text such as "0..5 years".

    `at` is a time, or a mapping that fixes the measures' own arguments: `t`, `target`, `n`. Points that need
    a compile of their own run in `jobs` local processes, on the Dask cluster at `scheduler`, or on any
    `executor`.
    """
    loaded = loaded_model(system)
    names = list(
        dict.fromkeys(system.measure(name).name for name in ([measures] if isinstance(measures, str) else measures))
    )
    if not names or not vary:
        raise ModelError("a sweep needs a measure, and something to vary")
    if clash := {*names, "error"}.intersection(vary):
        raise ModelError(f"`{clash.pop()}` would head two columns", None, "rename the parameter")
    for name in names:
        MEASURES[name].require_applicable(loaded.scenario({}))

    own = _varied_arguments(loaded, names, vary)
    axes = [_axis(loaded, name, given, name in own) for name, given in vary.items()]
    fixed = _fixed_arguments(at if isinstance(at, Mapping) else {} if at is None else {"t": at}, own)
    shape = [len(axis.values) for axis in axes]
    check_size(math.prod(shape))

    shaping = [axis for axis in axes if loaded.is_structural(axis.name)]
    if shaping and (jobs, scheduler, executor) == (1, None, None):
        general = [for_all_sizes(loaded, name, [axis.name for axis in shaping]) for name in names]
        if general[0] and all(general):
            loaded, shaping = general[0], []
    rest = [axis for axis in axes if axis not in shaping]
    variables = tuple(axis.name for axis in rest if axis.name not in own)
    batches = [Batch(source, names, rest, variables, fixed) for source in _structures(loaded, shaping)]
    with workers_for(min(jobs, len(batches)), scheduler, executor) as workers:
        outcome = _run(batches, _points_by_structure(axes, shaping), workers if shaping else HERE)

    for note in dict.fromkeys(outcome.warnings):
        issue_warning(note)
    values = {name: reading.values.reshape(shape) for name, reading in outcome.readings.items()}
    complements = {name: reading.complements.reshape(shape) for name, reading in outcome.readings.items()}
    return Sweep(system.name, axes, values, complements, dict(sorted(outcome.errors.items())))


def _varied_arguments(loaded: LoadedModel, measures: Sequence[str], varied: Iterable[str]) -> set[str]:
    """The names that are the measures' own arguments. A parameter of the model wins over one of the same name."""
    taken = {MEASURES[name].argument for name in measures} - loaded.model.parameters.table.keys()
    return {name for name in varied if name == "t" or name in taken}


def _fixed_arguments(at: Mapping[str, object], varied: set[str]) -> dict[str, float]:
    for name in at:
        if name not in _ARGUMENTS:
            raise ModelError(f"`at` fixes `t`, `target` or `n`, not `{name}`", None, "set it with `with_params`")
        if name in varied:
            raise ModelError(f"`{name}` is both fixed and varied")
    return {name: one(name, value) for name, value in at.items()}


def _axis(loaded: LoadedModel, name: str, given: object, is_argument: bool) -> Axis:
    if is_argument:
        return read_axis(name, given, arguments.as_parameter(name), counts=name == "n")
    return read_axis(name, given, loaded.parameter(name), counts=loaded.is_structural(name))


def _structures(loaded: LoadedModel, shaping: Sequence[Axis]) -> Iterator[LoadRequest | LoadedModel]:
    """One for each combination of the structural axes' values."""
    if not shaping:
        yield loaded
        return
    for point in itertools.product(*[axis.values.tolist() for axis in shaping]):
        settings = {axis.name: read_quantity(value, axis.name) for axis, value in zip(shaping, point, strict=True)}
        yield replace(loaded.request, settings={**loaded.request.settings, **settings})


def _points_by_structure(axes: Sequence[Axis], shaping: Sequence[Axis]) -> Points:
    """A row for each structure, with the numbers that its points have in the whole grid."""
    shape = [len(axis.values) for axis in axes]
    grid = np.arange(math.prod(shape)).reshape(shape)
    grid = np.moveaxis(grid, [axes.index(axis) for axis in shaping], range(len(shaping)))
    return grid.reshape(math.prod(len(axis.values) for axis in shaping), -1)


def _run(batches: Sequence[Batch], points: Points, workers: Workers) -> Outcome:
    whole = Outcome.blank(batches[0].measures, points.size)
    for number, outcome in run_all(Batch.run, batches, workers, "sweeping"):
        if isinstance(outcome, BaseException):
            whole.fail(points[number], f"its worker failed: {str(outcome) or type(outcome).__name__}")
        else:
            whole.absorb(outcome, points[number])
    return whole
