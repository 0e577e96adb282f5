"""Run the statements of a body, with its `for` loops unrolled."""

from collections.abc import Callable, Sequence

from pmsrel.model.budget import Budget, volume
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context
from pmsrel.model.values.quantities import Quantity
from pmsrel.syntax import tree

Action = Callable[[tree.Node, Locals], None]
Folder = Callable[[tree.Binder, Locals], Locals | None]  # the names for one turn that stands for all, if there is one


def run(
    body: Sequence[tree.Node], local: Locals, act: Action, context: Context, budget: Budget, fold: Folder | None = None
) -> None:
    """Collects each statement's faults. A loop stops at its first faulty turn."""
    faults = context.faults
    for statement in body:
        with faults.collecting():
            if not isinstance(statement, tree.Loop):
                act(statement, local)
                continue
            if fold and (every_turn := fold(statement.binder, local)):
                run(statement.body, every_turn, act, context, budget, fold)
                continue
            binder, before = statement.binder, faults.count
            turns = context.indices(binder.range, local)
            budget.expect("loop turns", _estimate(statement, local, context) // 2, binder.span)
            budget.spend("loop turns", volume([turns]), binder.span)
            for turn in budget.paced(len(turns), binder.span):
                run(statement.body, {**local, binder.name.text: Quantity(turns[turn])}, act, context, budget, fold)
                if faults.count > before:
                    break


def _estimate(loop: tree.Loop, local: Locals, context: Context) -> int:
    """The turns of the loop and of those inside it, judged by its middle turn."""
    first, size = context.extent(loop.binder.range, local)
    if not isinstance(size, int) or not (turns := range(first, first + size)):
        return 0
    middle = {**local, loop.binder.name.text: Quantity((turns.start + turns.stop) // 2)}
    inner = sum(_estimate(statement, middle, context) for statement in loop.body if isinstance(statement, tree.Loop))
    return volume([turns]) * (1 + inner)
