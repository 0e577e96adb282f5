"""The attributes of a Galileo basic event, such as `lambda=0.5 dorm=0`."""

from __future__ import annotations

from collections.abc import Container

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.faulttrees.decimals import read_decimal
from pmsrel.faulttrees.form import Chance, Number, Rates, Reference, Term, is_number
from pmsrel.faulttrees.galileo.statements import Word
from pmsrel.files.numerals import shorten

_READ = ("lambda", "prob", "dorm", "repair")
_WITHOUT_EFFECT = {"cov": 1, "res": 0, "repl": 1, "phases": 1}
_OF_OTHER_LAWS = ("rate", "shape", "mean", "stddev", "interval")
_IN_OUR_LANGUAGE = "`export --to pms` without it, and give that type its `life` or `coverage`"


def read_law(name: Word, words: list[Word], parameters: Container[str]) -> Chance | Rates:
    """Its `dormancy` is as written, whether or not the event is a spare."""
    given: dict[str, Term] = {}
    for start in range(0, len(words), 3):
        key, *rest = words[start : start + 3]
        if len(rest) < 2 or rest[0].keyword != "=":
            hint = "write it as in `lambda=1e-3`, and end each statement with `;`"
            raise ModelError("expected an attribute and its value", key.span, hint)
        if key.keyword in given:
            raise ModelError(f"`{key.text}` is given twice", key.span, "keep one")
        given[key.keyword] = value = _value(rest[1], parameters)
        if key.keyword in (*_WITHOUT_EFFECT, *_OF_OTHER_LAWS):
            if not is_number(value, _WITHOUT_EFFECT.get(key.keyword)):
                raise ModelError(f"cannot read `{key.text}={shorten(rest[1].text)}`", key.span, _IN_OUR_LANGUAGE)
        elif key.keyword not in _READ:
            hint = did_you_mean(key.keyword, _READ) or f"known: {', '.join(_READ)}"
            raise ModelError(f"unknown attribute `{shorten(key.text)}`", key.span, hint)
    repair = None if is_number(given.get("repair"), 0) else given.get("repair")
    if "lambda" in given and "prob" not in given:
        return Rates(name.span, given["lambda"], repair, dormancy=given.get("dorm"))
    if "prob" in given and "lambda" not in given and not repair:
        return Chance(name.span, given["prob"])
    raise ModelError(f"`{name.text}` needs either `lambda`, or `prob` with no `repair`", name.span)


def _value(word: Word, parameters: Container[str]) -> Term:
    if word.text in parameters:
        return Reference(word.span, word.text)
    if (value := read_decimal(word.text, word.span)) is None:
        hint = "write it as in `1.5e-3`, or as a name that is declared, as in `param x;`"
        raise ModelError(f"`{shorten(word.text)}` is not a number", word.span, hint)
    return Number(word.span, value)
