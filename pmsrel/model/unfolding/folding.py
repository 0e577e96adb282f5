"""Which dimensions of which arrays stay folded."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache

from pmsrel import limits
from pmsrel.counts import Count
from pmsrel.errors import ModelError, Span
from pmsrel.model.plates import Plate, ToldApart
from pmsrel.model.unfolding.instances import Instance
from pmsrel.model.values.parameters import names_in
from pmsrel.syntax import tree

_MOST_PLATES = 200  # A module that holds a plate is read again for each use, and not copied.


class Folding:
    """A dimension is folded if its size is a symbol, or is `least` or more and no statement has told it apart.

    What is told apart is found by trying: the unfolding goes on to its end, and `begin` then asks for another.
    """

    def __init__(self, least: float) -> None:
        self._least, self._apart, self.again = least, set[Span](), True
        self._pairings = cache(_pairings)
        self._shared: dict[Hashable, Plate] = {}
        self.plates: list[Plate] = []

    def begin(self) -> bool:
        """Whether an attempt is still needed."""
        needed, self.again = self.again, False
        if needed:
            self._shared, self.plates = {}, []
        return needed

    def plate(
        self, owner: Instance, array: tree.Index, axis: int, first: int, size: Count, copies: Count
    ) -> Plate | None:
        """For one dimension of an array, of which there are so many `copies`. None unfolds it."""
        name, subscript = array.base.span.text, array.subscripts[axis].span
        if isinstance(size, int):
            if size < self._least or size * (copies if isinstance(copies, int) else 1) > limits.FOLDED_PARTS:
                return None
            if subscript in self._apart:
                return None
            if len(self.plates) >= _MOST_PLATES:
                self._apart.update(span for plate in self.plates for span in plate.subscripts)
                self._apart.add(subscript)
                self.again = True
                return None
        pairing = self._pairings(owner.declaration).get((name, axis))
        plate = self._shared.get(key := (owner, pairing, first, size))
        if plate is None:
            self.plates.append(plate := Plate(size, len(self.plates), owner.path_of(name), first))
        if pairing:
            self._shared[key] = plate
        plate.subscripts.append(subscript)
        return plate

    def plate_of_loop(self, owner: Instance, binder: tree.Binder, first: int, size: Count) -> Plate | None:
        """The plate that a loop, or an index of a `let`, runs over from end to end, if there is one."""
        return self._shared.get((owner, self._pairings(owner.declaration).get(binder.span), first, size))

    def note(self, told: ToldApart) -> None:
        """Unfolds its plates in the next attempt. Raises if one has no number to be unfolded to."""
        for plate in told.plates:
            if names := sorted(names_in(plate.size)):
                cause = f"this {told.how.format(plate.name)}, so `{names[0]}` cannot stay a symbol"
                raise ModelError(cause, told.span, f"give it a value: --set {names[0]}=…, or the keyword `{names[0]}=`")
            self._apart.update(plate.subscripts)
        self.again = True


def _pairings(module: tree.TypeDeclaration) -> dict[Hashable, Span]:
    """For each binder, and each (array, axis) that it indexes plainly, one binder for all that are so tied."""
    classes: list[set[Hashable]] = []
    for tied in _ties(module.body):
        joined = tied.union(*[other for other in classes if other & tied])
        classes = [other for other in classes if not other & tied] + [joined]
    found: dict[Hashable, Span] = {}
    for members in classes:
        arrays = [member[0] for member in members if isinstance(member, tuple)]
        if len(arrays) == len(set(arrays)):  # Two axes of one array cannot be one plate.
            found |= dict.fromkeys(members, next(member for member in members if isinstance(member, Span)))
    return found


def _ties(body: Sequence[tree.Node]) -> Iterator[set[Hashable]]:
    """Each binder of a loop or a `let`, with the axes that it runs over."""
    for statement in body:
        if isinstance(statement, tree.Loop):
            yield {statement.binder.span, *_indexed_by(statement.binder.name.text, statement.body)}
        if isinstance(statement, tree.Loop | tree.Phase):
            yield from _ties(statement.body)
        for axis, binder in enumerate(statement.subscripts if isinstance(statement, tree.Let) else ()):
            if isinstance(statement, tree.Let) and isinstance(binder, tree.Binder):
                yield {binder.span, (statement.name.text, axis), *_indexed_by(binder.name.text, [statement.condition])}


def _indexed_by(name: str, body: Sequence[tree.Node]) -> Iterator[tuple[str, int]]:
    for node in _within(body):
        if isinstance(node, tree.Index) and isinstance(node.base, tree.Name):
            for axis, subscript in enumerate(node.subscripts):
                if isinstance(subscript, tree.Name) and subscript.text == name:
                    yield node.base.text, axis


def _within(nodes: Iterable[tree.Node]) -> Iterator[tree.Node]:
    pending = list(nodes)
    for node in pending:
        yield node
        pending += node.children()
