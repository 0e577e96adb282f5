"""Sweeps: their axes, the paper's tables, failing points and executors."""

import csv
import json
from concurrent.futures import Executor, Future

import numpy as np
import pytest

import pmsrel
from tests.cli.running import data, rows, run

PERIODS = "--vary d=0.2,0.9 --vary 'period=100..100000 log points 4'"
STRUCTURAL = "sweep @cmmp reliability mttf --vary t=100,1000 --vary K=4,-1,12"


@pytest.mark.parametrize(
    ("model", "printed", "tolerance"),
    [
        (
            "@tmr --system Tmr",
            [423619.13, 48692.87, 11958.48, 10416.67, 3388952.97, 389542.96, 95667.84, 83333.33],
            1e-6,
        ),
        ("@cmmp --set boxes=1", [6175.8, 6175.8, 6158.5, 5992.46, 49406.38, 49406.38, 49267.97, 47939.71], 5e-5),
        (
            "@tmr --system Duplex --set 'lam=178.414 fpmh'",
            [399708.66, 46379.5, 11923.38, 10509.27, 3197669.24, 371036.0, 95387.05, 84074.12],
            1e-6,
        ),
    ],
    ids=["3.1", "3.2", "3.3"],
)
def test_each_of_ingle_and_siewioreks_tables_is_one_sweep(model, printed, tolerance):
    _, heading, _, low, high = rows(f"sweep {model} maintained_life {PERIODS}")
    assert heading == ["d", "100", "1000", "10000", "100000"]
    assert [float(cell) for cell in low[1:] + high[1:]] == pytest.approx(printed, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("t", "1,2 days", [24, 48]),
        ("t", "0..2 years step 1 year", [0, 8760, 17520]),
        ("t", "1..1000 log points 4", [1, 10, 100, 1000]),
        ("t", "0..50", list(range(51))),
        ("d", "0..0.4 step 0.1", [0, 0.1, 0.2, 0.3, 0.4]),
        ("d", "1..0 points 3", [1, 0.5, 0]),
        ("d", "50,90 %", [0.5, 0.9]),
        ("K", "6..4", [6, 5, 4]),
    ],
)
def test_lists_and_ranges(shipped, name, text, values):
    assert pmsrel.sweep(shipped("cmmp"), "reliability", {"t": [1]} | {name: text})[name].tolist() == values


@pytest.mark.parametrize(
    "text",
    ["1..", "1..2..3", "0..1 log", "0..1 step 0", "0..1 points 1", "1,000", "1..2 years step 1", "0..1 step 1e-9"],
)
def test_unreadable_values_are_refused(shipped, text):
    with pytest.raises(pmsrel.PmsError):
        pmsrel.sweep(shipped("cmmp"), "reliability", {"t": text})


def test_axes_keep_their_order_around_a_structural_one(shipped):
    system, t, boxes = shipped("cmmp"), np.array([10, 5000]), np.array([1, 2, 4])
    result = pmsrel.sweep(system, "reliability", {"t": t, "K": [4, 12], "boxes": boxes})
    for place, k in enumerate([4, 12]):
        assert result["reliability"][:, place] == pytest.approx(system.reliability(t[:, None], K=k, boxes=boxes))


def test_a_failing_point_loses_no_other(shipped):
    system = shipped("cmmp")
    result = pmsrel.sweep(system, "maintained_life", {"d": [0.5, 2, 0.9], "K": [-1, 4]})
    assert list(result.errors) == [0, 2, 3, 4]
    assert result["maintained_life"][[0, 2], 1] == pytest.approx(system.maintained_life(d=[0.5, 0.9]))
    assert "between 0 and 1" in list(result.rows())[3]["error"]


def test_the_command_fails_only_if_every_point_does():
    assert "1 of 2 points failed" in run("sweep @cmmp mttf --vary d=0.5,2").stderr
    run("sweep @cmmp mttf --vary d=2,3", status=1)


def test_csv_json_and_plots(tmp_path):
    for name in ("x.csv", "x.json"):
        assert not run(f"{STRUCTURAL} -o {tmp_path / name}").stdout
    found = json.loads((tmp_path / "x.json").read_text())
    table = list(csv.DictReader((tmp_path / "x.csv").read_text().splitlines()))
    assert [float(row["mttf"]) if row["mttf"] else None for row in table] == [row["mttf"] for row in found]
    assert found[0]["mttf"] == pytest.approx(3613.77676)
    assert not run(f"{STRUCTURAL} --plot {tmp_path / 'x.svg'}").stdout
    assert "K = 12" in (tmp_path / "x.svg").read_text()


def test_local_processes_give_the_same():
    assert data(f"{STRUCTURAL} --jobs 2") == data(STRUCTURAL)


def test_a_dask_cluster_gives_the_same():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert data(f"{STRUCTURAL} --scheduler {cluster.scheduler_address}") == data(STRUCTURAL)
        assert cluster.scheduler.n_tasks == 3


def test_a_lost_worker_is_reported_in_its_rows(shipped):
    class Broken(Executor):
        def submit(self, *_):
            future = Future()
            future.set_exception(OSError("gone"))
            return future

    assert "gone" in pmsrel.sweep(shipped("cmmp"), "mttf", {"K": [4]}, executor=Broken()).errors[0]


@pytest.mark.parametrize("at", [{"t": [1, 2]}, {"t": "soon"}, {"K": 4}])
def test_fixed_arguments_are_checked_first(shipped, at):
    with pytest.raises(pmsrel.ModelError):
        pmsrel.sweep(shipped("cmmp"), "reliability", {"d": [0.5]}, at=at)


def test_a_unit_that_does_not_suit_the_uses_of_a_bare_parameter_is_refused():
    system = pmsrel.loads("param lam = 1e-3\ncomponent U { rate = lam }")
    with pytest.raises(pmsrel.ModelError, match="must be a rate"):
        pmsrel.sweep(system, "mttf", {"lam": "1..2 years"})
    with pytest.raises(pmsrel.ModelError, match="must be a rate"):
        system.mttf(lam=["1 year"])
    assert pmsrel.sweep(system, "mttf", {"lam": "1,2 per year"})["mttf"] == pytest.approx([8760, 4380])


@pytest.mark.parametrize(("at", "hours"), [("7 years", 61320), (100, 100), (0, 0)])
def test_a_bare_at_is_the_time(shipped, at, hours):
    study = pmsrel.sweep(shipped("tmr", "Simplex"), "reliability", {"lam": [1e-5]}, at=at)
    assert study["reliability"] == pytest.approx(np.exp([-1e-5 * hours]))
