"""Tables and notes at the width of a terminal."""

import pytest

from pmsrel.api.overview import overview
from pmsrel.output import analysis
from pmsrel.output.text_blocks import Notes, Table, render


@pytest.mark.parametrize("width", [60, 80])
@pytest.mark.parametrize("model", ["raid", "cmmp"])
def test_an_overview_fits_and_each_rule_spans_its_table(shipped, model, width):
    system = shipped(model)
    for _, block in analysis.sections(system, overview(system)):
        for part in render(block, width).split("\n\n"):
            lines = part.splitlines()
            assert max(map(len, lines)) <= width
            assert all(len(rule) == max(map(len, lines)) for rule in lines if rule.startswith("─"))


def test_numbers_that_do_not_fit_go_on_below_whole():
    table = Table(["t", "a", "b"], [["1", "0.123456789", "0.987654321"]], text=())
    assert render(table, 20).split() == ["t", "a", "─" * 15, "1", "0.123456789", "t", "b", "─" * 15, "1", "0.987654321"]


def test_a_row_stays_on_one_line_in_a_pipe_and_names_are_not_markup():
    name = "[bold]a " * 40
    assert render(Table(["part", "n"], [[name, "1"]]), None).splitlines()[2] == f"{name}   1"


def test_notes_hang_under_their_dashes():
    assert render(Notes(["one two three four --no-repair five"]), 24) == "- one two three four\n  --no-repair five"
