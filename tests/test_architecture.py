"""Imports run one way between the stages."""

import ast
import graphlib
from pathlib import Path

import numpy as np
import pytest

import pmsrel
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Works
from pmsrel.compile.circuit.verdicts import Verdicts
from pmsrel.laws.fixed import PERFECT

PACKAGE = Path(__file__).parent.parent / "pmsrel"
# Each may import only from those before it. Modules at the top of the package come first of all.
STAGES = [
    "files",
    "syntax",
    "faulttrees",
    "laws",
    "model",
    "compile",
    "numeric",
    "symbolic",
    "measures",
    "estimates",
    "api",
    "studies",
    "output",
    "editing",
    "cli",
]
ENTRANCES = {"pmsrel", "pmsrel.__main__"}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from (name if name in MODULES else node.module for name in names)


def rank(module):
    stage = module.split(".")[1]
    return STAGES.index(stage) if (PACKAGE / stage).is_dir() else -1


def test_no_stage_imports_from_a_later_one():
    for module in MODULES.keys() - ENTRANCES:
        for imported in set(imports(module)) & MODULES.keys():
            assert rank(imported) <= rank(module) if imported != "pmsrel" else STAGES[rank(module)] == "cli", module


def test_there_is_no_cycle():
    graph = {module: set(imports(module)) & MODULES.keys() for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_every_package_and_promised_name_is_shipped():
    listed = (PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8")
    assert all(f'"{module}"' in listed for module, path in MODULES.items() if path.name == "__init__.py")
    assert all(callable(getattr(pmsrel, name)) for name in pmsrel.__all__)
    assert (PACKAGE / "py.typed").exists()


def test_each_class_says_what_it_is():
    trees = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in MODULES.items()}
    classes = [(module, node) for module, tree in trees.items() for node in tree.body if isinstance(node, ast.ClassDef)]
    assert not [f"{module}.{node.name}" for module, node in classes if not ast.get_docstring(node)]


def test_a_pass_refuses_a_node_that_it_has_no_rule_for():
    builder = CircuitBuilder()
    two_of_three = builder.tail(2, 3, builder.node(Works, PERFECT, (0,)))
    with pytest.raises(TypeError, match="Verdicts has no rule for a node of the sort Tail"):
        Verdicts(np.ones((1, 1), bool), {0: 0})(two_of_three)
