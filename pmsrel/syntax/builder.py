"""One method for each rule of the grammar, building the syntax tree as the parser reduces."""

from fractions import Fraction
from typing import Any

from pmsrel import limits
from pmsrel.errors import LimitError, Span
from pmsrel.syntax import tree
from pmsrel.syntax.tokens import Placed

Items = list[Any]


def _span(*items: Any) -> Span:
    """From the first item to the last, absent ones left out."""
    first: Span = items[0].span
    last: Span = (items[-1] or next(item for item in reversed(items) if item is not None)).span
    return first if first is last else Span(first.source, first.start, last.end)


def _name(token: Placed) -> tree.Name:
    return tree.Name(_span(token), str(token))


def _shallow(node: tree.Node) -> tree.Node:
    """Refuses a long chain of what nests without brackets: signs, powers, indices and members."""
    inner = node
    for _ in range(limits.NESTING + 1):
        match inner:
            case tree.Negative(operand=step) | tree.Index(base=step) | tree.Member(base=step):
                inner = step
            case tree.Operations(operators=("^",)):
                inner = inner.operands[1]
            case _:
                return node
    raise LimitError(f"this nests more than {limits.NESTING} deep", node.span, "name the inner parts")


def _arrows(items: Items) -> tuple[tuple[tree.Group, ...], tuple[str, ...]]:
    return tuple(items[::2]), tuple(map(str, items[1::2]))


def _junction(items: Items, all_needed: bool) -> Any:
    return items[0] if len(items) == 1 else tree.Junction(_span(*items), all_needed, tuple(items))


class TreeBuilder:
    """Has a method for each rule of the grammar, which makes its node."""

    def start(self, items: Items) -> tuple[Any, ...]:
        return tuple(items)

    body = formals = start

    def param(self, items: Items) -> tree.Param:
        return tree.Param(_span(*items), _name(items[0]), items[1])

    formal = param

    def use(self, items: Items) -> tree.Use:
        return tree.Use(_span(*items), items[0][1:-1])

    def type_declaration(self, items: Items) -> tree.TypeDeclaration:
        keyword, name, formals, body = items
        return tree.TypeDeclaration(_span(name), keyword.lower(), _name(name), formals or (), body)

    def property(self, items: Items) -> tree.Property:
        return tree.Property(_span(*items), _name(items[0]), items[1])

    def parts(self, items: Items) -> tree.Parts:
        return tree.Parts(_span(*items), items[0].items, items[1])

    def links(self, items: Items) -> tree.Links:
        return tree.Links(_span(*items), *_arrows(items), None)

    def links_via(self, items: Items) -> tree.Links:
        return tree.Links(_span(*items), *_arrows(items[:-1]), items[-1])

    def transition(self, items: Items) -> tree.Transition:
        return tree.Transition(_span(*items), *_arrows(items[:-1]), items[-1])

    def disables(self, items: Items) -> tree.Disables:
        return tree.Disables(_span(*items), *items)

    def needs(self, items: Items) -> tree.Needs:
        return tree.Needs(_span(*items), *items)

    def let(self, items: Items) -> tree.Let:
        return tree.Let(_span(*items), _name(items[0]), items[-1], tuple(items[1:-2]))

    def require(self, items: Items) -> tree.Require:
        return tree.Require(_span(*items), *items)

    def loop(self, items: Items) -> tree.Loop:
        return tree.Loop(items[0].span, *items)

    def maintain(self, items: Items) -> tree.Maintain:
        period, detecting, using = items
        return tree.Maintain(_span(*items), period, detecting, using and _name(using))

    def common(self, items: Items) -> tree.Common:
        return tree.Common(_span(*items), *items)

    def test(self, items: Items) -> tree.Test:
        return tree.Test(_span(*items), *items)

    def repair(self, items: Items) -> tree.Repair:
        return tree.Repair(_span(*items), *items)

    def replace(self, items: Items) -> tree.Replace:
        return tree.Replace(_span(*items), *items)

    def phase(self, items: Items) -> tree.Phase:
        return tree.Phase(_span(items[0]), _name(items[0]), *items[1:])

    def stress(self, items: Items) -> tree.Stress:
        return tree.Stress(_span(*items), *items)

    def start_states(self, items: Items) -> tree.Start:
        return tree.Start(_span(*items), tuple(items))

    def failed_states(self, items: Items) -> tree.Failed:
        return tree.Failed(_span(*items), *items)

    def exprs(self, items: Items) -> tree.Group:
        return tree.Group(_span(*items), tuple(items))

    def share(self, items: Items) -> tree.Share:
        return tree.Share(_span(*items), *items)

    def binder(self, items: Items) -> tree.Binder:
        return tree.Binder(_span(*items), _name(items[0]), items[1])

    def range(self, items: Items) -> tree.Range:
        return tree.Range(_span(*items), *items)

    def open_range(self, items: Items) -> tree.OpenRange:
        first, last = (None if isinstance(end, Placed) else end for end in (items[0], items[-1]))
        return tree.OpenRange(_span(*items), first, last)

    def disjunction(self, items: Items) -> Any:
        return _junction(items, all_needed=False)

    def conjunction(self, items: Items) -> Any:
        return _junction(items, all_needed=True)

    def k_of(self, items: Items) -> tree.Of:
        count, selection = items
        return tree.Of(_span(*items), count.lower() if isinstance(count, Placed) else count, selection)

    def operations(self, items: Items) -> Any:
        if len(items) == 1:
            return items[0]
        return _shallow(tree.Operations(_span(*items), tuple(items[::2]), tuple(op.lower() for op in items[1::2])))

    def sign(self, items: Items) -> Any:
        return _shallow(tree.Negative(_span(*items), items[1])) if items[0] == "-" else items[1]

    def with_unit(self, items: Items) -> tree.WithUnit:
        return tree.WithUnit(_span(*items), items[0], _name(items[1]))

    def index(self, items: Items) -> tree.Node:
        return _shallow(tree.Index(_span(*items), items[0], tuple(items[1:-1])))

    def member(self, items: Items) -> tree.Node:
        return _shallow(tree.Member(_span(*items), items[0], _name(items[1])))

    def number(self, items: Items) -> tree.Number:
        digits, _, exponent = items[0].lower().partition("e")
        if len(items[0]) > limits.NUMBER_DIGITS or len(digits) + abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
            cause = f"this number has more than {limits.NUMBER_DIGITS:,} digits"
            raise LimitError(cause, _span(*items), "check it for a slip")
        value = Fraction(str(items[0]))
        return tree.Number(_span(*items), value.numerator if value.denominator == 1 else value)

    def string(self, items: Items) -> tree.String:
        return tree.String(_span(*items), items[0][1:-1])

    def name(self, items: Items) -> tree.Name:
        return _name(items[0])

    def call(self, items: Items) -> tree.Call:
        return tree.Call(_span(*items), _name(items[0]), tuple(items[1:-1]))

    def group(self, items: Items) -> tree.Group:
        return tree.Group(_span(*items), tuple(items[1:-1]))

    def argument(self, items: Items) -> tree.Argument:
        return tree.Argument(_span(*items), _name(items[0]) if len(items) == 2 else None, items[-1])
