"""importance, cuts and topology."""

from __future__ import annotations

import itertools
from typing import Any

import click

from pmsrel.cli import options
from pmsrel.cli.options import Loaded, takes_model
from pmsrel.cli.terminal import say, show, show_json, show_sections

_MOST_LISTED = 10_000
top_option = click.option(
    "--top", type=click.IntRange(min=1), metavar="N", default=30, show_default=True, help="Rows to show in a table."
)


@click.command()
@takes_model
@options.at_option
@click.option(
    "--sensitivity",
    "measure",
    metavar="MEASURE",
    callback=options.measure_names,
    help="Show instead how this measure changes with each parameter.",
)
@options.target_option
@options.order_of_moment_option
@top_option
@options.json_option
def importance(
    model: Loaded, at: str | None, measure: str | None, target: str | None, n: str | None, top: int, as_json: bool
) -> None:
    """Rank parts and types, or parameters, by how much they matter.

    RAW and RRW are the risk achievement and reduction worths. With repair they are of availability, in the
    steady state unless --at is given.
    """
    from pmsrel.output import tables

    system = model.system
    if measure:
        found = system.sensitivity(measure, *options.argument_for(system, measure, at, target, n))
        if as_json:
            show_json(found)
        else:
            show(tables.sensitivity_table(measure, found))
        return
    options.argument_for(system, "availability" if system.repairable else "reliability", at, None, None)
    ranked = {"part": tables.by_class(system.importance(at).values()), "type": system.type_importance(at)}
    if as_json:
        show_json({f"{subject}s": each for subject, each in ranked.items()})
        return
    show_sections(
        (
            _title(f"{subject.title()}s", len(each), top),
            tables.importance_table(subject, dict(itertools.islice(each.items(), top))),
        )
        for subject, each in ranked.items()
    )


def _title(what: str, rows: int, top: int) -> str:
    return what if rows <= top else f"{what} (the first {top} of {rows:,}; see --top)"


@click.command()
@takes_model
@click.option(
    "--order",
    type=click.IntRange(min=1),
    metavar="K",
    default=2,
    show_default=True,
    help="The most parts in a cut set.",
)
@options.at_option
@top_option
@options.json_option
def cuts(model: Loaded, order: int, at: str | None, top: int, as_json: bool) -> None:
    """List minimal cut sets, single points of failure first.

    Probabilities are at the time --at, or at the time when the reliability has fallen to 0.9.
    """
    from pmsrel.api.overview import telling_time
    from pmsrel.output import tables
    from pmsrel.output.numbers import duration

    time = at or telling_time(model.system)
    families = model.system.cut_families(order, time)
    if as_json:
        show_json(
            {
                "order": f.order,
                "description": tables.describe_cut(f),
                "count": f.count,
                "probability": f.probability,
                "t": time,
            }
            | {"sets": [sorted(cut) for cut in itertools.islice(f.sets(), _MOST_LISTED // max(1, f.order))]}
            for f in families
        )
    elif families:
        when = "" if time is None else f", with probabilities at {at or duration(time)}"  # type: ignore[arg-type]
        show_sections(
            [
                (
                    _title(f"Minimal cut sets up to order {order}{when}", len(families), top),
                    tables.cuts_table(families[:top]),
                )
            ]
        )
    else:
        say(f"No cut set has {order} part{'s' * (order > 1)} or fewer; raise --order.")


class _GreedyWithout(click.Command):
    """Lets `--without a b c` take every word up to the next option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            more = spread[-2:-1] == ["--without"] and not word.startswith("-") and not word.endswith(".pms")
            spread += ["--without", word] if more else [word]
        return super().parse_args(ctx, spread)


@click.command(cls=_GreedyWithout)
@takes_model
@click.option("--without", metavar="PART...", multiple=True, help="Parts or links that have failed.")
@click.option(
    "--survivability",
    type=click.IntRange(min=0),
    metavar="K",
    help="The worst case after each number of failures up to K.",
)
@options.json_option
def topology(model: Loaded, without: tuple[str, ...], survivability: int | None, as_json: bool) -> None:
    """Show degrees, distances, connectivity and fault tolerance."""
    from pmsrel.output import tables

    measures = model.system.topology(without)
    data: dict[str, Any] = dict(vars(measures))
    sections = [
        (f"{model.system.name}{' without ' * bool(without)}{', '.join(without)}", tables.topology_table(measures))
    ]
    if survivability is not None:
        data["survivability"] = model.system.survivability(survivability, without)
        sections.append(("Survivability", tables.survivability_table(data["survivability"])))
    if as_json:
        show_json(data)
    else:
        show_sections(sections)
