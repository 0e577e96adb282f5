"""What can be seen to be wrong in a declaration without any value, so in unused ones too."""

from __future__ import annotations

from collections.abc import Sequence

from pmsrel import limits
from pmsrel.errors import Faults, ModelError, Span, did_you_mean
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.library import Library, duplicate
from pmsrel.model.types.components import LIFETIMES, PROPERTIES, REPAIRS
from pmsrel.model.unfolding.unfold import declared_name
from pmsrel.model.values.calculator import AFR_ADVICE
from pmsrel.model.vocabulary import GENERATORS, SCHEMES, built_in, unknown_type
from pmsrel.syntax import tree

_REPEATABLE = (
    tree.Links,
    tree.Disables,
    tree.Needs,
    tree.Require,
    tree.Loop,
    tree.Common,
    tree.Test,
    tree.Repair,
    tree.Replace,
)
_IN_PHASE = (tree.Require, tree.Stress, tree.Loop)
_IN_CHAIN = (tree.Start, tree.Failed, tree.Transition, tree.Loop)
_WHAT = {
    tree.Property: "a property",
    tree.Parts: "a part",
    tree.Links: "a link",
    tree.Transition: "a transition",
    tree.Disables: "an effect",
    tree.Needs: "an effect",
    tree.Loop: "`for`",
}
_PROPERTY_ADVICE = {
    "afr": AFR_ADVICE,
}
_REMEDIES = {
    ("`stress`", "a system"): "put it in a `phase`",
    ("a part", "a loop"): "declare an array outside the loop",
    ("`let`", "a loop"): "write an array of conditions outside it: `let ok[i in 0..n - 1] = …`",
    ("a part", "a component"): "write `=` for a property; parts belong in a `module`",
    ("a property", "a module"): "seal it, and give the property there: `component X { life = Module; … }`",
    ("a property", "a system"): "write `:` for a part, `let` for a condition, or `param` at the top level",
}


def lint(library: Library, faults: Faults) -> set[str]:
    """Collects the faults, and returns the types that are unknown, or too broken to be looked at further."""
    broken = set()
    for name, declaration in library.types.items():
        before = faults.count
        _Linter(faults, declaration).run()
        if faults.count > before:
            broken.add(name)
    for declaration in library.types.values():
        for reference in _type_references(declaration.body):
            if unknown := _unknown_name(reference, library):
                faults.add(unknown_type(unknown, library.types))
                broken.add(unknown.text)
    return broken


