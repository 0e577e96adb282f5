"""A probability prints as 0 or 1 if it is exactly that, and only then."""

import pytest

from tests.cli.running import data, run

TMR = "@tmr --system Tmr"
MODEL = """
param p = 0.9
param c = 1
param lam = 1e-4 per h
component Fixed { reliability = p }
component Covered { reliability = p; coverage = c }
component Mended { rate = lam; mttr = 1 h }
system Wide { u[400]: Fixed; require any of u }
system Long { u[8000]: Fixed; require all of u }
system Guarded { u[400]: Covered; require any of u }
system Bypassed { u[400]: Fixed; v: Perfect; require any of u or v }
system Farm { u[100]: Mended; require any of u }
system Line { u[100]: Mended; require all of u }
system Pair { a: Fixed; b: Covered; require a or b }
"""


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    (tmp_path / "m.pms").write_text(MODEL)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        (f"{TMR} reliability --at 0", "1"),
        (f"{TMR} unreliability --at 0", "0"),
        (f"{TMR} unreliability --at 1e-200", "just above 0"),
        (f"{TMR} reliability --at 1e9", "just above 0"),
        (f"{TMR} reliability --at 1e9 --set lam=0", "1"),
        (f"{TMR} maintained_reliability --at 300 --set period=100 --set d=1", "1"),
        (f"{TMR} maintained_reliability --at 300.0009765625 --set period=100 --set d=1", "1 - 2.861e-14"),
        (f"{TMR} maintained_reliability --at 2e-6 --set period=1e-6 --set d=0.5", "1 - 3e-20"),
        (f"{TMR} maintained_reliability --at 2e-200 --set period=1e-200 --set d=0.5", "just below 1"),
        (f"{TMR} maintained_reliability --at 1e15", "just above 0"),
        ("m.pms --system Wide reliability", "just below 1"),
        ("m.pms --system Wide unreliability", "just above 0"),
        ("m.pms --system Wide reliability --set p=1", "1"),
        ("m.pms --system Wide reliability --set p=0", "0"),
        ("m.pms --system Long reliability", "just above 0"),
        ("m.pms --system Long unreliability", "just below 1"),
        ("m.pms --system Guarded reliability", "just below 1"),
        ("m.pms --system Guarded reliability --set p=1 --set c=0.5", "1"),
        ("m.pms --system Bypassed reliability", "1"),
        ("m.pms --system Bypassed unreliability", "0"),
        ("m.pms --system Farm availability", "just below 1"),
        ("m.pms --system Farm availability --at 0", "1"),
        ("m.pms --system Farm availability --set lam=0", "1"),
    ],
)
def test_eval(asked, shown):
    assert run(f"eval {asked}").stdout.split(maxsplit=1)[1].strip() == shown


def test_each_point_of_a_sweep_is_judged_alone():
    line = "sweep m.pms --system Wide reliability unreliability --vary p=0,0.9,1"
    assert [row.split()[1:] for row in run(line).stdout.splitlines()[2:]] == [
        ["0", "1"],
        ["just", "below", "1", "just", "above", "0"],
        ["1", "0"],
    ]
    assert [row["reliability"] for row in data(line)] == [0, 1 - 2**-53, 1]


def test_perfect_maintenance_is_1_in_json_at_a_service():
    assert data(f"eval {TMR} maintained_reliability --at 300 --set period=100 --set d=1")["maintained_reliability"] == 1


def test_compare_shows_an_unavailability_next_to_1():
    line = "compare m.pms:Line m.pms:Farm --set lam=1"
    assert "1 - 7.889e-31" in run(line).stdout  # 2⁻¹⁰⁰
    assert data(line)["systems"]["Line"]["unavailability"] == 1 - 2**-53


def test_a_part_that_every_failure_needs_has_a_criticality_of_1():
    rows = [row.split() for row in run("importance m.pms --system Pair").stdout.splitlines()]
    assert [row[3] for row in rows if row[:1] in (["a"], ["b"], ["Fixed"])] == ["1", "1", "1"]
