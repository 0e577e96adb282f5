"""Which places are up, had all failures come at once and every spare started. Cut sets take spares so."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from pmsrel.compile.stating.logic import Formula, Logic
from pmsrel.model.dependence.statements import Pool


def places_up(logic: Logic, pools: Sequence[Pool], usable: Mapping[int, Formula]) -> dict[int, Formula]:
    uses = Counter(spare for pool in pools for spare in pool.spares)
    up, free = dict[int, Formula](), {spare: usable[spare] for spare in uses}
    for pool in pools:
        if all(uses[spare] == 1 for spare in pool.spares):  # Then a place is held if there are enough up to it.
            supply = [usable[spare] for spare in pool.spares]
            for count, place in enumerate(pool.places, 1):
                supply.append(usable[place])
                up[place] = logic.any(usable[place], logic.at_least(count, supply))
            continue
        for place in pool.places:
            up[place] = usable[place]
            for spare in pool.spares:
                up[place], free[spare] = logic.any(up[place], free[spare]), logic.all(free[spare], up[place])
    return up
