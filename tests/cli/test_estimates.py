"""`eval --estimate`, and figures that are not exact in `analyze` and `report`."""

from pathlib import Path

import pytest

from pmsrel import progress
from pmsrel.api import fallback
from pmsrel.estimates.driver import Estimate
from pmsrel.estimates.tally import Interval
from pmsrel.output.estimates import interval
from tests.cli.running import data, run

GRID = "component L { rate = 1e-4 }; system S { net: grid(4, 4, link = L); require connected(all of net) }"


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.pms").write_text(GRID, encoding="utf-8")


@pytest.mark.parametrize(
    ("measure", "own", "complement", "text"),
    [
        ("unreliability", (7.2634e-10, 6.93e-10, 7.61e-10), None, "7.3e-10 (6.9e-10 .. 7.7e-10)"),
        ("unreliability", (0, 0, 3.689e-7), None, "below 4e-07"),
        ("reliability", (0.99, 0.99, 0.99), (0.01352, 0.0129, 0.01413), "0.9865 (0.9858 .. 0.9871)"),
        ("reliability", (1, 1, 1), (2.04e-20, 1.91e-20, 2.17e-20), "1 - 2.0e-20 (1 - 2.2e-20 .. 1 - 1.9e-20)"),
        ("mttf", (21433.3, 21120.0, 21746.0), None, "21400 h (21100 .. 21800)"),
        ("mttf", (float("inf"), 2711.0, float("inf")), None, "above 2000 h"),
    ],
)
def test_only_known_digits_are_printed(measure, own, complement, text):
    assert interval(Estimate(measure, *own, 1, "", True, complement and Interval(*complement))) == text


def test_eval_gives_a_record_for_each_time():
    question = "eval m.pms unreliability mttf --at 1 --at 100"
    exact, found = data(question), data(f"{question} --estimate --error 0.1 --seed 3")
    assert [each["value"] for each in found["unreliability"]] == pytest.approx(exact["unreliability"], rel=0.2)
    assert found["mttf"]["low"] < exact["mttf"] < found["mttf"]["high"] and found["mttf"]["converged"]


@pytest.mark.parametrize("options", ["mttf --seed 1", "mttf --estimate --bounds", "variance --estimate"])
def test_wrong_calls(options):
    assert "estimate" in run(f"eval m.pms {options}", status=2).stderr


def test_ctrl_c_prints_the_estimate_so_far():
    calls = []

    def interrupt(task, *_):
        calls.append(task)
        if calls.count("estimating") == 4 and task == "estimating":
            raise KeyboardInterrupt

    with progress.listening(interrupt):
        result = run("eval m.pms --at 1000 --estimate --error 1e-6", status=130)
    assert "95 % interval" in result.stdout and "interrupted" in result.stderr


@pytest.mark.parametrize(("width", "kind", "label"), [(1000, "bounds", "guaranteed bounds"), (1, "estimate", "95 %")])
def test_analyze_and_report_fall_back_and_say_so(width, kind, label, monkeypatch):
    monkeypatch.setattr(fallback, "_WIDTH", width)
    exact = data("eval m.pms mttf unreliability --at 1000")
    figures = data("analyze m.pms --budget 5 --at 1000")["inexact"]
    assert [(each["measure"], each["kind"]) for each in figures] == [("mttf", kind), ("unreliability", kind)]
    assert all(0.95 * each["low"] < exact[each["measure"]] < 1.05 * each["high"] for each in figures)
    assert label in run("analyze m.pms --budget 5").stdout
    run("report m.pms --budget 5 --output m.html")
    assert label in Path("m.html").read_text(encoding="utf-8")
