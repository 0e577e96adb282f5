"""analyze, eval and formula."""

from __future__ import annotations

from typing import Any

import click

from pmsrel.cli import options
from pmsrel.cli.options import Loaded, takes_model
from pmsrel.cli.terminal import complain, say, show, show_json, show_sections


@click.command()
@takes_model
@options.times_option
@options.json_option
def analyze(model: Loaded, at: tuple[str, ...], as_json: bool) -> None:
    """Show structure, formula, reliability, life and weakest parts."""
    from pmsrel.api.overview import overview
    from pmsrel.output import analysis

    found = overview(model.system, at)
    if as_json:
        show_json(analysis.as_data(model.system, found))
    else:
        show_sections(analysis.sections(model.system, found))


@click.command("eval")
@takes_model
@click.argument("measures", nargs=-1, callback=options.measure_names)
@options.times_option
@options.target_option
@options.order_of_moment_option
@click.option("--bounds", is_flag=True, help="Guaranteed limits, from a search of limited width.")
@click.option("--width", type=click.IntRange(min=1), metavar="N", help="The width of that search [10,000].")
@click.option("--clusters", is_flag=True, help="Two approximations from clusters that community detection finds.")
@click.option(
    "--cluster", multiple=True, metavar='"PART PART…"', help="The same from clusters of your own. Repeatable."
)
@options.json_option
def evaluate(
    model: Loaded,
    measures: list[str],
    at: tuple[str, ...],
    target: str | None,
    n: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Print the values of measures; by default, the reliability.

    \b
    With --at:      reliability, unreliability, hazard, maintained_reliability
    --at optional:  availability, unavailability
    With --target:  mission_time
    With --n:       moment
    Alone:          mttf, variance, variation, residual_life, residual_variance,
                    residual_variation, maintained_life, mtbf, mttr
    """
    import numpy as np

    from pmsrel.api.measure import complement_of
    from pmsrel.measures.catalogue import COMPLEMENTS
    from pmsrel.output.documents import below_one
    from pmsrel.output.numbers import measured
    from pmsrel.output.tables import table

    system, data, rows = model.system, {}, []
    enclose = _enclosure(model, **limits)
    for name in measures or ["reliability"]:
        argument = options.argument_for(system, name, at[0] if len(at) == 1 else list(at), target, n)
        if enclose:
            if name not in ("reliability", "unreliability"):
                raise click.UsageError(f"bounds are for reliability and unreliability, not `{name}`")
            found = enclose(*argument)
            values, complements = np.stack(found[name], -1), np.stack(found[COMPLEMENTS[name]][::-1], -1)
            data[name], texts = (
                values,
                [_interval(*pairs) for pairs in zip(values.reshape(-1, 2), complements.reshape(-1, 2), strict=True)],
            )
        else:
            values = system.measure(name)(*argument)
            complements = complement_of(system.measure(name), values, argument, {})
            data[name] = below_one(values, complements)
            texts = [
                measured(name, *pair)
                for pair in zip(np.ravel(values).tolist(), np.ravel(complements).tolist(), strict=True)
            ]
        labels = [f"{name}({time})" for time in at] if len(texts) > 1 else [name]
        rows += zip(labels, texts, strict=True)
    if as_json:
        show_json(data)
    else:
        show(table([], rows))


def _enclosure(model: Loaded, bounds: bool, width: int | None, clusters: bool, cluster: tuple[str, ...]) -> Any:
    """A function from a time to the limits of both sides, if any were asked for."""
    import functools
    import re

    from pmsrel.api.system import enclosure

    if (bounds or width) and (clusters or cluster):
        raise click.UsageError("choose --bounds or --clusters")
    if bounds or width:
        return functools.partial(enclosure, model.system, width=width or 10_000)
    if not (clusters or cluster):
        return None
    complain("An approximation from a hierarchy of clusters: pessimistic .. optimistic.")
    given = [re.findall(r"(?:\[[^\]]*\]|[^\s,\[])+", parts) for parts in cluster]
    return functools.partial(enclosure, model.system, clusters=given or None)


def _interval(limits: Any, complements: Any) -> str:
    from pmsrel.output.numbers import limit

    return " .. ".join(
        limit(value, gap, upper) for value, gap, upper in zip(limits, complements, (False, True), strict=True)
    )


@click.command()
@takes_model
@click.argument("measure", required=False, callback=options.measure_names)
@click.option(
    "--form",
    type=click.Choice(["blocks", "time", "steady"]),
    help="Parts as R_T, as laws in t, or in the steady state.",
)
@click.option("--format", "format_", type=click.Choice(["text", "latex", "python"]), default="text", show_default=True)
@click.option(
    "--order",
    type=click.IntRange(min=1),
    metavar="K",
    help="An approximation: the unreliability's terms up to this order.",
)
@click.option("--n", "n", type=click.IntRange(min=1), metavar="N", help="The order of a moment.")
@options.json_option
def formula(
    model: Loaded, measure: str | None, form: str | None, format_: str, order: int | None, n: int | None, as_json: bool
) -> None:
    """Print a measure's formula, with named sub-expressions.

    Values given with --set are put in; other parameters stay symbols.
    """
    measure = measure or ("unreliability" if order else "reliability")
    from pmsrel.api.measure import derive_with

    derivation = derive_with(model.system.measure(measure), form, order, n, model.params)
    text = getattr(derivation, format_)()
    if as_json:
        show_json({"measure": measure, "format": format_, "formula": text, "approximation": derivation.note})
    else:
        say(text)
