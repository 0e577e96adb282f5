"""Pictures of a structure: what is folded, what is shown, and that nothing collides."""

import itertools
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import pmsrel
from pmsrel.output.draw import dot, draw, picture
from pmsrel.output.draw.scene import Scene

MODELS = Path(__file__).parents[2] / "models"
NAMES = ['<b>&"$x$\\', "東京", "a.b[1]--c", "&amp;\\N"]


def shipped(name, system=None, **params):
    return pmsrel.load(MODELS / f"{name}.pms", system, params)


def model(body, before="", **options):
    return pmsrel.loads(f"component U {{ rate = 1e-4 }}\n{before}\nsystem S {{ {body} }}", **options)


def named():
    graph = nx.relabel_nodes(nx.cycle_graph(4), dict(enumerate(NAMES)))
    return model('net: graph("g", node = U); require connected(all of net)', graphs={"g": graph})


def boxes(system):
    return [box.name for box in Scene(system).root.walk()][1:]


def edges(system):
    scene = Scene(system)
    return {(edge.a.name, edge.style, edge.b.name, scene.label(edge)) for edge in scene.edges}


def texts(system, t=None):
    return [text.get_text() for text in picture(system, t).axes[0].texts]


def test_nested_arrays_fold_and_an_effect_on_a_whole_module_ends_at_its_box():
    system = shipped("cmstar")
    assert boxes(system) == ["cluster[0..1]", "k", "cm[0..7]", "s", "p", "m[0..3]", "linc"]
    assert {(a, b) for a, style, b, _ in edges(system) if style == "effect"} == {
        ("k", "cm[0..7]"),
        ("s", "p"),
        ("s", "m[0..3]"),
    }
    assert 'lhead="cluster3"' in dot(system)
    assert {"cm[0..7]: 8 × Cm", "4 × Mp", "require connected(K of Pc and L of Mp)"} <= set(texts(system))


def test_links_and_effects_say_what_they_are():
    assert edges(shipped("dualbus")) == {
        ("bus[0..1]", "link", "p[0..3]", "Port"),
        ("bus[0..1]", "link", "m[0..1]", ""),
        ("supply[0..1]", "effect", "m[0..1]", "if both fail"),
    }
    assert edges(model("a, b: U; b -> a; a -- b via U; b -- a via U; require reaches(b, a)")) == {
        ("b", "one-way", "a", ""),
        ("a", "link", "b", "2 × U"),
    }


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("u[4]: U; h: U; h -- u[0..2]; require connected(2 of u)", ["u[0..2]", "u[3]", "h"]),
        ("u[4]: U; h: U; h disables u[0]; require 2 of u", ["u[0]", "u[1..3]", "h"]),
        ("u[4]: U; require u[0] and any of u[1..3]", ["u[0]", "u[1..3]"]),
        ("u[2], v[2]: U; for i in 0..1 { u[i] -- v[i] }; require connected(2 of U)", ["u[0]", "u[1]", "v[0]", "v[1]"]),
        ("u: complete(3, node = U); require connected(2 of u)", ["u[0]", "u[1]", "u[2]"]),
        ("m[3]: M; h: U; h -- m[0].u; require connected(2 of U)", ["m[0]", "u", "m[1..2]", "u", "h"]),
    ],
)
def test_members_that_differ_or_link_to_each_other_stay_apart(body, expected):
    assert boxes(model(body, "module M { u: U }")) == expected


def test_shades_follow_criticality_at_the_time_asked():
    system = model("a: U; b[2]: U; require a and any of b")
    scene = Scene(system, "1000 h")
    a, b = scene.root.children
    assert scene.lines(b) == ["b[0..1]", "2 × U", f"{system.importance(1000)['b[0]'].criticality:.2g}"]
    assert (scene.fill(a.parts), scene.fill(b.parts)[:3]) == ("#800026", "#ff")
    assert scene.caption.endswith("at 1000 h")
    assert Scene(shipped("raid")).caption.endswith("in the steady state")


def test_without_importance_it_is_unshaded_and_says_why():
    system = model("v[2]: V; require any of v", "param lam\ncomponent V { rate = lam }")
    assert any(text.startswith("Not shaded: `lam` has no value") for text in texts(system))


@pytest.mark.parametrize(
    "name",
    ["cmstar", "datacenter", "dualbus", "bridge OneWay", "tmr Staged", "networks GridCorners", "networks CubeAll"],
)
def test_no_words_overlap_or_leave_the_page(name):
    figure = picture(shipped(*name.split()), 1000)
    renderer = FigureCanvasAgg(figure).get_renderer()
    extents = [text.get_window_extent(renderer).padded(-1) for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for extent in extents for corner in extent.corners())


def test_names_stay_text(tmp_path):
    draw(named(), tmp_path / "a.svg")
    assert {f'net["{name}"]' for name in NAMES} <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_reads_the_same_names(tmp_path):
    draw(named(), tmp_path / "a.gv")
    svg = subprocess.run(["dot", "-Tsvg", tmp_path / "a.gv"], capture_output=True, check=True).stdout
    assert {f'net["{name}"]' for name in NAMES} <= set(ElementTree.fromstring(svg).itertext())


def test_mistakes_are_refused_and_write_nothing(tmp_path):
    with pytest.raises(pmsrel.LimitError, match=r"`GridAll` is too large to draw.*400 boxes"):
        draw(shipped("networks", "GridAll", n=20), tmp_path / "a.png")
    with pytest.raises(pmsrel.ModelError, match=r"\.dot"):
        draw(shipped("raid"), tmp_path / "a.jpg")
    with pytest.raises(pmsrel.ModelError):
        draw(shipped("raid"), tmp_path / "a.png", t=-1)
    with pytest.raises(pmsrel.ModelError, match="no parts"):
        draw(model("a[0]: U; for i in 1..0 { require a[i] }"), tmp_path / "a.png")
    assert not list(tmp_path.iterdir())
