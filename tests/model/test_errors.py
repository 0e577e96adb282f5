"""Each fault is reported once, at its place, with its cause. In these programs `§` marks each place."""

import networkx as nx
import pytest

import pmsrel
from pmsrel.api.checking import check

KNOWN = """
component U { rate = 1 }
component Mended { rate = 1; repair = 1 }
component Fixed { reliability = 0.5 }
module Bag { u: U }
module Net { a, b: U; a -- b; require connected(a and b) }
"""
ISLAND = "component §I { rate = 1; coverage = 0.9; uncovered = island }\n"

PROGRAMS = [
    ("§componnt S { rate = 1 }", "did you mean `component`?"),
    ("system S { a: U; require a\n§system T { }", "is a `}` missing above?"),
    ("system S { a: U; require a }§}", "no `{` is open here"),
    ("use §lib", "expected a quoted path"),
    ('use §"none.pms"\nuse §"nor.pms"', "cannot read `nor.pms`"),
    ("param K = 3 K2 §= 4", "start a new line, or write `;`, before `K2`"),
    ("param J =§\nparam L = §(1\nsystem S { require §}", "this `(` is never closed"),
    ("param §t = 1; component S { rate = t }", "`t` is time"),
    ("param a = b; param b = §a; component S { rate = a + b }", "cycle: a -> b -> a"),
    ("param a = 1; param §a = 2; component S { rate = a }", "`a` is declared twice"),
    ("param n; system S { p: ring(§n); require all of p }", "`n` shapes the structure, so here it needs a value"),
    ("param §lambda_S = 2; component S { rate = 1 }", "`lambda_S` is the name that formulas give"),
    ("param §R_S = 2; component S { rate = 1 }", "`R_S` is the name that formulas give"),
    ("param d = 0.9; component S { rate = 0.01/§d }", "`d` is both a declared name and a unit"),
    ("param d; component S { rate = -log(0.99) per §d + 1 per h }", "`d` is both a declared name and a unit"),
    ("component S(h = 2) { rate = 1/§h }", "`h` is both a declared name and a unit"),
    ("component S(km = 40) { rate = km * 300 FIT per §km }", "as in `rate = km * 300 FIT`, or write `/` to divide"),
    ("system S { a[5]: U; require 3 out of 5 §a }", "write `3 of a`"),
    ("system S { a[5]: U; require §at least 3 of a }", "write `3 of a`"),
    ('system S { net: graph("net"); require connected(net[§Bonn]) }', 'in quotes: `["Bonn"]`'),
    ("component S { availability = 0.99; mttr = §1 h }", "has its repair in it already"),
    ("component §S { coverage = 1 }", "`S` has no lifetime"),
    ("component S(x = -1) { rate = §x }", "`rate` must be 0 or more, but is -1"),
    ("component A(x) { rate = §x }; system S { a: A(-1); require a }", "it is used as `A(-1)` on line 1"),
    ("component A(x) { rate = x }; system S { a: §A; b: A(1, §2); c: A(§y = 1) }", "too many arguments"),
    ("module M { s: §S }; system S { m: M }", "`S` contains itself: S -> M -> S"),
    ("system §S { a: U }", "`S` has no `require`"),
    ("module M { a: U; require §b }; system S { m[1000]: M; require all of m and §c }", "`b` is not a part"),
    (ISLAND + "system S { i: I; require i }", "`S` uses no `connected`"),
    (ISLAND.replace("§", "") + "system S { a, b: U; a -- b via §I; require connected(a) }", "cannot be a link"),
    ("module M { a: U; require a; maintain every §1 detecting 1 }; system S { m: M; require m }", "used inside"),
    ("markov §S { failed b; a -> b at 1 }", "`S` has no start"),
    ("markov §S { start a; a -> b at 1 }", "`S` has no failed state"),
    ("markov S { start a; failed b; §a -> b }", "a transition needs its rate"),
    ("markov S { start a; failed b; a -> b at §10 h; §b -> b at 1 }", "must be a rate, but this is a time"),
    ("markov S { start §a at 0.5, b at 0.4; failed b; a -> b at 1 }", "must be 1, but is 0.9"),
]
PROPERTIES = [
    ("rate = §100 h", "did you mean `mttf`?"),
    ("rate = §57 fpmh + 11", "a bare number beside a quantity in fpmh"),
    ("rate = §1 per h + 1 h", "one of these is a rate and another a time"),
    ("rate = §202,403 fpmh", "write 202403 for a whole number, or 202.403 for a decimal"),
    ("mttf = §1_000 h", "write 1000 for a whole number"),
    ("rate = 1§×10^-4", "write `*`"),
    ("rate = 1e-4 h§^-1", "write `per h`"),
    ("rate = 2 *§* 3", "write `^` for a power"),
    ("rate = §mod(7, 2)", "write `a mod b`"),
    ("rate = 7 % §2", "write `a mod b`"),
    ('life = §parts("board.csv")', "`rate = parts(…)`"),
    ("rate = §1/0", "division by zero"),
    ("rate = §ln(2)", "`log` is the natural logarithm"),
    ("rate = §weibull(1, 2)", "`life = weibull(…)`"),
    ("rate = §1e400", "too large or too small"),
    ("§rate: 100", "write `=` for a property"),
    ("§afr = 2 %", "some mean a rate by AFR"),
    ("rate = 1; §coverge = 1", "did you mean `coverage`?"),
    ("rate = 1; §mttf = 1", "say the same thing twice"),
    ("§mtbf = 1; mttr = 1", "beside repair, `mtbf`"),
    ("reliability = §99; relay = §true; cost = §1 h", "for a percentage write `99 %`"),
    ("reliability = 0.5; repair = §1", "repair of a fixed `reliability` is not modelled"),
    ("life = §1000 h", "write `mttf`"),
    ("life = standby(§Mended, 1)", "cannot honour the repair of `Mended`"),
    ("life = standby(§Fixed, 1)", "needs modules with a constant failure rate"),
]
STATEMENTS = [
    ("a: U; §requir a", "did you mean `require`?"),
    ("a: U; require a\n§and a", "end the line before with `and`"),
    ("a, b: U; a --§\n b; require a", "unexpected end of the line"),
    ("a, b: U; a §<-> b; a §– b; require a §& b", "write `and`"),
    ("p[2]: U; require not p§[0]", "there is no `not`"),
    ("p[3]: §Uu; require all of p and all of Uu", "did you mean `U`?"),
    ("a, §a: U; require a", "`a` is declared twice"),
    ("p[3]: U; require §p", "write `all of p` or `any of p`"),
    ("p[3]: U; require §90 % of p", "`ceil(90 % * N)`"),
    ("p[3]: U; require §100 % of p", "not a percentage"),
    ("p[3]: U; require §3/2 of p", "round it with `ceil(…)` or `floor(…)`"),
    ("p[3]: U; require p[§3] and §K of (§x, §y)", "its indices run from 0 to 2"),
    ("p[2, 2]: U; require §p[0]", "`p` takes 2 indices, not 1"),
    ("p[2]: U; for i in 0..1000000 { require p[§i] }", "`p` has no index 2"),
    ("a: U; require all of §Fixed", "`Fixed` selects nothing"),
    ("m: Bag; require §m", "`Bag` has no `require`"),
    ("m: Bag; a: U; a -- §m; require connected(a)", "`m` is a module, and cannot be the end of a link"),
    ("§x -- §y; §v disables §w", "`x` is not a part or a type in `S`"),
    ("a, b: U; a disables b; §b disables a; require a", "cycle: b -> a -> b"),
    ("let x = y; let y = §x; require x", "cycle: x -> y -> x"),
    ("for i in 0..1 { §a: U }", "declare an array outside the loop"),
    ("a, b: U; a -> b; require §connected(a and b)", "write `reaches(SOURCE, …)`"),
    ("n: Net; require §connected(n)", "may not stand inside `connected`"),
    ("n: Net; a: U; §a needs n; require a", "may not stand in a failure effect"),
    ("p[2]: U; require reaches(§2 of p, p[0])", "the sources of `reaches` are one part"),
    ("n: ring(3, §lnk = U); require all of n", "did you mean `link`?"),
    ('n: graph(§"ner"); require all of n', "did you mean `net`?"),
    ('n: graph("net"); require n[§"Bern"]', "did you mean `Berlin`?"),
    ("a: Mended; require a; maintain every §1 detecting 1", "beside the repair"),
    ("a: Fixed; require a; maintain every §1 detecting 1", "beside the fixed `reliability`"),
]
CASES = [
    *PROGRAMS,
    *((f"component S {{ {body} }}", message) for body, message in PROPERTIES),
    *((f"system S {{ {body} }}", message) for body, message in STATEMENTS),
]


