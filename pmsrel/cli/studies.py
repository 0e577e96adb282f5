"""sweep and compare."""

from __future__ import annotations

from pathlib import Path

import click

import pmsrel
from pmsrel.cli import callbacks, options
from pmsrel.cli.options import ModelFile, takes_model
from pmsrel.cli.terminal import FAULT, complain, say, show, show_json, show_sections
from pmsrel.files.writing import write_whole

vary_option = click.option(
    "--vary",
    metavar="NAME=VALUES",
    multiple=True,
    callback=callbacks.variations,
    help='A list `K=4,8,12` or a range `"t=0..5 years"`, which may go on with `step S`, `points N` or `log`. '
    "Repeatable.",
)
plot_option = click.option(
    "--plot",
    type=options.FILE,
    callback=callbacks.output(*callbacks.PICTURES),
    help="Draw it to a .png, .svg or .pdf file.",
)


@click.command()
@takes_model()
@click.argument("measures", nargs=-1, callback=callbacks.measures)
@vary_option
@options.time_option
@options.target_option
@options.order_of_moment_option
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    help="By default a table, or as the output's name says.",
)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.json_option
@options.output_option("Write CSV or JSON to this file.")
@plot_option
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", default=1, help="Compile in so many local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Compile on the Dask cluster at this address.")
def sweep(
    model: ModelFile,
    measures: list[str],
    vary: dict[str, str],
    at: str | None,
    target: str | None,
    n: str | None,
    form: str | None,
    as_csv: bool,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    jobs: int,
    scheduler: str | None,
) -> None:
    """Evaluate measures over a grid of times and parameter values."""
    from pmsrel.output import sweeps

    if not vary:
        raise click.UsageError('say what to vary, as in --vary "t=0..5 years" or --vary K=4,8,12')
    if jobs > 1 and scheduler:
        raise click.UsageError("choose --jobs or --scheduler")
    form = _sweep_format(form, as_csv, as_json, output)
    measures, fixed = measures or ["reliability"], options.given_arguments(at, target, n)
    options.forbid_both({*model.params, *(fixed.keys() - model.system.parameters.keys())}, vary)
    options.check_arguments(model.system, measures, fixed, vary)

    result = pmsrel.sweep(model.system, measures, vary, at=fixed, jobs=jobs, scheduler=scheduler)
    if output and form:
        write_whole(output, sweeps.document(result, form) + "\n")
    if plot:  # Files come first, since a reader that closes the pipe ends the command.
        pmsrel.plot(result, plot)
    if not output and form in ("csv", "json"):
        say(sweeps.document(result, form))
    elif form == "table" or not (output or plot):
        show(sweeps.table(result))
    if result.errors:
        example, all_failed = next(iter(result.errors.values())), len(result.errors) == result.size
        severity = "error" if all_failed else "warning"
        complain(f"{severity}: {len(result.errors):,} of {result.size:,} points failed, such as: {example}")
        if all_failed:
            raise click.exceptions.Exit(FAULT)


def _sweep_format(form: str | None, as_csv: bool, as_json: bool, output: Path | None) -> str | None:
    """The one that was asked for, or that the output's name implies."""
    asked = {name for name in (form, "csv" if as_csv else None, "json" if as_json else None) if name}
    if len(asked) > 1:
        raise click.UsageError("choose one format")
    if output and "table" in asked:
        raise click.UsageError("a file holds CSV or JSON, not a table")
    if output and not asked:
        return "json" if output.suffix.lower() == ".json" else "csv"
    return next(iter(asked), None)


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
@options.budget_option()
@vary_option
@options.times_option
@options.argument_option("target", "R", "A target for mission times [0.999, 0.99, 0.9].", repeatable=True)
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
    models: tuple[str, ...],
    systems: tuple[str, ...],
    params: dict[str, str],
    no_repair: bool,
    budget: int,
    vary: dict[str, str],
    at: tuple[str, ...],
    target: tuple[str, ...],
    plot: Path | None,
    views: tuple[str, ...],
    as_json: bool,
) -> None:
    """Set systems side by side: curves, crossings, life and cost.

    A file alone stands for all its systems, and the first system is the baseline. --set and --vary apply to the
    systems that have the parameter.
    """
    from pmsrel.output import comparisons
    from pmsrel.studies.candidates import gather
    from pmsrel.studies.compare import TARGETS

    if views and not plot:
        raise click.UsageError("--view chooses what --plot draws, so name a file with --plot")
    options.forbid_both(params, vary)
    result = pmsrel.compare(gather(models, systems, params, vary, not no_repair, budget), target or TARGETS, at)
    if plot:
        pmsrel.plot(result, plot, views)
    if as_json:
        show_json(comparisons.data(result))
    else:
        show_sections(comparisons.sections(result))
