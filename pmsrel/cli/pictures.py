"""draw, export and report: the commands that make a file."""

from __future__ import annotations

from pathlib import Path

import click

import pmsrel
from pmsrel.cli import callbacks, options
from pmsrel.cli.options import ModelFile, takes_model
from pmsrel.cli.terminal import complain, say


def _beside_caller(model: ModelFile, suffix: str) -> Path:
    """A name for a file that the user did not name, which takes no other file's place."""
    path = Path(model.path.stem + suffix)
    if path.exists():
        raise click.UsageError(f"`{path}` exists; name the file to write with -o")
    complain(f"writing {path}")
    return path


@click.command()
@takes_model()
@options.output_option("A .png, .svg, .pdf or .dot file [MODEL.svg].", *callbacks.PICTURES, ".dot", ".gv")
@options.time_option
def draw(model: ModelFile, output: Path | None, at: str | None) -> None:
    """Draw the structure, with parts shaded by importance."""
    pmsrel.draw(model.system, output or _beside_caller(model, ".svg"), at)


@click.command()
@takes_model(whole_file=lambda given: given["to"] == "pms")
@click.option(
    "--to", type=click.Choice(["python", "c", "graphml", "pms"]), required=True, is_eager=True, help="What to generate."
)
@options.output_option("The file to write, in place of standard output.")
@click.option(
    "--vary", metavar="NAME", multiple=True, help="Make this parameter an argument of the evaluator. Repeatable."
)
def export(model: ModelFile, to: str, output: Path | None, vary: tuple[str, ...]) -> None:
    """Generate a standalone evaluator, the graph of the parts, or a model from a fault tree."""
    text = pmsrel.export(model.system, to, output, vary)
    if output is None:
        say(text.removesuffix("\n"))


@click.command()
@takes_model()
@options.output_option("The .html file to write [MODEL.html].")
@options.time_option
def report(model: ModelFile, output: Path | None, at: str | None) -> None:
    """Write one self-contained page for a design review."""
    pmsrel.report(model.system, output or _beside_caller(model, ".html"), at)
