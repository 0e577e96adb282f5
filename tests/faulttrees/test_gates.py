"""Gates, house events, scopes and names."""

import itertools
import math
import random

import pytest

import pmsrel
from pmsrel import limits
from tests.faulttrees.writing import basic, both_ways, event, gate, house, model, parameter, ref, tag

NAMES = [
    "a",
    "a-1",
    "a_1",
    "a.1",
    "1a",
    "of",
    "let",
    "Require",
    "t",
    "h",
    "always",
    "Perfect",
    "λ",
    "R_A",
    "x[0]",
    "Any",
]


def random_tree(rng):
    """Its text, its events' probabilities, and whether its top occurs with a given set of them."""
    names = rng.sample(NAMES, 12)
    chances = {name: rng.choice([0.1, 0.1, 0.25, 0.6]) for name in names[:6]}
    houses = {name: rng.random() < 0.5 for name in names[6:8]}
    occurs = {name: lambda down, name=name: name in down for name in chances}
    occurs |= {name: lambda down, name=name: houses[name] for name in houses}

    def formula(depth, *first):
        picked = dict.fromkeys([*first, *rng.sample(list(occurs), rng.randint(1, 3))])
        inputs = [(event(name), occurs[name]) for name in picked]
        inputs += [formula(depth - 1) for _ in range(rng.randint(0, depth))]
        if rng.random() < 0.2:
            switch, truth = rng.choice(list(houses)), rng.random() < 0.5
            inputs.append((tag("not", event(switch)), lambda down: not houses[switch]))
            inputs.append((tag("constant", value=str(truth).lower()), lambda down: truth))
        kind, least = rng.choice([("or", 1), ("and", len(inputs)), ("atleast", rng.randint(1, len(inputs)))])
        text = tag(kind, *(text for text, _ in inputs), **({"min": least} if kind == "atleast" else {}))
        return text, lambda down: sum(test(down) for _, test in inputs) >= least

    lines = [basic(*item) for item in chances.items()] + [house(*item) for item in houses.items()]
    for earlier, name in itertools.pairwise([names[0], *names[8:]]):
        text, occurs[name] = formula(2, earlier)
        lines.append(gate(name, text))
    rng.shuffle(lines)
    return model(*lines), chances, occurs[names[-1]]


@pytest.mark.filterwarnings("ignore:.*can never be met")
@pytest.mark.parametrize("seed", range(60))
def test_random_trees_and_their_exports_agree_with_enumeration(seed):
    text, chances, occurs = random_tree(random.Random(seed))
    states = [set(itertools.compress(chances, bits)) for bits in itertools.product((0, 1), repeat=len(chances))]
    expected = sum(math.prod(q if e in down else 1 - q for e, q in chances.items()) for down in states if occurs(down))
    for system in both_ways(text):
        assert system.unreliability() == pytest.approx(expected, rel=1e-12, abs=0)


def test_results_have_the_files_own_names():
    pumps = tag("and", event("P-1"), event("P_1"))
    text = model(
        gate("no-flow", tag("or", event("v.1"), pumps)), basic("v.1", 0.1), basic("P-1", 0.2), basic("P_1", 0.3)
    )
    system = pmsrel.loads(text, "no-flow")
    assert system.name == "no-flow"
    assert {frozenset(cut) for cut in system.cut_sets(2)} == {frozenset(["v.1"]), frozenset(["P-1", "P_1"])}
    exported = pmsrel.export(system, "pms")
    assert '# "P-1"' in exported
    assert {frozenset(cut) for cut in pmsrel.loads(exported).cut_sets(2)} == {
        frozenset(["v_1"]),
        frozenset(["P_1_2", "P_1"]),
    }


def test_each_top_gate_is_a_system_of_its_own_parts():
    text = model(gate("A", event("x")), gate("B", tag("and", event("x"), event("y"))), basic("x", 0.1), basic("y", 0.2))
    with pytest.raises(pmsrel.ModelError, match=r"(?s)several systems.*A, B"):
        pmsrel.loads(text)
    assert [each.count for each in pmsrel.loads(text, "A").types()] == [1]
    exported = pmsrel.export(pmsrel.loads(text, "A"), "pms")
    assert pmsrel.loads(exported, "B").unreliability() == pytest.approx(0.02)


def test_a_house_event_can_be_set_beside_a_parameter_of_its_name():
    top = gate("top", tag("or", event("x"), tag("and", event("on-line"), event("y"))))
    text = model(top, basic("x", 0.1), basic("y", 0.2), tag("define-house-event", name="on-line"))
    assert pmsrel.loads(text).unreliability() == pytest.approx(0.1)
    for system in both_ways(text, params={"on-line": 1}):
        assert system.unreliability() == pytest.approx(0.28)
    text = model(top, basic("x", ref("on-line")), basic("y", 0.2), house("on-line", False), parameter("on-line", 0.5))
    assert pmsrel.loads(text).unreliability(on_line_2=1) == pytest.approx(0.6)


def test_a_private_name_hides_a_public_one_only_in_its_component():
    inner = gate("g", event("x")), basic("x", 0.2), basic("y", 0.5, role="public")
    top = gate("top", tag("and", event("x"), event("c.g"), event("y")))
    text = model(top, basic("x", 0.1), tag("define-component", *inner, name="c", role="private"))
    system = pmsrel.loads(text)
    assert system.unreliability() == pytest.approx(0.01)
    assert [sorted(cut) for cut in system.cut_sets(3)] == [["FT.c.x", "x", "y"]]
    with pytest.raises(pmsrel.ModelError, match=r"(?s)`g` is private.*write `FT\.c\.g`"):
        pmsrel.loads(text.replace('"c.g"', '"g"'))


def test_an_event_with_no_probability_is_given_one_by_the_caller():
    system = pmsrel.loads(model(gate("top", tag("and", event("x"), event("y"))), basic("x"), basic("y", 0.5)))
    assert system.unreliability(q_x=0.2) == pytest.approx(0.1)
    with pytest.raises(pmsrel.ModelError, match="`q_x` has no value"):
        system.unreliability()


def test_gates_and_parameters_may_each_wait_for_a_later_one():
    depth = limits.DEFINITION_DEPTH + 100
    gates = [gate(f"g{i}", tag("or", event(f"e{i}"), event(f"g{i + 1}"))) for i in range(depth)]
    parameters = [parameter(f"p{i}", ref(f"p{i + 1}")) for i in range(depth)]
    events = [basic(f"e{i}", ref("p0")) for i in range(depth)]
    for system in both_ways(model(*gates, *parameters, *events, basic(f"g{depth}", 0), parameter(f"p{depth}", 1e-3))):
        assert system.reliability() == pytest.approx(0.999**depth, rel=1e-12)
