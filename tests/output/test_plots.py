"""Curves and the files that they are saved to."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from pmsrel import ModelError
from pmsrel.output.plots import Axis, Line, Panel, check_suffix, figure, measure_axis, render, save

pytestmark = pytest.mark.filterwarnings("error")


def plot(*lines, x=Axis("x"), y=Axis("y"), **rest):  # noqa: B008
    return figure([Panel(x, y, lines, **rest)])


def test_axes_carry_units_and_failure_is_logarithmic():
    assert measure_axis("mttf") == Axis("MTTF (h)")
    assert measure_axis("hazard") == Axis("Hazard (per h)")
    assert measure_axis("reliability") == Axis("Reliability")
    assert measure_axis("unreliability").log and measure_axis("unavailability").log


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    save(plot(Line("a", [1, 2], [3, 4])), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_other_suffixes_are_refused():
    with pytest.raises(ModelError, match=r"end it in \.png"):
        check_suffix("a.jpg")


def test_lines_differ_in_colour_and_in_dashes():
    lines = plot(*(Line(str(k), np.arange(50), np.arange(50) * k) for k in range(4))).axes[0].lines
    assert len({line.get_color() for line in lines}) == len({line.get_linestyle() for line in lines}) == 4
    assert not any(line.get_marker() for line in lines)


def test_many_lines_thin_the_legend_but_keep_its_ends():
    axes = plot(*(Line(f"K={k}", [1, 2, 3], [k] * 3) for k in range(30))).axes[0]
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert (len(axes.lines), len(labels), labels[0], labels[-1]) == (30, 7, "K=0", "K=29")
    assert axes.lines[0].get_marker() == "o"
    assert all(tick % 1 == 0 for tick in axes.get_xticks())


def test_values_without_a_place_are_gaps():
    drawn = plot(Line("a", range(5), [0, np.nan, np.inf, 1e-9, 1]), y=Axis("y", log=True), marks=[(1, 0, "lost")])
    assert np.isnan(drawn.axes[0].lines[0].get_ydata()).tolist() == [True, True, True, False, False]
    assert b"lost" not in render(drawn, ".svg")
    assert b"no finite value above 0" in render(plot(Line("a", [1, 2], [0, 0]), y=Axis("y", log=True)), ".svg")


def test_names_stay_text():
    name = '_<b>&"$x$\\東京'
    drawn = plot(Line(name, [1, 2], [1, 2]), x=Axis(name), y=Axis(name), title=name, marks=[(1, 1, name)])
    assert list(ElementTree.fromstring(render(drawn, ".svg")).itertext()).count(name) == 5


def test_matplotlib_is_not_imported_until_it_is_used():
    code = "import sys, pmsrel.output.report; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
