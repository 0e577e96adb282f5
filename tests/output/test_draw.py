"""Pictures of a structure: what is folded, what is shown, and that nothing collides."""

import itertools
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pygraphviz
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import pmsrel
from pmsrel.model.structure import Structure
from pmsrel.output.draw import dot, draw, picture
from pmsrel.output.draw.layout import lay_out
from pmsrel.output.draw.marks import Box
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
    return [box.name for box in Scene(system).root.walk() if box.name][1:]


def places(system):
    scene = Scene(system, 1000)
    rects = lay_out(scene)[0]
    return {".".join(each.name for each in way): rects[box].centre for box, way in scene.root.lineages().items() if way}


def nested(body):
    modules = "module M { p: U; c[2]: U; p -- c }\nmodule F { p, c: U; c -> p }\nmodule G { r: grid(3, 4, node = U) }"
    return model(f"{body}; h: U; require h", modules)


ROWS = "for i in 0..2 { for j in 0..2 { m[i, j].p -- m[i, j + 1].p via U } }"
COLUMNS = "for i in 0..1 { for j in 0..3 { m[i, j].p -- m[i + 1, j].p } }"
NESTED = {
    "m[{}, {}].p": f"m[3, 4]: M; {ROWS}; {COLUMNS}; h disables m[1, 1]",
    "m[{}, {}].c[0..1]": f"m[3, 4]: M; {ROWS}; h -- m[.., 0].p",
    "r[{}, {}]": "r: grid(3, 4, node = U); a, b: M; a.p -- r[0, 0], r[1, 0]; b.p -- r[2, 3]",
    "g[0..1].r[{}, {}]": "g[2]: G; h -- g.r[1, 3]",
}
RING = "m[5]: M; for i in 0..4 { m[i].p -- m[(i + 1) mod 5].p }; h disables m"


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
    assert {"cm[0..7]: 8 × Cm", "4 × Mp", "require connected(4 of Pc and 16 of Mp)"} <= set(texts(system))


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
        ("u[4]: U; h: U; h -- u; h disables u[0]; require connected(2 of u)", ["u[0]", "u[1..3]", "h"]),
        ("u[4]: U; h: U; h -- u; require connected(u[0] and any of u[1..3])", ["u[0]", "u[1..3]", "h"]),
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
    a, b, _ = (box for box in scene.root.children if box.parts)
    assert scene.lines(b) == ["b[0]", "U", f"{system.importance(1000)['b[0]'].criticality:.2g}"]
    assert (scene.shading.fill(a.parts), scene.shading.fill(b.parts)[:3]) == ("#800026", "#ff")
    assert scene.shading.caption.endswith("at 1000 h")
    assert Scene(system, "3 weeks").shading.caption.endswith("at 3 weeks")
    assert Scene(shipped("raid")).shading.caption.endswith("in the steady state")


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


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize(
    "name", ["cmstar", "quorum", "satellite", "standby_power", "networks CubeAll", RING, *NESTED.values()]
)
def test_each_line_joins_its_boxes_and_passes_behind_none(name):
    rects, routes = lay_out(Scene(nested(name) if ":" in name else shipped(*name.split())))
    blocks = [rect for box, rect in rects.items() if isinstance(box, Box) and box.parts]
    for edge, (points, _) in routes.items():
        assert rects[edge.a].grown(3).holds(points[0])
        assert rects[edge.b].grown(3).holds(points[-1])
        assert not any(rect.grown(-2).holds(points).any() for rect in blocks)


def test_a_link_and_an_effect_between_two_boxes_are_two_lines():
    routes = lay_out(Scene(model("n: ring(4, node = U); n[0] disables n[1]; require connected(3 of n)")))[1]
    link, effect = (route.points for edge, route in routes.items() if (edge.a.name, edge.b.name) == ("n[0]", "n[1]"))
    assert np.abs(link[:, None] - effect).min() > 2


def test_one_way_flow_runs_left_to_right_whatever_else_points_back():
    at = places(model("d, c, b, a: U; a -> b -> c -> d; d -- a; c disables b; require reaches(a, d)"))
    assert at["a"].real < at["b"].real < at["c"].real < at["d"].real


@pytest.mark.parametrize("network", ["grid", "torus"])
def test_a_grid_is_a_grid(network):
    cores = "c[3, 4]: U; for i in 0..2 { for j in 0..3 { r[i, j] -- c[i, j] } }"
    at = places(model(f"r: {network}(3, 4, node = U); {cores}; require connected(c[0, 0] and c[0, 1])"))
    pitch = at["r[1, 1]"] - at["r[0, 0]"]
    assert min(pitch.real, pitch.imag) > 0
    for i, j in itertools.product(range(3), range(4)):
        assert at[f"r[{i}, {j}]"] - at["r[0, 0]"] == pytest.approx(complex(j * pitch.real, i * pitch.imag), abs=4)


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("path", NESTED)
def test_a_grid_is_a_grid_of_modules_beside_them_and_within_one(path):
    at = places(nested(NESTED[path]))
    corner = at[path.format(0, 0)]
    pitch = at[path.format(1, 1)] - corner
    assert min(pitch.real, pitch.imag) > 0
    for i, j in itertools.product(range(3), range(4)):
        assert at[path.format(i, j)] - corner == pytest.approx(complex(j * pitch.real, i * pitch.imag), abs=1)


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("shape", ["m[2, 3]: F", "m[3, 2]: F"])
def test_strings_of_modules_flow_left_to_right_whichever_index_they_follow(shape):
    cell = "m[{}, {}]".format if shape.startswith("m[2") else lambda string, place: f"m[{place}, {string}]"
    links = [(f"{cell(s, i + 1)}.p", f"{cell(s, i)}.p") for s in (0, 1) for i in (0, 1)]
    links += [(f"{cell(s, 0)}.p", "h") for s in (0, 1)]
    at = places(nested(f"{shape}; " + "; ".join(f"{a} -> {b}" for a, b in links)))
    assert all(at[a].real < at[b].real for a, b in [*links, ("m[0, 0].c", "m[0, 0].p")])


