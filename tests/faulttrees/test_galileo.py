"""Galileo trees: their values, as read and as exported, and what is refused."""

import random
from contextlib import suppress
from math import exp

import pytest
from pytest import approx

import pmsrel
from pmsrel import limits
from tests.faulttrees.writing import both_ways
from tests.files.test_fuzz import ROUNDS, mutated

A, B, C = (exp(-rate) for rate in (0.1, 0.2, 0.3))
EVENTS = '"a" lambda=0.1 dorm=0;\n"b" lambda=0.2 dorm=0;\n"c" lambda=0.3 dorm=0;\n'
COLD_PAIR = 2 * A - B  # a, then b


def tree(*gates):
    """The first gate is on line 2."""
    return "\n".join(['toplevel "top";', *gates, EVENTS])


@pytest.mark.parametrize(
    ("text", "reliability"),
    [
        (tree("top or a b a;"), A * B),
        (tree("top AND a b;"), A + B - A * B),
        (tree("top 2of3 a b c;"), A * B + A * C + B * C - 2 * A * B * C),
        (tree("top vot3 a b c;"), 1 - (1 - A) * (1 - B) * (1 - C)),
        (tree("top lambda = 0.1 cov=1 res=0 repl=1;"), A),
        (tree("top or a p;", "p prob=0.25 dorm=0;"), 0.75 * A),
        (tree("top and a b;", "f fdep c a b;"), C * (A + B - A * B)),
        (tree("top or f a;", "f fdep c b;"), A),
        (tree("top or a;", "f fdep b a;", "g fdep c b;"), A * B * C),
        (tree("top or a;", "f fdep top b;"), A),
        (tree("top csp a b;"), COLD_PAIR),
        (tree("top csp a;"), A),
        (tree("top wsp a s;", "s lambda=0.1 dorm=0.5;"), A * (1 + 2 * (1 - exp(-0.05)))),
        (tree("top hsp a s;", "s lambda=0.2;"), A + B - A * B),
        (tree("top or g h;", "g csp a s;", "h csp b s;", "s lambda=0;"), 1 - (1 - A) * (1 - B)),
        (tree("top or g a;", "g csp a b;"), A),
        (tree("top and g a;", "g csp a b;"), COLD_PAIR),
        (tree("top csp a b;", "f fdep c b;"), A + C * (COLD_PAIR - A)),
        # A gate that the top does not need still takes the spare, if it is first.
        (tree("top csp a s;", "other csp b s;", "s lambda=0;"), A + (1 - A * B) / 3),
    ],
)
def test_values(text, reliability):
    for system in both_ways(text):
        assert system.reliability(1) == approx(reliability, rel=1e-12)


def test_an_fdep_never_fails_as_an_input():
    with pytest.warns(pmsrel.PmsWarning, match="Storm leaves it out"):
        assert [system.reliability(1) for system in both_ways(tree("top and f a;", "f fdep c a;"))] == [1, 1]


def test_a_parameter_stays_open():
    system = pmsrel.loads("param x;\n" + tree("top csp p s;", "p lambda=x;", "s lambda=x;"))
    assert system.mttf(x=0.01) == approx(200)


def test_repair_in_a_static_tree():
    assert pmsrel.loads(tree("top or r;", "r lambda=1 repair=9;")).unavailability() == approx(0.1)


