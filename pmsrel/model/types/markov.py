"""The body of a `markov` declaration, as a chain."""

from __future__ import annotations

import itertools

import sympy
from sympy import Expr

from pmsrel.domains import PROBABILITY, RATE, WHOLE_SHARE
from pmsrel.errors import ModelError, Span, did_you_mean, warn
from pmsrel.laws.chain import Chain, Transition
from pmsrel.model import loops
from pmsrel.model.budget import Budget, volume
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context
from pmsrel.syntax import tree


class ChainBuilder:
    """Numbers the states as its statements name them."""

    def __init__(self, context: Context, declaration: tree.TypeDeclaration) -> None:
        self._context, self._declaration = context, declaration
        self._budget = Budget()
        self._numbers: dict[str, int] = {}
        self._spans: list[Span] = []
        self._start: dict[int, Expr] = {}
        self._start_span: Span | None = None
        self._failed: set[int] = set()
        self._transitions: list[Transition] = []

    def build(self, local: Locals, repair: bool) -> Chain:
        with self._context.faults.all_or_nothing():
            loops.run(self._declaration.body, local, self._act, self._context, self._budget)
        name = self._declaration.name
        if not self._start:
            raise ModelError(f"`{name.text}` has no start", name.span, "add `start STATE`")
        if not self._failed:
            raise ModelError(f"`{name.text}` has no failed state", name.span, "add `failed STATE`")
        total = sympy.Add(*self._start.values())
        self._context.constrain(total, WHOLE_SHARE, "the sum of the start's shares", self._start_span)
        self._warn_of_unreachable_states()
        moves = [m for m in self._transitions if repair or m[0] not in self._failed or m[1] in self._failed]
        return Chain(tuple(self._numbers), self._start, frozenset(self._failed), tuple(moves))

    def _act(self, statement: tree.Node, local: Locals) -> None:
        match statement:
            case tree.Failed():
                self._failed.update(self._states(statement.states, local))
            case tree.Start():
                self._set_start(statement, local)
            case tree.Transition():
                self._add_transitions(statement, local)

    def _set_start(self, statement: tree.Start, local: Locals) -> None:
        if self._start_span not in (None, statement.span):
            raise ModelError("a chain has one `start`", statement.span, "spread it as `start a at 0.9, b at 0.1`")
        self._start_span = statement.span
        for share in statement.shares:
            states, probability = self._states(share.state, local), sympy.S.One
            if share.probability:
                probability = self._context.measured(share.probability, local, PROBABILITY, "a start's share")
            elif len(statement.shares) > 1 or len(states) > 1:
                cause = "each of several start states needs its share"
                raise ModelError(cause, share.span, "write `start a at 0.9, b at 0.1`")
            for state in states:
                self._start[state] = self._start.get(state, 0) + probability

    def _add_transitions(self, statement: tree.Transition, local: Locals) -> None:
        if "--" in statement.arrows:
            raise ModelError("a transition goes one way", statement.span, "write `a -> b at RATE`")
        rate = self._context.measured(statement.rate, local, RATE, "a transition's rate", "write `1 / TIME`")
        for sources, targets in itertools.pairwise([self._states(side, local) for side in statement.sides]):
            self._budget.spend("transitions", len(sources) * len(targets), statement.span)
            if sources == targets and len(sources) == 1:
                raise ModelError("this transition leads back to its own state", statement.span)
            self._transitions += [(a, b, rate) for a in sources for b in targets if a != b and rate != 0]

    def _states(self, node: tree.Node, local: Locals) -> list[int]:
        match node:
            case tree.Group():
                return [state for item in node.items for state in self._states(item, local)]
            case tree.Name():
                return [self._number(node.text, node.span)]
            case tree.Index(base=tree.Name(text=stem)):
                ranges = [self._context.indices(subscript, local) for subscript in node.subscripts]
                if not volume(ranges):
                    return []
                Budget().expect("states", volume(ranges), node.span)
                return [self._number(f"{stem}{list(index)}", node.span) for index in itertools.product(*ranges)]
        raise ModelError("expected a state, such as `up` or `up[i]`", node.span)

    def _number(self, name: str, span: Span) -> int:
        if name not in self._numbers:
            self._budget.spend("states", 1, span)
            self._numbers[name] = len(self._numbers)
            self._spans.append(span)
        return self._numbers[name]

    def _warn_of_unreachable_states(self) -> None:
        import networkx as nx

        graph = nx.DiGraph([(-1, state) for state in self._start] + [move[:2] for move in self._transitions])
        reached = nx.descendants(graph, -1)
        if lost := [name for name, number in self._numbers.items() if number not in reached]:
            more = f" (nor {len(lost) - 1} more)" if len(lost) > 1 else ""
            hint = did_you_mean(lost[0], [name for name, number in self._numbers.items() if number in reached][:1000])
            warn(f"the start does not lead to state `{lost[0]}`{more}", self._spans[self._numbers[lost[0]]], hint)
