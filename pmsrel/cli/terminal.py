"""What every command shares: results on standard output, and errors, warnings and progress on standard error."""

from __future__ import annotations

import io
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from pmsrel import progress
from pmsrel.errors import PmsError, PmsWarning

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 1.0  # work shorter than this shows no progress
_UNWRAPPED = 10_000


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with _warnings_shown(), ExitStack() as stack:
                if sys.stderr.isatty():
                    stack.enter_context(progress.listening(_BARS.update))
                    stack.callback(_BARS.clear)
                return super().invoke(ctx)
        except PmsError as error:
            complain(str(error))
        except MemoryError:
            complain("error: out of memory")
        except KeyboardInterrupt:
            complain("interrupted")
            ctx.exit(130)
        ctx.exit(1)


def complain(message: str) -> None:
    _BARS.clear()
    click.echo(message, err=True)


def say(text: str) -> None:
    _BARS.clear()
    click.echo(text)


def show(*blocks: RenderableType) -> None:
    from rich.console import Console
    from rich.measure import Measurement

    _BARS.clear()
    for block in blocks:
        if isinstance(block, str):
            click.echo(block)
            continue
        console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
        # A number is never cut short: a table too wide for the terminal runs over instead.
        least = Measurement.get(console, console.options.update_width(_UNWRAPPED), block)
        numeric = any(column.no_wrap for column in getattr(block, "columns", ()))
        console.width = max(console.width, least.maximum if numeric else 0)
        with console.capture() as captured:
            console.print(block)
        click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def show_sections(sections: Iterable[tuple[str, RenderableType]]) -> None:
    for place, (title, block) in enumerate(sections):
        show("\n" * bool(place) + click.style(title, bold=True), block)


def show_json(data: Any) -> None:
    from pmsrel.output.documents import to_json

    say(to_json(data))


@contextmanager
def _warnings_shown() -> Iterator[None]:
    seen = set()

    def show_once(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(str(message) if category is PmsWarning else f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", PmsWarning)
        warnings.showwarning = show_once
        yield


class _Bars:
    """Progress bars that appear only once the work has proved long."""

    def __init__(self) -> None:
        self._display: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._since: float | None = None

    def update(self, task: str, done: int, total: int) -> None:
        self._since = self._since or time.monotonic()
        if self._display is None:
            if time.monotonic() - self._since < _QUIET_SECONDS:
                return
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._display.start()
        if task not in self._tasks:
            self._tasks[task] = self._display.add_task(task)
        self._display.update(self._tasks[task], completed=done, total=total, visible=done < total)

    def clear(self) -> None:
        if self._display:
            self._display.stop()
        self._display, self._tasks, self._since = None, {}, None


_BARS = _Bars()
