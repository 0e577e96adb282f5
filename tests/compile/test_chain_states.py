"""The states of derived chains: how they are numbered, explored and named."""

import itertools

import numpy as np
import pytest
import sympy

import pmsrel
from pmsrel.compile.chains.explore import JudgedGraph, explore
from pmsrel.compile.chains.graph import StateGraph, StateTable
from pmsrel.compile.chains.lumping import PieceSpace
from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import Rates
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.laws.chain import Chain
from pmsrel.numeric.long_run import long_run

UNLIKE = "component U(i) { rate = 1e-4 * (1 + i / 100); repair = 0.1 }\n"


def names(text):
    return [row.state for row in pmsrel.loads(text, "S").states()]


def repaired(rate, repair):
    moves = ((0, 1, sympy.S(rate)), (1, 0, sympy.S(repair)))
    return PartChain(Chain(("up", "down"), {0: sympy.S.One}, frozenset({1}), moves), sympy.S.One)


def test_rows_of_any_width_are_numbered_as_they_first_come():
    random, table, known = np.random.default_rng(0), StateTable(), {}
    for width, count in [(1, 5), (3, 0), (2, 3000), (1, 40), (4, 9000), (3, 100)]:
        rows = random.integers(0, 9, (count, width)).astype(np.uint64) << np.uint64(60)
        expected = [known.setdefault((*row, *[0] * (4 - width)), len(known)) for row in rows.tolist()]
        assert table.numbers(rows).tolist() == expected
    assert list(map(tuple, table.rows.tolist())) == list(known)


def test_each_move_names_the_part_that_makes_it():
    def module(first):
        return Piece((first,), ((Piece((first + 1,), ()), Piece((first + 2,), ())),))

    piece = Piece((0,), ((module(1), module(4), module(7)),))
    graph = StateGraph(PieceSpace(piece, lambda _: repaired("lam", "mu"), rates := Rates()))
    found = explore(JudgedGraph(graph, lambda numbers: numbers >= 0), True, 1000)
    assert len(found.states) == 2 * 56  # three modules, each in one of six states
    moves = graph.moves(found.states)
    down = graph.part_states(found.states)[moves.parts, moves.origins]
    assert [rates.expressions[place].has(sympy.Symbol("mu")) for place in moves.rates] == down.astype(bool).tolist()


def test_a_space_may_change_the_moves_of_another():
    class OneRepairAtATime(PieceSpace):
        def moves(self, states):
            moves, down = super().moves(states), self.part_states(states)
            waiting = (down[moves.parts, moves.origins] == 1) & (moves.parts != down.argmax(axis=0)[moves.origins])
            return type(moves)(*(column[~waiting] for column in moves))

    graph = StateGraph(OneRepairAtATime(Piece(tuple(range(6)), ()), lambda _: repaired(1, 10), rates := Rates()))
    found = explore(JudgedGraph(graph, lambda numbers: numbers >= 0), True, 1000)
    values = np.array(rates.expressions, float)[found.rates]
    steady = long_run(64, found.sources, found.targets, values, 1.0 * (np.arange(64) == 0))
    expected = np.cumprod([1, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1])  # the machine repair problem
    down = graph.part_states(found.states).sum(axis=0).astype(int)
    assert np.bincount(down, steady) == pytest.approx(expected / expected.sum(), rel=1e-13)


@pytest.mark.parametrize("narrow", [0, 100], ids=["judged by paths", "judged by bits"])
def test_parts_beyond_one_word_keep_their_own_rates(monkeypatch, narrow):
    monkeypatch.setattr("pmsrel.compile.circuit.verdicts._NARROW", narrow)
    system = pmsrel.loads(UNLIKE + "system S { u[i in 1..70]: U(i); require 69 of u }")
    rates = 1e-4 * (1 + np.arange(1, 71) / 100)
    others = rates.sum() - rates
    cycle, fails = 1 + (rates / (others + 0.1)).sum(), (rates * others / (others + 0.1)).sum()
    assert system.mttf() == pytest.approx(cycle / fails, rel=1e-12)


def test_a_part_may_have_more_states_than_a_byte_holds():
    system = pmsrel.loads(
        "markov T { start s[0]; failed s[300]; for i in 0..299 { s[i] -> s[i + 1] at 2 }; s[300] -> s[0] at 1 }\n"
        "component U { rate = 0.01; repair = 1 }\nsystem S { a: T; u[2]: U; require a and all of u }"
    )
    assert system.mttf() == pytest.approx((1 - (2 / 2.02) ** 300) / 0.02, rel=1e-12)


def test_every_state_of_a_large_chain_says_what_is_down():
    found = names(UNLIKE + "system S { u[i in 1..9]: U(i); require any of u }")
    assert found[0] == "all work"
    parts = [f"u[{i}]" for i in range(1, 10)]
    subsets = [some for count in range(1, 9) for some in itertools.combinations(parts, count)]
    assert len(set(found)) == len(found) == 1 + len(subsets)
    short = {f"{len(some)} down, such as {', '.join(some[:3])}, …" for some in subsets}
    assert set(found[1:]) - short <= {f"{len(some)} down, such as {', '.join(some)}" for some in subsets}


def test_states_with_the_same_parts_down_are_told_apart_by_the_parts_own():
    found = names(
        "markov T { start new; failed out, shop; new -> worn at 1; worn -> out at 1; out -> shop at 1\n"
        "shop -> new at 1 }\nsystem S { a[2]: T; require any of a }"
    )
    assert found[:2] == ["all work", "all work; a[1] in worn"]
    assert "1 down, such as a[1] (shop); a[0] in worn" in found
    assert len(set(found)) == len(found) == 7


def test_too_many_moves_are_refused(monkeypatch):
    monkeypatch.setattr("pmsrel.limits.CHAIN_MOVES", 1000)
    with pytest.raises(pmsrel.LimitError, match="more than 1,000 moves"):
        pmsrel.loads(UNLIKE + "system S { u[i in 1..40]: U(i); require 39 of u }").mttf()
