"""The command line: arguments and exit status. Commands import the rest only when they run."""

import click

import pmsrel
from pmsrel.cli import models, pictures, studies, values, weak_points
from pmsrel.cli.terminal import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(pmsrel.__version__, prog_name="pmsrel")
def main() -> None:
    """Compile a Processor-Memory-Switch structure to its exact reliability.

    \b
    To begin:
      pmsrel example cmstar --copy .
      pmsrel analyze cmstar.pms
    """


for command in (
    values.analyze,
    values.evaluate,
    values.formula,
    models.check,
    models.example,
    studies.sweep,
    studies.compare,
    weak_points.importance,
    weak_points.cuts,
    weak_points.topology,
    pictures.draw,
    pictures.export,
    pictures.report,
    models.lsp,
):
    main.add_command(command)
