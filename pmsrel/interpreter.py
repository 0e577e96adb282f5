"""The settings of the process that heavy work changes, and puts back."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from pmsrel.errors import LimitError

# Calls between Python functions take no C stack, but a few of ours pass through C, so this is modest.
_FRAMES = 12_000
_STACK_VARIABLE, _STACK_BYTES = "OXIDD_STACK_SIZE", 32 << 20


class _Setting:
    """A setting that all threads share. The first to need it changes it, and the last to finish puts it back."""

    def __init__(self, read: Callable[[], Any], write: Callable[[Any], None], wanted: Callable[[Any], Any]) -> None:
        self._read, self._write, self._wanted = read, write, wanted
        self._lock, self._holders, self._before = Lock(), 0, None

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._before = self._read()
                self._write(self._wanted(self._before))
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._write(self._before)


_RECURSION = _Setting(sys.getrecursionlimit, sys.setrecursionlimit, lambda limit: max(limit, _FRAMES))
_COLLECTOR = _Setting(gc.isenabled, lambda on: gc.enable() if on else gc.disable(), lambda _: False)


def _set_stack_size(size: str | None) -> None:
    if size is None:
        os.environ.pop(_STACK_VARIABLE, None)
    else:
        os.environ[_STACK_VARIABLE] = size


_STACKS = _Setting(lambda: os.environ.get(_STACK_VARIABLE), _set_stack_size, lambda size: size or str(_STACK_BYTES))


@contextmanager
def modest_stacks() -> Iterator[None]:
    """For making an OxiDD manager. Its thread would reserve a gigabyte, and abort where addresses are limited."""
    with _STACKS:
        yield


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room to recurse over long chains of effects or links."""
    with _RECURSION:
        try:
            yield
        except RecursionError:
            hint = "shorten the longest chain of effects or conditions: "
            hint += "`a disables b, c` for `a disables b; b disables c`"
            raise LimitError("the model's definitions are chained too deeply", None, hint) from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """Loading and compiling make millions of objects that all stay, and it would search them again and again."""
    with _COLLECTOR:
        yield
