"""What every step of one derivation works with."""

from __future__ import annotations

from functools import cached_property

import sympy

from pmsrel.compile.scenario import Scenario
from pmsrel.domains import PROBABILITY
from pmsrel.laws.repaired import Mended
from pmsrel.model.sealed import Sealed
from pmsrel.model.values.arithmetic import Amount
from pmsrel.model.values.parameters import names_in
from pmsrel.symbolic.naming import Namer
from pmsrel.symbolic.ranges import Ranges
from pmsrel.symbolic.request import Request, in_symbols


class Workspace:
    """`scenario` is the model in the symbols that the formula keeps, and `present` puts in their values."""

    def __init__(self, request: Request, present: Scenario) -> None:
        model = present.model
        self.scenario, self.present, self.structure = in_symbols(present, request), present.values, model.structure
        self.is_repaired = self.scenario.repairable(self.structure)
        callers = [name for expr in request.symbols.values() for name in names_in(expr)]
        taken = [*model.parameters.table, *callers, *(kind.symbol.name for kind in model.kinds), request.measure]
        self.namer = Namer(taken, self.present, model.kinds)
        self.ranges = Ranges(model.parameters.least)

    def is_until_t(self, form: str | None) -> bool:
        """Whether a mean is from 0 to t. Without repair there is no long run to speak of."""
        return self.structure.timed and (form == "time" or not self.is_repaired)

    def put_in_idle(self) -> dict[str, Amount]:
        """Gives their values to the parameters that make a rate or a chance 0 at present, and returns those."""
        scenario, present, names = self.scenario, self.present, set[sympy.Symbol]()
        parameters = scenario.model.parameters
        ranges = [(constraint.expr, constraint.domain) for constraint in parameters.constraints.values()]
        ranges += [(sympy.Symbol(name), PROBABILITY) for name in present.given.keys() - parameters.table.keys()]
        for expr, domain in ranges:
            quantity = scenario.values(expr)
            for each in (quantity, 1 - quantity) if domain is PROBABILITY else (quantity,):
                if each.free_symbols and present(each) == 0:
                    alone = {symbol for symbol in each.free_symbols if each.subs(symbol, present(symbol)) == 0}
                    names |= alone or each.free_symbols
        values = {symbol.name: present.amount(symbol) for symbol in sorted(names, key=str)}
        if values:
            self.scenario = Scenario(scenario.model, scenario.compiler, {**scenario.values.given, **values})
        return values

    @cached_property
    def has_open_counts(self) -> bool:
        """Whether any size or threshold is a symbol, in the structure or in any of its types."""
        kinds, pending = set(), list(self.structure.census)
        while pending:
            if (kind := pending.pop()) not in kinds:
                kinds.add(kind)
                pending += self.scenario.law(kind).inner_kinds
        laws = [law.life if isinstance(law, Mended) else law for law in map(self.scenario.law, kinds)]
        structures = [self.structure, *(law.structure for law in laws if isinstance(law, Sealed))]
        return any(law.open_counts for law in laws) or any(each.folded.symbols for each in structures)
