"""A fault tree's file, wherever a model's can stand."""

import pickle
from pathlib import Path

import pytest

import pmsrel
from tests.cli.running import run
from tests.faulttrees.writing import TIME, basic, event, gate, model, parameter, ref, tag

TREE = model(
    gate("no-flow", tag("label", "Kühlung &lt;1&gt;\n# fällt aus") + tag("and", event("p.1"), event("p-2"))),
    basic("p.1", tag("exponential", ref("pump-rate"), TIME)),
    basic("p-2", tag("exponential", 2e-3, TIME)),
    parameter("pump-rate", 1e-3),
)
MTTF = 1000 + 500 - 1000 / 3


@pytest.fixture(autouse=True)
def _beside_the_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree.xml").write_text(TREE, encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("check tree.xml --set pump-rate=1", "ok"),
        ("eval tree.xml mttf --set pump-rate=2e-3", "750 h"),
        ("analyze tree.xml", "no-flow"),
        ("formula tree.xml", "R_P_1"),
        ("importance tree.xml --at 10", "p.1"),
        ("cuts tree.xml", "p-2"),
        ("sweep tree.xml mttf --vary pump_rate=1e-3,2e-3", "750"),
        ("compare tree.xml:no-flow --set pump-rate=2e-3 --vary lambda_P_2=2e-3,1", "750 h"),
        ("topology --without p.1 tree.xml", "without p.1"),
    ],
)
def test_commands(line, shown):
    assert shown in run(line).stdout


def test_a_picture_has_the_events_under_their_own_names():
    run("draw tree.xml -o tree.dot --at 10")
    text = Path("tree.dot").read_text(encoding="utf-8")
    assert all(f'label="{event}\\n' in text for event in ("p.1", "p-2"))


def test_check_sees_every_top():
    tops = gate("A", event("x")), gate("B", event("y")), basic("x", 0.25), basic("y", ref("q")), parameter("q", 0.5)
    Path("two.xml").write_text(model(*tops))
    assert "ok" in run("check two.xml").output
    assert "two.xml:5:" in run("check two.xml --set q=2", 1).output


def test_an_export_has_every_top_and_replaces_no_model():
    Path("two.xml").write_text(model(gate("A", event("x")), gate("B", event("x")), basic("x", 0.25)))
    run("export two.xml -o two.pms --to pms")
    assert pmsrel.load("two.pms", "B").unreliability() == 0.25
    assert "place of a model" in run("export tree.xml --to pms -o two.pms", 2).output


@pytest.mark.parametrize(
    ("line", "words"),
    [("@cmmp", "already"), ("tree.xml --no-repair", "repair"), ("tree.xml --set R_P_1=0.5", "edit that type")],
)
def test_what_cannot_be_exported(line, words):
    assert words in run(f"export {line} --to pms", 1).output


def test_a_long_gate_and_its_label_are_wrapped():
    names = [f"event-number-{i}" for i in range(40)]
    top = gate("top", tag("label", "many words " * 40) + tag("atleast", *map(event, names), min=39))
    text = pmsrel.export(pmsrel.loads(model(top, *(basic(name, 0.5) for name in names))), "pms")
    assert max(map(len, text.splitlines())) <= 120
    assert pmsrel.loads(text).unreliability() == pytest.approx(41 / 2**40)


def test_a_model_can_use_a_tree():
    Path("one.xml").write_text(model(gate("Train", event("x")), basic("x", 0.25)))
    Path("plant.pms").write_text('use "one.xml"\nsystem Plant { train[2]: Train; require any of train }')
    assert pmsrel.load("plant.pms").unreliability() == pytest.approx(1 / 16)


def test_a_system_can_go_to_another_process():
    assert pickle.loads(pickle.dumps(pmsrel.load("tree.xml"))).mttf() == pytest.approx(MTTF)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "iso-8859-1"])
def test_as_people_save_it(encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>\n<!DOCTYPE opsa-mef>\n{TREE}'
    Path("TREE.XML").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    system = pmsrel.load("TREE.XML")
    assert system.mttf() == pytest.approx(MTTF)
    assert "Kühlung <1> # fällt aus" in pmsrel.export(system, "pms")
