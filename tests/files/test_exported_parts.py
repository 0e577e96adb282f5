"""Parts lists in the shapes that design tools and spreadsheets export. Expected rates are in FIT, added by hand."""

import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import pmsrel
from pmsrel import limits
from pmsrel.cli import main

pytestmark = pytest.mark.filterwarnings("error::pmsrel.errors.PmsWarning")
KIBOM = """Component,Description,Part,References,Quantity Per PCB,Build Quantity,Config,FIT
1,Resistor,R,R1 R2 R3 R4,4 (DNC),40,,1
2,Controller,MCU,U1,1,10,,20
3,Radio,RF,U2,1 (DNF),0,dnf,



Component Groups:,3
Component Count:,6
Number of PCBs:,10
Total components:,50
Schematic Date:,2020-01-01
"""


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit_of(rate):
    return pmsrel.loads(f"component Board {{ rate = {rate} }}").hazard(0) * 1e9


def fit(text):
    Path("b.csv").write_text(text, encoding="utf-8")
    return fit_of('parts("b.csv")')


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # quality factors
        ("Part,Qty,FIT,Quality factor\na,4,2,10\nb,1,3,", 83),
        ("Part;Qty;MTBF (h);π_Q\na;4;5e8;1,5", 12),
        ("Part,N,λg (fpmh),πQ\na,4,0.002,10", 80),
        ("Part,N,Generic failure rate (FIT),Pi Q\na,4,2,10", 80),
        ("Part,N,λg,πQ,Failure rate (FIT)\na,4,2,10,80\nb,1,3,2,6\nTotal,,,,86", 86),
        ("Part,N,λg,πQ,Failure rate (FIT)\na,4,2,10,20\nb,1,3,2,6", 86),
        ("Part,Qty,λb,πT,πQ,λp (FIT)\na,4,2,3,10,60", 240),
        ("Part,Qty,FIT,πQ,Total FIT\na,4,20,10,80", 80),
        ("Part,Qty,FIT,πQ,Total FIT\na,4,2,10,80", 80),
        ("Part,Qty,FIT,Quality\na,4,2,JANTX", 8),
        # parts that are not fitted
        ('"Reference","Value","Qty","DNP","FIT"\n"R1,R2","10k","2","","1"\n"U2","Radio","1","DNP","100"', 2),
        ("Reference,Value,Qty,FIT\nR1,10k,2,1\nR2,DNP,1,", 2),
        ("Part,Qty,Populate,FIT\na,2,Yes,1\nb,1,No,100\nc,1,0,100", 2),
        ("Part,Qty,Do not populate,FIT\na,2,FALSE,1\nb,1,TRUE,100\nc,1,x,100", 2),
        ("Comment,Designator,Quantity,Fitted,FIT\n10k,R1,2,Fitted,1\n1k,R2,1,Not Fitted,1", 2),
        ("Part,Qty,DNP/DNF,FIT\na,2,,1\nb,2,Y,1", 2),
        (KIBOM, 24),
        # one piece, and the whole line
        ("Part,Qty,Unit FIT,FIT\na,40,1,40\nb,1,20,20\nTotal,41,,60", 60),
        ("Part,Qty,FIT,FIT each\na,40,40,1\nb,2,20,", 60),
        ("Part,Qty,FIT/part,Ext. FIT\na,40,1,40\nb,1,20,20\nTotal,41,21,60", 60),
        ("Part,Qty,Unit FR (FIT),Total FR (FIT)\na,40,1,40", 40),
        ("Part,Qty,Total FIT\na,40,40\nb,1,20", 60),
        ("Part,Qty,FIT,Total rate\na,40,1,9.99", 40),
        ("Part,Qty,Predicted failure rate (FIT)\na,40,1", 40),
        # a rate beside a mean life
        ("Part,Qty,FIT Rate,MTBF (h)\na,2,3,333333333\nb,1,0,#DIV/0!\nc,1,7,1.4e8", 13),
        ("Part,Qty,FIT,MTBF (years)\na,2,100,1141", 200),
        ("Part,Qty,FIT,MTBF (h)\na,2,10,5e7", 20),
        ("Part,Qty,FIT,MTBF (h)\na,2,20,1e8\nb,3,3,1e9", 23),
        # totals and footers
        ("Part,Qty,FIT\na,2,1\nSubtotal,2,2\nb,3,2\nSubtotal,3,6\nTotal,5,8\nMTBF (h),,125000000", 8),
        ("Part,Qty,FIT\na,3,1.111\nTotal,,3.3\n\nApproved,,Notes\nPage 1 of 1", 3.333),
        # characters
        ("part,quantity,rate (FIT),note\n电容，0402,10,2,\nfan,１,100,", 120),
        ("part，quantity，rate （FIT）\n电容，10，2", 20),
        ('part,quantity,FIT\n“R1, R2”,2,1e−1\n5" fan,1,1\n＂a,1,1', 2.2),
    ],
)
def test_what_is_read_without_a_word(text, expected):
    assert fit(text) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        ("Level,Name,Qty,FIT\n1,card,2,3\n2,chip,1,3", "assemblies may be counted twice", 9),
        ("Item,Name,Qty,FIT\n1,card,2,3\n1.1,chip,1,3", "assemblies may be counted twice", 9),
        ("Part,Qty,FIT\na,4,8\nb,1,2\nTotal,5,10", "the total `10` differs .* 3.4 times", 34),
        ("Part,Qty,FIT,Total FIT\na,4,2,8\nTotal,,,9.5", "the total `9.5` differs", 8),
        ("Qty,FIT\n1,10\n1,10\n2,20", "row 4 .*dropped as a total", 20),
        ("Part,Qty,FIT\na,2,10\nb,1,10\n,,30", "row 4 .*dropped as a total", 30),
        ("Part,Qty,λb,FIT\na,10,2,20", "taken for the total of a line", 20),
        ("Part,Qty,λb (FIT),FIT\na,4,2,TBD", "`TBD` under `FIT` cannot be read", 8),
        ("Part,Qty,Unit FIT,FIT\na,4,2,5", "`FIT` does not follow from `Unit FIT`", 8),
        ("Part,Qty,FIT,πQ\na,4,2,JANTX", "`JANTX` is not a quality factor", 8),
        ("Part,Qty,FIT,πE\na,4,2,6", "`πE` is not applied", 8),
        ("Part,Qty,λp (FIT),πQ\na,4,2,6", "taken to include `πQ`", 8),
        ("Part,Qty,FIT,Note\na,4,2,DNP on rev A", "may mean that it is not fitted", 8),
        ("Part,Qty,FIT,Populate\na,4,2,x\nb,1,1,", "row 3 .*`Populate` is blank", 9),
        ("Part,Qty,Qty per board,FIT\na,40,4,2", "`Qty per board` differs from `Qty`", 80),
    ],
)
def test_a_doubt_is_told(text, warning, expected):
    with pytest.warns(pmsrel.PmsWarning, match=warning):
        assert fit(text) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,Qty,FIT,MTBF (h)\na,1,10,5e7", "both `FIT` and `MTBF \\(h\\)`, which disagree"),
        ("Part,Qty,FIT\na,1,10\n\nfan,2,", "row 4 .*neither gates nor a rate"),
        ("Part,Qty,FIT\na,1,10\nfan", "row 3 .*no quantity"),
        ("Part,N,λg,πQ\na,4,2,10", "`2` has no unit"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(pmsrel.ModelError, match=message):
        fit(text)


def test_a_rows_quality_factor_replaces_that_of_the_chip_formula():
    assert fit("part,qty,gates,πQ\na,2,100,5\nb,1,4,") == pytest.approx(fit_of("2 * ic(100, quality = 5) + ic(4)"))


def save_workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("b.xlsx")
    return book


def test_a_workbook():
    rows = [["Board 7"], [], ["Part", "Qty", "FIT", "DNP"], ["a, b", 2, 1.234, False, "aside"], ["c", 1, 9, True]]
    save_workbook(BOM=[*rows, ["Total", "=SUM(B4:B5)"]])
    assert fit_of('parts("b.xlsx")') == pytest.approx(2.468)


def test_a_percentage_in_a_workbook():
    book = save_workbook(BOM=[["Part", "Qty", "rate (% per year)"], ["fan", 1, 0.0876]])
    book["BOM"]["C2"].number_format = "0.00%"
    book.save("b.xlsx")
    assert fit_of('parts("b.xlsx")') == pytest.approx(10_000)


def test_a_workbook_with_several_lists():
    save_workbook(Main=[["Qty", "FIT"], [1, 5]], Spare=[["Qty", "FIT"], [1, 7]])
    assert fit_of('parts("b.xlsx", sheet = "Spare")') == pytest.approx(7)
    with pytest.raises(pmsrel.ModelError, match=r"(?s)several sheets .* Main, Spare.*sheet = "):
        fit_of('parts("b.xlsx")')
    with pytest.raises(pmsrel.ModelError, match="no sheet `Other`"):
        fit_of('parts("b.xlsx", sheet = "Other")')


def test_faults_in_a_workbook():
    save_workbook(BOM=[[], ["Qty", "FIT"], [], [1, "=2*3"]])
    with pytest.raises(pmsrel.ModelError, match=r"row 4 of `b.xlsx\[BOM\]`: `=2\*3` is not a rate"):
        fit_of('parts("b.xlsx")')
    Path("b.xlsx").write_bytes(Path("b.xlsx").read_bytes()[:-100])
    with pytest.raises(pmsrel.ModelError, match="not a workbook that can be read"):
        fit_of('parts("b.xlsx")')


def test_a_workbook_that_unpacks_too_far(monkeypatch):
    save_workbook(BOM=[["Qty", "FIT"], [1, 5]])
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    with pytest.raises(pmsrel.LimitError, match="unpacks to more than the limit of 100 bytes"):
        fit_of('parts("b.xlsx")')


def test_analyze_says_which_columns_were_used():
    Path("b.csv").write_text("Part,Price,Qty,Unit FIT,FIT,πQ,DNP\na,1,4,2,80,10,\nb,1,1,1,1,1,yes", encoding="utf-8")
    Path("m.pms").write_text('component Board { rate = parts("b.csv") }')
    columns = {"Part": "name", "Qty": "quantity", "Unit FIT": "rate of one piece", "πQ": "quality factor"}
    found = json.loads(CliRunner().invoke(main, ["analyze", "m.pms", "--json"]).stdout)["parts_readings"]
    assert found == {"b.csv": {"columns": columns | {"DNP": "not fitted"}, "not_fitted": [3]}}
    shown = " ".join(CliRunner().invoke(main, ["analyze", "m.pms"]).stdout.split())
    assert "rate of one piece Unit FIT" in shown
    assert "1 row not fitted: 3" in shown


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,Assembly,FIT\nR,2,Fit,5\nC,1,Fit,3\nD,1,No fit,3",
        "Part,Qty,Status,FIT\nR,2,,5\nC,1,,3\nD,1,D.N.P.,3",
        "Part,Qty,Population,FIT\nR,2,Yes,5\nC,1,Yes,3\nD,1,No,3",
        "Part,Qty,Do Not Load,FIT\nR,2,,5\nC,1,,3\nD,1,x,3",
        "Part,Qty,FIT,𝜋Q\nR,2,2.5,2\nC,1,3,1",
        "Part,Qty,FIT,Qual. factor\nR,2,2.5,2\nC,1,3,1",
        "Part,Qty,Unit FIT (per 1e9 h)\nR,2 pcs,5\nC,1 ea,3",
        "Part,Qty,FIT\nR,2,5\nC,1,3\nAverage,,4\nMax,,5",
        "Part,Qty,Qty (N),FIT\nR,2,2,5\nC,1,1,3",
    ],
)
def test_other_spellings(text):
    assert fit(text) == pytest.approx(13)


