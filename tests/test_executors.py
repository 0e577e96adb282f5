"""Workers that die, and a Dask scheduler that is lost."""

import multiprocessing
import os
import socket
import subprocess
import sys
from concurrent.futures import CancelledError, Executor, Future

import pytest

import pmsrel
from pmsrel import executors, progress
from pmsrel.executors import run_all, workers_for
from tests.cli.running import words

# With no worker, it holds the tasks. It ends once it has some: abruptly, or in good order.
SCHEDULER = """
import asyncio, os, sys
from distributed import Scheduler

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.02)
        if sys.argv[1] == "crashes":
            os._exit(1)

asyncio.run(serve())
"""


def inverse(number):
    if number < 0:
        os._exit(7)
    return 1 / number


def test_a_dead_process_loses_only_its_own_task_and_is_replaced():
    with workers_for(2, None) as workers:
        found = dict(run_all(inverse, [1, -1, -2, 2, 0, 4, -3], workers, "testing"))
        assert dict(run_all(inverse, [5, 8], workers, "testing")) == {0: 0.2, 1: 0.125}
    assert [found[number] for number in (0, 3, 5)] == [1, 0.5, 0.25]
    assert all("status 7" in str(found[number]) for number in (1, 2, 6))
    assert isinstance(found[4], ZeroDivisionError)
    assert not multiprocessing.active_children()


def test_a_sweep_whose_workers_are_killed_keeps_its_other_points(shipped):
    killed = []

    def kill_both_once(*_):
        if not killed and (children := multiprocessing.active_children()):
            killed.extend(children)
            for child in children:
                child.kill()

    # The first report after the start finds both at work, or one between two tasks.
    with progress.listening(kill_both_once):
        study = pmsrel.sweep(shipped("cmmp"), "mttf", {"K": range(4, 10)}, jobs=2)
    whole = pmsrel.sweep(shipped("cmmp"), "mttf", {"K": range(4, 10)})
    assert len(killed) == 2 >= len(study.errors)
    assert all(study["mttf"][row] == whole["mttf"][row] for row in range(6) if row not in study.errors)


def test_a_cancelled_task_is_an_outcome():
    class Cancelling(Executor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            return future

    with workers_for(1, None, Cancelling()) as workers:
        assert isinstance(dict(run_all(inverse, [1], workers, "testing"))[0], CancelledError)


def test_a_scheduler_that_cannot_be_reached_gets_one_line(shipped, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(pmsrel.ModelError, match=r"\Aerror: cannot reach a Dask .*\Z"):
        deaf.bind(("127.0.0.1", 0))
        pmsrel.sweep(shipped("cmmp"), "mttf", {"K": [4, 8]}, scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.parametrize("end", ["crashes", "closes"])
def test_a_scheduler_lost_midway_gets_one_line(end):
    pytest.importorskip("distributed")
    with subprocess.Popen([sys.executable, "-c", SCHEDULER, end], stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            command = [sys.executable, "-m", "pmsrel", *words(f"sweep @cmmp mttf --vary K=4,8 --scheduler {address}")]
            result = subprocess.run(command, capture_output=True, text=True, timeout=120)
        finally:
            scheduler.kill()
    waiting, lost = result.stderr.splitlines()
    assert "no workers yet" in waiting and lost.startswith(f"error: lost the Dask scheduler at {address}")
    assert result.returncode == 1 and not result.stdout
