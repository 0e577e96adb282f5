"""Parse a file, or one value from a command line, and explain what does not parse."""

import re
from importlib.resources import files

from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken

from pmsrel.errors import Faults, ModelError, Source, Span, did_you_mean
from pmsrel.files.text import clean_source
from pmsrel.syntax import tree
from pmsrel.syntax.builder import SourceToken, TreeBuilder
from pmsrel.syntax.tokens import DECLARATIONS, RESERVED, STATEMENTS, classify, span_of

GRAMMAR = (files("pmsrel.grammar") / "pms.lark").read_text(encoding="utf-8")
_LARK = Lark(GRAMMAR, parser="lalr", lexer="basic", start=["start", "subscript"], transformer=TreeBuilder())
_SEPARATORS = ("_END", "LBRACE", "RBRACE")
_CHARACTER_HINTS = {
    '"': "close the string on the same line",
    "'": "close the string on the same line",
    "&": "write `and`",
    "|": "write `or`",
    "!": "there is no `not`: a condition says what must work",
    "<": "write `a -- b` for a two-way link, `b -> a` for a one-way link and `k of p` for a count",
    ">": "write `k of p` for at least k",
}


def parse_file(source: Source) -> tuple[tree.Node, ...]:
    """The declarations. After a faulty statement the parser goes on, to report the others too."""
    tokens, faults = _tokens(source), Faults()
    while True:
        try:
            declarations: tuple[tree.Node, ...] = _run(tokens, "start")  # type: ignore[assignment]
        except _Stuck as stuck:
            faults.add(_explain(tokens, stuck.position, stuck.expected, source))
            begin, end = _statement_around(tokens, stuck.position)
            if begin == end or end == len(tokens) or tokens[end] == "{":
                faults.raise_if_any()
            del tokens[begin:end]
        else:
            faults.raise_if_any()
            return declarations


def parse_value(text: str, origin: str) -> tree.Node:
    """An expression or a range, such as `5 years`. `origin` names it in messages."""
    source = clean_source(origin, text.strip())
    tokens = _tokens(source, inside=True)
    try:
        return _run(tokens, "subscript")
    except _Stuck as stuck:
        raise _explain(tokens, stuck.position, stuck.expected, source) from None


class _Stuck(Exception):
    def __init__(self, position: int, expected: set[str]) -> None:
        self.position, self.expected = position, expected


def _tokens(source: Source, inside: bool = False) -> list[Token]:
    raw: list[Token] = []
    try:
        for token in _LARK.lex(source.text):
            placed = SourceToken(token.type, token.value, token.start_pos, end_pos=token.end_pos)
            placed.source = source
            raw.append(placed)
    except UnexpectedCharacters as error:
        span = Span(source, error.pos_in_stream or 0, (error.pos_in_stream or 0) + 1)
        shown = f"`{span.text}`" if span.text.isprintable() else f"U+{ord(span.text):04X}"
        raise ModelError(f"unexpected character {shown}", span, _CHARACTER_HINTS.get(span.text)) from None
    if inside:
        return classify([Token("EQUAL", "="), *raw], source)[1:]
    return classify(raw, source)


def _run(tokens: list[Token], rule: str) -> tree.Node:
    parser = _LARK.parse_interactive(start=rule)
    position = 0
    try:
        for position, token in enumerate([*tokens, Token("$END", "")]):  # noqa: B007
            result: tree.Node = parser.feed_token(token)  # type: ignore[no-untyped-call]
    except UnexpectedToken as error:
        raise _Stuck(position, set(error.expected)) from None
    return result


def _statement_around(tokens: list[Token], position: int) -> tuple[int, int]:
    begin = end = position
    while begin and tokens[begin - 1].type not in _SEPARATORS:
        begin -= 1
    while end < len(tokens) and tokens[end].type not in _SEPARATORS:
        end += 1
    return begin, end


def _explain(tokens: list[Token], position: int, expected: set[str], source: Source) -> ModelError:
    begin, end = _statement_around(tokens, position)
    statement = tokens[begin:end]
    if position == len(tokens):
        last = len(source.text.rstrip())
        return ModelError("the text ends too soon", Span(source, last, last + 1), _unclosed(tokens))
    token = tokens[position]
    span = span_of(token, source)
    if number := _grouped_number(span):
        whole, rest = re.split("[, ]", number.text, maxsplit=1)
        fix = f"write {whole}{re.sub('[, ]', '', rest)} for a whole number, or {whole}.{rest} for a decimal"
        return ModelError(f"`{number.text}` can be read in more than one way", number, fix)
    if "TYPE" in expected:
        hint = did_you_mean(token, DECLARATIONS) or f"a file holds: {', '.join(DECLARATIONS)}"
        return ModelError(f"expected a declaration, found `{token}`", span, hint)
    if statement and statement[0].type == "NAME" and (hint := _misspelt(statement, position - begin)):
        return ModelError(f"`{statement[0]}` does not start a statement", span_of(statement[0], source), hint)
    found = "the end of the line" if token == "\n" else f"`{token}`"
    return ModelError(f"unexpected {found}", span, _advice(statement, token, expected))


def _grouped_number(span: Span) -> Span | None:
    """The digits around the span, if a comma or a space splits them."""
    text = span.source.text
    for match in re.compile(r"(?<![\w.])\d+([, ]\d+)+").finditer(text, max(0, span.start - 40), span.end + 40):
        if match.start() < span.start < match.end():
            return Span(span.source, match.start(), match.end())
    return None


def _misspelt(statement: list[Token], stuck_at: int) -> str | None:
    first = statement[0].lower()
    if first in DECLARATIONS:
        return f"`{first}` belongs at the top level of a file; is a `}}` missing above?"
    unconnected = stuck_at == 1 or (len(statement) > 1 and statement[1].type in ("UNIT", "LPAR"))
    return did_you_mean(first, STATEMENTS) if unconnected and first not in STATEMENTS else None


def _unclosed(tokens: list[Token]) -> str | None:
    for opening, closing in ("()", "[]", "{}"):
        if tokens.count(opening) > tokens.count(closing):  # type: ignore[arg-type]
            return f"a `{opening}` is never closed"
    return None


def _advice(statement: list[Token], token: Token, expected: set[str]) -> str | None:
    if token in RESERVED and (token.type == "QUANTIFIER" or "NAME" in expected):
        if token == statement[0] and token in ("and", "or"):
            return f"to continue a statement, end the line before with `{token}`"
        return f"`{token}` is a reserved word, and cannot be a name"
    if "not" in statement:
        return _CHARACTER_HINTS["!"]
    if token == "*" and statement.count(token) > 1:
        return "write `^` for a power"
    if unclosed := _unclosed(statement):
        return unclosed
    for word in statement[1:]:
        if word.type == "UNIT" and (hint := did_you_mean(word, [*RESERVED, "detecting", "using"])):
            return hint
    if "NUMBER" in expected:
        return "expected a value"
    if "_END" in expected and "ARROW" not in expected and token.type not in _SEPARATORS:
        return "end the statement with a new line or `;`"
    if {"COLON", "ARROW"} <= expected or len(statement) == 1:
        return "a statement goes on with `:`, `=`, `--`, `->`, `disables` or `needs`"
    wanted = {
        "NAME": "a name",
        "STRING": "a quoted path",
        "LBRACE": "`{`",
        "_OF": "`of`",
        "_EVERY": "`every`",
    }
    return next((f"expected {text}" for kind, text in wanted.items() if kind in expected), None)
