"""Progress on a terminal."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 1.0


class Bars:
    """Bars on standard error, which appear only once the work has proved long."""

    def __init__(self) -> None:
        self._display: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._under_way: dict[str, tuple[int, int]] = {}
        self._since: float | None = None

    def update(self, task: str, done: int, total: int) -> None:
        """A listener for `pmsrel.progress`. A task's bar goes when it is done."""
        self._since = self._since or time.monotonic()
        self._under_way[task] = done, total
        if self._display:
            self._draw(self._display, task)
        elif time.monotonic() - self._since >= _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._display.start()
            for each in self._under_way:
                self._draw(self._display, each)

    def clear(self) -> None:
        """Takes the bars off the screen, so that something else can be written."""
        if self._display:
            self._display.stop()
        self._display, self._tasks, self._under_way, self._since = None, {}, {}, None

    def _draw(self, display: Progress, task: str) -> None:
        done, total = self._under_way[task]
        if done < total:
            if task not in self._tasks:
                self._tasks[task] = display.add_task(task, total=total)
            display.update(self._tasks[task], completed=done, total=total)
        elif task in self._tasks:
            display.remove_task(self._tasks.pop(task))
