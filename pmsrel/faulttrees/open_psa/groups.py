"""Open-PSA's common-cause groups."""

from __future__ import annotations

from fractions import Fraction
from xml.etree.ElementTree import Element

from pmsrel.errors import ModelError, did_you_mean, warn
from pmsrel.faulttrees import form
from pmsrel.faulttrees.open_psa.definitions import Group, content, label_of, unknown
from pmsrel.faulttrees.open_psa.expressions import Expressions
from pmsrel.faulttrees.open_psa.laws import is_timed, law_of
from pmsrel.files.xml import Document

_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha"}
_SECTIONS = ["members", "distribution", "factors", "factor"]


def read_group(
    document: Document, group: Group, expressions: Expressions
) -> tuple[form.CommonCauses, list[form.BasicEvent]]:
    element, name = group.entry.element, group.entry.name
    span, written = document.span(element), element.get("model", "").strip()

    def value(holder: Element) -> form.Term:
        if len(holder) != 1:
            raise ModelError(f"`<{holder.tag}>` needs one value", document.span(holder), 'write `<float value="…"/>`')
        return expressions.read(holder[0], group.entry.scope)

    if written not in _MODELS:
        known = "write `beta-factor`, `MGL` or `alpha-factor`"
        hint = known if written == "phi-factor" else did_you_mean(written, _MODELS) or known
        raise ModelError(f"cannot read a common-cause group whose `model` is `{written}`", span, hint)
    _check_sections(document, group)
    model, size = _MODELS[written], len(group.members)
    factors = [value(each) for each in _by_level(document, element, model, size)]
    if timed := next(filter(is_timed, factors), None):
        raise ModelError("a factor cannot depend on the mission time", timed.span, "write it as a number")
    if model == "alpha":
        factors += [form.Number(span, Fraction(0))] * (size - len(factors))
    law = law_of(value(element.findall("distribution")[0]))
    if not isinstance(law, form.Chance):
        cause = f"the causes of `{name}` share its rate of failure, where Open-PSA shares its probability"
        warn(cause, span, "the two agree while that probability is small; a fixed one is shared alike in both")
    members = [form.BasicEvent(document.span(each.element), each.name, "", law) for each in group.members]
    names = tuple(member.name for member in members)
    return form.CommonCauses(span, name, label_of(element), names, model, tuple(factors)), members


def _check_sections(document: Document, group: Group) -> None:
    element = group.entry.element
    for section in content(element):
        if section.tag not in _SECTIONS:
            raise unknown(document, section, "part of a common-cause group", _SECTIONS)
    for member in group.members:
        if member.element.tag != "basic-event" or len(member.element):
            raise ModelError(
                "a member is a basic event", document.span(member.element), "write `<basic-event name=…/>`"
            )
    if not group.members or len(element.findall("distribution")) != 1:
        raise ModelError(f"`{group.entry.name}` needs `<members>` and one `<distribution>`", document.span(element))


def _by_level(document: Document, group: Element, model: str, size: int) -> list[Element]:
    """The factors in order. One with no level follows the one before it."""
    factors = [*group.iterfind("factor"), *group.iterfind("factors/*")]
    if not factors or (model == "beta" and len(factors) > 1):
        wanted = "one `<factor>`" if model == "beta" else "`<factors>`"
        raise ModelError(f"this group needs {wanted}", document.span(group))
    lowest = 1 if model == "alpha" else 2
    found, level = dict[int, Element](), lowest - 1
    for factor in factors:
        if factor.tag != "factor":
            raise unknown(document, factor, "a factor", ["factor"])
        text = factor.get("level", str(level + 1)).strip()
        level = int(text) if text.isdecimal() and len(text) < 10 else 0
        if model != "beta" and (level in found or not lowest <= level <= size):
            cause = f"the factors of this group have the levels {lowest} to {size}, each once at most"
            raise ModelError(cause, document.span(factor))
        found[level] = factor
    if model != "beta" and (missing := set(range(lowest, lowest + len(found))) - found.keys()):
        raise ModelError(f"this group has no factor of level {min(missing)}", document.span(group))
    return [found[level] for level in sorted(found)]
