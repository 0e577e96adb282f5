"""Hovers, definitions and completions. `¦` is the cursor, and `»` is where its name is declared."""

import pytest

from pmsrel.editing import names
from pmsrel.editing.completion import offers
from pmsrel.editing.draft import Draft
from pmsrel.editing.hover import hover
from pmsrel.errors import Source

TYPES = """param n = 4  # in a shelf
component Disk(age = 1) { rate = age * 1e-5 per h }
component Fan { life = weibull(2, 2 weeks); relay = no }
module Shelf { disk[n]: Disk(3); fan: Fan; require all of disk }
"""


def drafted(text):
    plain = text.replace("»", "")
    return Draft(Source("model.pms", plain.replace("¦", "")), None), plain.index("¦")


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("s[5]: Shelf; require 2 of ¦Disk", "`Disk` selects 20."),
        ("s[5]: Shelf; require 2 of s[1..2].¦disk", "`s[1..2].disk` selects 8."),
        ("s[1e6]: Shelf; require 2 of ¦s.disk", "selects 4,000,000."),
        ("f[5]: Fan; for i in 1..3 { require any of ¦f[0..i] }", "selects 2 to 4, in different turns"),
        ("f[3], spare: Fan; replace f using spare; require all of ¦Fan", "`Fan` selects 3."),
        ("s: Shelf; require s.¦fan", "`Fan`: Weibull, shape 2, scale 2 weeks; does not relay."),
        ("s: Shelf; require any of s.¦disk", "`Disk` in `S`: rate 3e-05 /h."),
        ("s: ¦Shelf; require s", "`Shelf` has 4 Disk, 1 Fan."),
        ("f[¦n]: Fan; require all of f", "param n = 4  # in a shelf"),
        ("g: ¦ring(3); require all of g", "ring(n, node = …, link = …)"),
    ],
)
def test_hover(body, said):
    assert said in hover(*drafted(f"{TYPES}system S {{ {body} }}"))[0]


@pytest.mark.parametrize("fault", ["b[2]: Fan(", "b[2]: Fna"])
def test_no_size_is_given_where_a_faulty_statement_might_change_it(fault):
    said, _ = hover(*drafted(f"{TYPES}system S {{\n a[2]: Fan\n require all of ¦Fan\n {fault}\n}}"))
    assert "component Fan {" in said and "selects" not in said


@pytest.mark.parametrize(
    "text",
    [
        "param »k = 1; system S { k[2]: Perfect; require ¦k of k }",
        "param k = 1; system S { »k[2]: Perfect; require k of ¦k }",
        "param i = 1; system S { p[2]: Perfect; for »i in 0..1 { require p[¦i] } }",
        "param a = 1; component C(»a) { rate = ¦a }",
        "component C(»a) { rate = a }; system S { a: C(¦a = 1) }",
        "component C(a) { rate = a }; system S { c[»i in 1..2]: C(¦i) }",
        "module A { »x: Perfect }; module B { a[2]: A }; system S { x: A; b: B; require b.a[0].¦x }",
        "system S { Pump: ¦Pump }; component »Pump { rate = 1 }",
        "system S { p: Perfect; phase one lasting 1 h { require ¦ok }; let »ok = p }",
        "markov M { start ¦up; »up -> down at 1; failed down }",
        "system S {\n »p: Perfect\n require ¦p\n q: ((\n}\nparam = = }\nsystem T { for i in { a } }",
        'use "missing.pms"\nsystem S { »p: Perfect; require ¦p',
    ],
)
def test_definition(text):
    draft, offset = drafted(text)
    assert names.declaration(draft, draft.path_to(offset)).name.span.start == text.replace("¦", "").index("»")


@pytest.mark.parametrize(
    ("typed", "wanted", "unwanted"),
    [
        ("sy¦", "system param use", "require Disk"),
        ("component C {\n  ra¦\n}", "rate mttr", "require"),
        ("component C { life = ¦", "weibull standby Disk", "grid n"),
        ("component C { mttf = 5 ¦ }", "h years per", "Disk"),
        ("component C { relay = ¦ }", "yes no", "n"),
        ("markov M { up -> down at 1; ¦ }", "start failed up", "require"),
        ("system S { s: Shelf\n  ¦\n}", "require common test repair replace phase s", "stress rate"),
        ("system S { phase p lasting 1 h { ¦", "require stress", "common"),
        ("system S { d: ¦ }", "Disk Perfect grid", "n weibull"),
        ("system S { d: Disk(¦", "age n", "of"),
        ("system S { s[2]: Shelf\n  require connected(2 of s[0].d¦\n}", "disk fan", "s n"),
        ("system S { s: Shelf\n  require s and\n   ¦\n}", "s any connected", "require"),
        ("system S { s: Shelf; for i in 0..1 { require s.disk[¦] } }", "i n", "s"),
        ("system S { f[2]: Fan; common f using ¦ }", "beta mgl alpha", "f"),
        ("system S { f[2]: Fan; test f ¦ }", "every", "f"),
        ("system S { # a ¦\n}", "", "require"),
        ('use "a¦', "", "n"),
    ],
)
def test_completion(typed, wanted, unwanted):
    found = {offer.word.removesuffix(" = ") for offer in offers(*drafted(TYPES + typed))}
    assert found >= set(wanted.split()) and not found & set(unwanted.split())
