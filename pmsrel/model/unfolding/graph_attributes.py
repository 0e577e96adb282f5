"""The attributes of a graph's nodes and links, as arguments of their types."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from pmsrel.errors import ModelError, PmsError, Span, did_you_mean, warn
from pmsrel.files.table import words
from pmsrel.model.types.resolver import Attributes
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.values.settings import read_quantity
from pmsrel.syntax import tree
from pmsrel.units import MONTH, find_unit

_WITH_UNIT = re.compile(r"([^(\[]+)[(\[]([^)\]]+)[)\]]|(.+)[ _](\w+)")
_LENGTH = re.compile(r"k?m|(kilo)?met(re|er)s?|mi|miles?|ft|feet")
_BOOKKEEPING = re.compile(r"(.* )?(id|key|index|osmid|label|name|directed|[xyz]|lat(itude)?|lon(gitude)?)|unnamed 0")


def attribute_lookup(data: Mapping[str, object], owner: str, span: Span) -> Attributes:
    def lookup(name: str, required: bool) -> Quantity | None:
        key, unit = _serving(name, data)
        if key is None or data[key] == "":
            if required:
                found = ", ".join(f"`{k}`" for k, value in data.items() if value != "") or "none"
                fix = did_you_mean(name, data) or "add it, or give the argument a default"
                raise ModelError(f"{owner} has no attribute `{name}`", span, f"it has {found}; {fix}")
            return None
        try:
            value = read_quantity(data[key], name)
        except PmsError as error:
            raise ModelError(f"`{name}` of {owner} is {data[key]!r:.40}: {error.summary}", span) from None
        if unit and not value.power and "%" not in str(data[key]):
            return Quantity(value.amount * unit.amount, unit.power, unit.unit)
        return Quantity(value.amount, value.power or 0, value.unit)

    return lookup


def warn_of_hiding_defaults(
    use: tree.Node, declared: tree.TypeDeclaration, owners: Iterable[Mapping[str, object]], role: str
) -> None:
    """Warns where every node or link takes an argument's default, while an attribute that may be meant goes unused.

    That is one with a like name or, if the type takes nothing from the graph, any that holds numbers.
    """
    wanted = _left_to_the_graph(use, declared)
    if not any(formal.default for formal in wanted):
        return
    samples = {key: value for data in owners for key, value in data.items()}
    served = {formal.name.text: _serving(formal.name.text, samples)[0] for formal in wanted}
    unused = [key for key in samples if key not in served.values()]
    numeric = [key for key in unused if _is_numeric(samples[key]) and not _BOOKKEEPING.fullmatch(words(key))]
    for name in (formal.name.text for formal in wanted if formal.default and not served[formal.name.text]):
        alike = [key for key in unused if _is_alike(name, key)]
        if suspects := alike or ([] if any(served.values()) else numeric):
            listed = ", ".join(f"`{key}`" for key in suspects[:5])
            cause = (
                f"no {role} has an attribute `{name}`, so all take its default, and the graph's {listed} goes unused"
            )
            advice = f"give the two one name, or if the default is meant, write `{declared.name.text}({name} = …)`"
            warn(cause, use.span, advice)


def _left_to_the_graph(use: tree.Node, declared: tree.TypeDeclaration) -> Sequence[tree.Param]:
    arguments = use.arguments if isinstance(use, tree.Call) else ()
    by_keyword = {argument.keyword.text for argument in arguments if argument.keyword}
    by_position = sum(not argument.keyword for argument in arguments)
    return [formal for formal in declared.formals[by_position:] if formal.name.text not in by_keyword]


def _is_numeric(value: object) -> bool:
    return isinstance(value, Fraction) or bool(re.fullmatch(r"[\d.]+(e[-+]?\d+)?( \w+)?", str(value)))


def _is_alike(name: str, heading: str) -> bool:
    ours, theirs = set(words(name).split()), set(words(heading).split())
    return bool(ours & theirs or (len(name) > 2 and (name.lower() in heading.lower() or did_you_mean(name, [heading]))))


def _serving(name: str, headings: Collection[str]) -> tuple[str | None, Quantity | None]:
    """The heading that serves an argument, and the unit that it gives its numbers."""
    if name in headings:
        return name, None
    for spelling in (str.casefold, words):
        if same := [heading for heading in headings if spelling(heading) == spelling(name)]:
            return same[0], None
    found = [match for heading in headings if (match := _with_unit(name, heading))]
    bracketed = [match for match in found if match[0].endswith((")", "]"))]
    found = bracketed or found
    return found[0] if len(found) == 1 else (None, None)


def _with_unit(name: str, heading: str) -> tuple[str, Quantity | None] | None:
    """Whether a heading such as `Length (km)`, `length_km` or `MTTF (years)` serves the name, and with what unit.

    A length is a plain number. A heading with a unit that is not known serves nothing, lest it be read as hours.
    """
    if match := _WITH_UNIT.fullmatch(heading):
        stem, unit = words(match[1] or match[3]), (match[2] or match[4]).strip()
        if _LENGTH.fullmatch(unit.casefold()):
            # Without brackets, `cost per km` and `r_ohm_per_km` must not pass for lengths.
            is_length = match[2] or stem in ("length", "len", "distance", "dist")
            return (heading, None) if is_length and words(name) in (stem, unit.casefold()) else None
        if stem == words(name) and MONTH not in map(find_unit, re.findall(r"[^\W\d]+", unit)):
            with suppress(PmsError):
                size = read_quantity(f"1 {unit}", name)
                return (heading, size) if match[2] or size.power else None
    return None
