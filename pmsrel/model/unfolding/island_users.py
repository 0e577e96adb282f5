"""Whether a `connected` may see the links that a statement declares, judged from the text before anything unfolds."""

from collections.abc import Iterator

from pmsrel.model.library import Library
from pmsrel.syntax import tree


def under_connected(statement: tree.Node, library: Library) -> bool:
    """Whether the module that holds the statement uses `connected`, or any module that contains that one does."""
    modules = {name: list(_within(declared)) for name, declared in library.types.items() if declared.is_structure}
    enclosing = [name for name, nodes in modules.items() if statement in nodes]
    for inner in enclosing:
        if any(isinstance(node, tree.Call) and node.function.text.lower() == "connected" for node in modules[inner]):
            return True
        enclosing += [name for name, nodes in modules.items() if name not in enclosing and _declares(nodes, inner)]
    return False


def _declares(nodes: list[tree.Node], type_name: str) -> bool:
    types = (node.type for node in nodes if isinstance(node, tree.Parts))
    return any(isinstance(word, tree.Name) and word.text == type_name for each in types for word in _within(each))


def _within(root: tree.Node) -> Iterator[tree.Node]:
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += node.children()
