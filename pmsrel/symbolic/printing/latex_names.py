"""A model's names in LaTeX. Browsers take any letter as it is, but pdfLaTeX takes only ASCII in mathematics."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping

from sympy.printing.latex import greek_letters_set

from pmsrel.symbolic.printing.labels import Label

_GREEK_WORDS = greek_letters_set - {"omicron"}
# The Greek letters that LaTeX has commands for. The others look like Latin ones.
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"} | {"ς": "varsigma"}
_ACCENTS = {
    "\N{COMBINING ACUTE ACCENT}": "acute",
    "\N{COMBINING BREVE}": "breve",
    "\N{COMBINING CARON}": "check",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "hat",
    "\N{COMBINING DIAERESIS}": "ddot",
    "\N{COMBINING DOT ABOVE}": "dot",
    "\N{COMBINING GRAVE ACCENT}": "grave",
    "\N{COMBINING MACRON}": "bar",
    "\N{COMBINING RING ABOVE}": "mathring",
    "\N{COMBINING TILDE}": "tilde",
}


def for_browsers(names: Mapping[str, Label]) -> dict[str, str]:
    """Each name's LaTeX for MathML and notebooks, with its own letters."""
    return _kept_apart(names, lambda letter: letter)


def for_documents(names: Mapping[str, Label]) -> dict[str, str]:
    """Each name's LaTeX in ASCII, needing no package. What LaTeX has no sign for is put into Latin letters."""
    return _kept_apart(names, lambda letter: _sign(letter) or _romanised(letter))


def is_romanised(name: str) -> bool:
    """Whether `for_documents` shows it in other letters than its own."""
    return not all(map(_sign, name))


def _kept_apart(names: Mapping[str, Label], spell: Callable[[str], str]) -> dict[str, str]:
    """Names that would look the same, as `lambda` and `λ` do, are told apart by primes."""
    found: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(names, key=lambda name: (not name.isascii(), name)):
        plain = shown = _labelled(names[name], spell)
        primes = ""
        while shown in taken:
            primes += "'"
            shown = f"{{{plain}{primes}}}"
        found[name] = shown
        taken.add(shown)
    return found


def _labelled(label: Label, spell: Callable[[str], str]) -> str:
    name = _subscripted(label.name, spell)
    arguments = ", ".join(_argument(word, spell) for word in label.arguments)
    return f"{{{name}[{arguments}]}}" if arguments else name


def _argument(word: str, spell: Callable[[str], str]) -> str:
    if number := re.fullmatch(r"(-?[\d.]+)(?:e(-?\d+))?", word, re.ASCII):
        return rf"{number[1]} \cdot 10^{{{number[2]}}}" if number[2] else word
    return _word(word, spell)


def _subscripted(name: str, spell: Callable[[str], str]) -> str:
    if not re.fullmatch(r"[^_]+(_[^_]+)+", name) or name.partition("_")[0] in ("maintained", "residual"):
        return _word(name, spell)
    stem, *subscripts = (_word(letters, spell) for letters in name.split("_"))
    return f"{stem}_{{{','.join(subscripts)}}}"


def _word(letters: str, spell: Callable[[str], str]) -> str:
    """One letter is italic, and several are upright."""
    if letters in _GREEK_WORDS:
        return f"\\{letters}"
    spelt = "".join(r"\_" if letter == "_" else spell(letter) for letter in letters).rstrip()
    spelt = spelt or "".join(f"u{ord(letter):04X}" for letter in letters)  # It has no Latin spelling.
    one_letter = len(letters) == 1 and (len(spelt) == 1 or spelt.startswith("\\"))
    return spelt if one_letter or spelt.isdigit() else f"\\mathrm{{{spelt}}}"


def _sign(letter: str) -> str | None:
    """A Latin or Greek letter with its accents, if LaTeX has them all."""
    base, *accents = list(unicodedata.normalize("NFKD", letter))
    if not (re.fullmatch(r"\w", base, re.ASCII) or base in _GREEK) or not _ACCENTS.keys() >= set(accents):
        return None
    sign = f"\\{_GREEK[base]} " if base in _GREEK else base
    for accent in accents:
        sign = f"\\{_ACCENTS[accent]}{{{sign.rstrip()}}}"
    return sign


def _romanised(letter: str) -> str:
    from anyascii import anyascii

    return re.sub(r"[^A-Za-z0-9]", "", anyascii(letter))
