"""Names in any script: in LaTeX for a document, in a notebook, and in the report's MathML."""

import re
import shutil
import subprocess

import pytest

import pmsrel

NAMES = ["Lüfter", "Größe", "Łącze", "Насос", "Nasos", "泵", "ポンプ", "مضخة", "पंप", "Ống", "ΑΩ", "Δp", "_", "ь"]


def in_series(names, rate="λ"):
    types = "".join(f"component {name} {{ rate = {place + 1} * {rate} }}\n" for place, name in enumerate(names))
    parts = "; ".join(f"u{place}: {name}" for place, name in enumerate(names))
    needed = " and ".join(f"u{place}" for place in range(len(names)))
    return pmsrel.loads(f"param {rate} = 1e-4 per h\n{types}system S {{ {parts}; require {needed} }}")


@pytest.mark.parametrize(
    ("name", "shown"),
    [("λ", r"\lambda"), ("µ", r"\mu"), ("Λ_ä", r"\Lambda_{\ddot{a}}"), ("λp", r"\mathrm{\lambda p}"), ("ж", "{zh}")],
)
def test_a_parameter_is_spelt_with_commands(name, shown):
    assert shown in in_series(["U"], name).mttf.derivation().latex()


def test_only_comments_hold_more_than_ascii_and_they_explain_what_was_romanised():
    derivation = in_series(NAMES).reliability.derivation()
    legend, _, block = derivation.latex().partition(r"\begin{aligned}")
    assert block.isascii() and all(side.isascii() for line in derivation.latex_lines() for side in line)
    assert r"R_{\mathrm{L\ddot{u}fter}}" in block and "Lüfter" not in legend
    assert "% {R_{\\mathrm{Nasos}}'} is R_Насос\n" in legend and r"{R_{\mathrm{Nasos}}'}" in block


def test_two_names_never_look_the_same():
    assert r"R_{\lambda} {R_{\lambda}'}" in in_series(["λ", "lambda"], "r").reliability.derivation().latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_pdflatex_finds_every_letter(tmp_path, shipped):
    derivations = [in_series(NAMES).reliability.derivation(), shipped("cmmp").reliability.derivation()]
    derivations += [in_series(["U"], name).variance.derivation() for name in [*NAMES, "λ", "µ1", "ϑ_é"]]
    body = "\n".join(f"\\[{derivation.latex()}\\]" for derivation in derivations)
    page = f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{body}\n\\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert result.returncode == 0, result.stdout
    assert not re.search(rb"Missing character|invalid in math mode", (tmp_path / "page.log").read_bytes())


def test_notebooks_and_reports_keep_the_letters(tmp_path):
    system = in_series(["Lüfter", "Насос", "泵"])
    pmsrel.report(system, tmp_path / "page.html")
    mathml = "".join(re.findall("<math.*?</math>", (tmp_path / "page.html").read_text(encoding="utf-8")))
    for shown in (system._repr_latex_(), re.sub("<.*?>", "", mathml)):
        assert all(name in shown for name in ("Lüfter", "Насос", "泵"))
