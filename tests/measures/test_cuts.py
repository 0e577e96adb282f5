"""The likeliest cut sets, and the share of the risk that a list covers."""

import math

import pytest

import pmsrel
from tests.cli.running import data, run
from tests.reference import enumeration
from tests.reference.random_hierarchies import NAMES, random_hierarchy
from tests.reference.random_models import random_model, random_network

STANDBY = """
param count = 0.1
component Bar { reliability = 1 - 1e-6 }
component Gen { reliability = 1 - count }
system Supply { bar: Bar; gen[3]: Gen; require bar and any of gen }
"""
RISK = 1e-6 + 1e-3 - 1e-9


def test_the_likeliest_cut_may_be_the_largest():
    system = pmsrel.loads(STANDBY)
    families = system.likeliest_cuts()
    assert [(family.order, family.probability) for family in families] == [
        (3, pytest.approx(1e-3)),
        (1, pytest.approx(1e-6)),
    ]
    assert system.share_of_risk(system.cut_families(2)) == pytest.approx([1e-6 / RISK] * 2)
    assert system.share_of_risk(families) == pytest.approx([1, 1])
    assert system.share_of_risk([]) == (0, 0)
    assert system.likeliest_cuts(1, count=1e-3)[0].order == 1


def test_the_commands_say_what_a_list_covers(tmp_path):
    (model := tmp_path / "supply.pms").write_text(STANDBY)
    assert "These cover 0.0999% of the risk. --likeliest" in run(f"cuts {model}").stdout
    assert "These cover over 99.9% of the risk." in run(f"cuts {model} --likeliest --top 1").stdout
    assert data(f"cuts {model}")[0]["share_of_list"] == pytest.approx([1e-6 / RISK] * 2)
    assert [cut["order"] for cut in data(f"analyze {model}")["likeliest_cuts"]] == [3, 1]
    assert "takes no --order" in run(f"cuts {model} --likeliest --order 2", 2).output
    run(f"report {model} --output {tmp_path / 'page.html'}")
    assert "all of gen[0..2]" in (tmp_path / "page.html").read_text("utf-8").partition("Likeliest")[2]


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("make", [random_model, random_network])
def test_the_likeliest_are_those_of_an_enumeration(make):
    for seed in range(25):
        text, model = make(seed)
        expected = {
            cut: math.prod(1 - model.parts[path].reliability for path in cut)
            for cut in enumeration.minimal_cut_sets(model)
        }
        found = [expected[cut] for family in pmsrel.loads(text).likeliest_cuts(3) for cut in family.sets()]
        assert len(found) >= min(3, len(expected)), text
        assert found == pytest.approx(sorted(expected.values(), reverse=True)[: len(found)], 1e-9, 0), text


def test_billions_of_equally_likely_cuts_need_not_be_listed():
    goal = " or ".join(f"(u[{i}] and u[{i + 1}])" for i in range(0, 80, 2))
    text = f"component U(i) {{ reliability = 0.5 }}\nsystem S {{ u[i in 0..79]: U(i); require {goal} }}"
    assert [(family.order, family.probability) for family in pmsrel.loads(text).likeliest_cuts(3)] == [(40, 2**-40)] * 3


def test_a_network_beyond_the_budget_has_likeliest_cuts():
    text = """
        component L { reliability = 0.99 }
        system S { net: grid(7, 7, node = Perfect, link = L); require connected(all of net) }
    """
    families = pmsrel.loads(text, budget=20_000).likeliest_cuts(5)
    assert [len(cut) for family in families for cut in family.sets()][:5] == [2, 2, 2, 2, 3]  # the corners first


def test_a_long_list_has_limits_for_its_share():
    text = "component U(i) { reliability = 0.999 }\nsystem S { u[i in 1..25]: U(i); require 23 of u }"
    system = pmsrel.loads(text)
    low, high = system.share_of_risk(system.cut_families(3))
    assert 0.8 < low < high == 1


def test_a_hall_of_millions_of_parts_is_not_unfolded(shipped):
    hall = shipped("datacenter", racks=100, servers=20_000, needed=1_900_000)
    assert hall.cut_sets(3) == []
    assert hall.cut_sets(4) == [{f"spine[{i}]" for i in range(4)}]
    assert 0 < hall.share_of_risk(hall.cut_families(4, 100), 100)[0] <= 1


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
def test_folded_arrays_give_the_cuts_of_flat_ones(monkeypatch):
    for seed in range(12):
        text = random_hierarchy(seed, dict.fromkeys(NAMES, 1))[0]
        system = pmsrel.loads(text, params=dict.fromkeys(NAMES, 2))
        for order in (1, 2):
            flat = set(system.cut_sets(order))
            with monkeypatch.context() as patch:
                patch.setattr("pmsrel.measures.cuts._MANY_PARTS", 0)
                assert set(system.cut_sets(order)) == flat, text
