"""Arguments and options that several commands take."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pmsrel
from pmsrel import limits
from pmsrel.errors import ModelError

if TYPE_CHECKING:
    from pmsrel.api.system import System

Command = Callable[..., None]
FILE = click.Path(dir_okay=False, path_type=Path)


def assignments(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"write NAME=VALUE, not `{text}`")
        if name in found:
            raise click.BadParameter(f"`{name}` is given twice")
        found[name] = value
    return found


def measure_names(_: click.Context, option: click.Parameter, given: Any) -> Any:
    from pmsrel.measures.catalogue import measure_named

    try:
        return (
            [measure_named(name).name for name in given]
            if isinstance(given, tuple)
            else given and measure_named(given).name
        )
    except ModelError as error:
        raise click.BadParameter(error.summary) from None


system_option = click.option("--system", metavar="NAME", help="The type to analyse, if the file has several.")
set_option = click.option(
    "--set",
    "params",
    metavar="NAME=VALUE",
    multiple=True,
    callback=assignments,
    help="Set a parameter; units are allowed.",
)
repair_option = click.option("--no-repair", is_flag=True, help="Ignore repair.")
budget_option = click.option(
    "--budget",
    type=click.IntRange(min=1),
    metavar="N",
    default=limits.SEARCH_STATES,
    help=f"The most states that a search may keep [{limits.SEARCH_STATES:,}].",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
at_option = click.option("--at", metavar="T", help='The time: hours, or with a unit as in "5 years".')
times_option = click.option(
    "--at", metavar="T", multiple=True, help='A time: hours, or with a unit as in "5 years". Repeatable.'
)
target_option = click.option("--target", metavar="R", help="The target of mission_time.")
order_of_moment_option = click.option("--n", "n", metavar="N", help="The order of a moment.")


@dataclass(frozen=True)
class Loaded:
    path: Path
    system: System
    params: dict[str, str]


def takes_model(command: Command) -> Command:
    """Adds MODEL and the options that every command has, and passes the model as the first argument."""

    @click.argument("model", type=FILE)
    @system_option
    @set_option
    @repair_option
    @budget_option
    @functools.wraps(command)
    def loading(
        model: Path, system: str | None, params: dict[str, str], no_repair: bool, budget: int, **rest: Any
    ) -> None:
        for output in (value for value in rest.values() if isinstance(value, Path)):
            protect(output, [model])
        command(Loaded(model, pmsrel.load(model, system, params, not no_repair, budget=budget), params), **rest)

    return loading


def protect(output: Path, models: Sequence[Path]) -> None:
    if output.suffix.lower() == ".pms" or any(output.resolve() == model.resolve() for model in models):
        raise click.UsageError(f"the output `{output}` would take the place of a model")


def argument_for(system: System, measure: str, at: Any, target: str | None, n: str | None) -> list[Any]:
    """The measure's own argument, if it has one, from the option that gives it."""
    from pmsrel.measures.catalogue import MEASURES

    name = MEASURES[measure].argument
    value, flag = {"t": (at, "--at"), "target": (target, "--target"), "n": (n, "--n")}.get(name or "", (None, ""))
    if name and not value and (name != "t" or (system.timed and "availability" not in measure)):
        raise click.UsageError(f"`{measure}` needs {flag}")
    return [value] if value else []
