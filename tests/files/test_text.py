"""Reading text as people save it, and writing files whole."""

import os
from pathlib import Path

import pytest

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Source, Span
from pmsrel.files.text import clean_source, read_source
from pmsrel.files.writing import write_whole

TEXT = "# Köln, 5 µs\nparam a = 1\n"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(data):
    Path("m.pms").write_bytes(data)
    return read_source(Path("m.pms")).text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, mark, line_end):
    assert read((mark + TEXT.replace("\n", line_end)).encode(encoding)) == TEXT


def test_code_pages():
    assert read(TEXT.encode("cp1252")) == TEXT
    assert read(TEXT.encode() + b"# \xe9") == TEXT + "# é"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read(xml.encode("iso-8859-2")) == xml


@pytest.mark.parametrize(
    ("pasted", "meant"),
    [
        ("1\xa0h\u202f+\u200b 2", "1 h + 2"),
        ("use “a.pms”", 'use "a.pms"'),
        ('"the “old” one"', '"the “old” one"'),
        ("1e−4 ‑ 1e–4", "1e-4 - 1e-4"),
        ("n – 1, 1 – c, exp(–x), a –> b", "n - 1, 1 - c, exp(-x), a -> b"),
        ("a – b, a1 – b1, a — b", "a – b, a1 – b1, a — b"),
        ("Ko\u0308ln （４）", "Köln (4)"),
    ],
)
def test_pasted_characters(pasted, meant):
    assert clean_source("m", pasted).text == meant


def test_a_missing_file_suggests_a_close_name():
    Path("board.csv").touch()
    with pytest.raises(ModelError) as caught:
        read_source(Path("bord.csv"), Span(Source("m.pms", 'use "bord.csv"'), 4, 14))
    assert str(caught.value) == (
        "m.pms:1:5: error: cannot read `bord.csv`: no such file or directory\n"
        '  1 | use "bord.csv"\n'
        "    |     ^^^^^^^^^^\n"
        "  help: did you mean `board.csv`?"
    )


@pytest.mark.parametrize("name", [".", "a\0b", "x" * 5000], ids=["folder", "nul", "long"])
def test_unreadable_names(name):
    with pytest.raises(ModelError, match="cannot read"):
        read_source(Path(name))


@pytest.mark.parametrize("data", [b"PK\x03\x04\x14\0\0\0\x08\0", b"a\0b = 1\nc = 2\n", b"\xff\xfea"])
def test_binary_files(data):
    with pytest.raises(ModelError, match="not a text file"):
        read(data)


def test_the_size_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert read(b"x" * 10) == "x" * 10
    with pytest.raises(LimitError, match="larger than the limit of 10 bytes"):
        read(b"x" * 11)


def test_writing_follows_links_and_keeps_permissions():
    Path("plain").touch()
    write_whole("new", "λ")
    assert os.stat("new").st_mode == os.stat("plain").st_mode
    os.chmod("new", 0o640)
    os.symlink("new", "link")
    write_whole("link", b"second")
    assert Path("link").is_symlink()
    assert (Path("new").read_text(), os.stat("new").st_mode & 0o777) == ("second", 0o640)


@pytest.mark.parametrize(("failure", "seen"), [(KeyboardInterrupt,) * 2, (OSError(28, "Full"), ModelError)])
def test_a_failed_write_leaves_the_old_file_alone(monkeypatch, failure, seen):
    def fail(*_):
        raise failure

    write_whole("out", "old")
    monkeypatch.setattr(os, "replace", fail)
    with pytest.raises(seen):
        write_whole("out", "new")
    assert (os.listdir(), Path("out").read_text()) == (["out"], "old")


def test_writing_to_a_missing_folder():
    with pytest.raises(ModelError) as caught:
        write_whole("no/out", "")
    assert caught.value.summary == "cannot write `no/out`: no such file or directory; create its folder first"


def test_streams_are_written_directly():
    reader, writer = os.pipe()
    with open(reader) as incoming:
        write_whole(f"/dev/fd/{writer}", "hello")
        os.close(writer)
        assert incoming.read() == "hello"