@pytest.mark.parametrize("across", ["m[i].b -> m[i + 1].a", "m[i].a -> m[i + 1].a; m[i].b -> m[i + 1].b"])
def test_flow_through_a_chain_of_modules_never_turns_back(across):
    body = f"m[3]: M; for i in 0..1 {{ {across} }}; require reaches(m[0].a, m[2].b)"
    routes = lay_out(Scene(model(body, "module M { b, u, a: U; a -> u -> b }")))[1]
    assert all(points[0].real < points[-1].real for points, _ in routes.values())


def test_a_chain_of_modules_is_not_folded_in_two():
    links = "for i in 0..2 { m[i].p -- m[i + 1].p }; e[0] -- m[0].p; e[1] -- m[3].p"
    at = places(model(f"m[4]: M; e[2]: U; {links}; require connected(all of e)", "module M { p: U }"))
    order = ["e[0]", *(f"m[{i}].p" for i in range(4)), "e[1]"]
    assert sorted(order, key=lambda name: at[name].real) == order


def test_a_threshold_in_a_let_shows_its_value():
    found = texts(model("u[N], h: U; h -- u; let most = (N - 1) of u; require connected(most)", "param N = 5"))
    assert "require connected(most); let most = 4 of u" in found


def test_thresholds_show_their_values_in_modules_too():
    module = "param N = 5\nmodule M(n, k = n - 1) { u[n], h: U; h -- u; require connected(k of u) }"
    found = texts(model("m[4]: M(N + 1); require ceil(N / 2) of m", module))
    assert {"require 3 of m", "require connected(5 of u)"} <= set(found)


def test_a_way_leads_through_a_block_diagram_just_when_the_system_works():
    body = "a, b[3], c, d, e: U; e disables d; require (a or 2 of b) and (c and d or a and b[0])"
    scene = Scene(model(body))
    wires = nx.DiGraph((edge.a, edge.b) for edge in scene.edges)
    start, *others = nx.topological_sort(wires)
    for states in itertools.product((0, 1), repeat=7):
        up, reached = dict(zip(["a", "b[0]", "b[1]", "b[2]", "c", "d", "e"], states, strict=True)), {start: True}
        for box in others:
            needed = int(box.name.split()[0]) if box.shape == "vote" else 1
            reached[box] = up.get(box.name, 1) and sum(reached[each] for each in wires.pred[box]) >= needed
        a, *b, c, d, e = states
        assert bool(reached[others[-1]]) == bool((a or sum(b) >= 2) and ((c and d and e) or (a and b[0])))


def test_a_block_diagram_has_its_spares_and_shared_causes():
    found = {edge[:3] for edge in edges(shipped("standby_power")) if edge[1] != "wire"}
    assert found == {("diesel[0..1]", "spare", "mains"), ("fuel", "effect", "diesel[0..1]")}


def test_a_block_shows_the_spares_of_its_scheme():
    assert "standby: 1 U, 2 spare" in texts(model("v: V; require v", "component V { life = standby(U, spares = 2) }"))


def test_a_long_requirement_keeps_its_most_critical_parts():
    parts = "; ".join(f"x{i}: V({i + 1})" for i in range(200))
    found = boxes(model(f"{parts}; require all of V", "component V(n) { reliability = 1 - n / 10000 }"))
    assert {name for name in found if len(name) > 1} == {*(f"x{i}" for i in range(185, 200)), "all of 185 more"}


def test_large_arrays_are_not_unfolded(monkeypatch):
    monkeypatch.setattr(Structure, "flat", property(lambda _: pytest.fail("unfolded")))
    assert "500,000 of 1,000,000" in dot(shipped("voting", "Same", n=10**6, k=500_000), 6900)
    assert "320 × Rack" in dot(shipped("datacenter", racks=320, needed=12_000), 1000)


def test_names_stay_text(tmp_path):
    draw(named(), tmp_path / "a.svg")
    assert {f'net["{name}"]' for name in NAMES} <= set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


def test_graphviz_reads_the_same_names(tmp_path):
    draw(named(), tmp_path / "a.gv")
    svg = pygraphviz.AGraph(tmp_path / "a.gv").draw(format="svg", prog="neato")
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
