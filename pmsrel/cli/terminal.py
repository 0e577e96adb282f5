"""What every command shares: results on standard output, all else on standard error, and the exit status."""

from __future__ import annotations

import io
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pmsrel import progress
from pmsrel.errors import PmsError, PmsWarning
from pmsrel.output.bars import Bars
from pmsrel.units import find_unit

if TYPE_CHECKING:
    from pmsrel.output.text_blocks import Block, Section

FAULT, INTERRUPTED = 1, 130  # Click itself exits with 2 for a wrong call.
_BARS = Bars()


class Commands(click.Group):
    """The `pmsrel` command, which turns errors and warnings into messages."""

    def main(self, *args: Any, **options: Any) -> Any:
        """Files and pipes get UTF-8, help and errors included. A terminal gets escapes for what it cannot show."""
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which they were added."""
        return list(self.commands)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Catches `--at 7 years`, whose unit would be taken for a measure or a model."""
        for option, value, unit in zip(args, args[1:], args[2:], strict=False):
            if option == "--at" and value[-1:].isdigit() and find_unit(unit) and not Path(unit).exists():
                raise click.UsageError(f'put a time and its unit in quotes: --at "{value} {unit}"')
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        """Runs the command, and turns whatever stops it into a message and an exit status."""
        try:
            with _warnings_shown(), _progress_shown():
                return super().invoke(ctx)
        except PmsError as error:
            complain(str(error))
        except MemoryError:
            complain("error: out of memory")
        except KeyboardInterrupt:
            complain("interrupted")
            raise click.exceptions.Exit(INTERRUPTED) from None
        except BrokenPipeError:
            raise  # The reader has gone, and Click leaves quietly.
        except OSError as error:
            complain(f"error: {error}")
        raise click.exceptions.Exit(FAULT)


def complain(message: str) -> None:
    _BARS.clear()
    click.echo(message, err=True)


def say(text: str) -> None:
    _BARS.clear()
    click.echo(text)


def show(block: Block) -> None:
    from pmsrel.output.text_blocks import render

    say(render(block, shutil.get_terminal_size().columns if sys.stdout.isatty() else None))


def show_sections(sections: Iterable[Section]) -> None:
    for place, (title, block) in enumerate(sections):
        if place:
            say("")
        if title:
            say(click.style(title, bold=True))
        show(block)


def show_json(data: object) -> None:
    from pmsrel.output.documents import to_json

    say(to_json(data))


@contextmanager
def _warnings_shown() -> Iterator[None]:
    seen = set()

    def show_once(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(str(message) if category is PmsWarning else f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", PmsWarning)
        warnings.showwarning = show_once
        yield


@contextmanager
def _progress_shown() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    try:
        with progress.listening(_BARS.update):
            yield
    finally:
        _BARS.clear()
