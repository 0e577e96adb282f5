"""Turn pms.lark into the parser's tables, pms.json. Run `python grammar/generate.py` after a change to the grammar.

Lark takes longer to build them than a small model takes to solve. They are plain data, which pmsrel/syntax/tables.py
reads. States and rules are numbered as a breadth-first walk meets them, so that the same grammar gives the same file.
"""

import json
from collections import defaultdict
from pathlib import Path

from lark import Lark
from lark.grammar import Rule
from lark.parsers.lalr_analysis import Shift

GRAMMAR = Path(__file__).with_name("pms.lark")
TABLES = GRAMMAR.with_suffix(".json")
STARTS = ["start", "subscript"]


def tables_text(strict: bool = False) -> str:
    """`strict` refuses a grammar with a conflict, or with terminals that overlap."""
    lark = Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", lexer="basic", start=STARTS, strict=strict)
    table = lark.parse_interactive(start=STARTS[0]).parser_state.parse_conf.parse_table
    met = [table.start_states[start] for start in STARTS]
    states, rules = [], dict[Rule, int]()
    for state in met:
        shifts, reductions = {}, defaultdict(list)
        for symbol, (action, target) in sorted(table.states[state].items()):
            if action is Shift:
                met += [] if target in met else [target]
                shifts[symbol] = met.index(target)
            else:
                reductions[rules.setdefault(target, len(rules))].append(symbol)
        states.append([shifts, [[rule, " ".join(symbols)] for rule, symbols in reductions.items()]])
    longest_first = sorted(lark.terminals, key=lambda terminal: (-terminal.pattern.max_width, terminal.name))
    sections = {
        "starts": [[start, number, met.index(table.end_states[start])] for number, start in enumerate(STARTS)],
        "terminals": [[t.name, t.pattern.to_regexp(), t.name in lark.ignore_tokens] for t in longest_first],
        "rules": list(map(_rule, rules)),
        "states": states,
    }
    rows = {name: ",\n".join(json.dumps(row, separators=(",", ":")) for row in some) for name, some in sections.items()}
    return "{\n" + ",\n".join(f'"{name}": [\n{text}\n]' for name, text in rows.items()) + "\n}\n"


def _rule(rule: Rule) -> list[object]:
    """The fields of `tables.Rule`."""
    written, kept = iter(enumerate(rule.expansion)), []
    for absent in rule.options.empty_indices or [False] * len(rule.expansion):
        if absent:
            kept.append([None, False])
            continue
        place, symbol = next(written)
        if not (symbol.is_term and symbol.filter_out):
            kept.append([place, not symbol.is_term and symbol.name.startswith("_")])
    method = None if rule.origin.name.startswith("_") else rule.alias or rule.origin.name
    return [rule.origin.name, len(rule.expansion), kept, method, rule.options.expand1 and not rule.alias]


if __name__ == "__main__":
    TABLES.write_text(tables_text(), encoding="utf-8", newline="\n")
