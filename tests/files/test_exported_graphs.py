"""Graphs in the shapes that other programs export, each read rightly or with a warning."""

import warnings
from pathlib import Path

import networkx as nx
import pytest

import pmsrel

pytestmark = pytest.mark.filterwarnings("error::pmsrel.errors.PmsWarning")
TRIANGLE = {frozenset(pair) for pair in ("12", "23", "13")}
LINE = "Line { reliability = 0.9 }"
FIBRE = "Line(km = 1) { rate = km * 1 per h }"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(file, text, options="", goal="connected(all of net)", line=LINE):
    Path(file).write_text(text, encoding="utf-8")
    return pmsrel.loads(f'component {line}\nsystem S {{ net: graph("{file}", link = Line{options}); require {goal} }}')


def ends(system):
    return {
        frozenset(path.removeprefix('net["').removesuffix('"]') for path in edge[:2]) for edge in system.graph.edges
    }


def graphml(body, default="undirected"):
    return f"""<graphml xmlns:y="y"><key id="l" for="node" attr.name="label"/><key id="g" for="node"/>
<graph edgedefault="{default}">{body}</graph></graphml>"""


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("pandas.csv", ",u,v,length\n0,1,2,30\n1,2,3,40\n2,3,1,50\n"),
        ("pandas.csv", ",0,1\n0,1,2\n1,2,3\n2,3,1\n"),
        ("pandas.csv", "Unnamed: 0,pump1,pump2\n0,1,2\n1,2,3\n2,3,1\n"),
        ("pandas.tsv", "\tsource\ttarget\n0\t1\t2\n1\t2\t3\n2\t3\t1\n"),
        ("r.csv", '"","from","to"\n"1",1,2\n"2",2,3\n"3",3,1\n'),
        ("r.txt", '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n'),
        ("osmnx.csv", 'u,v,key,osmid,geometry\n1,2,0,7,"LINESTRING (0 0, 1 1)"\n2,3,0,8,\n3,1,0,9,\n'),
        ("shape.csv", f'from,to,geometry\n1,2,"{"0 0, " * 30_000}"\n2,3,\n3,1,\n'),
        ("rts.csv", "UID,From Bus,To Bus,R\nA1,1,2,0.3\nA2,2,3,0.4\nA3,3,1,0.5\n"),
        ("pandapower.csv", ",name,std_type,from_bus,to_bus,length_km\n0,,x,1,2,1\n1,,x,2,3,1\n2,,x,3,1,1\n"),
        ("pypsa.csv", "name,bus0,bus1,x\n0,1,2,0.1\n1,2,3,0.1\n2,3,1,0.1\n"),
        ("matpower.csv", "branch,F_BUS,T_BUS,BR_R\n1,1,2,0.1\n2,2,3,0.1\n3,3,1,0.1\n"),
        ("matpower.txt", "%% branch data\n%\tfbus\ttbus\tr\n\t1\t2\t0.01;\n\t2\t3\t0.02;\n\t3\t1\t0.03;\n"),
        ("gis.csv", "OBJECTID,FNODE_,TNODE_\n1,1,2\n2,2,3\n3,3,1\n"),
        ("tntp.csv", "link_id,from_node_id,to_node_id\n1,1,2\n2,2,3\n3,3,1\n"),
        ("telecom.csv", "Circuit,A End,Z End\nc1,1,2\nc2,2,3\nc3,3,1\n"),
        ("cited.csv", "source,from,to\nmap,1,2\nmap,2,3\nsurvey,3,1\n"),
        ("both.csv", "from_id,from_name,to_id,to_name\n1,a,2,b\n2,b,3,c\n3,c,1,a\n"),
        ("gephi.csv", "Source,Target,Type,Id\n1,2,Undirected,0\n2,3,Undirected,1\n3,1,Undirected,2\n"),
        ("out.konect", "% sym unweighted\n% 3 3 3\n1 2 \n1 3 \n2 3 \n"),
        ("repository.edges", "%MatrixMarket matrix coordinate\n%made by hand, once\n1 2\n1 3\n2 3\n"),
        ("sized.txt", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 1\n3 2\n"),
        ("percent.csv", "% links\nfrom,to\n1,2\n% spare\n2,3\n3,1\n"),
        ("percent.csv", "% load,from,to\n5,1,2\n5,2,3\n5,3,1\n"),
        ("snap.txt", "# Undirected graph: x.txt\n# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n1\t3\n"),
        ("numpy.txt", "# id from to\n7 1 2\n8 2 3\n9 3 1\n"),
        ("prose.txt", "# links from to\n1 2 7\n2 3 8\n3 1 9\n"),
        ("weights.txt", "1 2 1\n2 3 1\n3 1 1\n"),
        ("notes.txt", "1\t2 # old\n2\t3\t# 2nd\n3\t1\n"),
        ("notes.txt", "1 2 #1, old\n2 3\n3 1\n"),
        ("wide.csv", "from，to\n１，２\n２，３\n３，１\n"),
        ("curly.csv", "“from”,“to”,note\n“1”,“2”,“a, b”\n2,3,\n3,1,\n"),
    ],
    ids=lambda text: text[:14],
)
def test_a_triangle(file, text):
    assert ends(load(file, text)) == TRIANGLE


