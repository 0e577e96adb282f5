"""From raw tokens to the parser's: join continued lines, and tell keywords from names."""

from collections.abc import Iterable

from lark import Token

from pmsrel import limits
from pmsrel.errors import LimitError, Source, Span

RESERVED = {
    "and": "_AND",
    "or": "_OR",
    "of": "_OF",
    "all": "QUANTIFIER",
    "any": "QUANTIFIER",
    "mod": "MOD",
    "per": "PER",
    "in": "_IN",
    "via": "_VIA",
    "at": "_AT",
    "needs": "_NEEDS",
    "disables": "_DISABLES",
}
DECLARATIONS = {"param": "_PARAM", "use": "_USE"} | dict.fromkeys(("component", "module", "system", "markov"), "TYPE")
STATEMENTS = {word: f"_{word.upper()}" for word in ("let", "require", "for", "maintain", "start", "failed")}
_INFIX = {word: kind for word, kind in RESERVED.items() if kind != "QUANTIFIER"} | {
    "detecting": "_DETECTING",
    "using": "_USING",
}
_ENDS_OPERAND = {"NAME", "NUMBER", "STRING", "RPAR", "RSQB", "PERCENT", "UNIT"}
_RUNS_ON = {"COMMA", "_AND", "_OR", "PLUS", "MINUS", "TIMES", "OVER", "CARET", "MOD", "PER"}
_STARTS_OPERAND = {"NAME", "NUMBER", "STRING", "LPAR"}


def span_of(token: Token, source: Source) -> Span:
    return Span(source, token.start_pos or 0, token.end_pos or 0)


def classify(raw: Iterable[Token], source: Source) -> list[Token]:
    pending = list(raw)
    tokens: list[Token] = []
    brackets = braces = 0
    for position, token in enumerate(pending):
        previous = tokens[-1].type if tokens else "_END"
        if token == "\n" and (brackets or previous in _RUNS_ON):
            continue
        if token.type == "NAME":
            following = pending[position + 1 : position + 3]
            token.type = _word_kind(token, previous, following, top_level=not braces)
        elif token.type == "LBRACE":
            while tokens and tokens[-1] == "\n":
                tokens.pop()
        braces = max(0, braces + (token == "{") - (token == "}"))
        # No bracket spans a brace, so one left open spoils nothing beyond it.
        brackets = 0 if token in ("{", "}") else max(0, brackets + (token in ("(", "[")) - (token in (")", "]")))
        if brackets + braces > limits.NESTING:
            raise LimitError(f"brackets nest more than {limits.NESTING} deep", span_of(token, source))
        tokens.append(token)
    return tokens


def _word_kind(word: str, previous: str, following: list[Token], top_level: bool) -> str:
    folded = word.lower()
    if word in RESERVED:
        return RESERVED[word]
    if previous in _ENDS_OPERAND:
        return _INFIX.get(folded, "UNIT")
    if previous == "_MAINTAIN" and folded == "every":
        return "_EVERY"
    if previous in ("_END", "LBRACE"):
        if top_level:
            return DECLARATIONS.get(folded, "NAME")
        if folded in STATEMENTS and _opens_statement(following):
            return STATEMENTS[folded]
    return "NAME"


def _opens_statement(following: list[Token]) -> bool:
    """Whether an operand follows, so that the word before it cannot be a name."""
    if not following or following[0].type not in _STARTS_OPERAND:
        return False
    if following[0].lower() not in ("needs", "disables"):
        return True
    # `start NEEDS x` is an effect on a part called start; `require Needs` names a part.
    second = following[1] if len(following) > 1 else None
    return second is None or second.type not in _STARTS_OPERAND or second.lower() in _INFIX
