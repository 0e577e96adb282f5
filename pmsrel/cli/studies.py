"""sweep and compare."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pmsrel
from pmsrel.cli import options
from pmsrel.cli.options import Loaded, takes_model
from pmsrel.cli.terminal import complain, say, show, show_json, show_sections
from pmsrel.files.writing import write_whole

if TYPE_CHECKING:
    from pmsrel.api.system import System

_MOST_VARIANTS = 200
vary_option = click.option(
    "--vary",
    metavar="NAME=VALUES",
    multiple=True,
    callback=options.assignments,
    help='A list `K=4,8,12` or a range `"t=0..5 years"`, which may go on with `step S`, `points N` or `log`. Repeatable.',
)
plot_option = click.option("--plot", type=options.FILE, help="Draw it to a .png, .svg or .pdf file.")


@click.command()
@takes_model
@click.argument("measures", nargs=-1, callback=options.measure_names)
@vary_option
@options.at_option
@options.target_option
@options.order_of_moment_option
@click.option(
    "--format",
    "format_",
    type=click.Choice(["table", "csv", "json"]),
    help="By default a table, or as the output's name says.",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.json_option
@click.option("--output", "-o", type=options.FILE, help="Write CSV or JSON to this file.")
@plot_option
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", default=1, help="Compile in so many local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Compile on the Dask cluster at this address.")
def sweep(
    model: Loaded, measures: list[str], vary: dict[str, str], output: Path | None, plot: Path | None, **given: Any
) -> None:
    """Evaluate measures over a grid of times and parameter values."""
    from pmsrel.measures.catalogue import MEASURES
    from pmsrel.output import plots, studies

    formats = {given["format_"], "json" * given["as_json"], "csv" * given["as_csv"]} - {None, ""}
    at = {name: given[flag] for name, flag in (("t", "at"), ("target", "target"), ("n", "n")) if given[flag]}
    if not vary or len(formats) > 1 or (output and "table" in formats):
        raise click.UsageError("choose one format, CSV or JSON for a file" if vary else "say what to --vary")
    for name in sorted(vary.keys() & {*model.params, *at.keys() - model.system.parameters.keys()}):
        raise click.UsageError(f"`{name}` is both fixed and varied")
    for name in (measures := measures or ["reliability"]):
        if MEASURES[name].argument not in vary:
            options.argument_for(model.system, name, given["at"], given["target"], given["n"])
    if plot:
        plots.check_suffix(plot)
    result = pmsrel.sweep(model.system, measures, vary, at=at, jobs=given["jobs"], scheduler=given["scheduler"])
    if output:
        write_whole(
            output, studies.sweep_document(result, formats.pop() if formats else output.suffix[1:].lower()) + "\n"
        )
    elif formats - {"table"}:
        say(studies.sweep_document(result, formats.pop()))
    elif formats or not plot:
        show(studies.sweep_table(result))
    points = result[measures[0]].size
    if result.errors:
        complain(
            f"warning: {len(result.errors):,} of {points:,} points failed, such as: {next(iter(result.errors.values()))}"
        )
    if plot:
        pmsrel.plot(result, plot)
    if len(result.errors) == points:
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("models", metavar="MODEL[:SYSTEM]...", nargs=-1, required=True)
@click.option(
    "--system",
    "systems",
    metavar="NAME",
    multiple=True,
    help="Take this system from each file that has it. Repeatable.",
)
@options.set_option
@options.repair_option
@options.budget_option
@vary_option
@options.times_option
@click.option(
    "--target", "targets", metavar="R", multiple=True, help="A target for mission times [0.999, 0.99, 0.9]. Repeatable."
)
@plot_option
@click.option(
    "--view",
    "views",
    type=click.Choice(["reliability", "unreliability", "improvement", "cost"]),
    multiple=True,
    help="What to plot. Repeatable.",
)
@options.json_option
def compare(
    models: tuple[str, ...], systems: tuple[str, ...], vary: dict[str, str], plot: Path | None, **given: Any
) -> None:
    """Set systems side by side: curves, crossings, life and cost.

    A file alone stands for all its systems, and the first system is the baseline. --set and --vary apply to the
    systems that have the parameter.
    """
    from pmsrel.output import plots, studies
    from pmsrel.studies.compare import TARGETS

    chosen, candidates, used = _chosen(models, systems), {}, set[str]()
    if plot:
        plots.check_suffix(plot)
    for path, name in chosen:
        system = pmsrel.load(
            path, name, repair=not given["no_repair"], params=_own(path, given["params"]), budget=given["budget"]
        )
        later = {key: value for key, value in given["params"].items() if key in system.parameters}
        used |= system.parameters.keys()
        label = f"{path}:{name}" if sum(name == other for _, other in chosen) > 1 else name
        candidates |= _variants(
            label, system.with_params(**later) if later.keys() - _own(path, later).keys() else system, vary
        )
    for name in sorted({*given["params"], *vary} - used):
        raise pmsrel.ModelError(f"no system here has a parameter `{name}`")
    result = pmsrel.compare(candidates, given["targets"] or TARGETS, given["at"])
    if given["as_json"]:
        show_json(studies.comparison_data(result))
    else:
        show_sections(studies.comparison_sections(result))
    if plot:
        pmsrel.plot(result, plot, given["views"])


def _own(path: Path, params: dict[str, str]) -> dict[str, str]:
    from pmsrel.api.checking import contents

    return {name: value for name, value in params.items() if name in contents(path).params}


def _chosen(models: tuple[str, ...], systems: tuple[str, ...]) -> list[tuple[Path, str]]:
    from pmsrel.api.checking import contents

    chosen = []
    for model in models:
        file, colon, name = model.rpartition(":")
        if colon and name.isidentifier() and not Path(model).exists():
            chosen.append((Path(file), name))
            continue
        library = contents(Path(model))
        names = [name for name in systems if name in library.types]
        chosen += [
            (Path(model), name) for name in names or (each.name.text for each in library.systems or library.own_types)
        ]
    for name in sorted(set(systems) - {name for _, name in chosen}):
        raise pmsrel.ModelError(f"no file here has a type `{name}`")
    return list(dict.fromkeys(chosen))


def _variants(label: str, system: System, vary: dict[str, str]) -> dict[str, System]:
    from pmsrel.api.system import session_of
    from pmsrel.output.numbers import number
    from pmsrel.studies.axes import read_axis

    model, variants = session_of(system).model, {}
    axes = [
        read_axis(n, text, model.parameter(n), n in system.structural)
        for n, text in vary.items()
        if n in model.parameters.used
    ]
    for point in itertools.product(*[axis.values.tolist() for axis in axes]):
        if len(variants) == _MOST_VARIANTS:
            raise pmsrel.LimitError(
                f"a comparison has at most {_MOST_VARIANTS} variants of a system", None, "use `sweep`"
            )
        params = {axis.name: value for axis, value in zip(axes, point, strict=True)}
        name = " ".join([label, *(f"{key}={number(value, 6)}" for key, value in params.items())])
        variants[name] = system.with_params(**params) if params else system
    return variants