class _Linter:
    """Checks one declaration."""

    def __init__(self, faults: Faults, declaration: tree.TypeDeclaration) -> None:
        self._faults, self._declaration = faults, declaration

    def run(self) -> None:
        declaration = self._declaration
        self._distinct([formal.name for formal in declaration.formals])
        if declaration.keyword == "component":
            self._placement(declaration.body, (tree.Property,), "a component")
            self._properties([p for p in declaration.body if isinstance(p, tree.Property)])
        elif declaration.keyword == "markov":
            self._placement(declaration.body, _IN_CHAIN, "a chain")
        else:
            allowed = (*_REPEATABLE, tree.Parts, tree.Let, tree.Maintain, tree.Phase)
            self._placement(declaration.body, allowed, f"a {declaration.keyword}")
            self._members()

    def _report(self, cause: str, span: Span, suggestion: str | None = None) -> None:
        self._faults.add(ModelError(cause, span, suggestion))

    def _placement(self, body: Sequence[tree.Node], allowed: tuple[type, ...], place: str) -> None:
        for statement in body:
            if isinstance(statement, tree.Links) and tree.Transition in allowed:
                self._report("a transition needs its rate", statement.span, "write `a -> b at RATE`")
            elif not isinstance(statement, allowed):
                what = _WHAT.get(type(statement), f"`{type(statement).__name__.lower()}`")
                self._report(f"{what} cannot stand in {place}", statement.span, _REMEDIES.get((what, place)))
            elif isinstance(statement, tree.Loop):
                inner = _IN_CHAIN if allowed is _IN_CHAIN else _IN_PHASE if tree.Stress in allowed else _REPEATABLE
                self._placement(statement.body, inner, "a phase's loop" if inner is _IN_PHASE else "a loop")
            elif isinstance(statement, tree.Phase):
                self._placement(statement.body, (*_IN_PHASE, tree.Let), "a phase")

    def _distinct(self, names: Sequence[tree.Name], fold_case: bool = False) -> None:
        first: dict[str, tree.Name] = {}
        for name in names:
            earlier = first.setdefault(name.text.lower() if fold_case else name.text, name)
            if earlier is not name:
                self._faults.add(duplicate(name, earlier.span))

    def _members(self) -> None:
        names = self._let_names(self._declaration.body)
        for statement in self._declaration.body:
            if isinstance(statement, tree.Parts):
                with self._faults.collecting():
                    names += [declared_name(declarator) for declarator in statement.declarators]
        names.sort(key=lambda name: name.span.start)
        self._distinct(names)
        for extra in [s for s in self._declaration.body if isinstance(s, tree.Maintain)][1:]:
            self._report("a system has one `maintain`", extra.span)
        self._phases([s for s in self._declaration.body if isinstance(s, tree.Phase)], names)

    def _let_names(self, body: Sequence[tree.Node]) -> list[tree.Name]:
        """An array may be defined in pieces, and then counts once."""
        names, arrays = [], dict[str, tree.Let]()
        for let in (statement for statement in body if isinstance(statement, tree.Let)):
            self._distinct([index.name for index in let.subscripts if isinstance(index, tree.Binder)])
            first = arrays.setdefault(let.name.text, let) if let.subscripts else let
            if first is let:
                names.append(let.name)
            elif len(first.subscripts) != len(let.subscripts):
                self._report(
                    f"`{let.name.text}` has another number of indices on line {first.span.line}", let.name.span
                )
        return names

    def _phases(self, phases: list[tree.Phase], members: list[tree.Name]) -> None:
        self._distinct([phase.name for phase in phases])
        for phase in phases:
            if lets := self._let_names(phase.body):
                self._distinct([*{name.text: name for name in members}.values(), *lets])
            if phase.duration is None and phase is not phases[-1]:
                self._report("only the last phase may have no end", phase.span, "add `lasting 10 h`")
        for extra in phases[limits.PHASES :][:1]:
            self._report(f"a mission has {limits.PHASES} phases at most", extra.span, "join those that are alike")

    def _properties(self, properties: list[tree.Property]) -> None:
        self._distinct([p.name for p in properties], fold_case=True)
        given = {p.name.text.lower(): p.name for p in properties}
        unknown = [key for key in given if key not in PROPERTIES]
        for key in unknown:
            hint = _PROPERTY_ADVICE.get(key) or did_you_mean(key, PROPERTIES) or f"known: {', '.join(PROPERTIES)}"
            self._report(f"unknown property `{given[key].text}`", given[key].span, hint)
        lives, repairs = ([key for key in given if key in group] for group in (LIFETIMES, REPAIRS))
        for same in (lives, repairs):
            if len(same) > 1:
                self._report(f"`{same[0]}` and `{same[1]}` say the same thing twice", given[same[1]].span, "keep one")
        if not lives and not unknown and len(properties) == len(self._declaration.body):
            name = self._declaration.name
            self._report(f"`{name.text}` has no lifetime", name.span, "give it `rate`, `mttf`, `reliability` or `life`")
        if "mtbf" in given and repairs:
            cause = "beside repair, `mtbf` may or may not include the time under repair"
            self._report(cause, given["mtbf"].span, "write `mttf` for the mean time that the part works")


def _type_references(body: Sequence[tree.Node]) -> list[tree.Node]:
    found: list[tree.Node] = []
    for statement in body:
        match statement:
            case tree.Parts():
                found.append(statement.type)
            case tree.Links(via=tree.Node() as via):
                found.append(via)
            case tree.Property() if statement.name.text.lower() == "life":
                found.append(statement.value)
            case tree.Loop():
                found += _type_references(statement.body)
    return found


def _unknown_name(node: tree.Node, library: Library) -> tree.Name | None:
    if isinstance(node, tree.Call):
        if built_in(node, SCHEMES | GENERATORS, library.types):
            return None
        node = node.function
    return (
        node if isinstance(node, tree.Name) and node.text not in library.types and node.text != PERFECT.name else None
    )
