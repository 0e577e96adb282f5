"""Run independent tasks here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import TypeVar

from pmsrel import progress
from pmsrel.errors import ModelError, warn

Task = TypeVar("Task")
Result = TypeVar("Result")
_PULSE_SECONDS = 0.25


@contextmanager
def executor_for(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    """None stands for this process."""
    if jobs < 1 or (jobs > 1 and scheduler):
        raise ModelError("give a number of jobs, 1 or more, or a scheduler, but not both")
    if not scheduler and jobs == 1:
        yield None
        return
    with _cluster(scheduler) if scheduler else _processes(jobs) as executor:
        yield executor


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    with ProcessPoolExecutor(jobs, initializer=_start_worker) as pool:
        try:
            yield pool
        except BaseException:
            # Else the pool would wait for the compiles under way. It has no public way to stop them before Python 3.14.
            for worker in list(pool._processes.values()):
                worker.terminate()
            raise


@contextmanager
def _cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("a scheduler needs Dask", None, "install pmsrel with its `dask` extra") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            warn(f"the Dask cluster at {scheduler} has no workers yet, so the sweep waits for one")
        yield client.get_executor(pure=False)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent does the talking, and ends its workers.
    progress.stop_listening()


def run_all(
    work: Callable[[Task], Result], tasks: Sequence[Task], executor: Executor | None
) -> Iterator[tuple[int, Result | BaseException]]:
    """Each task's number with its result, or with what became of its worker, as they finish."""
    if executor is None:
        for number, task in enumerate(tasks):
            progress.report("sweeping", number, len(tasks))
            yield number, work(task)
    else:
        waiting = {executor.submit(work, task): number for number, task in enumerate(tasks)}
        # Not `futures.wait`: Ctrl-C inside it leaves the futures locked, and the pool then never shuts down.
        finished: SimpleQueue[Future[Result]] = SimpleQueue()
        for future in waiting:
            future.add_done_callback(finished.put)
        while waiting:  # Progress is reported even while nothing finishes, so that the sweep is seen to be alive.
            progress.report("sweeping", len(tasks) - len(waiting), len(tasks))
            try:
                future = finished.get(timeout=_PULSE_SECONDS)
            except Empty:
                continue
            yield waiting.pop(future), future.exception() or future.result()
    progress.report("sweeping", len(tasks), len(tasks))
