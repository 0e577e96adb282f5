"""Comparisons, against the closed forms of TMR and a lone unit."""

import math

import pytest

import pmsrel
from tests.cli.running import data, run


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


def test_a_chain_that_is_too_large_is_left_out(monkeypatch, tmp_path):
    monkeypatch.setattr("pmsrel.limits.CHAIN_STATES", 20)
    path = tmp_path / "m.pms"
    path.write_text(
        "component U(i) { mttf = 9 h; mttr = i * 1 h }; param n = 1\nsystem S { u[i in 1..n]: U(i); require any of u }"
    )
    small, large = data(f"compare {path} --vary n=1,8")["systems"].values()
    assert (small["mttf"], small["unavailability"], small["mtbf"]) == pytest.approx((9, 0.1, 10))
    down = math.prod(i / (9 + i) for i in range(1, 9))
    assert large["unavailability"] == pytest.approx(down)
    assert large["mtbf"] == pytest.approx(1 / (down * sum(1 / i for i in range(1, 9))))
    assert (large["mttf"], large["reliability"], list(large["omitted"])) == (None, [], ["reliability or life"])
    assert "No reliability or life for S n=8, S n=9:" in run(f"compare {path} --vary n=8,9").stdout
    run(f"compare {path} --vary n=8,1 --plot {tmp_path / 'some.svg'}")
    assert "Markov chain" in run(f"compare {path} --vary n=8,9 --plot {tmp_path / 'none.svg'}", 1).stderr


def test_a_missing_value_is_an_error():
    with pytest.raises(pmsrel.ModelError, match="`lam` has no value"):
        pmsrel.compare([pmsrel.loads("param lam; component U { rate = lam }")] * 2)


def test_missions_of_different_lengths_are_compared_whole_and_plotted(tmp_path):
    path = tmp_path / "flight.pms"
    path.write_text("param T = 1 h\ncomponent U { rate = 0.1 }\nsystem S { u: U; require u; phase out lasting T {} }")
    text = run(f"compare '{path}' --vary T=1,2 --plot '{tmp_path / 'a.png'}'").stdout
    whole = [line.split()[-1] for line in text.splitlines() if line.startswith("S T=")]
    assert whole == [f"{math.exp(-0.1 * hours):.6g}" for hours in (1, 2)]
    assert (tmp_path / "a.png").exists()
