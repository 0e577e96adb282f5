"""What is wrong, or cannot be said, is refused on its own line of the XML."""

import random
from contextlib import suppress

import pytest

import pmsrel
from pmsrel import limits
from tests.faulttrees.test_laws import PARAMETERS
from tests.faulttrees.writing import (
    TIME,
    basic,
    event,
    gate,
    house,
    model,
    of_one,
    parameter,
    ref,
    tag,
    top_probability,
)
from tests.files.test_fuzz import ROUNDS, mutated

X, Y = event("x"), event("y")
REST = basic("x", 0.1), basic("y", 0.2), gate("top", tag("or", X, Y, event("it"))), parameter("r", 1, unit="years-1")


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (gate("it", tag("and", X, tag("not", Y))), "`<not>`: only coherent"),
        (gate("it", tag("xor", X, Y)), "`<xor>`: only coherent"),
        (gate("it", tag("cardinality", X, Y, min=1, max=1)), "only coherent"),
        (gate("it", tag("atleast", X, Y, min=3)), "only 2 inputs"),
        (gate("it", tag("atleast", X, Y)), "needs a whole number"),
        (gate("it", tag("atleast", X, X, Y, min=2)), "an input twice"),
        (gate("it", tag("and")), "no inputs"),
        (gate("it", tag("AND", X, Y)), "did you mean `and`"),
        (gate("it", X + Y), "more than one"),
        (gate("it", ""), "no formula"),
        (gate("it", event("z")), "in another file"),
        (gate("it", tag("gate", name="x")), "is a basic event, not a gate"),
        (gate("it", event("it")), "cycle: it -> it"),
        (gate("it", X, role="secret"), "`public` or `private`"),
        (gate("", X), "needs a name"),
        (basic("it", 0.1) + basic("it", 0.2), "defined twice"),
        (house("it", "maybe"), 'value="true"'),
        (tag("define-event-tree", name="it"), "event trees"),
        (tag("define-substitution", name="it"), "substitutions"),
        (tag("include", file="more.xml"), "never included"),
        (tag("xi:include", href="more.xml"), "never included"),
        (tag("define-extern-library", name="it"), "never run"),
        (basic("it", 1.5), "between 0 and 1"),
        (basic("it", tag("float", value="0,5")), "`0,5` is not a number"),
        (basic("it", tag("float", value="nan")), "not a number"),
        (basic("it", tag("div", 1, 0)), "zero"),
        (basic("it", tag("exponential", -1, TIME)), "`rate` must be"),
        (basic("it", tag("exponential", 1)), "takes 2 arguments, not 1"),
        (basic("it", tag("exponential", TIME, TIME)), "no law of ours"),
        (basic("it", tag("mul", 1e-6, TIME)), "no law of ours"),
        (basic("it", tag("Weibull", 100, 2, 5, TIME)), "shift"),
        (basic("it", tag("ite", tag("bool", value="true"), 0.1, 0.2)), "`<ite>`"),
        (basic("it", tag("exponential", tag("div", ref("r"), 8760), TIME)), "converts it again"),
        (basic("it", tag("exponential", tag("mul", ref("r"), 1.1416e-4), TIME)), "converts it again"),
        (
            basic("it", 0) + parameter("a", 1, unit="hours") + parameter("b", tag("div", ref("a"), 8760), unit="years"),
            "again",
        ),
        (basic("it", tag("parameter", name="r", unit="hours-1")), "defined in `years-1`"),
        (basic("it", ref("p")) + parameter("p", ref("p")), "cycle: p -> p"),
        (basic("it", 0.1) + parameter("p", 1, unit="months"), "unknown unit"),
        (basic("it", "<float value=0.1/>"), "not valid XML"),
    ],
)
def test_a_fault_has_its_line(definition, words):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(model(basic("ünused", 0.5), definition, *REST))
    assert words in str(caught.value)
    assert (caught.value.line, len(caught.value.diagnostics)) == (3, 1)


def test_independent_faults_come_together_each_at_its_tag():
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(model(gate("größe", tag("or", event("a"), tag("xor", X, Y))), basic("b", tag("sin", 1))))
    assert [each.span.text for each in caught.value.diagnostics] == ['<event name="a">', "<xor>", "<sin>"]


