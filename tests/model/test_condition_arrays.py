"""Arrays of conditions and open indices, against enumeration."""

import itertools
import math
import re

import pytest
from pytest import approx

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.errors import Source
from pmsrel.faulttrees.printing import printed
from pmsrel.syntax.parser import parse_file

TYPES = "component A { reliability = 0.7 }; component B { reliability = 0.6 }; component C { reliability = 0.9 }\n"
PARTS = "a[n]: A; b[n]: B; c: C\n"
N = 4


def load(body, declarations=f"param n = {N}"):
    return pmsrel.loads(f"{TYPES}{declarations}\nsystem S {{ {body} }}")


def enumerated(works, n=N):
    chances = [0.7] * n + [0.6] * n + [0.9]
    return math.fsum(
        math.prod(p if up else 1 - p for p, up in zip(chances, ups, strict=True))
        for ups in itertools.product((False, True), repeat=len(chances))
        if works(ups[:n], ups[n:-1], ups[-1])
    )


def count(*rows, by=all):
    return sum(map(by, zip(*rows, strict=True)))


OK = "let ok[i in 0..n - 1] = "
ALIKE = {
    OK + "a[i] and b[i]; require 2 of ok": lambda a, b, c: count(a, b) >= 2,
    "require all of ok[..]; " + OK + "a[i] or b[i] and c": lambda a, b, c: all(
        x or (y and c) for x, y in zip(a, b, strict=True)
    ),
    OK + "a[i] or c; require 3 of (ok, b)": lambda a, b, c: sum(x or c for x in a) + sum(b) >= 3,
    OK + "a[i] and 2 of b; require 2 of ok[0..]": lambda a, b, c: sum(a) >= 2 and sum(b) >= 2,
    OK + "a[i] and c; let go[j in 0..n - 1] = ok[j] or b[j]; require 2 of go[..n - 1]": lambda a, b, c: (
        count([x and c for x in a], b, by=any) >= 2
    ),
    OK + "a[i] or c; for k in 0..n - 1 { b[k] needs ok[k] }; require 2 of b": lambda a, b, c: (
        count([x or c for x in a], b) >= 2
    ),
    OK + "c; for k in 0..n - 1 { b[k] needs ok[k] }; require 2 of (ok, b) and any of a": lambda a, b, c: c and any(a),
    OK + "a[i] and b[i]; c -- a, b; require connected(2 of ok)": lambda a, b, c: c and count(a, b) >= 2,
}
UNLIKE = {
    OK + "a[i] or a[(i + 1) mod n]; require all of ok": lambda a, b, c: all(a[i - 1] or a[i] for i in range(N)),
    OK + "a[i] and b[i]; require ok[0] or all of ok[2..]": lambda a, b, c: (a[0] and b[0]) or all(a[2:] + b[2:]),
    OK + "a[i] and any of (b[i], ok[..i - 1]); require ok[n - 1]": lambda a, b, c: a[-1] and count(a, b),
    OK + "b[i] and (i + 1) of a; require any of ok": lambda a, b, c: any(b[: sum(a)]),
    OK + "a[i] and 2 of a; require 3 of (ok, c)": lambda a, b, c: sum(a) >= 2 and sum(a) + c >= 3,
    "let ok[i in 0..n - 1, j in 0..n - 1] = a[i] and b[j]; require 4 of ok": lambda a, b, c: sum(a) * sum(b) >= 4,
    "let ok[i in 1..3, j in 0..1] = a[i] or b[j]; require all of ok[.., 1] and any of ok[2, ..]": lambda a, b, c: (
        (b[1] or all(a[1:])) and (a[2] or any(b[:2]))
    ),
    "require on[n - 1]; let on[i in 1..n - 1] = on[i - 1] and a[i] or b[i]; let on[0] = c": lambda a, b, c: any(
        start and all(a[i + 1 :]) for i, start in enumerate((c, *b[1:]))
    ),
    "let x[0] = c; let x[i in 1..n] = y[i - 1] and a[i - 1]; let y[i in 0..n - 1] = x[i] or b[i]; require x[n]": (
        lambda a, b, c: any(start and all(a[i:]) for i, start in enumerate((c or b[0], *b[1:])))
    ),
    "let whole = 2 of a; " + OK + "whole and a[i] or b[i]; require 3 of ok": lambda a, b, c: (
        count([x and sum(a) >= 2 for x in a], b, by=any) >= 3
    ),
    "let ok[i in 1..0] = a[i]; require any of (ok, c)": lambda a, b, c: c,
    "require all of a[..1] or 2 of b[1..]": lambda a, b, c: all(a[:2]) or sum(b[1:]) >= 2,
}