@pytest.mark.parametrize("name", ["Switch #1", "Switch # 1", "Rack #B", "Port #a7", "东京，北", "50% tap"])
@pytest.mark.parametrize(("file", "delimiter"), [("g.txt", "\t"), ("g.txt", ","), ("g.csv", ",")])
@pytest.mark.parametrize("rows", ["from|to\nhub|@\n@|rim # old", "@|hub\n@|rim"])
def test_a_name_is_kept_whole(name, file, delimiter, rows):
    text = rows.replace("|", delimiter).replace("@", name).replace(" # old", "" if file == "g.csv" else " # old")
    assert load(file, text, goal=f'connected(net["{name}"] and net["rim"])').reliability() == pytest.approx(0.9)


def test_numbered_names_are_not_a_header():
    goal = 'connected(net["host1"] and net["host2"])'
    assert len(ends(load("g.csv", "host1,host2,5\nhost3,host4,6\n", goal=goal))) == 2
    assert len(ends(load("g.csv", "hub,node1\nnode1,node2\n"))) == 2


@pytest.mark.parametrize(
    ("file", "text", "options", "warning", "expected"),
    [
        ("g.csv", "here,there\n1,2\n2,3\n3,1", ", header = yes", "`here` and `there` are taken", TRIANGLE),
        ("g.csv", "id,here,there\n1,1,2\n2,2,3\n3,3,1", ", header = yes", "`here` and `there` are taken", TRIANGLE),
        ("g.csv", "kind,from_pump,to_pump\nx,1,2\nx,2,3\nx,3,1", "", "`from_pump` and `to_pump` are", TRIANGLE),
        ("g.csv", "id,parent,km\n2,1,1\n3,2,2\n1,3,3", ", header = yes", "`id` and `parent` are taken", TRIANGLE),
        ("g.csv", "0,1,2\n1,2,3\n2,3,1", "", "first column may hold ids", None),
        ("g.txt", "1\t2 #old\n2\t3\n3\t1", "", "`#old` is read as a comment", TRIANGLE),
        ("g.txt", "# Directed graph: g\n1\t2\n2\t3\n3\t1", "", "says that its links are one-way", TRIANGLE),
        ("out.g", "% asym unweighted\n1 2\n2 3\n3 1", "", "says that its links are one-way", TRIANGLE),
        ("g.csv", "from,to,Type\n1,2,Directed\n2,3,Dircted\n3,1,", ", directed = no", "row 3 .*no direction", TRIANGLE),
        ("g.csv", "0,1\n0,1\n1,2\n2,0", "", "may number the columns", None),
        ("out.g", "% bip unweighted\n1 2\n2 3\n3 1", "", "bipartite", TRIANGLE),
        ("g.csv", "from,to,km\n1,2，5\n2,3,5\n3,1,5", "", "full-width separators", TRIANGLE),
    ],
)
def test_a_doubt_is_told(file, text, options, warning, expected):
    with pytest.warns(pmsrel.PmsWarning, match=warning):
        system = load(file, text, options)
    assert expected in (None, ends(system))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Title\nfrom,to,Here,There\nx,y,1,2\nx,y,2,3\nx,y,3,1", 'from = "here", to = "There"'),
        ("0,1,2\n1,2,3\n2,3,1", 'from = "column2", to = "column3"'),
        ("0,1,2\n1,2,3\n2,3,1", 'header = no, from = "column2", to = "column3"'),
    ],
)
def test_the_ends_can_be_named(text, options):
    assert ends(load("g.csv", text, f", {options}")) == TRIANGLE


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("g.csv", 'from = "here", to = "thare"', "(?s)no column is headed `thare`.*did you mean `there`"),
        ("g.csv", 'from = "here"', "give both"),
        ("g.csv", 'from = "here", to = "here"', "different headings"),
        ("g.csv", "from = 1, to = 2", "heading of a column, in quotes"),
        ("g.gml", 'from = "here", to = "there"', "not an edge list"),
    ],
)
def test_ends_that_cannot_be_found(file, options, message):
    with pytest.raises(pmsrel.ModelError, match=message):
        load(file, "here,there\n1,2", f", {options}")


