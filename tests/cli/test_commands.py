"""Every command as a user meets it: values, streams and exit status."""

import math
from pathlib import Path

import pytest

from pmsrel import limits
from pmsrel.api.fallback import Fallback
from pmsrel.api.overview import overview
from pmsrel.api.timing import telling_time
from pmsrel.compile import compiler, scenario
from pmsrel.output.draw.scene import Scene
from tests.cli.running import data, rows, run

TMR = "@tmr --system Tmr"
GRIDS = """
component Link { rate = 1e-5 per h }
component Mended { rate = 1e-5 per h; mttr = 10 h }
system Large { net: grid(6, 6, link = Link); require connected(all of net) }
system Repaired { net: grid(3, 3, link = Mended); require connected(all of net) }
"""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_eval_gives_the_closed_forms():
    r = math.exp(-0.1)
    assert data(f"eval {TMR} reliability mttf --at 1000") == pytest.approx(
        {"reliability": 3 * r**2 - 2 * r**3, "mttf": 5e4 / 6}
    )
    assert data(f"eval {TMR} mttf --set 'lam=1 per year'") == pytest.approx({"mttf": 8760 * 5 / 6})
    assert data("eval @duplex --system Pair mttf --no-repair --set p=1") == pytest.approx({"mttf": 1500})


def test_eval_takes_several_of_each_argument():
    found = data("eval @tmr --system Simplex mission_time moment --target 0.9 --target 0.5 --n 1 --n 2")
    assert found["mission_time"] == pytest.approx([-1e4 * math.log(0.9), 1e4 * math.log(2)])
    assert found["moment"] == pytest.approx([1e4, 2e8])
    assert [row[0] for row in rows(f"eval {TMR} --at 1 --at 2")] == ["reliability(1)", "reliability(2)"]


def test_infinity_is_text_in_json_and_its_warning_is_on_standard_error():
    result = run(f"eval {TMR} maintained_life --set d=1 --json")
    assert result.stdout == '{"maintained_life": "inf"}\n'
    assert "infinite" in result.stderr


def test_an_option_that_no_measure_takes_is_pointed_out():
    assert "--at has no effect on mttf" in run(f"eval {TMR} mttf --at 5").stderr


@pytest.mark.parametrize("how", ["--bounds", "--width 1", "--clusters", "--cluster 's a' --cluster 'b t'"])
def test_limits_enclose_the_value(how):
    line = f"eval @bridge --system Bridge reliability unreliability {how}"
    found, (works, fails) = data(line), rows(line)
    assert found["reliability"][0] <= 0.97848 <= found["reliability"][1]
    assert float(works[1]) <= 0.97848 <= float(works[3])
    assert float(fails[1]) <= 0.02152 <= float(fails[3])


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (f"eval {TMR} --at 1e-6", "1 - 3e-20"),
        (f"eval {TMR} --at 0.01", "0.999999999997"),
        (f"eval {TMR} --at 1e-6 --bounds", "1 - 3e-20 .. 1 - 2.999999999e-20"),
        (f"eval {TMR} --at 1e-200", "just below 1"),
        (f"eval {TMR} unreliability --at 1e9", "just below 1"),
        (f"eval {TMR} maintained_reliability --at 1e-6", "1 - 3e-20"),
        (f"analyze {TMR} --at 1e-200", "just below 1"),
        (f"sweep {TMR} --vary t=1e-6,1", "1 - 3e-20"),
        (f"sweep {TMR} mission_time --vary target=0.5,0.99999999999", "0.99999999999"),
        ("compare @tmr:Simplex @tmr:Tmr --at 1e-6", "1 - 3e-20"),
        ("importance @cmmp --at 500", "0.99999999991"),
        ("importance @cmmp --at 1", "≈1"),
        ("cuts @cmmp --at 60000", "0.9999946"),
        ("analyze @bridge --system Bridge --set p=0.99999999999999", "reliability 1 - 1e-14"),
        ("importance @bridge --system Bridge --set p=0.99999999 --sensitivity reliability", "0.99999999"),
    ],
)
def test_a_probability_below_one_never_prints_as_one(line, shown):
    assert shown in run(line).stdout


