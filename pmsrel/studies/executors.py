"""Run independent tasks here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from pmsrel import progress
from pmsrel.errors import ModelError

Task = TypeVar("Task")
Result = TypeVar("Result")


@contextmanager
def executor_for(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if jobs < 1 or (jobs > 1 and scheduler):
        raise ModelError("give a number of jobs, 1 or more, or a scheduler, but not both")
    with ExitStack() as stack:
        if scheduler:
            yield stack.enter_context(_dask_client(scheduler)).get_executor(pure=False)
        elif jobs > 1:
            pool = ProcessPoolExecutor(jobs, initializer=_start_worker)
            stack.callback(pool.shutdown, cancel_futures=True)
            yield pool
        else:
            yield None


def _dask_client(scheduler: str):  # type: ignore[no-untyped-def]
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("a scheduler needs Dask", None, "install pmsrel with its `dask` extra") from None
    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # On Ctrl-C a worker just ends; its parent does the talking.
    progress.stop_listening()


def run_all(
    work: Callable[[Task], Result], tasks: Sequence[Task], executor: Executor | None
) -> Iterator[tuple[int, Result | BaseException]]:
    """Each task's number with its result, or with what became of its worker, as they finish."""
    if executor is None:
        yield from enumerate(map(work, tasks))
        return
    futures = {executor.submit(work, task): number for number, task in enumerate(tasks)}
    try:
        for future in as_completed(futures):
            yield futures[future], future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()
