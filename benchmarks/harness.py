"""Timing, peak memory, agreement and targets."""

import gc
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from pmsrel import LimitError

MB = 10**6
RUNS = 5
ENOUGH_SECONDS = 1.5
LIMIT_SECONDS = 60

Work = Callable[[], Any]


@dataclass(frozen=True)
class Timing:
    """Work that gave no answer has infinite `seconds`, and `note` says why."""

    seconds: float
    value: Any = None
    memory: int | None = None  # bytes
    note: str = ""

    @property
    def answered(self) -> bool:
        return math.isfinite(self.seconds)


@dataclass(frozen=True)
class Target:
    text: str
    holds: Callable[["Row"], bool]

    def __and__(self, other: "Target") -> "Target":
        return Target(f"{self.text}; {other.text}", lambda row: self.holds(row) and other.holds(row))


@dataclass(frozen=True)
class Row:
    ours: Timing
    peer_name: str = ""
    peer: Timing | None = None
    target: Target | None = None


Benchmark = tuple[str, Callable[[], Row]]


def share_of_peer(share: float, text: str) -> Target:
    """A peer that was stopped or refused counts as having taken the time limit."""
    return Target(text, lambda row: row.ours.seconds <= share * min(row.peer.seconds, LIMIT_SECONDS))


def faster(factor: float) -> Target:
    return share_of_peer(1 / factor, f"{factor:g}× as fast")


def within(seconds: float) -> Target:
    return Target(f"{seconds:g} s", lambda row: row.ours.seconds <= seconds)


def under(megabytes: int) -> Target:
    return Target(f"under {megabytes:,} MB", lambda row: row.ours.memory < megabytes * MB)


def check(timing: Timing, expected: Any, rtol: float = 1e-9) -> Timing:
    if timing.answered:
        np.testing.assert_allclose(timing.value, expected, rtol=rtol, equal_nan=False, err_msg="the answers differ")
    return timing


def beside(ours: Timing, peer_name: str, peer: Timing, target: Target | None = None, rtol: float = 1e-9) -> Row:
    """The row for two ways to the same value, which must agree."""
    if peer.answered:
        check(ours, peer.value, rtol)
    return Row(ours, peer_name, peer, target)


def best(work: Work, runs: int = RUNS) -> Timing:
    """The quickest of a few runs. Slow work runs fewer times."""
    seconds: list[float] = []
    while len(seconds) < runs and sum(seconds) < ENOUGH_SECONDS:
        _forget()
        start = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - start)
    return Timing(min(seconds), value)


def _forget() -> None:
    """Empties the caches by which one run could help the next. Those without a size limit hold only constants."""
    if "sympy" in sys.modules:
        sys.modules["sympy"].core.cache.clear_cache()
    for name, module in list(sys.modules.items()):
        for member in vars(module).values() if name.startswith("pmsrel.") else ():
            if hasattr(member, "cache_clear") and member.cache_info().maxsize:
                member.cache_clear()
    gc.collect()


def isolated(prepare: Callable[..., Work], *arguments: Any, memory: str | None = None) -> Timing:
    """Times the work that `prepare(*arguments)` returns in a fresh process, which is stopped at the time limit.

    `memory` is "peak" for that of the whole process, or "added" for how far the work raised it.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, prepare, arguments, memory))
    process.start()
    sender.close()
    try:
        receiver.recv()  # The work is prepared.
        if receiver.poll(LIMIT_SECONDS):
            return receiver.recv()
        return Timing(math.inf, note=f"over {LIMIT_SECONDS} s")
    except EOFError:
        raise RuntimeError("the subprocess ended without an answer") from None
    finally:
        process.kill()
        process.join()
        receiver.close()


def _serve(sender: Connection, prepare: Callable[..., Work], arguments: tuple[Any, ...], memory: str | None) -> None:
    work = prepare(*arguments)
    before = _resident("VmRSS") if memory == "added" else 0
    sender.send(None)
    try:
        timing = best(work, runs=1)
    except (LimitError, NotImplementedError):
        sender.send(Timing(math.inf, note="refuses"))
        return
    peak = _resident("VmHWM") - before if memory else None
    if timing.seconds < ENOUGH_SECONDS:
        timing = min(timing, best(work, runs=RUNS - 1), key=lambda each: each.seconds)
    sender.send(replace(timing, memory=peak))


def _resident(field: str) -> int:
    """Bytes. On Linux `ru_maxrss` would include the peak of the parent process."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    fields = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(fields[field].split()[0]) * 1024
