"""The one-page report."""

import html
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import pmsrel
from pmsrel.api.overview import overview
from pmsrel.output import analysis
from pmsrel.output.documents import to_json
from pmsrel.output.report import report, report_html
from pmsrel.output.report.mathml import typeset

MODELS = Path(__file__).parents[2] / "models"
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@cache
def page(name, system=None, t=None):
    return report_html(pmsrel.load(MODELS / f"{name}.pms", system), t)


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_it_holds_what_a_review_needs():
    system, text = pmsrel.load(MODELS / "cmstar.pms"), page("cmstar", t=1000)
    shown = ["Weakest points at 1000 h", "Assumed", "Structure", "Curves"]
    folded = ["Other measures", "Likeliest minimal cut sets at 1000 h", "Importance of each part at 1000 h"]
    assert re.findall("<h2>(.*)</h2>", text) == [*shown, *folded, "Formula", "Model"]
    assert re.findall("<h2>(.*)</h2>", text.partition("<details>")[0]) == shown
    for expected in [
        f"MTTF {system.mttf():.6g} h",
        f"Reliability at 1000 h {system.reliability(1000):.6g}",
        "Mp rate 67.781 fpmh 64",
        "period 1000 h",
        "cluster[0].k and cluster[1].k 1 0.0267",
        f"cluster[0..1].k {system.importance(1000)['cluster[0].k'].criticality:.1%} of the risk, each of 2",
        "k disables cm",
        *system.assumptions(),
    ]:
        assert expected in words(text)


def test_it_needs_nothing_from_outside():
    text = page("cmstar", t=1000)
    assert not re.search(r"<script|<link|@import|https?:", text)
    ids = re.findall(r' id="([^"]*)"', text)
    assert len(ids) == len(set(ids))
    targets = re.findall(r'(?:href="|src="|url\()(?!data:)([^")]*)', text)
    assert targets and set(targets) <= {f"#{each}" for each in ids}


def test_repair_brings_states_and_availability():
    text = words(page("raid"))
    assert "any 3 of disk[0..11] 220" in text
    assert "MTTF from it" in text
    assert "ms/year availability 0.99999999999" in text


def test_a_parts_count_and_a_single_point_of_failure():
    text = words(page("interface", "Counted"))
    assert "Parts count: interface.csv" in text
    assert "Single points of failure: switch." in words(page("cmmp"))
    assert "Single points of failure, apart from failures that are not covered: none." in words(page("duplex"))


def test_fixed_probabilities_have_no_curves():
    text = page("bridge", "Bridge")
    assert "Curves" not in text
    assert "Reliability 0.97848 unreliability 0.02152" in words(text)


def test_a_large_array_is_not_unfolded_for_cut_sets(monkeypatch):
    monkeypatch.setattr(pmsrel.System, "cut_families", lambda *_: pytest.fail("it asked for cut sets"))
    system = pmsrel.loads("component U { rate = 1e-4 }\nsystem S { u[6000]: U; require 5990 of u }")
    assert "cuts --likeliest" in words(report_html(system))


def test_warnings_and_omissions_are_on_the_page():
    with pytest.warns(pmsrel.PmsWarning):
        system = pmsrel.loads("param lam\ncomponent U { rate = lam }\nsystem S { a, b: U; a -- b; require a }")
    text = words(report_html(system))
    assert "links count only inside" in text
    assert re.search("Left out .*lam has no value", text)


def test_names_stay_text():
    name = '<i>&"$x$\\ id="東京'
    source = "component U { reliability = 0.9 } # </pre><i>\n"
    source += 'system S { n: graph("g", node = U); require connected(all of n) }'
    text = report_html(pmsrel.loads(source, graphs={"g": nx.Graph([(name, "b"), ("b", "c")])}))
    assert "<i>" not in text
    assert words(text).count(f'n["{name}"]') == 5  # in the picture, the weakest, the singles, cuts and importance
    assert "<i>" not in "".join(typeset(r"\text{<i>} + x"))


def test_formulas_break_between_terms_but_not_inside_brackets():
    assert [words(piece) for piece in typeset(r"a + \left(b - c\right) - d")] == ["a", "+ ( b − c )", "− d"]


def test_a_long_product_breaks_too():
    assert len(typeset(" ".join(rf"R_{{\text{{Transformer{n}}}}}" for n in range(12)))) > 2


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_browser_lays_it_out(tmp_path):
    path = tmp_path / "report.html"
    report(pmsrel.load(MODELS / "dualbus.pms"), path)
    probe = """<script>
        dispatchEvent(new Event("beforeprint"));
        const sizes = tag => [...document.querySelectorAll(tag)].map(each => each.getBoundingClientRect());
        const root = document.documentElement, [base, power] = sizes("msup > *");
        document.title = [sizes("svg").filter(box => box.height > 100).length, power.bottom < base.bottom,
                          root.scrollWidth <= root.clientWidth, sizes("details:not([open])").length];
    </script>"""
    path.write_text(path.read_text("utf-8") + probe, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags, "--window-size=600,800", "--dump-dom", path.as_uri()]
    assert (
        b"<title>2,true,true,0</title>" in subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    )


def test_it_says_how_a_parts_list_was_read(tmp_path):
    (tmp_path / "b.csv").write_text("Part,Qty,Unit FIT,Total FIT,DNP\nR,2,5,10,\nC,1,3,3,yes\n")
    (tmp_path / "b.pms").write_text('component B { rate = parts("b.csv") }')
    text = words(report_html(pmsrel.load(tmp_path / "b.pms")))
    assert "quantity Qty rate of one piece Unit FIT not fitted DNP left out 1 row not fitted: 3" in text


def test_a_size_without_a_value_is_counted_in_its_symbol():
    system = pmsrel.loads("param N\ncomponent U { rate = 1e-3 }\nsystem S { u[N], v: U; require 2 of U }")
    assert "N + 1 parts" in report_html(system)
    assert next(analysis.sections(system, seen := overview(system)))[0] == "S: N + 1 parts"
    assert '"count": "N + 1"' in to_json(analysis.as_data(system, seen))
