"""Like blocks on a few hubs."""

import random

import pytest
import sympy

import pmsrel
from pmsrel.symbolic.circuits import diagrams
from pmsrel.symbolic.circuits.islands import Islands
from tests.reference.enumeration import AtLeast, Connected, Model, Part, all_of, probabilities
from tests.symbolic.test_pivots import both_sides

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def random_blocks_on_hubs(seed):
    """Three hubs of which some can fail or are linked, and two blocks that each hold a unit or two."""
    rng = random.Random(seed)
    types = {name: Part(name, p) for name, p in {"H": 0.9, "B": 0.8, "T": 0.7, "L": 0.6, "U": 0.5}.items()}
    types |= {"C": Part("C", 0.75, coverage=0.5), "Perfect": Part()}
    hubs, blocks, units = ["h0", "h1", "h2"], ["b0", "b1"], rng.choice([["u"], ["u", "v"]])
    parts = {hub: rng.choice(["H", "Perfect", "Perfect"]) for hub in hubs}
    parts |= dict.fromkeys(blocks, rng.choice(["B", "C", "Perfect"] if len(units) == 1 else ["Perfect"]))
    parts |= {unit + block: "U" for unit in units for block in blocks}
    taps = {hub: rng.choice("TL") for hub in hubs}
    links = [(block, hub, taps[hub]) for block in blocks for hub in hubs]
    links += [(unit + block, block, "Perfect") for unit in units for block in blocks]
    links += [("h0", "h1", "L")] * rng.randrange(2)
    held = [path for path in parts if parts[path] == "U"]
    counts = [(rng.randint(1, 3), hubs)] + [(rng.randint(1, len(held)), held)] * (rng.random() < 0.8)
    goal = all_of(*[AtLeast(k, tuple(some)) for k, some in counts])
    model = Model({path: types[name] for path, name in parts.items()}, Connected(goal))
    for a, b, name in links:
        model.link(a, b, None if name == "Perfect" else types[name])
    lines = [f"component {n} {{ reliability = {p.reliability}; coverage = {p.coverage} }}" for n, p in types.items()]
    lines = [*lines[:-1], "system S {", *[f"{path}: {name}" for path, name in parts.items()]]
    lines += [f"{a} -- {b} via {name}" for a, b, name in links]
    required = " and ".join(f"{k} of ({', '.join(some)})" for k, some in counts)
    return "\n".join([*lines, f"require connected({required})", "}"]), model


def test_random_networks_agree_with_enumeration(monkeypatch):
    most_islands = []

    def shortest(islands):
        most_islands.append(max(map(len, islands.weights)) - 1)
        return 0

    monkeypatch.setattr(diagrams, "_SHORT", 0)
    monkeypatch.setattr(Islands, "length", property(shortest))
    for seed in range(9):
        text, model = random_blocks_on_hubs(seed)
        assert both_sides(pmsrel.loads(text)) == pytest.approx(probabilities(model), rel=1e-12), text
    assert {1, 2} <= set(most_islands)


def test_the_length_does_not_follow_the_number_of_blocks():
    text = """
        param n = 12
        component Hub { rate = 1e-5 per h }
        component Tap { rate = 2e-5 per h }
        component Node { rate = 3e-5 per h }
        system S { hub[3]: Hub; node[n]: Node; hub -- node via Tap; require connected((n - 2) of node and 2 of hub) }
    """
    system = pmsrel.loads(text)
    assert len(system.reliability.derivation().text()) < 900
    values = {name: sympy.Rational(repr(value)) for name, value in system.parameters.items()} | {"t": 10}
    tiny = system.unreliability.formula("time").subs(values).evalf(20)
    assert float(tiny) == pytest.approx(system.unreliability(10), rel=1e-12)