def marks(program):
    """The line and column of each `§`, once they are all taken out."""
    pieces = program.split("§")
    befores = ["".join(pieces[:count]) for count in range(1, len(pieces))]
    return [(before.count("\n") + 1, len(before) - before.rfind("\n")) for before in befores]


def places(error):
    return [(diagnostic.span.line, diagnostic.span.column) for diagnostic in error.diagnostics]


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize(("program", "message"), CASES, ids=[message for _, message in CASES])
def test_each_fault_and_no_other_is_reported(program, message):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(program.replace("§", "") + KNOWN, "S", graphs={"net": nx.Graph([("Berlin", "Bonn")])})
    assert message in str(caught.value)
    assert places(caught.value) == marks(program)
    assert (caught.value.line, caught.value.column) == marks(program)[0]


def test_the_whole_message(tmp_path):
    path = tmp_path / "m.pms"
    path.write_text("component Slocal { rate = 100 h }\nsystem S {\n\t节点: Sloca\n}\n", encoding="utf-8")
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.load(path)
    assert str(caught.value).splitlines() == [
        f"{path}:1:27: error: `rate` must be a rate, but this is a time",
        "  1 | component Slocal { rate = 100 h }",
        "    |                           ^^^^^",
        "  help: did you mean `mttf`?",
        "",
        f"{path}:3:6: error: unknown type `Sloca`",
        "  3 |  节点: Sloca",
        "    |        ^^^^^",
        "  help: did you mean `Slocal`?",
    ]


