"""The words that may come next in a draft."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from pmsrel.editing import names
from pmsrel.editing.draft import Block, Draft
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.dependence.shares import MODELS
from pmsrel.model.types.components import PROPERTIES
from pmsrel.model.values.calculator import FUNCTIONS
from pmsrel.model.vocabulary import GENERATORS, NETWORKS, PARTS_COUNTS, REPAIR_TIMES, SCHEMES, signature
from pmsrel.syntax import tree
from pmsrel.syntax.tokens import CLAUSES, DECLARATIONS, RESERVED, STATEMENTS
from pmsrel.units import UNITS

Sort = Literal["Keyword", "Class", "Field", "Variable", "Function", "Property", "Unit"]  # as the protocol names them
_QUANTIFIERS = [word for word, kind in RESERVED.items() if kind == "QUANTIFIER"]
_INFIX = [word for word in (*RESERVED, *CLAUSES) if word not in _QUANTIFIERS]
_OF_CHAINS, _OF_PHASES = ("start", "failed", "for"), ("require", "stress", "let", "for")
_OF_STRUCTURES = [word for word in STATEMENTS if word not in ("start", "failed", "stress")]
_AFTER_USING = {"common": MODELS, "repair": ["crews"], "maintain": ["constant", "proportional"]}
_CHOICES = {"relay": ["yes", "no"], "uncovered": ["system", "island"]}


class Offer(NamedTuple):
    """A word, its sort, and a line that says what it is."""

    word: str
    sort: Sort
    detail: str | None = None


def offers(draft: Draft, offset: int) -> list[Offer]:
    """All that fit the place; the editor narrows them by what has been typed of the word."""
    if (statement := draft.statement_before(offset)) is None:
        return []
    before = re.sub(r"(?<!\w)[^\W\d]\w*\Z", "", statement).rstrip()
    found = _continuations(before, draft, offset) if before else _openings(draft, offset)
    return list({offer.word: offer for offer in found}.values())


def _openings(draft: Draft, offset: int) -> list[Offer]:
    blocks: list[Block] = draft.blocks_around(offset)
    if not blocks or not isinstance(owner := blocks[0], tree.TypeDeclaration):
        return _words(DECLARATIONS)
    if owner.keyword == "component":
        return _words(PROPERTIES, "Property")
    if owner.keyword == "markov":
        return _words(_OF_CHAINS) + _declared(names.members(owner.body))
    if any(isinstance(block, tree.Phase) for block in blocks):
        return _words(_OF_PHASES)
    return _words(_OF_STRUCTURES) + _declared(names.selectable(draft, offset))


def _continuations(before: str, draft: Draft, offset: int) -> list[Offer]:
    words = re.findall(r"\w+|\S", before.lower())
    first, last = words[0], words[-1]
    types = _declared(names.types(draft.library)) + _words([PERFECT.name], "Class")
    numbers = _declared(names.values(draft, offset)) + _calls([*FUNCTIONS, *PARTS_COUNTS])
    if last == "." and not before.endswith(".."):
        path = re.search(r"[\w.]*\Z", re.sub(r"\[[^][]*\]", "", before))
        return _declared(names.inside(path[0].split(".")[:-1] if path else [], draft, offset))
    if len(words) == 1 and (first in DECLARATIONS or first in ("let", "for", "phase")):
        return []  # A new name comes next.
    if last in (":", "via"):
        return types + _calls(GENERATORS if last == ":" else ())
    if last == "using" and first in _AFTER_USING:
        return _words(_AFTER_USING[first], "Keyword" if first == "maintain" else "Function")
    if words[1:] == ["="] and first in _CHOICES:
        return _words(_CHOICES[first])
    if words[1:] == ["="] and first in ("life", "repair"):
        return types + _calls(SCHEMES) if first == "life" else numbers + _calls(REPAIR_TIMES)
    units = _words((unit.name for unit in UNITS.values()), "Unit")
    if last == "per":
        return units + numbers
    if re.search(r"[\w)\]%$]\Z", before) and last not in _INFIX and not (len(words) == 1 and first in STATEMENTS):
        return _words(_INFIX) + (units if last[0].isdigit() or last == ")" else [])
    if words == ["maintain"]:
        return _words(["every"])
    arguments = _arguments(before, draft)
    if first in DECLARATIONS or words[1:2] == ["="] or ":" in words or before.count("[") > before.count("]"):
        return numbers + (types if before.count("(") > before.count(")") else []) + arguments
    return numbers + _words(_QUANTIFIERS) + _calls(NETWORKS) + _declared(names.selectable(draft, offset)) + arguments


def _arguments(before: str, draft: Draft) -> list[Offer]:
    """The names of the arguments of the call that is open."""
    call = re.search(r"(\w+)\s*\((?:(?:[^()]|\([^()]*\))*,)?\Z", before)
    if call and (declared := draft.library.types.get(call[1])):
        return _words((f"{formal.name.text} = " for formal in declared.formals), "Property")
    known = (SCHEMES | REPAIR_TIMES | GENERATORS).get(call[1].lower(), ()) if call else ()
    return _words((f"{name} = " for name in " ".join(known).split()), "Property")


def _words(words: Iterable[str], sort: Sort = "Keyword") -> list[Offer]:
    return [Offer(word, sort) for word in words]


def _calls(words: Iterable[str]) -> list[Offer]:
    return [Offer(word, "Function", signature(word)) for word in words]


def _declared(found: names.Names) -> list[Offer]:
    sorts: dict[type, Sort] = {tree.TypeDeclaration: "Class", tree.Param: "Variable", tree.Binder: "Variable"}
    return [
        Offer(word, sorts.get(type(statement), "Field"), statement.span.text.partition("\n")[0])
        for word, (_, statement) in found.items()
    ]
