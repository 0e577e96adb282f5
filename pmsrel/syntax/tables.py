"""The LALR(1) tables that grammar/generate.py makes of the grammar, and the shift-reduce loop that runs them."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pmsrel import shipped
from pmsrel.errors import Source
from pmsrel.syntax.builder import TreeBuilder
from pmsrel.syntax.diagnosis import Stuck
from pmsrel.syntax.tokens import Placed


class Rule(NamedTuple):
    """Makes a `symbol` of the last `size` values on the stack.

    Each of `kept` is the place of one, or None for an optional item that is absent, and whether it is a list to splice
    in. They go to the builder's `method`. With none they stay a list. One that is alone may be `passed_on` as it is.
    """

    symbol: str
    size: int
    kept: list[tuple[int | None, bool]]
    method: str | None
    passed_on: bool


_TABLES = json.loads((shipped.GRAMMAR / "pms.json").read_text(encoding="utf-8"))
_STARTS = {symbol: (first, last) for symbol, first, last in _TABLES["starts"]}
_RULES = [Rule(*fields) for fields in _TABLES["rules"]]
# In each state, a symbol leads to another state or completes a rule.
_ACTIONS: list[dict[str, Any]] = [
    shifts | {kind: _RULES[rule] for rule, kinds in reductions for kind in kinds.split()}
    for shifts, reductions in _TABLES["states"]
]
_BUILDER = TreeBuilder()

# The grammar's terminals, then any other character, so that a stray one spoils only its statement.
TOKEN = re.compile("".join(f"(?P<{kind}>{pattern})|" for kind, pattern, _ in _TABLES["terminals"]) + "(?P<STRAY>.)")
IGNORED = frozenset(kind for kind, _, ignored in _TABLES["terminals"] if ignored)


def parse(tokens: list[Placed], symbol: str, source: Source) -> Any:
    """The tree of the tokens, read as this symbol of the grammar."""
    first, last = _STARTS[symbol]
    states, values, position = [first], list[Any](), 0
    kinds = [*(token.type for token in tokens), "$END"]
    while position < len(tokens) or states[-1] != last:
        action = _ACTIONS[states[-1]].get(kinds[position])
        if action is None:
            raise Stuck(source, tokens, position, set(filter(str.isupper, _ACTIONS[states[-1]])))
        if isinstance(action, int):
            states.append(action)
            values.append(tokens[position])
            position += 1
        else:
            below = len(values) - action.size
            values[below:] = [_built(action, values[below:])]
            states[below + 1 :] = [_ACTIONS[states[below]][action.symbol]]
    return values[-1]


def _built(rule: Rule, values: Sequence[Any]) -> Any:
    items: list[Any] = []
    for place, spliced in rule.kept:
        if place is None or not spliced:
            items.append(None if place is None else values[place])
        elif items:
            items += values[place]
        else:
            items = values[place]  # A long list grows in place.
    if rule.passed_on and len(items) == 1:
        return items[0]
    return getattr(_BUILDER, rule.method)(items) if rule.method else items