@pytest.mark.parametrize("body", [*ALIKE, *UNLIKE])
def test_the_value_is_that_of_enumeration(body):
    assert load(PARTS + body).reliability() == approx(enumerated((ALIKE | UNLIKE)[body]), rel=1e-12)


@pytest.mark.parametrize("body", ALIKE)
def test_members_that_are_alike_stay_folded(body):
    formula = load(PARTS + body, "param n").reliability.formula()
    assert float(formula.subs({"n": 3, "R_A": 0.7, "R_B": 0.6, "R_C": 0.9}).doit()) == approx(
        enumerated(ALIKE[body], 3)
    )


def test_an_open_index_leaves_both_axes_folded():
    body = "d[n, m]: A; let group[g in 0..n - 1] = (m - 1) of d[g, ..]; require all of group"
    system = load(body, "param n = 1000; param m = 3")
    assert len(loaded_model(system).scenario({}).structure.folded.kinds) == 1
    assert system.reliability() == approx((0.7**3 + 3 * 0.7**2 * 0.3) ** 1000, rel=1e-10, abs=0)


def test_members_that_differ_need_a_size():
    with pytest.raises(pmsrel.ModelError, match="`n` cannot stay a symbol"):
        load(PARTS + OK + "a[i] or a[(i + 1) mod n]; require all of ok", "param n").reliability.formula()


def test_each_copy_of_a_module_has_its_own():
    module = "module M { a[3]: A; let two[i in 0..1] = a[i] and a[i + 1] }"
    system = load("m[2], z: M; require any of m[1].two and z.two[0]", module)
    assert system.reliability() == approx(0.7 * (1 - 0.3**2) * 0.7**2)


def test_a_long_chain_is_defined_in_order():
    body = "a[n]: A; require on[n - 1]; let on[0] = a[0]; let on[i in 1..n - 1] = on[i - 1] and a[i]"
    assert load(body, "param n = 600").reliability() == approx(0.7**600, rel=1e-10, abs=0)


@pytest.mark.parametrize("own", ["u[i] or v[i]", "u[i] or v[2 - i]"])
def test_a_phase_has_its_own(own):
    body = f"""u[3], v[3]: U
        phase first lasting 1 {{ let ok[i in 0..2] = {own}; require all of ok }}
        phase last lasting 1 {{ let ok[i in 0..2] = u[i]; require any of ok[..] }}"""
    r = math.exp(-0.5)
    lost = r * (1 - r) + (1 - r) * r  # A pair passes the first phase, and its u does not last the second.
    assert load(body, "component U { rate = 0.5 }").reliability(2) == approx((1 - (1 - r) ** 2) ** 3 - lost**3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (OK + "ok[i - 1]", "`ok` has no index -1"),
        (OK + "ok[(i + 1) mod 2]", "cycle: ok[0] -> ok[1] -> ok[0]"),
        (OK + "any of ok", "cycle: ok[0] -> ok[0]"),
        (OK + "a[j]", "`j`"),
        (OK + "a[i]; require ok", "`ok` is 4 parts, not one"),
        (OK + "a[i]; let ok[3] = c", "`ok[3]` is defined on line 4 already"),
        (OK + "a[i]; let ok[1e30] = c", "no `let` defines `ok[4]`"),
        (OK + "a[i]; let ok[4, 0] = c", "another number of indices"),
        (OK + "a[i]; let ok = c", "`ok`"),
        (OK + "a[i]; ok[0] -- c", "a condition cannot be the end of a link"),
        ("let ok[i in 0..1, i in 0..1] = c", "`i`"),
        ("let ok[i in 0..1e12] = c", "more than"),
        ("require any of a[..4]", "`a` has no index 4"),
        ("require any of a[4..]", "selects nothing"),
        ("require any of c[..]", "`c` is not an array"),
        ("let ok[i] = a[i]", "write `i in 0..n - 1`"),
        ("for i in 0..3 { let ok[i] = a[i] }", "write an array of conditions outside it"),
        ("require any of a[:]", "write `..` for every index"),
        ("require any of a[*]", "write `..` for every index"),
        ("x[..]: A", "`..` needs both its ends here"),
    ],
)
def test_faults_are_named(body, message):
    with pytest.raises(pmsrel.PmsError, match=re.escape(message)):
        load(f"{PARTS}{body}; require c")


def test_the_printer_gives_back_what_was_parsed():
    text = "system S { let ok[i in 0..n - 1, 2] = 2 of d[i, ..] or any of d[1.., ..i]; require all of ok[0..1, 2] }"
    assert printed(*parse_file(Source("", text))) == text
