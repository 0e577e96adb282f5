"""Explain why the parser could not go on."""

from __future__ import annotations

import re

from pmsrel.errors import ModelError, Source, Span, did_you_mean
from pmsrel.syntax.tokens import BRACKETS, CLAUSES, DECLARATIONS, RESERVED, STATEMENTS, Placed
from pmsrel.units import find_unit

_SEPARATORS = ("_END", "LBRACE", "RBRACE")
_OPERANDS = ("NAME", "UNIT", "NUMBER", "LPAR")
_NO_NOT = "there is no `not`: a condition says what must work"
_LINKS = "write `a -- b` for a two-way link and `a -> b` for a one-way link"
_STRAY_HINTS = {
    "\"'": "close the string on the same line",
    "&": "write `and`",
    "|": "write `or`",
    "!~¬": _NO_NOT,
    "<>≤≥→←↔": f"{_LINKS}; `k of p` means at least k",
    "–—": "write `--` for a link and `-` for minus",
    "×⋅∙": "write `*`",
    "÷": "write `/`",
    "⁻⁰¹²³⁴⁵⁶⁷⁸⁹": "write `^` for a power",
    "…": "write `..` for a range",
}
_WANTED = {
    "NAME": "a name",
    "STRING": "a quoted path",
    "LBRACE": "`{`",
    "_OF": "`of`",
    "_EVERY": "`every`",
    "_USING": "`using`",
    "_BY": "`by`",
    "_IN": "`in`",
    "EQUAL": "`=`",
}
_VERBS = {"COLON", "EQUAL", "ARROW", "_DISABLES", "_NEEDS", *STATEMENTS.values(), *DECLARATIONS.values()}
_COUNT_IN_WORDS = re.compile(r"\b(?:at least (\w+)(?: out)?|(\d+) out) of(?: \d+)?(?: of)?(?: (\w+))?")
_GROUPED_NUMBER = re.compile(r"(?<![\w.])\d+([, _']\d+)+")