MIXED = {
    "g.csv": "Source,Target,Type\na,b,Directed\nc,b,Undirected\n",
    "g.gml": """graph [ directed 1 node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "c" ]
        edge [ source 1 target 2 ] edge [ source 3 target 2 directed 0 ] ]""",
    "g.graphml": graphml(
        """<node id="a"/><node id="b"/><node id="c"/>
        <edge source="a" target="b" directed="true"/><edge source="c" target="b"/>"""
    ),
}


@pytest.mark.parametrize("file", MIXED)
def test_each_link_has_its_own_direction(file):
    def reach(a, b, options=""):
        with warnings.catch_warnings(action="ignore"):
            return load(file, MIXED[file], options, f'reaches(net["{a}"], net["{b}"])').reliability()

    assert [reach("a", "c"), reach("c", "a")] == pytest.approx([0.81, 0])
    assert [reach("a", "c", ", directed = yes"), reach("c", "a", ", directed = no")] == pytest.approx([0, 0.81])


@pytest.mark.parametrize("file", ["g.gml", "g.graphml"])
def test_connected_refuses_a_graph_that_is_declared_one_way(file):
    with pytest.raises(pmsrel.ModelError, match="add `directed = no`"):
        load(file, MIXED[file])


MARKED = {
    "g.csv": MIXED["g.csv"],
    "flag.csv": "from,to,directed\na,b,1\nc,b,0\n",
    "g.gml": MIXED["g.gml"].replace("[ directed 1", "[").replace("directed 0", "directed 1"),
}


@pytest.mark.parametrize("file", MARKED)
def test_connected_reads_marked_links_as_two_way(file):
    with pytest.warns(pmsrel.PmsWarning, match="(?s)read as two-way.*`directed = no`"):
        assert load(file, MARKED[file]).reliability() == pytest.approx(0.81)
    assert load(file, MARKED[file], ", directed = no").reliability() == pytest.approx(0.81)


def test_only_a_connected_around_the_graph_makes_it_two_way():
    Path("g.csv").write_text("Source,Target,Type\na,b,Directed\n")
    text = f"""component {LINE}
    module Net {{ net: graph("g.csv", link = Line) }}
    module Site {{ n: Net }}
    system Outer {{ s[1]: Site; require connected(all of s[0].n.net) }}
    system Back {{ net: graph("g.csv", link = Line); x: Line; require x or reaches(net["b"], net["a"]) }}"""
    with pytest.warns(pmsrel.PmsWarning, match="read as two-way"):
        assert pmsrel.loads(text, "Outer").reliability() == pytest.approx(0.9)
    assert pmsrel.loads(text, "Back").reliability() == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("text", "options", "links"),
    [
        ("source,sink\nsource,a\na,sink", "", "source-sink source-a a-sink"),
        ("source,a\na,sink\nsource,sink", "", "source-sink source-a a-sink"),
        ("a,b\nswitch1,switch2\nc,b", "", "a-b switch1-switch2 c-b"),
        ("index,next,note\n1,2,\n2,3,old", ", header = yes", "1-2 2-3"),
        ("from,dest,bus1,bus2\na,b,1,2\nb,c,2,3", "", "a-b b-c"),
        ("from，to\na，b", ", header = yes", "a-b"),
        ("%a b\n%c b", "", "%a-b %c-b"),
    ],
)
def test_links_that_look_like_something_else(text, options, links):
    with warnings.catch_warnings(action="ignore"):
        assert ends(load("g.txt", text, options)) == {frozenset(link.split("-")) for link in links.split()}


@pytest.mark.parametrize(("suffix", "generate"), [("gml", nx.generate_gml), ("graphml", nx.generate_graphml)])
@pytest.mark.parametrize(("one_way_streets", "warning"), [([], "every link"), ([("b", "c")], "1 of the links")])
def test_links_stored_both_ways(suffix, generate, one_way_streets, warning):
    text = "\n".join(generate(nx.MultiDiGraph([("a", "b"), ("b", "a"), *one_way_streets])))
    with pytest.warns(pmsrel.PmsWarning, match=f"{warning} .* both directions"):
        load(f"g.{suffix}", text, ", directed = no")


LABELLED = {
    "gephi.graphml": graphml(
        """<node id="0"><data key="l">Oslo</data></node><node id="1"><data key="l">Ås</data></node>
        <node id="2"><data key="l">Ås</data></node><edge source="0" target="1"/><edge source="1" target="2"/>"""
    ),
    "yed.graphml": graphml(
        """<node id="0"><data key="g"><y:ShapeNode><y:NodeLabel>Oslo<y:LabelModel/></y:NodeLabel></y:ShapeNode></data>
        </node><node id="1"/><node id="2"/><edge source="0" target="1"/><edge source="1" target="2"/>"""
    ),
    "zoo.gml": """graph [ node [ id 0 label "Oslo" ] node [ id 1 label "Ås" ] node [ id 2 label "Ås" ]
        edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]""",
}


