"""A model gives the same result however an editor or a word processor saved it."""

import math

import pytest

import pmsrel

FILES = {
    "m.pms": """# Überwachung
use "lib.pms"
param n = 4
system S {
  net: graph("net.csv", link = Board)
  lüfter[n - 1]: Fan
  require all of lüfter and
    connected(net["Köln"] and net["Bonn"])
}
""",
    "lib.pms": 'component Fan { rate = 1e-3 per h }\ncomponent Board { rate = parts("board.csv") }\n',
    "net.csv": "source,target\nKöln,Bonn\n",
    "board.csv": "part,quantity,rate (fpmh)\nrelay,4,250.5\n",
}
EXPECTED = math.exp(-100 * (3e-3 + 4 * 250.5e-6))
SAVED = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace("  ", "\t").replace(" = ", "\t=\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "curly quotes": lambda text: text.replace('("', "(“").replace('["', "[“").replace('"', "”").encode(),
    "minus signs": lambda text: text.replace("-", "−").encode(),
    "en dashes": lambda text: text.replace("-", "–").encode(),
    "decomposed accents": lambda text: text.replace("ü", "u\u0308", 1).replace("ö", "o\u0308").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("changed", FILES)
def test_each_file_in_each_form(tmp_path, changed, saved):
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(SAVED[saved if name == changed else "plain"](text))
    assert pmsrel.load(tmp_path / "m.pms").reliability(100) == pytest.approx(EXPECTED, rel=1e-12)


@pytest.mark.parametrize("saved", ["byte-order mark", "UTF-16", "CRLF", "CR"])
def test_a_fault_keeps_its_place(tmp_path, saved):
    (tmp_path / "m.pms").write_bytes(SAVED[saved]("# ü\n\ncomponent U { rate = x }"))
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.load(tmp_path / "m.pms")
    assert (caught.value.line, caught.value.column) == (3, 22)


def test_values_are_read_as_the_language_reads_them():
    system = pmsrel.loads("param lam = 1 per h\r\ncomponent U { rate = lam }")
    assert system.reliability("1\xa0Day", lam=" 1e−2 per h ") == pytest.approx(math.exp(-0.24))
    with pytest.raises(pmsrel.ModelError, match="`1,5` can be read in more than one way"):
        system.reliability("1,5 days")


def test_what_is_not_a_text_file_is_refused(tmp_path):
    (tmp_path / "m.pms").write_bytes(b"PK\x03\x04\x00\x00\xff\x00\x00")
    with pytest.raises(pmsrel.ModelError, match="not a text file"):
        pmsrel.load(tmp_path / "m.pms")
    with pytest.raises(pmsrel.ModelError, match="cannot read"):
        pmsrel.load(tmp_path)