@pytest.mark.parametrize(
    ("rows", "warning", "expected"),
    [
        ("R,2,5\nC,1,3\nΣ,3,13", "dropped as a total", 13),
        ("R,2,5\nC,1,3\nAverage,1.5,4", "dropped as a statistic", 13),
        ("R,2,5\nC,1,3\nBoard,3,13", "adds up the rows above, but is counted", 52),
        ("Board,1,13\n  R,2,5\n  C,1,3", "indented .* counted twice", 26),
    ],
)
def test_a_row_that_may_be_no_part(rows, warning, expected):
    with pytest.warns(pmsrel.PmsWarning, match=warning):
        assert fit(f"Part,Qty,FIT\n{rows}") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("heading", "cells", "doubt"),
    [
        ("Place", "Yes No", "`No` under `Place` may mean"),
        ("Include in BOM", "1 0", "`0` under `Include in BOM` may mean"),
        ("Exclude from board", "- Excluded", "`Excluded` under `Exclude from board` may mean"),
        ("Duty cycle", "100% 50%", "`Duty cycle` is not applied"),
        ("Adjustment factor", "1 2", "`Adjustment factor` is not applied"),
    ],
)
def test_a_column_that_may_bear_on_the_sum_is_not_passed_over_in_silence(heading, cells, doubt):
    with pytest.warns(pmsrel.PmsWarning, match=f"row 3.*{doubt}"):
        assert fit("Part,Qty,FIT,{}\nR,2,10,{}\nC,1,5,{}\n".format(heading, *cells.split())) == pytest.approx(25)


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,FIT,Place,Form factor,RoHS\nR,2,10,Top,2.5,yes\nC,1,5,Bottom,3.5,no\n",
        "Part,Qty,FIT\nR,25,1\nC,1,0\n",
        "Part,Qty Required,FIT @ 55C\nR,2,10\nC,1,5\n",
        "Part,# of units,FIT (60% CL)\nR,2,10\nC,1,5\n",
        "Part,Qty,Total Qty,FIT\nR,2,200,10\nC,1,100,5\n",
    ],
)
def test_other_headings_are_read_or_ignored_without_a_doubt(text):
    assert fit(text) == pytest.approx(25)
