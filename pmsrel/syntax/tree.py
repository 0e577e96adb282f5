"""The syntax tree. Every node knows where in its file it stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction

from pmsrel.errors import Span


@dataclass(frozen=True, eq=False)
class Node:
    """A piece of a model's text."""

    span: Span

    def children(self) -> Iterator[Node]:
        for field in fields(self):
            value = getattr(self, field.name)
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, Node):
                    yield item


@dataclass(frozen=True, eq=False)
class Number(Node):
    """`12` or `1e-4`, exactly."""

    value: int | Fraction


@dataclass(frozen=True, eq=False)
class String(Node):
    """Text in quotes."""

    value: str


@dataclass(frozen=True, eq=False)
class Name(Node):
    """A word that is no keyword where it stands."""

    text: str


@dataclass(frozen=True, eq=False)
class WithUnit(Node):
    """`50 FIT` or `99 %`."""

    amount: Node
    unit: Name


@dataclass(frozen=True, eq=False)
class Negative(Node):
    """`-x`."""

    operand: Node


@dataclass(frozen=True, eq=False)
class Operations(Node):
    """Operands of one precedence, with the operators between them, applied from the left."""

    operands: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Argument(Node):
    """`value` or `keyword = value` in a call."""

    keyword: Name | None
    value: Node


@dataclass(frozen=True, eq=False)
class Call(Node):
    """`function(arguments)`."""

    function: Name
    arguments: tuple[Argument, ...]


@dataclass(frozen=True, eq=False)
class Group(Node):
    """Parentheses around one expression, or around a list."""

    items: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Index(Node):
    """`base[subscripts]`."""

    base: Node
    subscripts: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Member(Node):
    """`base.name`."""

    base: Node
    name: Name


@dataclass(frozen=True, eq=False)
class Range(Node):
    """`first..last`, with both its ends."""

    first: Node
    last: Node


@dataclass(frozen=True, eq=False)
class OpenRange(Node):
    """`..`, `first..` or `..last`, which run to the ends of an array."""

    first: Node | None
    last: Node | None


@dataclass(frozen=True, eq=False)
class Binder(Node):
    """`name in range`."""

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
    """`name = value` in a component."""

    name: Name
    value: Node


@dataclass(frozen=True, eq=False)
class Parts(Node):
    """`a, b[4]: Type`."""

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
    """`a -> b at rate` in a chain."""

    sides: tuple[Group, ...]
    arrows: tuple[str, ...]
    rate: Node


@dataclass(frozen=True, eq=False)
class Disables(Node):
    """`causes disables victims`."""

    causes: Group
    victims: Group


@dataclass(frozen=True, eq=False)
class Needs(Node):
    """`victims needs condition`."""

    victims: Group
    condition: Node


@dataclass(frozen=True, eq=False)
class Let(Node):
    """`let name = condition`, or `let name[subscripts] = condition` for members of an array."""

    name: Name
    condition: Node
    subscripts: tuple[Node, ...] = ()


@dataclass(frozen=True, eq=False)
class Require(Node):
    """`require condition`."""

    condition: Node


@dataclass(frozen=True, eq=False)
class Loop(Node):
    """`for binder { body }`."""

    binder: Binder
    body: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Maintain(Node):
    """`maintain every period detecting d using model`."""

    period: Node
    detecting: Node | None
    using: Name | None


@dataclass(frozen=True, eq=False)
class Common(Node):
    """`common members using model`."""

    members: Group
    model: Node


@dataclass(frozen=True, eq=False)
class Test(Node):
    """`test parts every period starting first detecting d`."""

    parts: Group
    period: Node
    first: Node | None
    detecting: Node | None


@dataclass(frozen=True, eq=False)
class Repair(Node):
    """`repair items using crews(n)`."""

    items: Group
    crews: Node


@dataclass(frozen=True, eq=False)
class Replace(Node):
    """`replace places using spares`."""

    places: Group
    spares: Group


@dataclass(frozen=True, eq=False)
class Phase(Node):
    """`phase name lasting duration { body }`."""

    name: Name
    duration: Node | None
    body: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Stress(Node):
    """`stress parts by factor` in a phase."""

    parts: Group
    factor: Node


@dataclass(frozen=True, eq=False)
class Share(Node):
    """`state at probability` in a `start`."""

    state: Node
    probability: Node | None


@dataclass(frozen=True, eq=False)
class Start(Node):
    """`start shares`."""

    shares: tuple[Share, ...]


@dataclass(frozen=True, eq=False)
class Failed(Node):
    """`failed states`."""

    states: Group


@dataclass(frozen=True, eq=False)
class Param(Node):
    """A parameter of a file, or an argument of a type."""

    name: Name
    default: Node | None


@dataclass(frozen=True, eq=False)
class Use(Node):
    """`use "path"`, which brings in another file."""

    path: str


@dataclass(frozen=True, eq=False)
class TypeDeclaration(Node):
    """A `component`, `module`, `system` or `markov`."""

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