class Stuck(Exception):
    """The parser met `tokens[position]`, or the end, where it expected something else."""

    def __init__(self, source: Source, tokens: list[Placed], position: int, expected: set[str]) -> None:
        self._source, self._tokens, self._position, self._expected = source, tokens, position, expected
        self._begin = self.end = position
        while self._begin and tokens[self._begin - 1].type not in _SEPARATORS:
            self._begin -= 1
        while self.end < len(tokens) and tokens[self.end].type not in _SEPARATORS:
            self.end += 1
        self._statement = tokens[self._begin : self.end]

    @property
    def is_final(self) -> bool:
        """Whether the text has ended, or its braces are out of step, so that nothing more can be judged."""
        return self.end == len(self._tokens) or not self._statement or self._is_misplaced_type

    def continues(self, earlier: Stuck) -> bool:
        """Whether this is only the rest of a statement that was found cut short."""
        if not self._statement or earlier._position < earlier.end or self._statement[0].lower() in DECLARATIONS:
            return False
        gap = self._source.text[earlier._tokens[earlier.end].span.end : self._statement[0].span.start]
        return not gap.strip() and self._position == self.end and self._statement[0].type in ("NAME", "NUMBER", "LPAR")

    def error(self) -> ModelError:
        statement, expected = self._statement, self._expected
        token = self._tokens[self._position] if self._position < len(self._tokens) else None
        if token and (number := _grouped_number(token.span)):
            return number
        if token and token.type == "STRAY":
            shown = f"`{token}`" if token.isprintable() else f"U+{ord(token):04X}"
            hint = next((hint for chars, hint in _STRAY_HINTS.items() if token in chars), None)
            return ModelError(f"unexpected character {shown}", token.span, hint)
        if bracket := _left_open(statement, BRACKETS) or (not token and self._open_brace()):
            return ModelError(f"this `{bracket}` is never closed", bracket.span)
        if token is None:
            last = len(self._source.text.rstrip())
            return ModelError("the text ends too soon", Span(self._source, last, last + 1), self._wanted())
        if token == "/" and self._source.text.startswith(("//", "/*"), token.span.start - ("NUMBER" in expected)):
            return ModelError("unexpected `/`", token.span, "a comment starts with `#`")
        if "TYPE" in expected:
            hint = did_you_mean(token, DECLARATIONS) or f"a file holds: {', '.join(DECLARATIONS)}"
            hint = "no `{` is open here" if token == "}" else hint
            return ModelError(f"expected a declaration, found `{token}`", token.span, hint)
        if hint := self._misspelt():
            return ModelError(f"`{statement[0]}` does not start a statement", statement[0].span, hint)
        if hint := self._count_in_words():
            return ModelError(f"unexpected `{token}`", token.span, hint)
        if self._wants_remainder:
            return ModelError(f"unexpected `{token}`", token.span, "write `a mod b` for a remainder")
        if word := self._reserved_name():
            return ModelError(f"`{word}` is a reserved word, and cannot be a name", word.span)
        found = "end of the line" if token == "\n" else f"`{token}`"
        return ModelError(f"unexpected {found}", token.span, self._slip(token) or self._wanted())

    @property
    def _is_misplaced_type(self) -> bool:
        return self._statement[0].type == "NAME" and DECLARATIONS.get(self._statement[0].lower()) == "TYPE"

    @property
    def _wants_remainder(self) -> bool:
        """As in `mod(a, b)` or `a % b`."""
        before, (token, *after) = self._tokens[self._position - 1], self._tokens[self._position : self._position + 2]
        return [token, *after] == ["mod", "("] or (before == "%" and token.type in _OPERANDS and after != ["="])

    def _open_brace(self) -> Placed | None:
        brace = _left_open(self._tokens, {"LBRACE": 1, "RBRACE": -1})
        return brace if brace and brace.span.source is self._source else None

    def _misspelt(self) -> str | None:
        statement = self._statement
        if len(statement) < 2 or statement[0].type != "NAME":
            return None
        if (first := statement[0].lower()) in DECLARATIONS and statement[1].type == "UNIT":
            return f"`{first}` belongs at the top level of a file; is a `}}` missing above?"
        unconnected = self._position == self._begin + 1 or statement[1].type in ("UNIT", "LPAR")
        return did_you_mean(first, STATEMENTS) if unconnected and first not in STATEMENTS else None

    def _count_in_words(self) -> str | None:
        match = _COUNT_IN_WORDS.search(" ".join(self._statement))
        return f"write `{match[1] or match[2]} of {match[3] or '…'}`, which means at least so many" if match else None

    def _reserved_name(self) -> Placed | None:
        if self._expected == {"_OF"} and self._tokens[self._position].type not in ("NAME", "LPAR"):
            return self._tokens[self._position - 1]
        token = self._tokens[self._position]
        declares = any(other.type == "COLON" for other in self._statement)
        joins = token in ("and", "or") and self._position == self._begin and not declares
        return token if token in RESERVED and "NAME" in self._expected and not joins else None

    def _slip(self, token: Placed) -> str | None:
        """The mistake that people usually make to end up here."""
        before = self._tokens[self._position - 1]
        if token in ("and", "or", "+", "*") and self._position == self._begin:
            return f"to continue a statement, end the line before with `{token}`"
        if "not" in self._statement:
            return _NO_NOT
        slices = token == ":" or (token == "*" and before in ("[", ","))
        if slices and _left_open(self._tokens[self._begin : self._position], BRACKETS) == "[":
            return "write `..` for every index, and `a..b` for a range with both its ends"
        if token == before == "*":
            return "write `^` for a power"
        if before.type == "UNIT" and find_unit(before):
            return {"CARET": f"write `per {before}`", "NUMBER": "write `+` between two amounts"}.get(token.type)
        if before.type == "UNIT" and token == "=":
            return f"start a new line, or write `;`, before `{before}`"
        if token in (")", "]"):
            return "expected a value" if "NUMBER" in self._expected else None
        for word in self._statement:
            if word.type == "UNIT" and (hint := did_you_mean(word, [*RESERVED, *CLAUSES])):
                return hint
        if len(self._statement) == 1 and before.lower() in STATEMENTS:
            return f"`{before}` needs something after it"
        return _LINKS if self._statement[1:2] == ["-"] else None

    def _wanted(self) -> str | None:
        expected = self._expected
        if "NUMBER" in expected:
            return "expected a value"
        if self._begin == 0 and self._statement and self._statement[0].type not in _VERBS:
            return "write one value, such as `5 years`"
        if (
            clause := next((kind for kind in ("_EVERY", "_USING", "_BY") if kind in expected), None)
        ) and "_END" not in expected:
            return f"expected {_WANTED[clause]}"
        if "COLON" in expected and all(token.type not in _VERBS for token in self._statement):
            return "a statement goes on with `:`, `=`, `--`, `->`, `disables` or `needs`"
        if "_END" in expected and self._position < self.end:
            return "end the statement with a new line or `;`"
        return next((f"expected {text}" for kind, text in _WANTED.items() if kind in expected), None)


def _grouped_number(span: Span) -> ModelError | None:
    """The error, if a comma or a space splits the digits around the span."""
    for match in _GROUPED_NUMBER.finditer(span.source.text, max(0, span.start - 40), span.end + 40):
        if match.start() < span.start < match.end():
            groups = re.split(r"\D", match[0])
            decimal = f", or {'.'.join(groups)} for a decimal" if len(groups) == 2 and "," in match[0] else ""
            fix = f"write {''.join(groups)} for a whole number{decimal}"
            return ModelError(f"`{match[0]}` can be read in more than one way", Span(span.source, *match.span()), fix)
    return None


def _left_open(tokens: list[Placed], steps: dict[str, int]) -> Placed | None:
    opened: list[Placed] = []
    for token in tokens:
        if steps.get(token.type) == 1:
            opened.append(token)
        elif token.type in steps and opened:
            opened.pop()
    return opened[-1] if opened else None
