"""Past each limit there is a refusal; without one, most of these would not end."""

import math
from pathlib import Path

import pytest

import pmsrel
from pmsrel import limits

UNIT = "component U { rate = 1e-6 }\n"


def system(body, declarations=""):
    return f"{UNIT}{declarations}\nsystem S {{ {body} }}"


def rate(value, declarations=""):
    return f"{declarations}\ncomponent S {{ rate = {value} }}"


def chain(line, count):
    """The line that many times, with `@` counting up and `$` one ahead of it."""
    return "".join(line.replace("@", str(i)).replace("$", str(i + 1)) + "\n" for i in range(count))


PAST_A_LIMIT = {
    "brackets": (rate("(" * 1000 + "1" + ")" * 1000), "nest more than 100 deep"),
    "signs": (rate("- " * 1000 + "1"), "nests more than 100 deep"),
    "powers": (rate("1^" * 1000 + "1"), "nests more than 100 deep"),
    "members": (system("require a" + ".a" * 1000), "nests more than 100 deep"),
    "modules": (system("m: M0", chain("module M@ { m: M$ }", 200) + "module M200 {}"), "nest more than 100 deep"),
    "parameters": (rate("a0", chain("param a@ = a$", 600)), "more than 500 parameters"),
    "conditions": (system(chain("let c@ = c$", 600)), "more than 500 conditions"),
    "tower": (rate("9^9^9^9"), "more than 1,000 digits"),
    "literal": (rate("1e999999999"), "more than 1,000 digits"),
    "squaring": (rate("a40", "param a0 = 9\n" + chain("param a$ = a@ * a@", 40)), "more than 1,000 digits"),
    "coefficient": (rate("3 * (2 * x)^1e12", "param x"), "more than 1,000 digits"),
    "expression": (rate("a40", "param a0\n" + chain("param a$ = a@^2 + a@", 40)), "more than 2,000 terms"),
    "array": (system("a[1e13]: U"), "more than 2,000,000 parts"),
    "nested arrays": (system("a[1e4]: A; require a[0].u[0]", "module A { u[1e4]: U }"), "more than 2,000,000 parts"),
    "doubling": (
        system("m: M0", chain("module M@ { a, b: M$ }", 60) + "module M60 { u[1e4]: U }"),
        "more than 2,000,000 parts",
    ),
    "grid": (system("n: grid(1e6, 1e6)"), "more than 2,000,000 parts"),
    "hypercube": (system("n: hypercube(1e9)"), "more than 2,000,000 parts"),
    "kinds": (system("a[i in 1..1e6]: A(i)", "component A(i) { rate = i }"), "more than 200,000 kinds"),
    "paths": (system("a" * 10_000 + "[i in 1..1e5]: U"), "characters of paths"),
    "links": (system("a[100000], b[100000]: U; a[0] -- b[0]; a -- b"), "more than 2,000,000 links"),
    "complete": (system("n: complete(1e5)"), "more than 2,000,000 links"),
    "links in a loop": (system("a[100]: U; require a[0]; for i in 0..1e6 { a -- a }"), "more than 2,000,000 links"),
    "loop": (system("for i in 0..1e30 {}"), "more than 2,000,000 loop turns"),
    "nested loops": (system("for i in 0..1e6 { for j in 0..i {} }"), "more than 2,000,000 loop turns"),
    "selections": (system("a[1e4]: U; require a[0]; for i in 0..1e6 { require all of a }"), "selected parts"),
    "states": ("markov S { for i in 0..1e6 { s[i] -> s[i + 1] at 1 } }", "more than 100,000 states"),
    "range of states": ("markov S { failed s[0..1e30] }", "more than 100,000 states"),
    "scheme": (UNIT + "component S { life = nmr(U, 1001) }", "at most 200 modules"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_refusal_has_a_place_and_a_remedy(name):
    text, cause = PAST_A_LIMIT[name]
    with pytest.raises(pmsrel.LimitError, match=cause) as caught:
        pmsrel.loads(text, "S")
    assert caught.value.line
    assert caught.value.diagnostics[0].suggestion


def test_file_size(tmp_path):
    (tmp_path / "m.pms").write_bytes(b"#" * (limits.FILE_BYTES + 1))
    with pytest.raises(pmsrel.LimitError, match="20,000,000 bytes"):
        pmsrel.load(tmp_path / "m.pms")


def test_words_and_signs(monkeypatch):
    monkeypatch.setattr(limits, "TOKENS", 100)
    assert pmsrel.loads(rate("1", "#" * 1000)).mttf() == pytest.approx(1)
    with pytest.raises(pmsrel.LimitError, match="more than 100 words and signs"):
        pmsrel.loads("a;" * 51)


def test_use_depth(tmp_path):
    for i in range(51):
        (tmp_path / f"{i}.pms").write_text(f'use "{i + 1}.pms"')
    (tmp_path / "51.pms").write_text(UNIT)
    assert pmsrel.load(tmp_path / "1.pms", "U").mttf() == pytest.approx(1e6)
    with pytest.raises(pmsrel.LimitError, match="more than 50 files deep"):
        pmsrel.load(tmp_path / "0.pms", "U")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (rate("a2000", "param a0 = 1e-6\n" + chain("param a$ = a@", 2000)), 1),
        (rate(" + ".join(["1e-6"] * 2000)), 2000),
        (system("u: U; let c0 = u\n" + chain("let c$ = c@ and u", 2000) + "require c2000"), 1),
        (system("u[2000]: U; for i in 1..1999 { u[i - 1] disables u[i] }; require u[1999]"), 2000),
        (system("u[i in 1..5000]: A(i mod 2); require all of u", "component A(i) { rate = 2e-6 * i }"), 5000),
        (system("b[20]: B; require all of b", "module B { u[1000]: U; require all of u }"), 20_000),
    ],
    ids=["parameters", "sum", "conditions", "effects", "few kinds", "modules"],
)
def test_long_models_within_the_limits_give_the_value_of_parts_in_series(text, parts):
    assert pmsrel.loads(text, "S").reliability(10) == pytest.approx(math.exp(-1e-5 * parts), rel=1e-12)


def test_a_million_parts_load():
    text = system("b[1000]: B; require all of b", "module B { u[1000]: U; require u[0] }")
    assert repr(pmsrel.loads(text)) == "<pmsrel.System S: 1,000,000 parts>"


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text(encoding="utf-8")
    assert not [name for name, value in vars(limits).items() if name.isupper() and f"| {value:,}" not in page]