def test_nor_is_it_one_in_json():
    assert data(f"eval {TMR} --at 0 --at 1e-6 --at 1e-200")["reliability"] == [1, 1 - 2**-53, 1 - 2**-53]
    found = data("analyze @raid --set parity=5 --at 1")
    assert found["availability"] == found["table"]["reliability"][0] == 1 - 2**-53


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("analyze @cmmp", "weakest"),
        ("analyze @bridge --system OneWay", "table"),
        ("analyze @interface --system Counted", "parts_counts"),
        (f"formula {TMR} mttf --format latex", "formula"),
        ("example", "cmstar"),
        ("example tmr", "tmr"),
        ("example tmr --copy .", "tmr"),
        ("importance @raid", "types"),
        (f"importance {TMR} --sensitivity mttf", "lam"),
        ("topology @cmmp --survivability 0", "survivability"),
        ("compare @bridge", "systems"),
    ],
)
def test_each_command_prints_text_or_json(line, key):
    result = run(line)
    assert result.stdout.strip() and not result.stderr
    assert key in data(line)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("eval @cmmp", "needs --at"),
        ("eval @raid", "needs --at; for the long run"),
        ("eval @cmmp mtf", "did you mean"),
        ("eval @cmmp --at soon", "--at"),
        ("eval @cmmp --at -1", "0 or more"),
        ("eval @cmmp mission_time", "needs --target"),
        ("eval @cmmp mission_time --target 2", "between 0 and 1"),
        ("eval @cmmp mttf --set K", "NAME=VALUE"),
        ("eval @cmmp mttf --set K=1 --set K=2", "twice"),
        ("eval @cmmp mttf --set K=many", "--set"),
        ("eval @cmmp variance --bounds", "not `variance`"),
        ("eval @cmmp --at 1 --bounds --clusters", "choose"),
        ("importance @cmmp --at 1 --at 2", "only one"),
        ("importance @cmmp --target 0.9", "--sensitivity"),
        ("sweep @cmmp mttf", "--vary"),
        ("sweep @cmmp mttf --vary K=4..", "as a range"),
        ("sweep @cmmp mttf --vary K=4,5 --set K=6", "fixed and varied"),
        ("sweep @cmmp mttf --vary K=4,5 --csv --json", "one format"),
        ("sweep @cmmp mttf --vary K=4,5 --plot x.txt", ".png"),
        ("sweep @cmmp mttf --vary K=4,5 -o missing/x.csv", "no folder"),
        ("compare @tmr --view cost", "--plot"),
        ("compare @cmmp --set K=4 --vary K=5,6", "fixed and varied"),
        ("report @cmmp -o x.pdf", "writes text"),
        ("export @cmmp --to c -o other.pms", "place of a model"),
        ("example cmstr", "`cmstar`"),
    ],
)
def test_a_wrong_call_exits_with_2(line, said):
    result = run(line, status=2)
    assert said in result.stderr and not result.stdout
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("eval missing.pms", "cannot read"),
        ("eval @tmr mttf", "several systems"),
        ("eval @cmmp mttf --set Q=1", "no parameter `Q`"),
        ("eval @cmmp availability", "ask for `reliability`"),
        ("eval @networks --system GridAll --budget 1", "--bounds"),
        ("topology @cmmp --without nothing", "no part"),
        ("compare @cmmp", "two systems"),
        ("compare @tmr --set lamb=1", "did you mean `lam`"),
        ("compare @tmr --system Other", "no file here"),
    ],
)
def test_a_fault_or_a_limit_exits_with_1(line, said):
    result = run(line, status=1)
    assert said in result.stderr and not result.stdout


