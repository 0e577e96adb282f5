"""Arguments and options that several commands take."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

import pmsrel
from pmsrel import limits
from pmsrel.cli import callbacks
from pmsrel.cli.terminal import complain

if TYPE_CHECKING:
    from pmsrel.api.system import System

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
FILE = click.Path(dir_okay=False, path_type=Path)
_FLAGS = {"t": "--at", "target": "--target", "n": "--n"}


def argument_option(argument: str, metavar: str, help: str, repeatable: bool = False) -> Decorator:
    """The option that gives the measures' `t`, `target` or `n`."""
    return click.option(
        _FLAGS[argument],
        metavar=metavar,
        multiple=True,
        callback=callbacks.arguments(argument, repeatable),
        help=f"{help} Repeatable." if repeatable else help,
    )


def output_option(help: str, *pictures: str) -> Decorator:
    return click.option("--output", "-o", type=FILE, callback=callbacks.output(*pictures), help=help)


def budget_option(default: int = limits.SEARCH_STATES) -> Decorator:
    help = f"The most states that a search may keep [{default:,}]."
    return click.option("--budget", type=click.IntRange(min=1), metavar="N", default=default, help=help)


system_option = click.option("--system", metavar="NAME", help="The type to analyse, if the file has several.")
set_option = click.option(
    "--set",
    "params",
    metavar="NAME=VALUE",
    multiple=True,
    callback=callbacks.settings,
    help="Set a parameter; units are allowed. Repeatable.",
)
repair_option = click.option("--no-repair", is_flag=True, help="Ignore repair.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
time_option = argument_option("t", "T", 'The time: hours, or with a unit as in "5 years".')
times_option = argument_option("t", "T", 'A time: hours, or with a unit as in "5 years".', repeatable=True)
target_option = argument_option("target", "R", "The target of mission_time.")
order_of_moment_option = argument_option("n", "N", "The order of a moment.")


@dataclass(frozen=True)
class ModelFile:
    """A file named on the command line, loaded with the `--set` values in `params`."""

    path: Path
    system: System
    params: dict[str, str]


def takes_model(
    budget: int = limits.SEARCH_STATES, whole_file: Callable[[Mapping[str, object]], bool] = lambda given: False
) -> Decorator:
    """Adds MODEL and the options that every command has, and passes the model as the first argument.

    `whole_file` tells from the other options that any of the file's systems will do.
    """

    def decorate(command: Command) -> Command:
        @click.argument("model", type=FILE)
        @system_option
        @set_option
        @repair_option
        @budget_option(budget)
        @functools.wraps(command)
        def loading(
            model: Path, system: str | None, params: dict[str, str], no_repair: bool, budget: int, **rest: object
        ) -> None:
            from pmsrel.api.system import loaded_model
            from pmsrel.measures.advice import advising

            for output in rest.values():
                if isinstance(output, Path) and output.resolve() == model.resolve():
                    raise click.UsageError(f"the output `{output}` would take the place of the model")
            if system is None and whole_file(rest):
                from pmsrel.api.checking import contents

                system = next((declared.name.text for declared in contents(model).systems), None)
            loaded = pmsrel.load(model, system, params, not no_repair, budget=budget)
            with advising(loaded_model(loaded).scenario({})):
                command(ModelFile(model, loaded, params), **rest)

        return loading

    return decorate


def given_arguments(at: str | None, target: str | None, n: str | None) -> dict[str, str]:
    return {name: text for name, text in zip(_FLAGS, (at, target, n), strict=True) if text is not None}


def check_arguments(
    system: System, measures: Sequence[str], given: Collection[str], varied: Collection[str] = ()
) -> None:
    """Each measure must have its own argument among those given or varied. One that no measure takes is a slip."""
    from pmsrel.api.system import loaded_model
    from pmsrel.api.timing import needs_time
    from pmsrel.measures.catalogue import MEASURES, OF_AVAILABILITY

    taken = {measure: name for measure in measures if (name := MEASURES[measure].argument)}
    for measure, name in taken.items():
        optional = name == "t" and (not needs_time(system) or measure in OF_AVAILABILITY)
        if not optional and name not in given and name not in varied:
            mended = name == "t" and loaded_model(system).scenario({}).structure.repairable
            instead = "; for the long run, ask for `mean_unavailability` or `downtime`" if mended else ""
            raise click.UsageError(f"`{measure}` needs {_FLAGS[name]}{instead}")
    for name in given:
        if name not in taken.values():
            complain(f"warning: {_FLAGS[name]} has no effect on {', '.join(measures)}")


def forbid_both(fixed: Collection[str], varied: Mapping[str, str]) -> None:
    for name in varied:
        if name in fixed:
            raise click.UsageError(f"`{name}` is both fixed and varied")
