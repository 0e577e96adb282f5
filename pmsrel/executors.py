"""Run independent tasks here, in local processes, on a Dask cluster, or on a caller's executor."""

from __future__ import annotations

import logging
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from pmsrel import progress
from pmsrel.errors import ModelError, warn

Task = TypeVar("Task")
Result = TypeVar("Result")
Finished = dict[int, Result | BaseException]  # by the task's number
_PULSE_SECONDS = 0.25
_CONNECT_SECONDS = 10


class Workers(Protocol):
    """A place where tasks run."""

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Finished[Result]]:
        """At each pulse or sooner, what has finished since the last."""


def workers_for(jobs: int, scheduler: str | None, executor: Executor | None = None) -> AbstractContextManager[Workers]:
    """They serve any number of calls of `run_all`. Local processes end with the context, busy or not."""
    if jobs < 1 or (jobs > 1 and scheduler):
        raise ModelError("give a number of jobs, 1 or more, or a scheduler, but not both")
    if executor:
        return nullcontext(_OnExecutor(executor))
    if scheduler:
        return _connected(scheduler)
    return closing(_InProcesses(jobs)) if jobs > 1 else nullcontext(HERE)


def run_all(
    work: Callable[[Task], Result], tasks: Sequence[Task], workers: Workers, activity: str
) -> Iterator[tuple[int, Result | BaseException]]:
    """Each task's number with its result, or with what became of its worker, as they finish.

    Progress is reported under the name `activity`, even while nothing finishes, so that the work is seen to be alive.
    """
    done = 0
    progress.report(activity, done, len(tasks))
    for finished in workers.run(work, tasks):
        yield from finished.items()
        done += len(finished)
        progress.report(activity, done, len(tasks))


class _Here:
    """This process, one task after another."""

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Finished[Result]]:
        return ({number: work(task)} for number, task in enumerate(tasks))


HERE: Workers = _Here()


class _InProcesses:
    """Local processes that hold one task each, so that one's death loses no other task.

    The standard `ProcessPoolExecutor` fails every task when any worker dies, and cannot stop a busy one.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[_Process] = []
        self._busy: dict[_Process, int] = {}

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Finished[Result]]:
        waiting = deque(range(len(tasks)))

        def hand_out() -> None:
            while waiting and len(self._busy) < self._jobs:
                process, number = self._free_process(), waiting.popleft()
                self._busy[process] = number
                process.begin(work, tasks[number])

        hand_out()
        while self._busy:
            ready = wait([process.pipe for process in self._busy], _PULSE_SECONDS)
            freed = [process for process in self._busy if process.pipe in ready]
            finished = {self._busy.pop(process): process.outcome() for process in freed}
            self._idle += freed
            hand_out()  # No worker waits while the caller reads the results.
            yield finished

    def _free_process(self) -> _Process:
        while self._idle:
            if (process := self._idle.pop()).is_alive():
                return process
            process.end()
        return _Process()

    def close(self) -> None:
        for process in [*self._idle, *self._busy]:
            process.end()


class _Process:
    """One local worker, and the pipe on which it takes tasks and answers. It keeps its work from task to task."""

    def __init__(self) -> None:
        self._work: object = None
        self.pipe, far_end = multiprocessing.Pipe()
        self._process = multiprocessing.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()  # Now only the worker holds it, so its death closes the pipe.

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def begin(self, work: Callable[[Task], object], task: Task) -> None:
        with suppress(ConnectionError):  # If it has just died, `outcome` says so.
            self.pipe.send((None if work is self._work else work, task))
        self._work = work

    def outcome(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            return ChildProcessError(f"the process ended with status {self._process.exitcode}, perhaps out of memory")

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent does the talking, and ends its workers.
    progress.stop_listening()
    parent = multiprocessing.parent_process()
    assert parent is not None
    work: Any = None
    while parent.sentinel not in wait([pipe, parent.sentinel]):
        new_work, task = pipe.recv()
        work = new_work or work
        try:
            pipe.send(work(task))
        except Exception as error:
            pipe.send(error)


@dataclass(frozen=True)
class _OnExecutor:
    """Any `concurrent.futures` executor."""

    executor: Executor

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Finished[Result]]:
        waiting = {self.executor.submit(work, task): number for number, task in enumerate(tasks)}
        # Not `futures.wait`: Ctrl-C inside it leaves the futures locked, and a pool then never shuts down.
        finished: SimpleQueue[Future[Result]] = SimpleQueue()
        for future in waiting:
            future.add_done_callback(finished.put)
        try:
            while waiting:
                try:
                    future = finished.get(timeout=_PULSE_SECONDS)
                except Empty:
                    yield {}
                else:
                    outcome = CancelledError() if future.cancelled() else future.exception() or future.result()
                    yield {waiting.pop(future): outcome}
        finally:  # The caller may have had enough.
            for future in waiting:
                future.cancel()


@dataclass(frozen=True)
class _OnCluster:
    """A Dask cluster. Its scheduler makes up for lost workers, but its own loss ends the work."""

    client: Any
    address: str

    def run(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Finished[Result]]:
        try:
            for finished in _OnExecutor(self.client.get_executor(pure=False)).run(work, tasks):
                self._require_scheduler()
                yield finished
        except Exception:
            self._require_scheduler()  # Dask has many ways to say that it is gone.
            raise

    def _require_scheduler(self) -> None:
        # After a scheduler's orderly shutdown, the client still calls itself running.
        stream = self.client.scheduler_comm
        if self.client.status != "running" or stream is None or stream.closed():
            raise ModelError(f"lost the Dask scheduler at {self.address}; run again when it is back") from None


@contextmanager
def _connected(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("a scheduler needs Dask", None, "install pmsrel with its `dask` extra") from None
    with ExitStack() as stack:
        stack.enter_context(_muted(logging.getLogger("distributed.client")))  # It logs a loss as tracebacks.
        try:
            client = stack.enter_context(closing(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)))
            has_workers = client.nthreads()
        except Exception as error:  # Each transport has its own kinds.
            reason = str(error).partition("\n")[0] or type(error).__name__
            raise ModelError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
        if not has_workers:
            warn(f"the Dask cluster at {address} has no workers yet, so the work waits for one")
        yield _OnCluster(client, address)


@contextmanager
def _muted(logger: logging.Logger) -> Iterator[None]:
    def drop(_: logging.LogRecord) -> bool:
        return False

    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)
