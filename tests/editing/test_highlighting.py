"""The TextMate grammar, and the lexer that reads it, keep in step with the language."""

import json
import re
import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from pygments.token import Keyword, Text

from pmsrel.editing.lexer import TEXTMATE, PmsLexer
from pmsrel.errors import Source
from pmsrel.model.dependence.shares import MODELS
from pmsrel.model.types.components import PROPERTIES
from pmsrel.model.values.calculator import FUNCTIONS, PARTS_COUNTS
from pmsrel.model.vocabulary import GENERATORS, NETWORKS, REPAIR_TIMES, SCHEMES
from pmsrel.syntax.parser import _lex
from pmsrel.syntax.tokens import CLAUSES, DECLARATIONS, RESERVED, STATEMENTS, classify
from pmsrel.units import UNITS

ROOT = Path(__file__).parents[2]
AS_NAMES = """system S {{
  {0}, x: T; {0}[2]: T; {0} -- x; {0} needs x; x disables {0}
  require {0} and 2 of {0} OR x.{0}  # {0} x
  Test {0} EVERY {0} detecting {0}
}}
"""


@pytest.mark.parametrize(
    ("scope", "words"),
    [
        ("storage.type", DECLARATIONS),
        ("keyword.control", [*RESERVED, *STATEMENTS, *CLAUSES]),
        ("keyword.other.unit", UNITS),
        ("support.type.property-name", PROPERTIES),
        (
            "support.function",
            [*SCHEMES, *REPAIR_TIMES, *GENERATORS, *NETWORKS, *FUNCTIONS, *PARTS_COUNTS, *MODELS, "crews"],
        ),
    ],
)
def test_the_grammar_has_just_the_words_of_the_language(scope, words):
    listed = set()
    for rule in json.loads(TEXTMATE.read_text(encoding="utf-8"))["patterns"]:
        groups = re.findall(r"(?<!\\)\((?!\?)(?:\(\?i:)?([\w|]*)", re.sub(r"\[(?:\\.|[^]])*\]", "[]", rule["match"]))
        for group, capture in zip(groups, rule.get("captures", {"0": rule}).values(), strict=False):
            listed |= set(group.split("|")) if capture["name"] == f"{scope}.pms" else set()
    assert listed == set(words)


def test_a_word_is_a_keyword_just_where_the_parser_takes_it_for_one():
    models = [path.read_text(encoding="utf-8") for path in (ROOT / "models").glob("*.pms")]
    kinds = {kind for words in (RESERVED, DECLARATIONS, STATEMENTS, CLAUSES) for kind in words.values()}
    for text in [*models, *map(AS_NAMES.format, [*DECLARATIONS, *STATEMENTS, *CLAUSES])]:
        coloured = list(PmsLexer().get_tokens_unprocessed(text))
        assert "".join(word for _, _, word in coloured) == text and Text not in [kind for _, kind, _ in coloured]
        found = [(start, word) for start, kind, word in coloured if kind in (Keyword, Keyword.Declaration)]
        assert found == [(token.span.start, token) for token in classify(_lex(Source("", text))) if token.type in kinds]


def test_pygments_is_told_of_the_lexer_and_the_extension_is_shipped():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert EntryPoint("pms", project["project"]["entry-points"]["pygments.lexers"]["pms"], "").load() is PmsLexer
    patterns, folder = project["tool"]["setuptools"]["package-data"]["pmsrel.editing"], TEXTMATE.parent
    manifest = json.loads((folder / "package.json").read_text(encoding="utf-8"))
    [language], [grammar] = manifest["contributes"]["languages"], manifest["contributes"]["grammars"]
    needed = {folder / name for name in ("package.json", manifest["main"], language["configuration"], grammar["path"])}
    assert needed <= {path for pattern in patterns for path in folder.parent.glob(pattern)}
