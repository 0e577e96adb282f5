"""How the symbols of a type with arguments are shown: `R_Duplex[0.99]` for `R_Duplex_0p0000014925373_2_0p99`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from pmsrel.laws.law import Kind
from pmsrel.symbolic.printing.notation import (
    Equations,
)

_SPELT_NUMBER = re.compile(r"m?\d+(p\d+)?(em?\d+)?")  # as in a kind's name, with p for the point and m for minus
_DIGITS = range(3, 9)


class Label(NamedTuple):
    """A name, and the arguments that tell it from others of that name."""

    name: str
    arguments: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(self.arguments)}]" if self.arguments else self.name


KindLabels = Mapping[str, Label]


def of_kinds(kinds: Iterable[Kind]) -> dict[str, Label]:
    """By the kinds' names. A type whose arguments are all whole numbers or names reads well as it is."""
    by_type, labels = defaultdict(list), dict[str, Label]()
    for kind in dict.fromkeys(kinds):
        by_type[kind.type_name].append(kind.name)
    for type_name, names in by_type.items():
        spelt = [name.removeprefix(type_name).split("_")[1:] for name in names]
        if any(_SPELT_NUMBER.fullmatch(word) and not word.isdigit() for words in spelt for word in words):
            labels |= {name: Label(type_name, some) for name, some in zip(names, _telling(spelt), strict=True)}
    return labels


def _telling(spelt: list[list[str]]) -> list[tuple[str, ...]]:
    """The arguments that differ, to as few digits as tell them apart."""
    if len(set(map(len, spelt))) == 1:
        differ = [len(set(column)) > 1 for column in zip(*spelt, strict=True)]
        spelt = [[word for word, differs in zip(words, differ, strict=True) if differs] for words in spelt]
    rounded = ([tuple(_shown(word, digits) for word in words) for words in spelt] for digits in _DIGITS)
    return next((each for each in rounded if len(set(each)) == len(each)), list(map(tuple, spelt)))


def _shown(word: str, digits: int) -> str:
    if word.isdigit() or not _SPELT_NUMBER.fullmatch(word):
        return word
    number = float(word.replace("p", ".").replace("m", "-"))
    shown = f"{number:.{digits}g}"
    if float(shown) == 1:  # A coverage of 0.9999 is not one of 1.
        shown = repr(number)
    return re.sub(r"e\+?(-?)0*", r"e\1", shown)


def labels_in(equations: Equations, kinds: KindLabels, beside: Sequence[sympy.Basic] = ()) -> dict[str, Label]:
    """A label for each name, with a kind's label in place of its name unless two would then look the same."""
    shown = [*beside, *(side for sides in equations for side in sides)]
    names = {atom.name for each in shown for atom in each.atoms(sympy.Symbol, AppliedUndef)}
    labels = {name: Label(name) for name in names}
    taken = set(labels.values())
    for name in sorted(names) if kinds else ():
        kind = max((kind for kind in kinds if f"_{kind}_" in f"_{name}_"), key=len, default=None)
        if kind and (label := Label(name.replace(kind, kinds[kind].name, 1), kinds[kind].arguments)) not in taken:
            labels[name] = label
            taken.add(label)
    return labels
