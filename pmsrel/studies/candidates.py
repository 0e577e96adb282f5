"""The systems that a comparison's files, settings and variations stand for."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from pmsrel import limits
from pmsrel.api.checking import contents
from pmsrel.api.loading import load
from pmsrel.api.system import System, loaded_model
from pmsrel.errors import LimitError, ModelError, did_you_mean
from pmsrel.studies.axes import read_axis

_MOST_VARIANTS = 200


def gather(
    models: Sequence[str],
    systems: Sequence[str],
    params: Mapping[str, str],
    vary: Mapping[str, str],
    repair: bool = True,
    budget: int = limits.SEARCH_STATES,
) -> dict[str, System]:
    """By their labels. A model is `FILE:SYSTEM`, or a file, which stands for its `systems` or else for all."""
    chosen = _chosen(models, systems)
    namesakes = Counter(name for _, name in chosen)
    loaded = {
        f"{path}:{name}" if namesakes[name] > 1 else name: _load(path, name, params, repair, budget)
        for path, name in chosen
    }
    known = {name for system in loaded.values() for name in system.parameters}
    respelt = {name for system in loaded.values() for name in loaded_model(system).request.library.spellings}
    for name in [*params, *vary]:
        if name not in known and (name in vary or name not in respelt):
            raise ModelError(f"no system here has a parameter `{name}`", None, did_you_mean(name, known))
    return {
        variant_label: variant
        for label, system in loaded.items()
        for variant_label, variant in _variants(label, system, vary).items()
    }


def _chosen(models: Sequence[str], systems: Sequence[str]) -> list[tuple[Path, str]]:
    chosen = []
    for model in models:
        file, colon, name = model.rpartition(":")
        if colon and (name.isidentifier() or Path(file).is_file()) and not Path(model).exists():
            chosen.append((Path(file), name))
            continue
        library = contents(Path(model))
        names = [name for name in systems if name in library.types]
        names = names or [each.name.text for each in library.systems or library.own_types]
        if not names:
            raise ModelError(f"{model} has no system to compare")
        chosen += [(Path(model), name) for name in names]
    if missing := sorted(set(systems) - {name for _, name in chosen}):
        raise ModelError(f"no file here has a type `{missing[0]}`")
    return list(dict.fromkeys(chosen))


def _load(path: Path, name: str, params: Mapping[str, str], repair: bool, budget: int) -> System:
    """With those of `params` that it has. The names that it generates are known only once it is loaded."""
    library = contents(path)
    declared = library.params.keys() | library.spellings.keys()
    system = load(path, name, {key: params[key] for key in params if key in declared}, repair, budget=budget)
    generated = {key: params[key] for key in params if key not in declared and key in system.parameters}
    return system.with_params(**generated) if generated else system


def _variants(label: str, system: System, vary: Mapping[str, str]) -> dict[str, System]:
    model = loaded_model(system).model
    values = {
        name: read_axis(name, text, loaded_model(system).parameter(name), name in system.structural).values.tolist()
        for name, text in vary.items()
        if name in model.parameters.used
    }
    if not values:
        return {label: system}
    if math.prod(map(len, values.values())) > _MOST_VARIANTS:
        raise LimitError(f"a comparison has at most {_MOST_VARIANTS} variants of a system", None, "use `sweep`")
    variants = {}
    for point in itertools.product(*values.values()):
        params = dict(zip(values, point, strict=True))
        settings = (f"{name}={value:.15g}" for name, value in params.items())
        variants[" ".join([label, *settings])] = system.with_params(**params)
    return variants
