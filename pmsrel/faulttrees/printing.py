"""The declarations of a `Translation` as `.pms` text. They hold their brackets already."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from decimal import Context, Decimal, Inexact
from fractions import Fraction

from pmsrel import limits
from pmsrel.syntax import tree

_WIDTH = 110
_BREAK = re.compile(r"(?<=,) |(?<= and) |(?<= or) |(?<= [-+*/]) ")  # where a statement runs on to the next line


def model_text(heading: Iterable[str], declarations: Iterable[tree.Node], remarks: Mapping[tree.Node, str]) -> str:
    paragraphs = [[line for text in heading for line in _comment(text, "")]]
    for _, run in itertools.groupby(declarations, lambda node: node if _is_block(node) else type(node)):
        paragraphs.append([line for node in run for line in _lines(node, remarks, "")])
    return "\n\n".join("\n".join(lines) for lines in paragraphs) + "\n"


def printed(node: tree.Node) -> str:
    """On one line."""
    match node:
        case tree.Name():
            return node.text
        case tree.Number():
            return _numeral(Fraction(node.value))
        case tree.WithUnit():
            return f"{printed(node.amount)} {node.unit.text}"
        case tree.Negative():
            return f"-{printed(node.operand)}"
        case tree.Operations():
            steps = zip(node.operators, node.operands[1:], strict=True)
            rest = [f"^{printed(x)}" if sign == "^" else f" {sign} {printed(x)}" for sign, x in steps]
            return printed(node.operands[0]) + "".join(rest)
        case tree.Call():
            return f"{node.function.text}({_listed(argument.value for argument in node.arguments)})"
        case tree.Group():
            return f"({_listed(node.items)})"
        case tree.Index():
            return f"{printed(node.base)}[{_listed(node.subscripts)}]"
        case tree.Range() | tree.OpenRange():
            return "..".join(printed(end) if end else "" for end in (node.first, node.last))
        case tree.Binder():
            return f"{node.name.text} in {printed(node.range)}"
        case tree.Of(count=count):
            return f"{count if isinstance(count, str) else printed(count)} of {printed(node.selection)}"
        case tree.Junction():
            return (" and " if node.all else " or ").join(map(printed, node.operands))
    return _statement(node)


def _statement(node: tree.Node) -> str:
    match node:
        case tree.Param():
            return f"param {node.name.text}" + (f" = {printed(node.default)}" if node.default else "")
        case tree.TypeDeclaration():
            return f"{node.keyword} {node.name.text} {{ {'; '.join(map(printed, node.body))} }}"
        case tree.Property():
            return f"{node.name.text} = {printed(node.value)}"
        case tree.Parts():
            return f"{_listed(node.declarators)}: {printed(node.type)}"
        case tree.Let():
            subscripts = f"[{_listed(node.subscripts)}]" if node.subscripts else ""
            return f"let {node.name.text}{subscripts} = {printed(node.condition)}"
        case tree.Require():
            return f"require {printed(node.condition)}"
        case tree.Needs():
            return f"{_listed(node.victims.items)} needs {printed(node.condition)}"
        case tree.Common():
            return f"common {_listed(node.members.items)} using {printed(node.model)}"
        case tree.Test(first=tree.Node() as first):
            return f"test {_listed(node.parts.items)} every {printed(node.period)} starting {printed(first)}"
        case tree.Replace():
            return f"replace {_listed(node.places.items)} using {_listed(node.spares.items)}"
        case tree.Start():
            return f"start {_listed(node.shares)}"
        case tree.Share(probability=tree.Node() as probability):
            return f"{printed(node.state)} at {printed(probability)}"
        case tree.Failed():
            return f"failed {_listed(node.states.items)}"
        case tree.Transition():
            return f"{' -> '.join(_listed(side.items) for side in node.sides)} at {printed(node.rate)}"
    raise TypeError(f"no fault tree is translated to a {type(node).__name__}")


def _is_block(node: tree.Node) -> bool:
    return isinstance(node, tree.TypeDeclaration) and node.keyword != "component"


def _lines(node: tree.Node, remarks: Mapping[tree.Node, str], indent: str) -> Iterator[str]:
    remark = remarks.get(node, "")
    if isinstance(node, tree.TypeDeclaration) and _is_block(node):
        yield from _comment(remark, indent)
        yield f"{node.keyword} {node.name.text} {{"
        for earlier, statement in itertools.pairwise((node.body[0], *node.body)):
            if node.is_structure and type(earlier) is not type(statement):
                yield ""
            yield from _lines(statement, remarks, "  ")
        yield "}"
    elif remark and len(line := f"{indent}{printed(node)}  # {remark}") <= _WIDTH and line.isprintable():
        yield line
    else:
        yield from _comment(remark, indent)
        yield from _wrapped(printed(node), indent)


def _wrapped(statement: str, indent: str) -> Iterator[str]:
    line, *pieces = _BREAK.split(indent + statement)
    for piece in pieces:
        if len(line) + len(piece) < _WIDTH:
            line += f" {piece}"
        else:
            yield line
            line = f"{indent}    {piece}"
    yield line


def _comment(text: str, indent: str) -> list[str]:
    text = "".join(char if char.isprintable() else " " for char in text)
    return [f"{indent}# {line}" for line in textwrap.wrap(text, _WIDTH - 4, break_on_hyphens=False)]


def _listed(nodes: Iterable[tree.Node]) -> str:
    return ", ".join(map(printed, nodes))


def _numeral(value: Fraction) -> str:
    """Exactly, and as a decimal if it is one."""
    exact = Context(prec=2 * limits.NUMBER_DIGITS, traps=[Inexact])
    try:
        decimal = exact.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(exact)
    except Inexact:
        return f"({value.numerator} / {value.denominator})"
    return f"{decimal:f}" if -4 < decimal.adjusted() < 9 else f"{decimal:e}".replace("e+", "e")
