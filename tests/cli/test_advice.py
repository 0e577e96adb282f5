"""No dead ends: each command that a refusal names is taken out of the message, and run on the same model."""

import re
from pathlib import Path

import pytest

import pmsrel
from pmsrel import limits
from pmsrel.compile.solving.search import masks, partition
from pmsrel.measures import topology
from pmsrel.measures.catalogue import ESTIMATED, MEASURES
from tests.cli.running import run

MODELS = """
component Fixed  { reliability = 0.99 }
component Plain  { rate = 1e-4 per h }
component Mended { rate = 1e-4 per h; mttr = 10 h }
component Worn   { life = weibull(shape = 2, scale = 1e4 h) }
component Leaky  { rate = 1e-4 per h; mttr = 10 h; coverage = 0.9; uncovered = island }
component Unlike(i) { rate = (1 + i) * 1e-4 per h; mttr = 10 h }
component Sealed { life = Grid }

module Grid     { net: grid(4, 4, link = Plain); require connected(all of net) }
system Chance   { net: grid(4, 4, link = Fixed); require connected(all of net) }
system Mesh     { net: grid(4, 4, link = Plain); require connected(all of net); maintain every 100 h detecting 0.9 }
system Wide     { net: grid(5, 5, link = Plain); require connected(all of net) }
system Repaired { net: grid(3, 4, link = Mended); require connected(all of net) }
system Nested   { mesh[2]: Sealed; require 1 of mesh }
system Wearing  { a: Mended; b: Worn; require a or b }
system Spoilt   { n[3]: Leaky; n[0] -- n[1], n[2]; n[1] -- n[2]; require connected(2 of n) }
system Varied   { u[i in 0..7]: Unlike(i); require 4 of u }
system Pair     { a[2]: Plain; require 1 of a }
system Flight   { a[2]: Plain; phase up lasting 5 h { require 2 of a }; phase on lasting 9 h { require any of a } }
component Slow  { life = weibull(shape = 2, scale = 100 h); mttr = 10 h }
system Crewed   { a[2]: Slow; repair a using crews(1); require 2 of a }
system Aside    { a: Mended; b: Slow; require a }
system Dead     { a: Plain; require 2 of a }
"""
ARGUMENTS = {None: "", "t": "--at 100", "target": "--target 0.9", "n": "--n 2"}
OF_REPAIR = ("availability", "unavailability", "mtbf", "mttr")


@pytest.fixture(autouse=True)
def _models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.pms").write_text(MODELS, encoding="utf-8")


def follow(system, question, options=""):
    """Runs the question, which must be refused, and then all that the refusal names. Returns those commands."""

    def line(command):
        name, _, rest = command.partition(" ")
        return f"{name} m.pms --system {system} {options} {rest}"

    advice = run(line(question), status=1).stderr.rpartition("help:")[2]
    commands = re.findall(r"`((?:eval|formula|topology|export|cuts) [^`]*)`", advice)
    assert commands, advice
    for command in commands:
        assert run(line(command)).stdout
    return commands


def asking(measure):
    return f"eval {measure} {ARGUMENTS[MEASURES[measure].argument]}".strip()


@pytest.mark.parametrize("measure", [name for name in MEASURES if name not in OF_REPAIR])
def test_a_search_past_its_budget_leads_to_bounds(measure):
    command, *others = follow("Mesh", asking(measure), "--budget 5")
    assert others == [f"{asking(measure)} --estimate"] * (measure in ESTIMATED)
    assert command.endswith("--bounds")
    if measure in ("reliability", "unreliability", "mttf"):
        assert command == f"{asking(measure)} --bounds"


@pytest.mark.parametrize("measure", [*OF_REPAIR, "mttf", "unreliability", "variance"])
def test_so_does_one_under_repair(measure):
    follow("Repaired", asking(measure), "--budget 5")


@pytest.mark.parametrize("system", ["Chance", "Mesh", "Repaired", "Nested"])
@pytest.mark.parametrize("question", ["formula", "importance", "export --to python"])
def test_every_command_on_a_network_too_wide_to_search_leads_to_bounds(system, question, monkeypatch):
    monkeypatch.setattr(partition, "WIDEST", 2)
    monkeypatch.setattr(masks, "WIDEST", 2)
    assert follow(system, question)[0].endswith("--bounds")


