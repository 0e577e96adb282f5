"""What is said of the name under the pointer: its declaration, a type's law, and a selection's size."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pmsrel.api.loaded import LoadedModel, LoadRequest
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.counts import Count
from pmsrel.editing import names
from pmsrel.editing.draft import Draft
from pmsrel.errors import PmsError, Span
from pmsrel.measures.inventory import PartType, model_units, part_types
from pmsrel.model.elaborate import selection_sizes
from pmsrel.model.library import Library
from pmsrel.model.vocabulary import signature
from pmsrel.syntax import tree
from pmsrel.syntax.tokens import DECLARATIONS, STATEMENTS

_MOST_LINES = 12
_MOST_TYPES = 8


def hover(draft: Draft, offset: int) -> tuple[str, Span] | None:
    """Markdown, and the name that it is about. A draft with statements left out has no figures: they could be wrong."""
    if not (path := draft.path_to(offset)):
        return None
    span = path[-1].span
    if (declared := names.declaration(draft, path)) is None:
        usage = signature(span.text.lower()) if isinstance(path[-2], tree.Call) else None
        return (_code(usage), span) if usage else None
    statement = declared.statement
    paragraphs = [_code(_written(statement, draft))]
    if draft.is_whole and not isinstance(statement, tree.Param | tree.Binder):
        paragraphs += _size(path, draft.library)
        if type_ := names.type_of(declared, draft.library):
            paragraphs += _life(type_, draft.library)
    return "\n\n".join(paragraphs), span


def _written(statement: tree.Node, draft: Draft) -> str:
    """The declaration, with the keyword before it and the comment after."""
    span = draft.extent(statement) if isinstance(statement, tree.TypeDeclaration) else statement.span
    line = span.source.text[span.start - span.column + 1 : span.start]
    keyword = re.split("[;{}]", line)[-1].lstrip()
    text = keyword + span.text if keyword.strip().lower() in (*DECLARATIONS, *STATEMENTS) else span.text
    rest = span.source.text[span.end :].partition("\n")[0].strip()
    lines = (f"{text}  {rest}" if rest.startswith("#") else text).splitlines()
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "  …"])


def _code(text: str) -> str:
    return f"```pms\n{text}\n```"


def _size(path: Sequence[tree.Node], library: Library) -> Iterator[str]:
    """Of the longest selection that the name is a step of: all of `rack[0].disk`, from either name."""
    selection = path[-1]
    for parent in reversed(path[:-1]):
        if not (isinstance(parent, tree.Member) or (isinstance(parent, tree.Index) and parent.base is selection)):
            break
        selection = parent
    if sizes := selection_sizes(library, selection.span):
        varies = ", in different turns or instances" if len(sizes) > 1 else ""
        yield f"`{selection.span.text}` selects {_spread(sizes)}{varies}."


def _spread(sizes: set[Count]) -> str:
    numbers = sorted(size for size in sizes if isinstance(size, int))
    ends = " to ".join(f"{size:,}" for size in dict.fromkeys(numbers[:1] + numbers[-1:]))
    return " or ".join(filter(None, [ends, *sorted(f"`{size}`" for size in sizes if not isinstance(size, int))]))


def _life(declared: tree.TypeDeclaration, library: Library) -> Iterator[str]:
    """A type with arguments is described as a system uses it."""
    name = declared.name.text
    if declared.is_structure:
        if parts := _part_types(name, library):
            listed = [f"{part.count:,} {part.name}" if isinstance(part.count, int) else part.name for part in parts]
            yield f"`{name}` has {', '.join(listed[:_MOST_TYPES])}{', …' * (len(parts) > _MOST_TYPES)}."
        return
    users = [each.name.text for each in library.systems] if declared.formals else []
    for user in [*users, name]:
        if part := next((part for part in _part_types(user, library) if part.name == name), None):
            where = "" if user == name else f" in `{user}`"
            yield f"`{name}`{where}: {'; '.join([part.life, *part.notes])}."
            return


def _part_types(name: str, library: Library) -> list[PartType]:
    with suppress(PmsError):
        scenario = LoadedModel(LoadRequest(library, name, True, SolverOptions())).scenario({})
        return part_types(scenario, model_units(scenario))
    return []