@pytest.mark.parametrize("file", LABELLED)
def test_a_unique_label_names_its_node(file):
    assert load(file, LABELLED[file], goal='connected(net["Oslo"] and net["2"])').reliability() == pytest.approx(0.81)
    with pytest.raises(pmsrel.ModelError, match='no node "Ås"'):
        load(file, LABELLED[file], goal='connected(net["Oslo"] and net["Ås"])')


def test_an_id_outranks_another_nodes_label():
    text = LABELLED["gephi.graphml"].replace("Oslo", "1")
    assert load("g.graphml", text, goal='connected(net["1"] and net["2"])').reliability() == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("g.graphml", LABELLED["gephi.graphml"].replace("Oslo", "R＆D ＜1＞")),
        ("g.gml", LABELLED["zoo.gml"].replace("Oslo", "R＆D ＜1＞").replace("Ås", "＂Å＂")),
        ("g.gml", LABELLED["zoo.gml"].replace('"Oslo"', "“R&D <1>”")),
    ],
    ids=["graphml", "gml", "curly"],
)
def test_full_width_signs_are_only_text(file, text):
    assert load(file, text, goal='connected(net["R&D <1>"] and net["1"])').reliability() == pytest.approx(0.9)


@pytest.mark.parametrize("heading", ["Length km", "length_km", "KM", "Distance [km]"])
def test_a_column_serves_an_argument_that_has_a_default(heading):
    assert load("g.csv", f"from,to,{heading}\na,b,100\nb,c,200", line=FIBRE).hazard(0) == pytest.approx(300)


@pytest.mark.parametrize("heading", ["distance", "kms", "cost per km"])
def test_a_default_that_hides_a_column(heading):
    with pytest.warns(pmsrel.PmsWarning, match=f"all take its default, and the graph's `{heading}` goes unused"):
        assert load("g.csv", f"from,to,{heading}\na,b,100", line=FIBRE).hazard(0) == pytest.approx(1)


@pytest.mark.parametrize("text", ["from,to,id,owner\na,b,7,us", "from,to,km,cost\na,b,,5\nb,c,0,5"])
def test_a_default_that_hides_nothing(text):
    assert load("g.csv", text, line=FIBRE).hazard(0) == pytest.approx(1)


@pytest.mark.parametrize(
    ("file", "text", "options", "links"),
    [
        ("g.csv", ",to,bus1\na,b,\nb,c,\n", ", header = yes", [("a", "b"), ("b", "c")]),
        ("g.txt", "% a,b\n% a,c\n", "", [("% a", "b"), ("% a", "c")]),
        ("g.txt", "bus1\t\t\tnode2\n", "", [("bus1", "node2")]),
    ],
)
def test_a_list_that_has_only_a_plain_reading_opens_with_a_warning(file, text, options, links):
    with pytest.warns(pmsrel.PmsWarning, match=f"only if this is its first link, from `{links[0][0]}`"):
        assert ends(load(file, text, options)) == set(map(frozenset, links))


@pytest.mark.parametrize(
    ("file", "text", "doubt"),
    [
        ("osmnx.csv", "u,v,oneway\n1,2,False\n2,3,True\n3,1,False\n", "`2` to `3` has `oneway` = `True`"),
        ("g.csv", "from,to,bidirectional\n1,2,1\n2,3,0\n", "`bidirectional` = `0`, but is read as two-way"),
        ("g.gml", 'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 dir "forward" ] ]', "as two-way"),
        ("pandapower.csv", "from_bus,to_bus,in_service\n1,2,True\n2,3,False\n", "counts as any other"),
        ("pandapower.csv", "from_bus,to_bus,parallel\n1,2,1\n2,3,2\n", "counts as one"),
        ("cytoscape.txt", "a pp b\nb pp c\nc pd a\n", "`pp` is taken for a node"),
        ("counted.txt", "3 2\n1 2\n2 3\n", "may count the nodes and the links"),
        ("matrix.csv", ",a,b,c\na,0,2,3\nb,2,0,0\nc,3,0,0\n", "adjacency matrix"),
        ("matrix.txt", "0 2 3\n2 0 4\n3 4 0\n", "adjacency matrix"),
    ],
)
def test_what_may_say_more_of_the_network_is_not_passed_over_in_silence(file, text, doubt):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load(file, text)
    assert any(doubt in str(each.message) for each in caught)


def test_a_stated_direction_settles_the_doubt():
    text = "u,v,oneway\n1,2,False\n2,3,True\n3,1,False\n"
    assert ends(load("osmnx.csv", text, ", directed = no")) == TRIANGLE
