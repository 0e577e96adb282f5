"""A Pygments lexer. Its rules are those of the TextMate grammar, so the two colour a model alike."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

TEXTMATE = Path(__file__).parent / "vscode" / "pms.tmLanguage.json"
_TOKENS = {
    "comment.line.number-sign.pms": Comment.Single,
    "constant.numeric.pms": Number,
    "entity.name.type.pms": Name.Class,
    "keyword.control.pms": Keyword,
    "keyword.operator.pms": Operator,
    "keyword.other.unit.pms": Keyword.Type,
    "punctuation.separator.pms": Punctuation,
    "storage.type.pms": Keyword.Declaration,
    "string.quoted.pms": String,
    "support.function.pms": Name.Builtin,
    "support.type.pms": Name.Builtin,
    "support.type.property-name.pms": Name.Attribute,
    "variable.other.pms": Name,
    "meta.space.pms": Whitespace,
}


def _rules() -> Iterator[tuple[str, Any]]:
    """Each pattern is one expression that both Oniguruma and `re` read. Its captures, if any, cover all of it."""
    for rule in json.loads(TEXTMATE.read_text(encoding="utf-8"))["patterns"]:
        tokens = [_TOKENS[each["name"]] for each in rule.get("captures", {"0": rule}).values()]
        yield rule["match"], bygroups(*tokens) if "captures" in rule else tokens[0]  # type: ignore[no-untyped-call]


class PmsLexer(RegexLexer):
    """The `.pms` language of pmsrel."""

    name = "PMS"
    aliases = ("pms",)
    filenames = ("*.pms",)
    flags = re.MULTILINE
    tokens: ClassVar = {"root": [*_rules(), (r"\s", Whitespace), (r".", Text)]}
