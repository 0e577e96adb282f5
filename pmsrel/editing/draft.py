"""A model that is being typed, read as far as it makes sense."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from pmsrel.errors import Faults, PmsError, Source, Span
from pmsrel.model.library import Library, gather
from pmsrel.syntax import tree

_UNREAD = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'""")
_MOST_ROUNDS = 12
Block = tree.TypeDeclaration | tree.Loop | tree.Phase


class Draft:
    """Its `library` is of the text with the statements that cannot be read blanked out, so all offsets still hold."""

    def __init__(self, source: Source, path: Path | None) -> None:
        self.text = source.text
        self.library = _readable(source, path)
        self.is_whole = self.library.source is source

    def statement_before(self, offset: int) -> str | None:
        """The statement so far, with its strings masked. None in a comment or a string."""
        before = _masked(self.text[:offset] + "\0")
        if not before.endswith("\0") or re.search(r"""["']""", before.rpartition("\n")[2]):
            return None
        joined = re.sub(r"(?<=[,(\[+*/^])\s*\n|(?<=\band)\s*\n|(?<=\bor)\s*\n", " ", before[:-1])
        return re.split(r"[\n;{}]", joined)[-1].lstrip()

    def blocks_around(self, offset: int) -> list[Block]:
        """The outermost first. A block reaches from its heading to its closing brace."""
        around: list[Block] = []
        body: list[tree.Node] = list(self.library.own_types)
        while block := next((each for each in body if isinstance(each, Block) and self._holds(each, offset)), None):
            around.append(block)
            body = list(block.body)
        return around

    def extent(self, block: Block) -> Span:
        """The block with its body."""
        source = block.span.source
        masked = self._masked if source is self.library.source else _masked(source.text)
        return Span(source, block.span.start, _block_end(masked, block.span.start))

    def path_to(self, offset: int) -> list[tree.Node]:
        """The nodes from a declaration down to the name at this place. Empty if there is none."""
        params = [each for each in self.library.params.values() if each.span.source is self.library.source]
        roots: list[tree.Node] = [*self.blocks_around(offset)[:1], *params]
        return next((path for root in roots for path in _paths(root, offset)), [])

    def _holds(self, block: Block, offset: int) -> bool:
        return block.span.start <= offset < self.extent(block).end

    @cached_property
    def _masked(self) -> str:
        return _masked(self.library.source.text)


def _paths(node: tree.Node, offset: int) -> Iterator[list[tree.Node]]:
    if isinstance(node, tree.Name) and node.span.start <= offset <= node.span.end:
        yield [node]
    for child in node.children():
        yield from ([node, *path] for path in _paths(child, offset))


def _readable(source: Source, path: Path | None) -> Library:
    for _ in range(_MOST_ROUNDS):
        try:
            return gather(source, path, {}, Faults())
        except PmsError as error:
            places = [each.span.start for each in error.diagnostics if each.span and each.span.source is source]
            source = Source(source.name, _mended(source.text, places))
    return Library(Source(source.name, ""), {})


def _mended(text: str, faults: list[int]) -> str:
    """Closes what is open, or else blanks each faulty statement. With no fault in this text, a used file is broken."""
    masked = _masked(text)
    if (unclosed := masked.count("{") - masked.count("}")) > 0:
        return text + "\n}" * unclosed
    for fault in faults or [use.start(1) for use in re.finditer(r"(?im)(?:^|[;}])\s*(use)\b", masked)]:
        start, end = _statement_at(masked, fault)
        text = text[:start] + re.sub(".", " ", text[start:end]) + text[end:]
    return text


def _statement_at(masked: str, fault: int) -> tuple[int, int]:
    """With its body, if it has one. A fault at the end of a statement, or of the text, is of what came before."""
    before = masked[: fault + 1]
    if masked[fault : fault + 1] == "}" and before.count("}") > before.count("{"):
        return fault, fault + 1
    last = len(re.sub(r"[{}]\Z", "", before).rstrip("; \t\n"))
    start = max(masked.rfind(mark, 0, last) for mark in "\n;{}") + 1
    end = last + len(re.split(r"[\n;{}]", masked[last:], maxsplit=1)[0])
    return start, _block_end(masked, end) if masked[end:].lstrip().startswith("{") else end


def _block_end(masked: str, start: int) -> int:
    depth = 0
    for brace in re.compile("[{}]").finditer(masked, start):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.end()
    return len(masked)


def _masked(text: str) -> str:
    """Comments become blanks and strings become `$` signs, so that no brace in them counts."""
    return _UNREAD.sub(lambda found: (" " if found[0][0] == "#" else "$") * len(found[0]), text)
