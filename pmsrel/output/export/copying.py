"""Copy from the kernels' sources the definitions that generated code needs, and no others."""

from __future__ import annotations

import ast
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from pmsrel.numeric import binomial, chain_kernel, evaluator, kernels, transient
from pmsrel.output.export import runtime


class _Definition(NamedTuple):
    text: str
    uses: frozenset[str] = frozenset()


def python_kernels(names: Iterable[str]) -> str:
    texts = _needed(_python_definitions(), names)
    imports = sorted(filter(re.compile("(import|from) ").match, texts), key=lambda text: (text[0] == "f", text))
    blocks = [text for text in texts if text.startswith(("def ", "class ", "@"))]
    constants = [text for text in texts if text not in imports + blocks]
    return "\n\n\n".join(["\n".join([*imports, "", *constants]), *blocks])


def c_kernels(code: str) -> str:
    return "\n\n".join(_needed(_c_definitions(), _c_uses(code)))


def _needed(definitions: Mapping[str, _Definition], names: Iterable[str]) -> list[str]:
    """In their sources' order, in which each follows what it needs in order to be defined."""
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) in definitions and name not in found:
            found.add(name)
            pending += definitions[name].uses
    return [definition.text for name, definition in definitions.items() if name in found]


@cache
def _python_definitions() -> dict[str, _Definition]:
    found: dict[str, _Definition] = {}
    for module in (binomial, kernels, transient, chain_kernel, evaluator, runtime):
        for name, definition in _top_level(inspect.getsource(module)):
            earlier = found.setdefault(name, definition)
            assert earlier == definition, f"`{name}` has two meanings among the copied modules"
    return found


def _top_level(source: str) -> Iterator[tuple[str, _Definition]]:
    lines = source.splitlines()
    for node in ast.parse(source).body:
        first = min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
        whole = _Definition("\n".join(lines[first - 1 : node.end_lineno]), _free_names(node))
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
                yield name, whole
            case ast.Import(names=aliases):
                yield from ((alias.asname or alias.name, whole) for alias in aliases)
            case ast.ImportFrom(module=str(home), names=aliases) if not home.startswith("pmsrel"):
                yield from ((a.asname or a.name, _Definition(f"from {home} import {ast.unparse(a)}")) for a in aliases)


def _free_names(definition: ast.AST) -> frozenset[str]:
    names = [node for node in ast.walk(definition) if isinstance(node, ast.Name)]
    bound = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    bound |= {node.arg for node in ast.walk(definition) if isinstance(node, ast.arg)}
    return frozenset(name.id for name in names) - bound


@cache
def _c_definitions() -> dict[str, _Definition]:
    _, *pieces = files("pmsrel.output.export").joinpath("kernels.c").read_text("utf-8").strip().split("\n\n")
    heads = [re.findall(r"^(?:static \w+|struct) (\w+)", piece, re.MULTILINE)[0] for piece in pieces]
    return {name: _Definition(piece, _c_uses(piece)) for name, piece in zip(heads, pieces, strict=True)}


def _c_uses(code: str) -> frozenset[str]:
    """The functions called and the structures named."""
    return frozenset(re.findall(r"\b[a-z_]\w*(?=\()|(?<=struct )\w+", code))
