"""The `%%pms` cell in a real kernel, and how studies show and turn into frames."""

import base64
import math
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import pmsrel

ROOT = Path(__file__).parents[2]
PAIR = "param N = 2; param r = 1e-3 per h; component U { rate = r }; system Pair { u[N]: U; require any of u }"
FURTHER = {
    "named": f"%%pms pair\n{PAIR}",
    "several": "%%pms\ncomponent U { mttf = 6 h }\nsystem A { u: U; require u }\n"
    "system B { u[2]: U; require all of u }",
    "used": "round(pair.mttf()), round(A.mttf()), round(B.mttf())",
    "faulty": "%%pms\nsystem S {\n  u: Nothing\n  require u\n}",
    "misnamed": f"%%pms --set N=3\n{PAIR}",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Of the example's cells and of some more, by their ids."""
    notebook, folder = nbformat.read(ROOT / "docs" / "station.ipynb", 4), tmp_path_factory.mktemp("kernel")
    notebook.cells += [nbformat.v4.new_code_cell(text, id=name) for name, text in FURTHER.items()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        patch.setenv("IPYTHONDIR", str(folder))
        NotebookClient(notebook, timeout=120, allow_errors=True, resources={"metadata": {"path": folder}}).execute()
    return {cell.id: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


def pictures(html):
    return [base64.b64decode(data)[1:4] for data in re.findall(r'base64,([^"]+)', html)]


def test_the_example_runs_and_cells_make_variables(outputs):
    kinds = {each.output_type for name in outputs.keys() - FURTHER.keys() for each in outputs[name]}
    assert kinds == {"execute_result"}
    shown = {name: found[0].get("data") for name, found in outputs.items() if found}
    assert "Pump" in shown["cell-2"]["text/latex"]
    expected = math.exp(-0.002 - 0.005) * (1 - math.expm1(-0.095) ** 2)
    assert float(shown["cell-4"]["text/plain"]) == pytest.approx(expected, rel=1e-13)
    for study in shown["cell-5"], shown["cell-8"]:
        assert "<table>" in study["text/html"] and pictures(study["text/html"]) == [b"PNG"]
    assert re.search(r"^Systems\nsystem +cost.*\nthree pumps ", shown["cell-8"]["text/plain"], re.DOTALL)
    assert shown["used"]["text/plain"] == "(1500, 6, 3)"

    assert outputs["faulty"][0].traceback[:2] == ["<cell>:3:6: error: unknown type `Nothing`", "  3 |   u: Nothing"]
    assert "with_params" in outputs["misnamed"][0].evalue


def test_a_sweep_is_a_frame_of_its_points():
    table = pmsrel.sweep(pmsrel.loads(PAIR), "mttf", {"r": [0.1, 0.5], "N": [1, 2, 3]}).to_frame()
    assert list(table) == ["r", "N", "mttf"]
    expected = [[r, n, pytest.approx(sum(1 / (r * k) for k in range(1, n + 1)))] for r in (0.1, 0.5) for n in (1, 2, 3)]
    assert table.values.tolist() == expected


def test_a_point_that_failed_keeps_its_reason():
    table = pmsrel.sweep(pmsrel.loads(PAIR), "mttf", {"N": [0, 1]}).to_frame()
    assert table.mttf.isna().tolist() == table.error.notna().tolist() == [True, False]


def test_a_comparison_is_a_frame_of_its_systems():
    mended = pmsrel.loads("component U { mttf = 90 h; mttr = 10 h }")
    table = pmsrel.compare({"pair": pmsrel.loads(PAIR), "mended": mended}, targets=0.9, at=[0.5, 100]).to_frame()
    assert table.mttf.to_dict() == pytest.approx({"pair": 1500, "mended": 90})
    assert table.unavailability.tolist() == pytest.approx([math.nan, 0.1], nan_ok=True)
    assert table.loc["mended", "mission_time(0.9)"] == pytest.approx(-90 * math.log(0.9))
    assert table.loc["pair", "unreliability(100)"] == pytest.approx(math.expm1(-0.1) ** 2)


def test_what_cannot_be_plotted_still_shows_and_labels_are_not_markup():
    fixed = pmsrel.loads("component U { reliability = 0.9 }")
    comparison = pmsrel.compare({"<a>": fixed, "b": fixed})
    html = comparison._repr_html_()
    assert "&lt;a&gt;" in html and "<a>" not in html and "No plot" in html
    assert comparison.to_frame().reliability.tolist() == [0.9, 0.9]


@pytest.mark.parametrize(("points", "rows", "note"), [(100, 12, "100 rows"), (30_000, 0, "30,000 points")])
def test_a_long_table_is_shortened(points, rows, note):
    html = pmsrel.sweep(pmsrel.loads(PAIR), "reliability", {"t": range(points)})._repr_html_()
    assert html.count("<tr>") == rows and note in html and pictures(html) == [b"PNG"]


def test_without_pandas_one_line_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(pmsrel.PmsError, match=r"\Aerror: .* needs pandas: .* `notebook` extra\Z"):
        pmsrel.sweep(pmsrel.loads(PAIR), "mttf", {"r": [1]}).to_frame()


def test_importing_the_package_brings_in_no_extra():
    code = "import sys, pmsrel, pmsrel.cli; print({'pygls', 'pygments', 'IPython', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"
