"""The grammar, and how text is split into statements, keywords and names."""

import math

import pytest

import pmsrel
from grammar.generate import TABLES, tables_text
from pmsrel.errors import Source
from pmsrel.model.values.settings import read_quantity
from pmsrel.syntax import tree
from pmsrel.syntax.parser import parse_file

HALF = "component H { reliability = 0.5 }\n"


def test_the_grammar_has_no_conflict_or_collision_and_its_tables_are_in_step():
    in_step = tables_text(strict=True) == TABLES.read_text(encoding="utf-8")
    assert in_step, "run `python grammar/generate.py`"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("12 / 3 / 2", 2),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("4 * 2^-2", 1),
        ("-7 mod 3", 2),
        ("2 * 7 MOD 4", 2),
        ("(0.1 + 0.2) * 10", 3),
        (".5 + 1. + 5E-1", 2),
        ("ceil(log(125) / log(5))", 3),
        ("floor(7 / 2) + MAX(1, 2, 3) - Min(4, 5)", 2),
        ("sqrt(16) * exp(0)", 4),
        ("300 %", 3),
    ],
)
def test_arithmetic_is_exact_with_the_usual_precedence(text, value):
    assert read_quantity(text, "x").amount == value


@pytest.mark.parametrize(
    "body",
    [
        "a, b: H; require a and b",
        "a,\n b: H\n require a and  # both\n\n b",
        "a, b: H\n require (a\n and b)",
        "p[\n2\n]: H\n require 1 +\n 1 of p",
        ";; a: H;; b: H; require a; require b;",
        "p[2]: H; for i in 0..1 { require p[i] } require p[0]",
        "p[2]: H; FOR i IN 0..1\n{\nRequire p[i]\n}",
        "a, b: H; REQUIRE ALL OF (a, b) AND Any Of (a, b)",
        "a, b: Perfect; c: H; a -- b VIA H; c NEEDS a; a Disables c; LET x = c; require x and CONNECTED(a and b)",
        "require, let: H; require require and let",
        "start, failed: H; start disables failed; require failed",
        "for, maintain: H; for NEEDS maintain; require for",
        "system, param: H; system -- param; require connected(system and param)",
        "AND, Or: H; require AND AND Or",
        "Link, System: H; require Link and System",
        "λ, 节点: H; require λ and 节点",
        "t, h: H; require t and h",
        "connected, grid: H; require connected and grid",
    ],
)
def test_each_way_to_write_two_parts_in_series(body):
    assert pmsrel.loads(f"{HALF}SYSTEM S\n{{ {body} }}").reliability() == pytest.approx(0.25)


def test_a_closing_brace_ends_its_declaration():
    assert pmsrel.loads("component H { reliability = 0.5 } system S { a: H; require a }").reliability() == 0.5


@pytest.mark.parametrize("name", ["lambda", "e", "E", "I", "S", "N", "pi", "beta", "gamma", "λ", "exp", "min", "use"])
def test_ordinary_names_are_parameters(name):
    system = pmsrel.loads(f"param {name} = 2\ncomponent U {{ RATE = {name} * exp(0) }}")
    assert system.mttf() == pytest.approx(0.5)
    assert system.mttf(**{name: 4}) == pytest.approx(0.25)


@pytest.mark.parametrize(
    "word", ["and", "or", "of", "all", "any", "mod", "per", "in", "via", "at", "needs", "disables"]
)
def test_reserved_words_are_names_only_in_another_case(word):
    with pytest.raises(pmsrel.ModelError, match=f"`{word}` is a reserved word"):
        pmsrel.loads(f"{HALF}system S {{ {word}: H }}")
    assert pmsrel.loads(f"{HALF}system S {{ {word.title()}: H; require {word.title()} }}").reliability() == 0.5


def test_states_may_be_called_like_keywords():
    chain = pmsrel.loads("MARKOV M { START start; failed Failed; start -> Failed AT 2; Failed -> start at 1 }")
    assert chain.reliability(1) == pytest.approx(math.exp(-2))


def test_a_node_knows_its_place():
    _, declaration = parse_file(Source("m.pms", "# comment\nuse 'a#b.pms'\nparam K = 2 * (3 + 4)  # more"))
    assert isinstance(declaration, tree.Param)
    span = declaration.default.span
    assert (span.line, span.column, span.text) == (3, 11, "2 * (3 + 4)")
