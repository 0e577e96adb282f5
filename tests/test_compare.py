"""Comparisons, against the closed forms of TMR and a lone unit."""

import math

import pytest
from test_cli_support import data, run

import pmsrel


@pytest.fixture
def pair(shipped):
    return [shipped("tmr", "Simplex"), shipped("tmr", "Tmr")]


def test_tmr_crosses_a_lone_unit_at_one_half(pair):
    (crossing,) = pmsrel.compare(pair).crossings
    assert (crossing.t, crossing.reliability) == pytest.approx((1e4 * math.log(2), 0.5))
    assert (crossing.better_before, crossing.better_after) == ("Tmr", "Simplex")


def test_life_cost_and_improvement(pair):
    target = 3 * 0.9**2 - 2 * 0.9**3
    result = pmsrel.compare(pair, targets=target, at="1 year")
    assert result.times == [8760]
    assert (result["Tmr"].cost, result["Tmr"].mttf) == pytest.approx((3, 5e4 / 6))
    assert result["Tmr"].improvement == pytest.approx({target: math.log(0.9) / math.log(target)})


def test_equal_systems_get_labels_of_their_own_and_never_cross(pair):
    result = pmsrel.compare([pair[1], pair[1]])
    assert [each.label for each in result.candidates] == ["Tmr #1", "Tmr #2"]
    assert not result.crossings


def test_set_and_vary_apply_to_the_systems_that_have_the_parameter(shipped):
    found = data("compare @tmr:Simplex @cmmp --set lam=1e-3 --set lambda_Smp=0 --vary K=4,8")["systems"]
    assert list(found) == ["Simplex", "Cmmp K=4", "Cmmp K=8"]
    assert found["Simplex"]["mttf"] == pytest.approx(1000)
    assert found["Cmmp K=8"]["mttf"] == pytest.approx(shipped("cmmp").mttf(K=8, lambda_Smp=0))


def test_close_variants_stay_apart():
    assert len(data("compare @bridge:Bridge --vary p=0.9999999,0.99999999")["systems"]) == 2


def test_system_picks_from_a_file():
    assert list(data("compare @tmr --system Tmr --system Duplex")["systems"]) == ["Tmr", "Duplex"]


def test_what_is_undefined_is_left_out():
    assert "nan" not in run("compare @tmr:Simplex @tmr:Tmr --target 1").stdout
    assert "improvement" not in run("compare @bridge:Bridge @tmr:Tmr").stdout


def test_every_view_is_drawn(tmp_path):
    views = "--view reliability --view unreliability --view improvement --view cost"
    run(f"compare @tmr:Simplex @tmr:Tmr --target 0.9 --plot {tmp_path / 'x.svg'} {views}")
    picture = (tmp_path / "x.svg").read_text()
    assert all(label in picture for label in ("6931 h", "Unreliability", "Target reliability", "Cost"))


def test_wrong_calls_from_python(pair, tmp_path):
    for call in (
        lambda: pmsrel.compare(pair[0]),
        lambda: pmsrel.compare(["a.pms", "b.pms"]),
        lambda: pmsrel.plot(pair[0], tmp_path / "x.png"),
        lambda: pmsrel.plot(pmsrel.compare(pair), tmp_path / "x.png", "price"),
    ):
        with pytest.raises(pmsrel.ModelError):
            call()
