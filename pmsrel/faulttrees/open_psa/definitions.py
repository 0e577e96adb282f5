"""What an Open-PSA file defines, and which definition a name means where it stands."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pmsrel import limits
from pmsrel.errors import Faults, LimitError, ModelError, did_you_mean
from pmsrel.files.text import make_plain
from pmsrel.files.xml import Document

Path = tuple[str, ...]  # of a fault tree, and of components within it

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_DEFINITIONS = (*_EVENTS, "define-parameter", "define-CCF-group")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REMARKS = ("label", "attributes")
_JOIN_FILES = "put the definitions of all the model's files in one `<opsa-mef>`"
_ONLY_FAULT_TREES = "keep only the fault trees and their data; a sequence of failures alone is an `<and>` gate"
_REFUSED = {
    "include": ("other files are never included", _JOIN_FILES),
    "define-substitution": ("substitutions are not modelled", "remove it, or say the same with gates"),
    **dict.fromkeys(
        ("define-alignment", "define-mission"),
        ("alignments are not modelled", "remove it, and set the house events of each phase with --set"),
    ),
    **dict.fromkeys(
        ("define-extern-library", "define-extern-function"),
        ("external code is never run", "write the value as a number or as arithmetic"),
    ),
    **dict.fromkeys(
        ("define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule"),
        ("event trees are not modelled", _ONLY_FAULT_TREES),
    ),
    **dict.fromkeys(
        ("define-consequence", "define-consequence-group"), ("consequences are not modelled", _ONLY_FAULT_TREES)
    ),
}


@dataclass(eq=False, slots=True)
class Entry:
    """One definition. Its `name` is its own, or its whole path if it is private and another has that name too."""

    element: Element
    scope: Path
    name: str
    public: bool

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")


@dataclass(frozen=True)
class Group:
    """A common-cause group, which defines its members as basic events."""

    entry: Entry
    members: list[Entry]


class Namespace:
    """Events have one, and parameters another."""

    def __init__(self, document: Document, entries: list[Entry], faults: Faults) -> None:
        self._document = document
        self._public: dict[str, Entry] = {}
        self._by_path: dict[str, Entry] = {}
        self.entries: dict[str, Entry] = {}
        uses = Counter(entry.name for entry in entries)
        for entry in entries:
            own, path = entry.name, ".".join((*entry.scope, entry.name))
            if not entry.public and uses[own] > 1:
                entry.name = path
            if earlier := self.entries.get(entry.name) or self._by_path.get(path):
                first = f"the first is on line {document.span(earlier.element).line}"
                faults.add(ModelError(f"`{own}` is defined twice", document.span(entry.element), first))
                continue
            self.entries[entry.name] = self._by_path[path] = entry
            if entry.public:
                self._public[own] = entry

    def find(self, reference: Element, scope: Path) -> Entry:
        """In its own container, then among what is public, then in the containers around, innermost first."""
        name = name_of(self._document, reference)
        if found := self._by_path.get(".".join((*scope, name))) or self._public.get(name):
            return found
        for depth in reversed(range(len(scope))):
            if found := self._by_path.get(".".join((*scope[:depth], name))):
                return found
        span = self._document.span(reference)
        if private := next((path for path in self._by_path if path.endswith(f".{name}")), None):
            raise ModelError(f"`{name}` is private to another container", span, f"write `{private}`")
        hint = did_you_mean(name, list(self.entries)[:10_000])
        advice = f"if it is in another file, {_JOIN_FILES}"
        cause = f"the {reference.tag.replace('-', ' ')} `{name}` is not defined"
        raise ModelError(cause, span, f"{hint} Or {advice}" if hint else advice)


def definitions(document: Document, faults: Faults) -> tuple[Namespace, Namespace, list[Group]]:
    """The events, the parameters and the common-cause groups."""
    events, parameters, groups = list[Entry](), list[Entry](), list[Group]()

    def collect(element: Element, scope: Path, public: bool) -> None:
        if element.tag not in (*_CONTAINERS, *_DEFINITIONS):
            raise unknown(document, element, "a definition", [*_CONTAINERS, *_DEFINITIONS])
        role = element.get("role", "public" if public else "private").strip()
        if role not in ("public", "private"):
            raise ModelError(f"a role is `public` or `private`, not `{role}`", document.span(element))
        if element.tag in _CONTAINERS:
            inner = scope if element.tag == "model-data" else (*scope, name_of(document, element))
            if sum(map(len, inner)) > limits.NAME_CHARACTERS:
                cause = f"this component's path has more than {limits.NAME_CHARACTERS:,} characters"
                raise LimitError(cause, document.span(element), "use shorter names")
            collect_all(element, inner, role == "public")
            return
        entry = Entry(element, scope, name_of(document, element), role == "public")
        if element.tag == "define-CCF-group":
            members = [
                Entry(each, scope, name_of(document, each), entry.public) for each in element.iterfind("members/*")
            ]
            groups.append(Group(entry, members))
            events.extend(members)
        else:
            (events if element.tag in _EVENTS else parameters).append(entry)

    def collect_all(container: Element, scope: Path, public: bool) -> None:
        for element in content(container):
            try:
                collect(element, scope, public)
            except ModelError as error:
                faults.add(error)

    _require_modest(document)
    collect_all(document.root, (), public=True)
    return Namespace(document, events, faults), Namespace(document, parameters, faults), groups


def _require_modest(document: Document) -> None:
    level, count = [document.root], 0
    for _ in range(limits.NESTING):
        level = [child for element in level for child in element]
        count += len(level)
    if level:
        cause = f"elements nest more than {limits.NESTING} deep"
        raise LimitError(cause, document.span(level[0]), "define the inner ones as gates or parameters")
    if count > limits.TOKENS:
        cause = f"`{document.source.name}` has more than {limits.TOKENS:,} elements"
        raise LimitError(cause, None, "leave out the trees that you do not need")


def content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in _REMARKS]


def label_of(element: Element) -> str:
    """Its label and attributes, on one line."""
    remarks = []
    for child in element:
        if child.tag == "label":
            remarks.append("".join(child.itertext()))
        elif child.tag == "attributes":
            remarks += [f"[{each.get('name', '')}: {each.get('value', '')}]" for each in child]
    return " ".join(" ".join(remarks).split())


def name_of(document: Document, element: Element) -> str:
    name = make_plain(element.get("name", "")).strip()
    if not name or not name.isprintable():
        raise ModelError(f"`<{element.tag}>` needs a name, on one line", document.span(element), 'add `name="…"`')
    if len(name) > limits.NAME_CHARACTERS:
        cause = f"this name has more than {limits.NAME_CHARACTERS:,} characters"
        raise LimitError(cause, document.span(element), "put the description in a `<label>`")
    return name


def truth_of(document: Document, element: Element) -> bool:
    value = element.get("value", "").strip().lower()
    if value not in ("true", "false", "1", "0"):
        raise ModelError(f'`<{element.tag}>` needs `value="true"` or `value="false"`', document.span(element))
    return value in ("true", "1")


def unknown(document: Document, element: Element, expected: str, known: list[str]) -> ModelError:
    if element.tag in _REFUSED:
        reason, advice = _REFUSED[element.tag]
        return ModelError(f"cannot read `<{element.tag}>`: {reason}", document.span(element), advice)
    return ModelError(f"`<{element.tag}>` is not {expected}", document.span(element), did_you_mean(element.tag, known))
