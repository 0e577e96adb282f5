"""Parse a file, or one value from a command line."""

import re
from itertools import islice

from pmsrel import limits
from pmsrel.errors import Faults, LimitError, Source
from pmsrel.files.text import clean_source
from pmsrel.interpreter import collector_paused
from pmsrel.syntax import tree
from pmsrel.syntax.diagnosis import Stuck
from pmsrel.syntax.tables import IGNORED, TOKEN, parse
from pmsrel.syntax.tokens import Placed, classify, placed

_DIGIT_GROUP = re.compile(r"(?<=\d)_\d")


@collector_paused()
def parse_file(source: Source) -> tuple[tree.Node, ...]:
    """The declarations. After a faulty statement the parser goes on, to report the others too."""
    tokens, faults, earlier = classify(_lex(source)), Faults(), None
    while True:
        try:
            declarations: tuple[tree.Node, ...] = parse(tokens, "start", source)
        except Stuck as stuck:
            if not (earlier and stuck.continues(earlier)):
                faults.add(stuck.error())
            if stuck.is_final:
                faults.raise_if_any()
            earlier, tokens = stuck, _after(tokens, stuck.end)
        else:
            faults.raise_if_any()
            return declarations


def parse_value(text: str, origin: str) -> tree.Node:
    """An expression or a range, such as `5 years`. `origin` names it in messages."""
    source = clean_source(origin, text.strip())
    try:
        value: tree.Node = parse(classify(_lex(source), first_follows="EQUAL"), "subscript", source)
    except Stuck as stuck:
        raise stuck.error() from None
    return value


def _lex(source: Source) -> list[Placed]:
    if len(source.text) > limits.TOKENS:
        counted = (match for match in TOKEN.finditer(source.text) if match.lastgroup not in IGNORED)
        if next(islice(counted, limits.TOKENS, None), None):
            cause = f"`{source.name}` has more than {limits.TOKENS:,} words and signs"
            raise LimitError(cause, None, "use arrays and loops, or put a network in a file for `graph(…)`")
    return [_token(match, source) for match in TOKEN.finditer(source.text) if match.lastgroup not in IGNORED]


def _token(match: re.Match[str], source: Source) -> Placed:
    if match.lastgroup == "NAME" and not (word := match[0]).isidentifier():
        odd = next(i for i, char in enumerate(word) if not (f"a{char}" if i else char).isidentifier())
        return placed("STRAY", source, match.start() + odd, match.start() + odd + 1)
    if match[0][0] == "_" and _DIGIT_GROUP.match(source.text, match.start()):
        return placed("STRAY", source, match.start(), match.start() + 1)
    return placed(match.lastgroup or "STRAY", source, *match.span())


def _after(tokens: list[Placed], end: int) -> list[Placed]:
    """What is left to check from `end` on, behind stand-ins for the bodies that are open there."""
    end += tokens[end].type == "LBRACE"
    depth = sum((token.type == "LBRACE") - (token.type == "RBRACE") for token in tokens[:end])
    opening = "module M {" + "for i in 0..0 {" * (depth - 1) if depth > 0 else ""
    return classify(_lex(Source("", opening))) + tokens[end:]
