"""What `let`s define. Each condition is worked out when it is first used, so they may use each other in any order."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pmsrel import limits
from pmsrel.errors import AlreadyReported, LimitError, ModelError, Span
from pmsrel.model.budget import volume
from pmsrel.model.conditions import Condition
from pmsrel.model.loops import Folder
from pmsrel.model.plates import Plate
from pmsrel.model.types.resolver import Types
from pmsrel.model.unfolding.instances import Array, Instance, Item, Lets, Named
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.quantities import Quantity
from pmsrel.syntax import tree

Index = tuple[int, ...]


def lets_in(body: Iterable[tree.Node], fold: Folder) -> dict[str, Lets]:
    found: dict[str, Lets] = {}
    for statement in body:
        if isinstance(statement, tree.Let):
            found.setdefault(statement.name.text, Lets([], fold)).statements.append(statement)
    return found


class _Piece(NamedTuple):
    """The members that one `let` defines. The names of its folded indices are in `local` already."""

    let: tree.Let
    ranges: list[range]
    plates: dict[int, Plate]  # by axis
    local: Locals


@dataclass(eq=False)
class _OnDemand(Sequence[Item]):
    """The members of an array that is being defined."""

    indices: list[Index]
    define: Callable[[Index, Span], Named]
    span: Span
    made: dict[int, Named] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, position: Any) -> Any:
        if position not in self.made:
            self.made[position] = self.define(self.indices[position], self.span)
        return self.made[position]

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self)))


class Definer:
    """Replaces the `Lets` among an instance's members by what they define, or by None if that is at fault."""

    def __init__(self, types: Types, condition: Callable[[tree.Node, Instance, Locals], Condition]) -> None:
        self._context, self._budget, self._condition = types.context, types.budget, condition
        self._waiting: dict[tuple[tree.Let, Index], None] = {}  # each on the next
        self._begun: dict[tuple[Instance, Lets], Array] = {}

    def define(self, where: Instance, lets: Lets, use: Span) -> Named | Array:
        first = lets.statements[0]
        try:
            if not first.subscripts:
                defined: Named | Array = self._member(where, _Piece(first, [], {}, where.arguments), (), use)
            else:
                if (where, lets) not in self._begun:
                    self._begun[where, lets] = self._array(where, lets)
                defined = self._begun[where, lets]
                if self._waiting:  # The other members may need the one that is waiting.
                    return defined
                items = [defined.items[position] for position in self._budget.paced(len(defined.items), first.span)]
                defined = Array(items, defined.ranges, plates=defined.plates)
        except (ModelError, AlreadyReported):
            where.members[first.name.text] = None
            raise
        where.members[first.name.text] = defined
        return defined

    def _array(self, where: Instance, lets: Lets) -> Array:
        first, fold = lets.statements[0], lets.fold if len(lets.statements) == 1 else None
        pieces = [self._piece(let, where.arguments, fold) for let in lets.statements]
        owners: dict[Index, _Piece] = {}
        for piece in pieces:
            self._budget.spend("loop turns", count := volume(piece.ranges), piece.let.span)
            for index in itertools.product(*piece.ranges) if count else ():
                if (other := owners.setdefault(index, piece)) is not piece:
                    cause = f"`{_label(first, index)}` is defined on line {other.let.span.line} already"
                    raise ModelError(cause, piece.let.name.span)
        ranges = [range(min(axis), max(axis) + 1) for axis in zip(*owners, strict=True)]
        if owners and volume(ranges) > len(owners):
            # The first gap is no further along any axis than there are members.
            near = itertools.product(*[indices[: len(owners) + 1] for indices in ranges])
            gap = _label(first, next(index for index in near if index not in owners))
            raise ModelError(f"no `let` defines `{gap}`", first.name.span, "an array has no gaps")

        def member(index: Index, use: Span) -> Named:
            try:
                return self._member(where, owners[index], index, use)
            except (ModelError, AlreadyReported):
                where.members[first.name.text] = None
                raise

        items = _OnDemand(sorted(owners), member, first.name.span)
        return Array(items, ranges or [range(0)] * len(first.subscripts), plates=pieces[0].plates)

    def _piece(self, let: tree.Let, arguments: Locals, fold: Folder | None) -> _Piece:
        ranges, plates, local = list[range](), dict[int, Plate](), arguments
        for axis, subscript in enumerate(let.subscripts):
            if isinstance(subscript, tree.Name) and subscript.text not in {*arguments, *self._context.library.params}:
                hint = f"for a member at each of its values, write `{subscript.text} in 0..n - 1`"
                raise ModelError(f"unknown name `{subscript.text}`", subscript.span, hint)
            if not isinstance(subscript, tree.Binder):
                ranges.append(self._context.indices(subscript, arguments))
            elif fold and (every := fold(subscript, arguments)) and (plate := every[subscript.name.text].plate):
                ranges.append(range(plate.first, plate.first + 1))
                plates[axis], local = plate, {**local, subscript.name.text: every[subscript.name.text]}
            else:
                ranges.append(self._context.indices(subscript.range, arguments))
        return _Piece(let, ranges, plates, local)

    def _member(self, where: Instance, piece: _Piece, index: Index, use: Span) -> Named:
        let, key = piece.let, (piece.let, index)
        if key in self._waiting:
            steps = list(self._waiting)
            names = [_label(*step) for step in [*steps[steps.index(key) :], key]]
            raise ModelError(f"conditions depend on each other in a cycle: {' -> '.join(names)}", use)
        if len(self._waiting) >= limits.DEFINITION_DEPTH:
            cause = f"more than {limits.DEFINITION_DEPTH} conditions each wait for a later one"
            hint = "put each `let` before its uses" + (", and have members use earlier ones" if index else "")
            raise LimitError(cause, use, hint)
        own = {
            subscript.name.text: Quantity(index[axis])
            for axis, subscript in enumerate(let.subscripts)
            if isinstance(subscript, tree.Binder) and axis not in piece.plates
        }
        self._waiting[key] = None
        try:
            condition = self._condition(let.condition, where, {**piece.local, **own})
        finally:
            del self._waiting[key]
        return Named(condition, where.scope.plates.union(piece.plates.values()))


def _label(let: tree.Let, index: Index) -> str:
    return let.name.text + (str(list(index)) if index else "")