@pytest.mark.parametrize("question", ["eval mttf", "eval unreliability --at 100", "eval variance", "formula mttf"])
def test_a_chain_too_large_leads_to_bounds(question, monkeypatch):
    monkeypatch.setattr(limits, "CHAIN_STATES", 20)
    assert follow("Varied", question)[0].endswith("--bounds")


@pytest.mark.parametrize(
    ("system", "question"),
    [
        ("Wearing", "eval mttf"),
        ("Wearing", "eval reliability --at 100"),
        ("Wearing", "formula mttf"),
        ("Spoilt", "eval mttf"),
        ("Spoilt", "eval mtbf"),
        ("Spoilt", "eval availability --clusters"),
        ("Repaired", "eval reliability --at 100 --clusters"),
        ("Varied", "formula mttf"),
        ("Varied", "formula reliability"),
        ("Pair", "formula mission_time"),
        ("Pair", "formula mttf --order leading"),
        ("Mesh", "formula maintained_life --order leading"),
        ("Dead", "eval variation"),
        *[("Pair", asking(measure)) for measure in (*OF_REPAIR, "maintained_life", "maintained_reliability")],
        *[("Chance", asking(measure)) for measure in (*OF_REPAIR, "maintained_life", "mttf", "mission_time")],
    ],
)
def test_what_has_no_exact_method_leads_to_what_has(system, question):
    follow(system, question)


@pytest.mark.parametrize("question", ["cuts --at 100", "cuts --likeliest --at 100"])
def test_cut_sets_of_a_network_too_wide_to_search_lead_to_bounds(question, monkeypatch):
    monkeypatch.setattr(partition, "WIDEST", 2)
    assert follow("Mesh", question) == ["eval unreliability --at 1000 --bounds"]


def test_a_formula_too_long_leads_to_its_value_and_its_first_term(monkeypatch):
    monkeypatch.setattr(limits, "FORMULA_TERMS", 20)
    assert follow("Mesh", "formula unreliability") == [
        "eval unreliability --at 1000",
        "formula unreliability --order leading",
    ]
    assert follow("Wide", "formula reliability")[1] == "formula reliability --order 2"


def test_survivability_leads_to_as_many_failures_as_can_be_tried(monkeypatch):
    monkeypatch.setattr(limits, "CONFIGURATIONS", 30)
    assert follow("Mesh", "topology --survivability 3") == ["topology --survivability 1"]
    monkeypatch.setattr(topology, "_MOST_WORK", 1000)
    assert follow("Mesh", "topology --survivability 3") == ["topology --survivability 0"]
    monkeypatch.setattr(topology, "_MOST_WORK", 10)
    assert follow("Mesh", "topology") == ["export --to graphml"]


@pytest.mark.parametrize(
    "question",
    [
        lambda system: system.reliability([100, 200]),
        lambda system: system.mttf(),
        lambda system: system.hazard.function()("1 year"),
        lambda system: system.reliability.formula(),
        lambda system: system.importance(100),
        lambda system: system.type_importance(100),
        lambda system: system.sensitivity("mttf"),
        lambda system: system.cluster_bounds(100),
    ],
)
def test_the_call_that_python_is_given_works_too(question):
    system = pmsrel.load("m.pms", "Mesh", budget=5)
    with pytest.raises(pmsrel.LimitError) as refusal:
        question(system)
    bounds, *estimates = re.findall(r"`(system\.[^`]*)`", str(refusal.value))
    low, high = eval(bounds)
    assert 0 < low <= high
    for call in estimates:
        assert 0.8 * low < eval(call).value < 1.2 * high


@pytest.mark.parametrize("measure", OF_REPAIR)
def test_a_mission_that_ends_is_not_sent_past_its_end(measure):
    follow("Flight", f"eval {measure}")


def test_a_formula_for_a_crew_of_wearing_parts_leads_to_an_estimate():
    advice = run("formula m.pms mttf --system Crewed", status=1).stderr
    assert "`eval mttf --estimate`" in advice
    assert "--bounds" not in advice


@pytest.mark.parametrize("measure", ["hazard", "failure_frequency"])
def test_the_time_that_a_refusal_offers_is_within_the_mission(measure):
    assert "--at 14," in run(f"eval m.pms {measure} --system Flight", status=1).stderr


def test_no_first_term_is_offered_of_a_measure_that_has_no_value():
    follow("Aside", "formula mttf")