@pytest.mark.parametrize(("text", "words"), [("<graphml/>", "graph("), ("<opsa-mef/>", "defines no gate")])
def test_xml_with_no_tree(text, words):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(text)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("doctype", "value"),
    [
        ('[<!ENTITY q "1">]', '<float value="0.&q;"/>'),
        ('[<!ENTITY q SYSTEM "value.xml">]', "&q;"),
        ('SYSTEM "names.dtd"', "&q;"),
        ('SYSTEM "names.dtd"', '<float value="0.&q;5"/>'),
        ('[<!ATTLIST float value CDATA "0.1">]', "<float/>"),
    ],
)
def test_no_entity_is_expanded(doctype, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "value.xml").write_text('<float value="0.1"/>')
    (tmp_path / "names.dtd").write_text('<!ENTITY q "1">')
    with pytest.raises(pmsrel.ModelError, match=r"XML entity|declares a default"):
        pmsrel.loads(f"<!DOCTYPE opsa-mef {doctype}>{of_one(value)}")


DOUBLING = [parameter(f"p{i}", tag("add", ref(f"p{i + 1}"), ref(f"p{i + 1}"))) for i in range(60)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (of_one("<neg>" * 50_000 + "</neg>" * 50_000), "nest more than"),
        (of_one("<abs>" * 90 + '<float value="0.1"/>' + "</abs>" * 90), "terms"),
        (of_one(ref("p0"), *DOUBLING, parameter("p60", TIME)), "terms"),
        (of_one(tag("float", value="1e-99999")), "digits"),
        (of_one(0.1, basic("n" * 2000, 0.1)), "characters"),
        (model(tag("define-component", tag("define-component", name="b" * 600), name="a" * 600)), "path"),
    ],
    ids=["nesting", "abs", "doubling", "digits", "name", "path"],
)
def test_limits(text, words):
    with pytest.raises(pmsrel.LimitError, match=words):
        pmsrel.loads(text)


def test_limits_on_size(monkeypatch):
    shared = gate("g", tag("or", *(event(f"e{i}") for i in range(20)))), *(basic(f"e{i}") for i in range(20))
    text = model(*shared, *(gate(f"top{i}", event("g")) for i in range(20)))
    for most, words in ((50, "elements"), (200, "inputs beneath")):
        monkeypatch.setattr(limits, "TOKENS", most)
        with pytest.raises(pmsrel.LimitError, match=words):
            pmsrel.loads(text, "top0")


SAMPLE = model(
    gate("top", tag("or", tag("atleast", X, Y, event("c.g"), min=2), tag("not", event("on")))),
    tag("define-component", gate("g", event("z")), basic("z", ref("law")), name="c", role="private"),
    basic("x", tag("label", "Pump") + tag("GLM", 0.1, ref("twice"), 0, TIME)),
    basic("y", tag("Weibull", ref("span"), tag("uniform-deviate", 1, 3), 0, TIME)),
    house("on", True),
    *PARAMETERS,
)


def swapped(text, rng):
    """Still XML, but with some words exchanged."""
    for _ in range(rng.randint(1, 3)):
        pieces = text.split('"')
        pieces[rng.randrange(1, len(pieces), 2)] = rng.choice([*pieces[1::2], "-1", "", "1e400"])
        tags = ["or", "not", "mul", "div", "GLM", "Weibull", "exponential", "label", "float", "histogram", "pow"]
        old, new = rng.choices(tags, k=2) if rng.random() < 0.3 else ("or", "or")
        text = '"'.join(pieces).replace(f"{old}>", f"{new}>")
    return text


@pytest.mark.filterwarnings("ignore::pmsrel.errors.PmsWarning")
def test_a_mutated_file_is_refused_or_exported_to_the_same_model(tmp_path):
    path, rng = tmp_path / "tree.xml", random.Random(0)
    for turn in range(ROUNDS):
        path.write_bytes(mutated(SAMPLE.encode(), rng) if turn % 2 else swapped(SAMPLE, rng).encode())
        value = None
        with suppress(pmsrel.PmsError):
            value = top_probability(system := pmsrel.load(path), 100)
        if value is not None:
            assert top_probability(pmsrel.loads(pmsrel.export(system, "pms")), 100) == pytest.approx(value, rel=1e-12)