def test_dorm_holds_against_its_gate_with_a_warning():
    with pytest.warns(pmsrel.PmsWarning, match="the `dorm` is used"):
        assert pmsrel.loads(tree("top hsp a b;")).reliability(1) == approx(COLD_PAIR)


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("top pand a b;", "order of failures"),
        ("top por<= a b;", "order of failures"),
        ("top seq a b;", "order of failures"),
        ("top or a; f pdep=0.5 b a;", "only by chance"),
        ("top wsp a g; g or b c;", "spare modules"),
        ("top wsp g a; g or b c;", "spare modules"),
        ("top or g b; g csp a b;", "`b` is a spare"),
        ("top csp a b; f fdep b c;", "`b` is a spare"),
        ("top or g h; g csp a b; h csp a c;", "first input of `g` too"),
        ("top wsp a s; s lambda=1;", "no `dorm`"),
        ("top wsp a s; s lambda=1 dorm=-1;", "dormancy"),
        ("top or g; g or a; f fdep b g;", "only basic events"),
        ("top or a; f fdep top a;", "cycle"),
        ("top or top;", "cycle"),
        ("top 2of3 a b;", "does not fit"),
        ("top 2of3 a b b;", "twice"),
        ("top or;", "needs inputs"),
        ("top nand a b;", "unknown gate"),
        ("top or a z;", "`z` is not defined"),
        ("top or a g or b;", "end each statement"),
        ("top or a; top or b;", "defined twice"),
        ("top or a; toplevel a;", "named already"),
        ("top lambda=0,5;", "not a number"),
        ("top lambda=-1;", "`rate` must be"),
        ("top lamda=1;", "did you mean `lambda`"),
        ("top lambda=1 cov=0.9;", "cannot read `cov=0.9`"),
        ("top lambda=1 prob=0.1;", "either"),
        ("top;", "either"),
        ("top csp a r; r lambda=1 repair=2;", "`repair` is not read"),
        ('top or "a;', "never closed"),
        ("top or a; /* b", "never closed"),
    ],
)
def test_a_fault_has_its_line(statements, words):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(tree(statements))
    assert words in str(caught.value)
    assert caught.value.line == 2


def test_limits(monkeypatch):
    for statement, words in ((f"top or {'n' * 2000};", "characters"), ("top lambda=1e-99999;", "digits")):
        with pytest.raises(pmsrel.LimitError, match=words):
            pmsrel.loads(tree(statement))
    monkeypatch.setattr(limits, "TOKENS", 20)
    with pytest.raises(pmsrel.LimitError, match="words"):
        pmsrel.loads(tree("top or a;"))


SAMPLE = "// Zürich\n" + tree(
    '"top" 2of3 "left pump" "right" "c"; /* any two */',
    '"left pump" wsp "a" "s";',
    '"right" wsp "b" "s";',
    '"f" fdep "bus" "a" "s";',
    '"s" lambda=2.5E-1 dorm=0.5;',
    '"bus" lambda=0.01;',
)


@pytest.mark.parametrize(
    "data",
    [
        *(SAMPLE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        *(SAMPLE.replace("\n", end).encode() for end in ("\r\n", "\r")),
        *(SAMPLE.replace(*pair).encode() for pair in (('"', "”"), (" ", "\xa0"), (";", "\u200b；"), ("E-", "E−"))),
    ],
)
def test_as_people_save_it(data, tmp_path):
    (tmp_path / "tree.txt").write_bytes(data)
    assert pmsrel.load(tmp_path / "tree.txt").reliability(1) == pmsrel.loads(SAMPLE).reliability(1)


def test_a_model_of_ours_may_have_the_ending_and_the_word(tmp_path):
    (tmp_path / "ours.dft").write_text(
        "param x = 0.9\ncomponent P { reliability = x }\nsystem S {\ntoplevel: P\nrequire toplevel\n}"
    )
    assert pmsrel.load(tmp_path / "ours.dft").reliability() == approx(0.9)


def swapped(text, rng):
    words = text.replace(";", " ;").split(" ")
    for _ in range(rng.randint(1, 2)):
        words[rng.randrange(len(words))] = rng.choice([*words, "and", "or", "csp", "hsp"])
    return " ".join(words)


@pytest.mark.filterwarnings("ignore::pmsrel.errors.PmsWarning")
def test_a_mutated_file_is_refused_or_exported_to_the_same_model(tmp_path):
    path, rng = tmp_path / "tree.dft", random.Random(0)
    for turn in range(ROUNDS):
        path.write_bytes(mutated(SAMPLE.encode(), rng) if turn % 2 else swapped(SAMPLE, rng).encode())
        value = None
        with suppress(pmsrel.PmsError):
            value = (system := pmsrel.load(path)).unreliability(1)
        if value is not None:
            assert pmsrel.loads(pmsrel.export(system, "pms")).unreliability(1) == approx(value, rel=1e-12)
