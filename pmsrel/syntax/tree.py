"""The syntax tree. Every node knows where in its file it stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction

from pmsrel.errors import Span


@dataclass(frozen=True, eq=False)
class Node:
    span: Span

    def children(self) -> Iterator[Node]:
        for field in fields(self):
            value = getattr(self, field.name)
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Node):
                    yield item


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: int | Fraction


@dataclass(frozen=True, eq=False)
class String(Node):
    value: str


@dataclass(frozen=True, eq=False)
class Name(Node):
    text: str


@dataclass(frozen=True, eq=False)
class WithUnit(Node):
    amount: Node
    unit: Name


@dataclass(frozen=True, eq=False)
class Negative(Node):
    operand: Node


@dataclass(frozen=True, eq=False)
class Operations(Node):
    """Operands of one precedence, with the operators between them, applied from the left."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Argument(Node):
    keyword: Name | None
    value: Node


@dataclass(frozen=True, eq=False)
class Call(Node):
    function: Name
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, eq=False)
class Group(Node):
    """Parentheses around one expression, or around a list."""

    items: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Index(Node):
    base: Node
    subscripts: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Member(Node):
    base: Node
    name: Name


@dataclass(frozen=True, eq=False)
class Range(Node):
    first: Node
    last: Node


@dataclass(frozen=True, eq=False)
class Binder(Node):
    name: Name
    range: Range


@dataclass(frozen=True, eq=False)
class Of(Node):
    """`k of`, `all of` or `any of` a selection."""

    count: Node | str
    selection: Node


@dataclass(frozen=True, eq=False)
class Junction(Node):
    """Conditions joined by `and` (`all` is true) or by `or`."""

    all: bool
    operands: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Property(Node):
    name: Name
    value: Node


@dataclass(frozen=True, eq=False)
class Parts(Node):
    declarators: tuple[Node, ...]
    type: Node


@dataclass(frozen=True, eq=False)
class Links(Node):
    """Each two neighbouring sides are linked, by the arrow between them."""

    sides: tuple[Group, ...]
    arrows: tuple[str, ...]
    via: Node | None


@dataclass(frozen=True, eq=False)
class Transition(Node):
    sides: tuple[Group, ...]
    arrows: tuple[str, ...]
    rate: Node


@dataclass(frozen=True, eq=False)
class Disables(Node):
    causes: Group
    victims: Group


@dataclass(frozen=True, eq=False)
class Needs(Node):
    victims: Group
    condition: Node


@dataclass(frozen=True, eq=False)
class Let(Node):
    name: Name
    condition: Node


@dataclass(frozen=True, eq=False)
class Require(Node):
    condition: Node


@dataclass(frozen=True, eq=False)
class Loop(Node):
    binder: Binder
    body: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Maintain(Node):
    period: Node
    detecting: Node | None
    using: Name | None


@dataclass(frozen=True, eq=False)
class Share(Node):
    state: Node
    probability: Node | None


@dataclass(frozen=True, eq=False)
class Start(Node):
    shares: tuple[Share, ...]


@dataclass(frozen=True, eq=False)
class Failed(Node):
    states: Group


@dataclass(frozen=True, eq=False)
class Param(Node):
    """A parameter of a file, or an argument of a type."""

    name: Name
    default: Node | None


@dataclass(frozen=True, eq=False)
class Use(Node):
    path: str


@dataclass(frozen=True, eq=False)
class TypeDeclaration(Node):
    keyword: str
    name: Name
    formals: tuple[Param, ...]
    body: tuple[Node, ...]

    @property
    def needs_arguments(self) -> bool:
        return any(formal.default is None for formal in self.formals)

    @property
    def is_structure(self) -> bool:
        return self.keyword in ("module", "system")
