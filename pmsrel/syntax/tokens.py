"""From raw tokens to the parser's: join continued lines, and tell keywords from names."""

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
_OPENERS = ("let", "require", "for", "maintain", "start", "failed")
_OPENERS_OF_DEPENDENCE = ("common", "test", "repair", "replace", "phase", "stress")
STATEMENTS = {word: f"_{word.upper()}" for word in (*_OPENERS, *_OPENERS_OF_DEPENDENCE)}
CLAUSES = {word: f"_{word.upper()}" for word in ("detecting", "using", "every", "starting", "lasting", "by")}
BRACKETS = {"LPAR": 1, "LSQB": 1, "RPAR": -1, "RSQB": -1}
_INFIX = {word: kind for word, kind in RESERVED.items() if kind != "QUANTIFIER"} | CLAUSES
_ENDS_OPERAND = {"NAME", "NUMBER", "STRING", "RPAR", "RSQB", "PERCENT", "UNIT"}
_RUNS_ON = {"COMMA", "_AND", "_OR", "PLUS", "MINUS", "TIMES", "OVER", "CARET", "MOD", "PER"}
_STARTS_OPERAND = {"NAME", "NUMBER", "STRING", "LPAR"}


class Placed(str):
    """A token that knows its type and its span, so that one stateless builder serves every file."""

    __slots__ = ("span", "type")
    type: str
    span: Span


def placed(kind: str, source: Source, start: int, end: int) -> Placed:
    token = Placed(source.text[start:end])
    token.type, token.span = kind, Span(source, start, end)
    return token


def classify(raw: list[Placed], first_follows: str = "_END") -> list[Placed]:
    tokens: list[Placed] = []
    brackets = braces = 0
    for position, token in enumerate(raw):
        previous, kind = tokens[-1].type if tokens else first_follows, token.type
        if kind == "_END" and (brackets or previous in _RUNS_ON) and token == "\n":
            continue
        if kind == "NAME":
            token.type = _word_kind(token, previous, raw[position + 1 : position + 3], top_level=not braces)
        elif kind in ("LBRACE", "RBRACE"):
            while kind == "LBRACE" and tokens and tokens[-1] == "\n":
                tokens.pop()
            # No bracket spans a brace, so one left open spoils nothing beyond it.
            brackets, braces = 0, max(0, braces + (1 if kind == "LBRACE" else -1))
        elif kind in BRACKETS:
            brackets = max(0, brackets + BRACKETS[kind])
        if brackets + braces > limits.NESTING:
            raise LimitError(f"brackets nest more than {limits.NESTING} deep", token.span, "name the inner parts")
        tokens.append(token)
        if kind == "RBRACE":  # It ends its statement, whatever follows on the line.
            tokens.append(placed("_END", token.span.source, token.span.end, token.span.end))
    return tokens


def _word_kind(word: str, previous: str, following: list[Placed], top_level: bool) -> str:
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


def _opens_statement(following: list[Placed]) -> bool:
    """Whether an operand follows, so that the word before it cannot be a name."""
    if not following or following[0].type not in _STARTS_OPERAND:
        return False
    if following[0].lower() not in ("needs", "disables"):
        return True
    # `start NEEDS x` is an effect on a part called start; `require Needs` names a part.
    second = following[1] if len(following) > 1 else None
    return second is None or second.type not in _STARTS_OPERAND or second.lower() in _INFIX