def test_check_goes_on_after_a_faulty_file():
    Path("bad.pms").write_text("system S {\n  u: Unknown\n  require u\n}\n")
    result = run("check bad.pms @tmr", status=1)
    assert result.stdout.endswith("tmr.pms: ok\n") and result.stderr.startswith("bad.pms:2:6: error")
    assert '"line": 2, "column": 6' in run("check bad.pms --json", status=1).stdout


def test_an_example_is_copied_with_its_files_and_replaces_nothing():
    assert run("example interface --copy new").stdout.split() == ["new/interface.pms", "new/interface.csv"]
    run("check new/interface.pms")
    Path("new/interface.csv").write_text("mine")
    run("example interface --copy new", status=1)
    assert Path("new/interface.csv").read_text() == "mine"
    assert all(summary.endswith(".") for summary in data("example").values())


def test_files_are_written_where_asked():
    run(f"draw {TMR} -o tmr.dot")
    run(f"export {TMR} --to c -o tmr.c")
    assert "graph" in Path("tmr.dot").read_text()
    assert Path("tmr.c").read_text() == run(f"export {TMR} --to c").stdout
    Path("tmr.html").write_text("mine")
    assert "exists" in run(f"report {TMR}", status=2).stderr


def test_all_that_ranks_parts_shares_one_default_time(shipped):
    system = shipped("cmmp")
    assert telling_time(system) == overview(system).moment == data("importance @cmmp")["t"] == 500
    assert Scene(system).shading.caption.endswith("at 500 h")
    (cut,) = data("cuts @cmmp")
    assert (cut["t"], cut["sets"]) == (500, [["switch"]])
    assert cut["probability"] == pytest.approx(-math.expm1(-202.403e-6 * 500))
    assert data("cuts @cmmp --at '1 day'")[0]["t"] == 24


def count_calls(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given, **named: calls.append(given) or original(*given, **named))
    return calls


def test_analyze_tries_a_model_that_is_too_large_only_once(monkeypatch):
    Path("grids.pms").write_text(GRIDS)
    searches = count_calls(monkeypatch, compiler, "compile_structure")
    result = run("analyze grids.pms --system Large --budget 100")
    assert "Large: 96 parts" in result.stdout and "guaranteed bounds" in result.stdout
    assert len([given for given in searches if given[2].budget == 100 and not given[2].pruning]) == 1


def test_analyze_shows_what_needs_no_chain_and_tries_the_chain_once(monkeypatch):
    Path("grids.pms").write_text(GRIDS)
    monkeypatch.setattr(limits, "CHAIN_STATES", 20)
    monkeypatch.setattr(Fallback, "_limits", lambda *_: None)  # Bounds follow a chain of their own.
    derivations = count_calls(monkeypatch, scenario, "Derivation")
    found = data("analyze grids.pms --system Repaired")
    assert found["unavailability"] == pytest.approx(4e-8, rel=1e-2)
    assert found["formula"] and found["weakest"] and found["table"]["availability"]
    assert "Markov chain" in found["omitted"]["reliability or life"]
    assert [each["measure"] for each in found["inexact"]] == ["mttf", "unreliability"]
    assert len(derivations) == 1


@pytest.mark.parametrize("command", ["eval", "analyze", "compare"])
def test_an_unquoted_time_is_told_to_take_quotes(command):
    assert '--at "7 years"' in run(f"{command} @cmmp --at 7 years", 2).stderr


def test_a_sweep_shows_values_in_the_unit_that_they_were_given_in():
    line = 'sweep @tmr --system Tmr --vary "t=1,3 months" --vary "lam=50,70 % per year"'
    caption, head, _, first, second = rows(line)
    assert (caption[-3:], head) == (["(per", "year)", "across"], ["t", "(months)", "0.5", "0.7"])
    assert (first[0], second[0]) == ("1", "3")
    assert data(line)[0]["t"] == 730
