"""The README and the manual say what the product does.

Each page runs from top to bottom in a folder of its own, which has a copy of `models/`:

- a block after a line that ends in "`name.ext`:" is saved as that file;
- a `console` block holds commands after `$ `, each followed by all that it prints;
- a `pycon` block is a doctest, and shares its names with those above it.

`...` stands for output that is left out. Other blocks, such as the `sh` ones that install, are not run.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import pmsrel
from pmsrel.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(?P<file>[\w.]+\.\w+)`:\n\n)?^```(?P<kind>\w*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def run_command(line, shown):
    program, *arguments = shlex.split(line)
    assert program == "pmsrel", line
    result = CliRunner().invoke(main, arguments, prog_name=program, catch_exceptions=False)
    assert result.exit_code == ("error:" in shown), f"$ {line}\n{result.output}"
    assert doctest.OutputChecker().check_output(shown, result.output, LOOSELY), f"$ {line}\n{result.output}"


def run_python(code, names, page):
    test, failures = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0), []
    doctest.DocTestRunner(verbose=False, optionflags=LOOSELY).run(test, out=failures.append, clear_globs=False)
    assert not failures, "".join(failures)
    return test.globs


@pytest.mark.parametrize("page", [page for page in PAGES if page.stem != "benchmarks"], ids=lambda page: page.stem)
def test_a_page_shows_what_is_printed(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for block in BLOCK.finditer(read(page)):
        if block["kind"] == "console":
            assert block["body"].startswith("$ ")
            for line, shown in COMMAND.findall(block["body"]):
                run_command(line, shown)
        elif block["kind"] == "pycon":
            names = run_python(block["body"], names, page)
        elif block["file"]:
            Path(block["file"]).write_text(block["body"], encoding="utf-8")
        else:
            assert block["kind"] not in ("pms", "python"), f"nothing runs this block:\n{block['body']}"
    for picture in re.findall(r"images/([\w-]+\.png)", read(page)):
        assert Path(picture).exists(), f"no command on this page draws {picture}"


def test_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in PAGES:
        for path, anchor in LINK.findall(prose(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken


def test_every_command_and_option_is_described():
    text = read(ROOT / "docs" / "commands.md")
    assert [name for name in main.commands if f"\n## {name}\n" not in text] == []
    options = {word for command in main.commands.values() for each in command.params for word in each.opts}
    assert {word for word in options if word.startswith("--")} - set(re.findall(r"--[\w-]+", text)) == set()


def test_every_public_name_is_described():
    text = read(ROOT / "docs" / "python.md") + read(ROOT / "docs" / "measures.md")
    public = {*pmsrel.__all__, *(name for name in vars(pmsrel.System) if not name.startswith("_"))}
    assert public - set(re.findall(r"`(?:system\.)?(\w+)[`(]", text)) == set()
