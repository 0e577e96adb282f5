"""Graphs from edge lists, GML, GraphML and NetworkX."""

import warnings
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import pmsrel
from pmsrel.errors import ModelError, PmsWarning
from pmsrel.files.graphs import list_graph, read_graph

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="km" attr.type="double"><default>2</default></key>
<key id="s" for="node" attr.name="site" attr.type="string"><default>7</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge id="e" source="a" target="b"><data key="k">1.5</data></edge>
<edge id="e" source="a" target="b"/><edge source="b" target="c"/>
</graph></graphml>"""
GML = """graph [ # a comment
node [ id 0 label "a" ] node [ id 1 label "&#98;" graphics [ x 1 ] ] node [ id 2 label "c" ]
edge [ source 0 target 1 km 15e-1 ] edge [ source 0 target 1 km 2 ] edge [ source 1 target 2 km 2.0 ] ]"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def links(graph, attribute=None):
    return [(a, b, *([data.get(attribute)] if attribute else [])) for a, b, data, _ in graph.links]


def read(suffix, text, **options):
    Path(f"g.{suffix}").write_text(text, encoding="utf-8")
    return read_graph(Path(f"g.{suffix}"), **options)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("graphml", GRAPHML),
        ("gml", GML),
        ("csv", "source,target,km\na,b,1.5\na,b,2\nb,c,2"),
        ("CSV", "Our links\n\nkm;From;To\n1,5;a;b\n2;a;b\n# spare\n2;b;c\nTotal;;\n"),
        ("tsv", "Node 1\tNode 2\tkm\na\tb\t1.5\na\tb\t2\nb\tc\t2\n"),
        ("txt", '# links, by hand\nfrom to km\n  a  b 1,5 # old\n"a"\tb 2 \nb c 2\n'),
        ("edges", "a b {'km': 1.5}\na b {'km': 2}\nb c {'km': 2}\n"),
    ],
    ids=lambda text: text[:8],
)
def test_formats(suffix, text):
    graph = read(suffix, text)
    assert not any(link.one_way for link in graph.links)
    assert links(graph, "km") == [("a", "b", Fraction(3, 2)), ("a", "b", 2), ("b", "c", 2)]
    assert all(link.one_way for link in read(suffix, text, directed=True).links)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(("suffix", "generate"), [("gml", nx.generate_gml), ("graphml", nx.generate_graphml)])
def test_what_networkx_writes(kind, suffix, generate):
    original = kind([("Köln", "A & B", {"km": 1e-5}), ("Köln", "A & B", {"km": 0.1})])
    original.add_node("alone")
    graph, copy = read(suffix, "\n".join(generate(original))), list_graph(original)
    assert list(graph.nodes) == list(original)
    assert {link.one_way for link in graph.links + copy.links} == {original.is_directed()}
    assert links(graph, "km") == links(copy, "km")


def test_graphml_defaults_reach_nodes():
    assert read("graphml", GRAPHML).nodes["c"] == {"site": "7"}


def test_gml_labels_that_repeat_give_way_to_ids():
    assert list(read("gml", GML.replace('"c"', '"a"')).nodes) == ["0", "1", "2"]


@pytest.mark.parametrize("text", ["a,b", "a,b\nb,c", "1,2\n3,4", "a,b,5\nc,d,6", "node1,node2\nnode2,node3"])
def test_a_first_row_that_is_plainly_a_link(text):
    assert len(read("csv", text).links) == text.count("\n") + 1


@pytest.mark.parametrize("text", ["x,y\n1,2", "a,b,km\na,c,5", "source,target\nsource,a"])
@pytest.mark.filterwarnings("ignore:.*header does not show")
def test_a_doubtful_first_row(text):
    with pytest.raises(ModelError) as caught:
        read("csv", text)
    assert caught.value.summary == (
        "row 1 of `g.csv`: this could be a header or a link; add `header = yes` or `header = no` to `graph(...)`"
    )
    assert [len(read("csv", text, header=header).links) for header in (True, False)] == [1, 2]


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        ("dot", "a -- b", "cannot tell the format"),
        ("csv", "from,to\n", "has no nodes"),
        ("csv", "from,to\na,b\nc,", "row 3 .*needs two ends"),
        ("csv", "from,to\n#1,#2", "a comment or a link"),
        ("csv", 'from,to,km\na,b,"1,234"', "row 2 .*reads two ways"),
        ("txt", "a b\nb New York", "row 2 .*3 cells, but row 1 has 2"),
        ("csv", "a,b\nfrom,to\nb,c", "row 1 .*above the header"),
        ("txt", "a -- b\nb -- c", "`--` is not a node"),
        ("gml", GML[:-1], "is not closed"),
        ("gml", GML.replace("target 2", "target 9"), "g.gml:3:.*no node has the id `9`"),
        ("graphml", GRAPHML[:-3], "g.graphml:8:.*not valid XML"),
        ("graphml", GRAPHML.replace('target="c"', 'target="x"'), "g.graphml:7:.*`x` is not a node"),
        ("graphml", '<!DOCTYPE g [<!ENTITY e "x">]><graphml>&e;</graphml>', "declares an XML entity"),
    ],
    ids=lambda text: text[:12],
)
def test_faults(suffix, text, message):
    with pytest.raises(ModelError, match=message):
        read(suffix, text)


def test_names_that_differ_only_in_case():
    with pytest.warns(PmsWarning, match="`Bonn` and `BONN` are different nodes"):
        read("csv", "from,to\nBonn,Ulm\nUlm,BONN")


def test_names_that_collide():
    with pytest.raises(ModelError, match="the nodes 1 and '1' of the graph would both be called `1`"):
        list_graph(nx.Graph([(1, "1")]))


def test_short_names_that_differ_only_in_case():
    with pytest.warns(PmsWarning, match="`A` and `a` are different nodes"):
        read("csv", "from,to\nA,B\nB,C\nC,a")


def test_a_two_way_list_with_every_row_mirrored():
    text = "from,to\nA,B\nB,A\nB,C\nC,B"
    with pytest.warns(PmsWarning, match="listed in both directions"):
        assert len(read("csv", text).links) == 4
    with warnings.catch_warnings(action="error"):
        read("csv", text, directed=True)
        read("csv", text + "\nC,D")


def one_link(component, attributes):
    text = f'component {component}; system S {{ n: graph("g", link = L); require connected(all of n) }}'
    return pmsrel.loads(text, graphs={"g": nx.Graph([("a", "b", attributes)])})


@pytest.mark.parametrize(
    ("component", "heading", "mttf"),
    [
        ("L(length) { rate = length * 1e-3 per h }", "Length (km)", 250),
        ("L(km) { rate = km * 1e-3 per h }", "Length (km)", 250),
        ("L(life) { mttf = life }", "Life [years]", 4 * 8760),
        ("L(r) { rate = r }", "R (per day)", 6),
    ],
)
def test_a_heading_with_a_unit(component, heading, mttf):
    assert one_link(component, {heading: 4}).mttf() == pytest.approx(mttf)


def test_a_heading_with_an_unknown_unit_is_listed_and_not_used():
    with pytest.raises(ModelError, match=r"it has `Life \(months\)`, `owner`"):
        one_link("L(life) { mttf = life }", {"Life (months)": 4, "owner": "x"})