def test_a_brace_left_open_is_shown():
    with pytest.raises(pmsrel.ModelError, match=r"2:10: error: this `\{` is never closed"):
        pmsrel.loads("component U { rate = 1 }\nsystem S {\n a: U\n require a\n")


def test_at_most_twenty_faults_are_reported():
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads("param = 1\n" * 100)
    assert len(caught.value.diagnostics) == 20


@pytest.mark.parametrize(
    ("text", "system", "message"),
    [
        ("# nothing", None, "declares no system"),
        ("system A { require x }; system B { require x }", None, "name one with --system or system=: A, B"),
        ("component Unit { rate = 1 }", "unit", "did you mean `Unit`?"),
    ],
)
def test_choosing_a_system(text, system, message):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(text, system)
    assert message in str(caught.value)


def test_a_circular_use_prints_its_cycle(tmp_path):
    (tmp_path / "a.pms").write_text('use "b.pms"')
    (tmp_path / "b.pms").write_text('\nuse "a.pms"')
    with pytest.raises(pmsrel.ModelError, match=r"b.pms:2:5: error: circular `use`: a.pms -> b.pms -> a.pms"):
        pmsrel.load(tmp_path / "a.pms")


def test_a_missing_attribute_names_its_link():
    text = 'component L(km) { rate = km }; system S { n: graph("g", link = L); require connected(all of n) }'
    with pytest.raises(pmsrel.ModelError, match='the link from "a" to "b" has no attribute `km`'):
        pmsrel.loads(text, graphs={"g": nx.Graph([("a", "b")])})


@pytest.mark.parametrize(
    "unused",
    [
        "module M { a: U; require §b }",
        "module M { a, b: U; a disables b; §b disables a }",
        "module M(n) { p[§m]: U; bag: Bag; require §k of §q and bag.u and bag.§v and §conected(p) }",
        "module M(n) { p[i in 1..n]: U; for j in 1..n { p[j] -- p[§i] via U }; g: ring(n, link = §V) }",
        "component C(x) { rate = x * §z + §lg(x) + 1 §fpmx; relay = no }",
        "component C(x) { life = nmr(§V, x) }",
        "markov M(n) { start up[n]; failed up[§z]; up[n] -> down at §lam }",
    ],
)
def test_check_finds_faults_in_types_that_no_system_uses(tmp_path, unused):
    path = tmp_path / "m.pms"
    path.write_text(unused.replace("§", "") + KNOWN + "system S { u: U; require u }", encoding="utf-8")
    with pytest.raises(pmsrel.ModelError) as caught:
        check(path, None, {}, repair=True)
    assert places(caught.value) == marks(unused)


FIBRES = """param cut = 300 FIT; param fix = 12 h
component Fibre(km) { rate = km * cut; mttr = %s }
system S { a: Fibre(4); require a }"""


@pytest.mark.parametrize(
    ("mttr", "params", "message"),
    [
        ("fix", {"cut": "600"}, "could be in FIT or per hour"),
        ("fix", {"mu_Fibre": 1}, "is set by `fix`"),
        ("4 h", {"mu_Fibre": 1}, "did you mean `mu_Fibre_4`"),
    ],
)
def test_a_wrong_setting_is_answered_in_kind(mttr, params, message):
    with pytest.raises(pmsrel.ModelError, match=message):
        pmsrel.loads(FIBRES % mttr, params=params)


def test_without_takes_paths(shipped):
    for without in (3, [3]):
        with pytest.raises(pmsrel.ModelError):
            shipped("bridge", "Bridge").topology(without=without)
