"""analyze, eval and formula."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from pmsrel.cli import callbacks, options
from pmsrel.cli.options import ModelFile, takes_model
from pmsrel.cli.terminal import complain, say, show, show_json, show_sections
from pmsrel.errors import LimitError

if TYPE_CHECKING:
    from pmsrel.api.enclosures import Enclose
    from pmsrel.api.system import System
    from pmsrel.output.values import Evaluated

_FIRST_LOOK_BUDGET = 10_000_000  # A first look should not take a minute to learn that the model is too large.
_PART = re.compile(r"(?:\[[^\]]*\]|[^\s,\[])+")  # Spaces and commas separate parts, except within brackets.


@click.command()
@takes_model(budget=_FIRST_LOOK_BUDGET)
@options.times_option
@click.option("--all", "in_full", is_flag=True, help="Cut no table or formula short.")
@options.json_option
def analyze(model: ModelFile, at: tuple[str, ...], in_full: bool, as_json: bool) -> None:
    """Show the main figure, the weakest points and the assumptions."""
    from pmsrel.api.overview import overview
    from pmsrel.output import analysis

    found = overview(model.system, at)
    if as_json:
        show_json(analysis.as_data(model.system, found))
    else:
        show_sections(analysis.sections(model.system, found, in_full))
    if found.refusal and not found.inexact:
        raise found.refusal


@click.command("eval")
@takes_model()
@click.argument("measures", nargs=-1, callback=callbacks.measures)
@options.times_option
@options.argument_option("target", "R", "A target of mission_time.", repeatable=True)
@options.argument_option("n", "N", "The order of a moment.", repeatable=True)
@click.option("--bounds", is_flag=True, help="Guaranteed limits, where the exact value is too hard.")
@click.option(
    "--width", type=click.IntRange(min=1), metavar="N", help="More gives closer limits, and takes longer [10,000]."
)
@click.option("--clusters", is_flag=True, help="Two approximations from clusters that community detection finds.")
@click.option(
    "--cluster", multiple=True, metavar='"PART PART…"', help="The same from clusters of your own. Repeatable."
)
@click.option("--estimate", is_flag=True, help="A value by sampling, with a 95 % interval, for any model.")
@click.option("--error", type=float, metavar="E", help="Stop estimating at this relative error [0.05].")
@click.option("--seconds", type=float, metavar="S", help="Stop each estimate after so long [60].")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Of the random numbers [0].")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Sample in so many local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Sample on the Dask cluster at this address.")
@options.json_option
def evaluate(
    model: ModelFile,
    measures: list[str],
    at: tuple[str, ...],
    target: tuple[str, ...],
    n: tuple[str, ...],
    bounds: bool,
    width: int | None,
    clusters: bool,
    cluster: tuple[str, ...],
    estimate: bool,
    as_json: bool,
    **sampling: Any,
) -> None:
    """Print the values of measures; by default, the reliability.

    \b
    With --at:      reliability, unreliability, hazard, maintained_reliability
    --at optional:  availability, unavailability, mean_availability,
                    mean_unavailability, failure_frequency, downtime
    With --target:  mission_time
    With --n:       moment
    Alone:          mttf, variance, variation, residual_life, residual_variance,
                    residual_variation, maintained_life, mtbf, mttr
    """
    from pmsrel.api.readings import read
    from pmsrel.measures.bounds import BOUNDED
    from pmsrel.measures.catalogue import MEASURES
    from pmsrel.output import values
    from pmsrel.symbolic.request import MEAN_PROBABILITIES

    system, measures = model.system, measures or ["reliability"]
    given = {name: texts for name, texts in (("t", at), ("target", target), ("n", n)) if texts}
    enclose = _approximation(system, bounds, width, clusters, cluster)
    if enclose and (others := [name for name in measures if name not in (*BOUNDED, *MEAN_PROBABILITIES)]):
        raise click.UsageError(f"bounds are for {', '.join(BOUNDED[:-1])} and {BOUNDED[-1]}, not `{others[0]}`")
    options.check_arguments(system, measures, given)

    asked = {name: given.get(MEASURES[name].argument or "", ()) for name in measures}
    sampling = {name: value for name, value in sampling.items() if value is not None}
    if sampling and not estimate:
        raise click.UsageError(f"--{next(iter(sampling))} goes with --estimate")
    if estimate and enclose:
        raise click.UsageError("choose one of --estimate, --bounds and --clusters")
    if estimate:
        _show_estimates(system, asked, sampling, as_json)
        return
    if enclose:
        answers = [values.enclosed(name, texts, enclose(name, _one_or_many(texts))) for name, texts in asked.items()]
    else:
        answers = [
            values.exact(name, texts, read(system.measure(name), _one_or_many(texts))) for name, texts in asked.items()
        ]
    if clusters or cluster:
        complain("An approximation from a hierarchy of clusters: pessimistic .. optimistic.")
    _show_values(answers, as_json)


def _show_values(answers: Sequence[Evaluated], as_json: bool) -> None:
    from pmsrel.output import values

    if as_json:
        show_json(values.data(answers))
    else:
        show(values.table(answers))


def _show_estimates(
    system: System, asked: Mapping[str, Sequence[str]], sampling: Mapping[str, Any], as_json: bool
) -> None:
    """On Ctrl-C it shows what it has so far."""
    from pmsrel.estimates.driver import Estimate, Interrupted
    from pmsrel.measures.catalogue import ESTIMATED
    from pmsrel.output import values

    if others := [name for name in asked if name not in ESTIMATED]:
        raise click.UsageError(f"estimates are for {', '.join(ESTIMATED[:-1])} and {ESTIMATED[-1]}, not `{others[0]}`")
    found: dict[str, list[Estimate]] = {}
    try:
        for name, texts in asked.items():
            for text in texts or (None,):
                found[name] = [*found.get(name, []), system.estimate(name, text, **sampling)]
    except Interrupted as stop:
        found.setdefault(stop.estimate.measure, []).append(stop.estimate)
        raise
    finally:
        if answers := [values.estimated(name, asked[name], some) for name, some in found.items()]:
            _show_values(answers, as_json)


def _one_or_many(texts: tuple[str, ...]) -> object:
    """An option given once makes a number, and one repeated makes a list."""
    return texts if len(texts) > 1 else next(iter(texts), None)


def _approximation(
    system: System, bounds: bool, width: int | None, clusters: bool, cluster: tuple[str, ...]
) -> Enclose | None:
    """From a measure and times to limits, if any were asked for."""
    from pmsrel.api import enclosures
    from pmsrel.api.system import loaded_model
    from pmsrel.measures.bounds import WIDTH

    scenario = loaded_model(system).scenario({})
    if (bounds or width) and (clusters or cluster):
        raise click.UsageError("choose --bounds or --clusters")
    if bounds or width:
        return enclosures.by_search(scenario, width or WIDTH)
    if clusters or cluster:
        return enclosures.by_clusters(scenario, [_PART.findall(parts) for parts in cluster] or None)
    return None


@click.command()
@takes_model()
@click.argument("measure", required=False, callback=callbacks.measure)
@click.option(
    "--form",
    type=click.Choice(["blocks", "time", "steady"]),
    help="Parts as R_T, as laws in t, or in the steady state.",
)
@click.option("--format", "format_", type=click.Choice(["text", "latex", "python"]), default="text", show_default=True)
@click.option(
    "--order",
    callback=callbacks.order,
    metavar="K|leading",
    help="An approximation: the unreliability's terms up to order K, or any measure's first term.",
)
@click.option("--n", "n", type=click.IntRange(min=1), metavar="N", help="The order of a moment.")
@click.option("--keep", metavar="NAME,…", multiple=True, help="Sizes and thresholds to leave as symbols.")
@options.json_option
def formula(
    model: ModelFile,
    measure: str | None,
    form: str | None,
    format_: str,
    order: int | str | None,
    n: int | None,
    keep: Sequence[str],
    as_json: bool,
) -> None:
    """Print a measure's formula, with named sub-expressions.

    Values given with --set are put in; other parameters stay symbols, but for sizes and thresholds not kept.
    """
    from sympy import Symbol

    from pmsrel.api.measure import derive_with

    kept = {name: Symbol(name) for names in keep for name in names.replace(",", " ").split()}
    if both := kept.keys() & model.params.keys():
        raise click.UsageError(f"`{min(both)}` is both set and kept")
    params = model.params | kept
    usual = "availability" if form == "steady" else "reliability"
    chosen = measure or (f"un{usual}" if order else usual)
    try:
        derivation = derive_with(model.system.measure(chosen), form, order, n, params, past_zero=True)
    except LimitError as error:
        if measure or order or not model.system.repairable:
            raise
        complain(f"warning: {error.diagnostics[0].cause}, so this is the availability")
        chosen = "availability"
        derivation = derive_with(model.system.measure(chosen), form, order, n, params)
    printed = getattr(derivation, format_)
    if as_json:
        show_json({"measure": chosen, "format": format_, "formula": printed(), "approximation": derivation.note})
    elif format_ == "text":
        show(printed)
    else:
        say(printed())
