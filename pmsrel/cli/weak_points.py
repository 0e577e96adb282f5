"""importance, cuts and topology."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from pmsrel.cli import callbacks, options
from pmsrel.cli.options import ModelFile, takes_model
from pmsrel.cli.terminal import show_json, show_sections

if TYPE_CHECKING:
    from pmsrel.api.system import System

top_option = click.option(
    "--top", type=click.IntRange(min=1), metavar="N", default=30, show_default=True, help="Rows to show in a table."
)


@click.command()
@takes_model()
@options.time_option
@click.option(
    "--sensitivity",
    "measure",
    metavar="MEASURE",
    callback=callbacks.measure,
    help="Show instead how this measure changes with each parameter.",
)
@options.target_option
@options.order_of_moment_option
@top_option
@options.json_option
def importance(
    model: ModelFile, at: str | None, measure: str | None, target: str | None, n: str | None, top: int, as_json: bool
) -> None:
    """Rank parts and types, or parameters, by how much they matter.

    RAW and RRW are the risk achievement and reduction worths. Without --at, parts are ranked about when the
    reliability has fallen to 0.9; with repair, by the availability in the steady state.
    """
    from pmsrel.api.system import ranked_classes, ranked_types
    from pmsrel.measures.catalogue import MEASURES
    from pmsrel.output import importance as output

    system, given = model.system, options.given_arguments(at, target, n)
    if measure:
        options.check_arguments(system, [measure], given)
        found = system.sensitivity(measure, given.get(MEASURES[measure].argument or ""))
        if as_json:
            show_json(found)
        else:
            show_sections([output.sensitivity_section(measure, found, top)])
        return
    if target or n:
        raise click.UsageError("--target and --n go with --sensitivity")
    t, then = _moment(system, at)
    parts, types = output.by_class(ranked_classes(system, t)), ranked_types(system, t)
    if as_json:
        show_json({"t": t, "parts": parts, "types": types})
    else:
        show_sections(output.sections(parts, types, "" if at else then, top))


def _moment(system: System, at: str | None) -> tuple[float | None, str]:
    """The time at which parts are ranked, and the same in words."""
    from pmsrel.api.inputs import one
    from pmsrel.api.timing import failed_steady_state, telling_time, units_of
    from pmsrel.errors import ModelError
    from pmsrel.output.moments import when

    if at is None and (cause := failed_steady_state(system)):
        raise ModelError(cause, None, "give a time, as in --at 1000")
    t = telling_time(system) if at is None else one("t", at)
    return t, when(system, t, units_of(system, at))


@click.command()
@takes_model()
@click.option(
    "--order",
    type=click.IntRange(min=1),
    metavar="K",
    default=2,
    show_default=True,
    help="The most parts in a cut set.",
)
@click.option("--likeliest", is_flag=True, help="List instead the --top likeliest, whatever their order.")
@options.time_option
@top_option
@options.json_option
def cuts(model: ModelFile, order: int, likeliest: bool, at: str | None, top: int, as_json: bool) -> None:
    """List minimal cut sets, single points of failure first, and the share of the risk that they cover.

    Probabilities are at the time --at, or at the time when the reliability has fallen to 0.9; with repair, in the
    steady state.
    """
    from pmsrel.api.overview import share_if_quick
    from pmsrel.output import cuts as output

    if likeliest and click.get_current_context().get_parameter_source("order") is not ParameterSource.DEFAULT:
        raise click.UsageError("--likeliest lists cut sets of any order, so it takes no --order")
    system = model.system
    t, then = _moment(system, at)
    families = system.likeliest_cuts(top, t) if likeliest else system.cut_families(order, t)
    share = share_if_quick(system, families if as_json else families[:top], t) if families else None
    if as_json:
        show_json(output.as_data(families, t, share))
    else:
        show_sections(output.sections(families, None if likeliest else order, then, top, share))


class _GreedyWithout(click.Command):
    """A command whose `--without` takes several words."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Lets `--without a b c` take every word up to the next option or model."""
        spread: list[str] = []
        for word in args:
            more = (
                spread[-2:-1] == ["--without"]
                and not word.startswith("-")
                and not word.endswith((".pms", ".xml", ".dft"))
            )
            spread += ["--without", word] if more else [word]
        return super().parse_args(ctx, spread)


@click.command(cls=_GreedyWithout)
@takes_model()
@click.option("--without", metavar="PART...", multiple=True, help="Parts or links that have failed.")
@click.option(
    "--survivability",
    type=click.IntRange(min=0),
    metavar="K",
    help="The worst case after each number of failures up to K.",
)
@options.json_option
def topology(model: ModelFile, without: tuple[str, ...], survivability: int | None, as_json: bool) -> None:
    """Show degrees, distances, connectivity and fault tolerance."""
    from pmsrel.output import topology as output

    measures = model.system.topology(without)
    cases = [] if survivability is None else model.system.survivability(survivability, without)
    if as_json:
        show_json(vars(measures) | ({"survivability": cases} if cases else {}))
    else:
        show_sections(output.sections(model.system.name, without, measures, cases))
