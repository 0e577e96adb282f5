"""Parts lists as people save them."""

from fractions import Fraction
from pathlib import Path

import pytest

from pmsrel.errors import LimitError, ModelError
from pmsrel.files.parts_lines import PartsRow
from pmsrel.files.parts_list import read_parts_list

FIT = Fraction(1, 10**9)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text):
    Path("p.csv").write_text(text, encoding="utf-8")
    return read_parts_list(Path("p.csv")).rows


def test_the_shipped_list():
    parts = read_parts_list(Path(__file__).parents[2] / "models/interface.csv").rows
    assert (len(parts), parts[-1]) == (6, PartsRow("74S74", 7, Fraction(13), Fraction(10), None))


@pytest.mark.parametrize(
    "text",
    [
        "part,quantity,FIT\na,2,1.5\nb,3,200",
        "Part;Qty;Failure rate (FIT)\na;2;1,5\nb;3;200\n",
        "Part;Qty;FIT\na;2;1,500\nb;3;200,0\n",
        "sep=|\npart|count|lambda [FIT]\na|2|1.5\nb|3|2e2\n",
        'PART\tQTY\tFIT\n"a"\t 2 \t1.5\t\nb\t3\t200\n',
        "Board 7, rev. B\n\n,,\npart,qty,fit\na,2,1.5\n,,\nb,3,200\nTOTAL:,5,603\n",
        'part,qty,fit\n "a" ,2,"1,5",\nb,3,200,\n',
        "No.,part,qty,rate,unit,Total FIT\n1,a,2,1.5,FIT,3\n2,b,3,0.2,fpmh,600\n3,Total,5,,,603\n",
        "part,qty,fit\na,2,1.5\nb,3,200\nMain board total,5,603\n",
        "part,qty,fit\na,2,1.5\nb,3,200\n,5,201.5\n",
        "part,qty,fit,MTTF (h)\na,2,1.5,-\nb,3,,5 000 000\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*dropped as a total")
def test_variants(text):
    assert [(p.name, p.quantity, p.rate) for p in read(text)] == [("a", 2, FIT * 3 / 2), ("b", 3, 200 * FIT)]


@pytest.mark.parametrize(
    ("heading", "cell", "rate"),
    [
        ("rate", "50 FIT", 50 * FIT),
        ("rate", "1e-6/h", 1000 * FIT),
        ("rate", "2 % per year", Fraction(2, 876000)),
        ("rate", "109 per 1e6 h", 109000 * FIT),
        ("λ (1/h)", "1E-06", 1000 * FIT),
        ("λ (h⁻¹)", "1E-06", 1000 * FIT),
        ("rate (10^-6/h)", "3", 3000 * FIT),
        ("Failures per million hours", "3", 3000 * FIT),
        ("Failure rate (failures/10⁶ h)", "3", 3000 * FIT),
        ("failure_rate_per_hour", "3", 3),
        ("rate (% per year)", "2%", Fraction(2, 876000)),
        ("fpmh", "0.125", 125 * FIT),
        ("MTBF", "2 years", Fraction(1, 17520)),
        ("mttf_hours", '"1,000,000"', 1000 * FIT),
    ],
)
def test_units(heading, cell, rate):
    assert read(f"part,qty,{heading}\na,1,{cell}\n")[0].rate == rate


def test_a_part_named_like_a_total_is_kept():
    assert len(read("part,qty,fit\na,1,5\nb,1,5\nTotal power monitor,2,7\n")) == 3


def test_a_full_message():
    with pytest.raises(ModelError) as caught:
        read('part,qty,fit\na,1,"1,234"\nb,1,2\nc,two,2\n')
    assert str(caught.value) == (
        "p.csv:2:1: error: row 2 of `p.csv`: `1,234` reads two ways, "
        "since `,` may mark thousands or decimals\n"
        '  2 | a,1,"1,234"\n'
        "    | ^^^^^^^^^^^\n"
        "  help: write `1234` or `1.2340`\n\n"
        "p.csv:4:1: error: row 4 of `p.csv`: `two` is not a quantity\n"
        "  4 | c,two,2\n"
        "    | ^^^^^^^\n"
        "  help: write a plain number, 0 or more"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "`p.csv` is empty"),
        ("part,qty,fit\n", "row 1 .*no parts follow"),
        ("Title\npart,fit\na,1", "row 2 .*no column is headed `quantity`"),
        ("part,qty\na,1", "no column gives gates or a rate"),
        ("part,qty,count,fit\na,1,1,1", "both `qty` and `count`"),
        ("a,1,5\npart,qty,fit\nb,1,5", "row 1 .*above the header"),
        ("part,qty,AFR (%)\na,1,2", "`afr` reads two ways.*% per year"),
        ("part,qty,rate\na,1,2", "row 2 .*`2` has no unit"),
        ("part,qty,fit\na,1,2 fpmh", "units that disagree"),
        ("part,qty,rate\na,1,2 h", "a time, not a rate"),
        ("part,qty,MTTF (months)\na,1,2", "`months` is not a known unit"),
        ("part,qty,MTTF (h)\na,1,0", "not a time above 0"),
        ("part,qty,fit\na,1,-2", "not a rate of 0 or more"),
        ("part,qty,fit\na,1,1,234", "if `1,234` is one number"),
        ("part,qty,fit,notes\na,1,1,234,\nb,1,1,", "if `1,234` is one number"),
        ("part;qty;fit\na;1;1.234", "`1.234` reads two ways"),
        ("part;qty;fit\na;1;1,234", "`1,234` reads two ways"),
        ("part,qty,fit,gates\na,1,2,3", "both `fit` and `gates`"),
        ("part,qty,fit\nTotal power monitor,,3", "no quantity"),
        ("part,qty,fit\na,1,1\nSubtotal A,1,1\nb,1,1", "row 3 .*a total or a part"),
        ('part,qty,fit\n"a,1,3\nb,1,3', "row 2 .*quote is not closed"),
    ],
)
def test_faults(text, message):
    with pytest.raises(ModelError, match=f"(?s){message}"):
        read(text)


@pytest.mark.parametrize("cell", ["1e999999999", "9" * 5000, "1 per 1e99999 h"], ids=len)
def test_huge_numbers(cell):
    with pytest.raises(LimitError, match=r"row 2 .*limit of 1,000 digits"):
        read(f"part,qty,rate (FIT)\na,1,{cell}")
