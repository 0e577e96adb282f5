"""A structure's graph as GraphML."""

from __future__ import annotations

import io
import json
import re
from typing import Any

import networkx as nx

from pmsrel.errors import ModelError

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def graphml_source(graph: nx.MultiGraph[str]) -> str:
    """The effects are JSON in an attribute of the graph, since any reader would take edges for links."""
    effects = [[_legal(cause), _legal(victim)] for cause, victim in graph.graph["effects"]]
    plain = type(graph)(name=_legal(graph.name), effects=json.dumps(effects, ensure_ascii=False))
    plain.add_nodes_from((_legal(path), _attributes(data)) for path, data in graph.nodes(data=True))
    if len(plain) < len(graph):
        raise ModelError("two parts' names differ only in how they write a control character", None, "rename one")
    for number, (a, b, data) in enumerate(graph.edges(data=True)):
        plain.add_edge(_legal(a), _legal(b), f"e{number}", **_attributes(data))
    file = io.BytesIO()
    nx.write_graphml_xml(plain, file)
    return file.getvalue().decode()


def _attributes(data: dict[str, Any]) -> dict[str, Any]:
    return {key: _legal(value) if isinstance(value, str) else value for key, value in data.items()}


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: f"<U+{ord(found[0]):04X}>", text)
