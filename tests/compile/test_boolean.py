"""Tangled Boolean structure, held against a truth table."""

import itertools
import math
import os
import random

import numpy as np
import pytest

import pmsrel


def random_tree(seed, parts=12, gates=16):
    """A model whose gates share their inputs; the chance of each state of its parts; and whether it works in each."""
    rng = random.Random(seed)
    chances = [rng.choice([0.1, 0.03, 0.001, 1e-9]) for _ in range(parts)]
    failed = np.array(list(itertools.product([False, True], repeat=parts))).T
    works = {f"e{i}": ~failed[i] for i in range(parts)}
    lines = [f"component T{i} {{ reliability = 1 - {q} }}" for i, q in enumerate(chances)]
    lines += ["system Tree {", *(f"e{i}: T{chances.index(q)}" for i, q in enumerate(chances))]
    unread = list(works)
    for gate in range(gates):
        members = unread if gate == gates - 1 else rng.sample(list(works), rng.randint(2, 5))
        k = rng.choice([1, len(members), rng.randint(1, len(members))])
        lines.append(f"let g{gate} = {k} of ({', '.join(members)})")
        works[f"g{gate}"] = sum(works[member].astype(int) for member in members) >= k
        unread = [name for name in unread if name not in members] + [f"g{gate}"]
    weights = np.prod([np.where(down, q, 1 - q) for down, q in zip(failed, chances, strict=True)], axis=0)
    return "\n".join([*lines, f"require g{gates - 1} }}"]), chances, failed, weights, works[f"g{gates - 1}"]


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("seed", range(20))
def test_values_cuts_and_shares_agree_with_a_truth_table(seed):
    text, chances, failed, weights, works = random_tree(seed)
    system, risk = pmsrel.loads(text), weights[~works].sum()
    assert (system.reliability(), system.unreliability()) == pytest.approx((weights[works].sum(), risk), 1e-11, 0)

    states = np.arange(len(works))
    is_minimal = ~works & np.all([works[states ^ 1 << (11 - i)] | ~failed[i] for i in range(12)], axis=0)
    cuts = {frozenset(f"e{i}" for i in np.flatnonzero(state)) for state in failed.T[is_minimal]}
    for order in (2, 3, 12):
        assert set(system.cut_sets(order)) == {cut for cut in cuts if len(cut) <= order}

    def chance(cut):
        return math.prod(chances[int(name[1:])] for name in cut)

    families = system.likeliest_cuts(4)
    found = [cut for family in families for cut in family.sets()]
    assert len(families) == min(4, len(system.cut_families(12))) and cuts.issuperset(found)
    assert list(map(chance, found)) == pytest.approx(sorted(map(chance, cuts), reverse=True)[: len(found)], 1e-9, 0)
    covered = np.any([np.all([failed[int(name[1:])] for name in cut], axis=0) for cut in found], axis=0)
    assert system.share_of_risk(families) == pytest.approx([weights[covered].sum() / risk] * 2, 1e-9, 0)


def neighbours(side, **options):
    """No two neighbours on a square grid may both fail."""
    cells = range(side * side)
    pairs = [(i, i + 1) for i in cells if (i + 1) % side] + [(i, i + side) for i in cells[:-side]]
    goal = " and ".join(f"(u[{a}] or u[{b}])" for a, b in pairs)
    text = f"component U(i) {{ reliability = 0.5 }}\nsystem S {{ u[i in 0..{cells[-1]}]: U(i); require {goal} }}"
    return pmsrel.loads(text, **options)


def test_the_independent_sets_of_a_grid_are_counted():
    before = dict(os.environ)
    assert neighbours(6).reliability() * 2**36 == pytest.approx(5_598_861, 1e-12)  # OEIS A006506
    assert os.environ == before


def test_a_diagram_stops_at_its_budget_and_low_cuts_are_still_found():
    system = neighbours(8, budget=5_000)
    with pytest.raises(pmsrel.LimitError, match="budget of 5,000"):
        system.reliability()
    assert system.cut_sets(1) == []
