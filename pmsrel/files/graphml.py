"""GraphML. Read here because NetworkX merges links that share an id and leaves defaults unapplied."""

from xml.etree.ElementTree import Element

from pmsrel.errors import PmsError, Source
from pmsrel.files.listing import Attributes, GraphListing, ListedLink
from pmsrel.files.numerals import read_number
from pmsrel.files.text import make_plain
from pmsrel.files.xml import Document

_NUMERIC = {"int", "integer", "long", "float", "double"}


def read_graphml(source: Source) -> GraphListing:
    document = _Document(source)
    graphs = list(document.root.iter("graph"))
    if len(graphs) != 1:
        cause = "it holds several graphs, or groups of nodes" if graphs else "it holds no `<graph>`"
        raise document.fault(graphs[1] if graphs else document.root, cause, "save one flat graph as GraphML")
    graph, listing = graphs[0], GraphListing()
    if (hyperedge := graph.find("hyperedge")) is not None:
        raise document.fault(hyperedge, "a hyperedge is not a link", "make it a node, linked to each end")
    for node in graph.iter("node"):
        name = node.get("id")
        if not name or name in listing.nodes:
            cause = f"two nodes have the id `{name}`" if name else "a node has no id"
            raise document.fault(node, cause, "give each node an id of its own")
        listing.nodes[name] = document.attributes(node)
        # yEd keeps a node's label in its drawing.
        if drawn := next(filter(None, ((label.text or "").strip() for label in node.iter("NodeLabel"))), None):
            listing.nodes[name].setdefault("label", make_plain(drawn))
    usual = "true" if graph.get("edgedefault", "").lower() == "directed" else "false"
    for edge in graph.iter("edge"):
        a, b = edge.get("source", ""), edge.get("target", "")
        for role, end in (("source", a), ("target", b)):
            if end not in listing.nodes:
                cause = f"the {role} `{end}` is not a node" if end else f"a link has no {role}"
                raise document.fault(edge, cause, "give the id of a `<node>`")
        one_way = edge.get("directed", usual).lower() in ("true", "1")
        listing.links.append(ListedLink(a, b, document.attributes(edge), one_way))
    return listing


class _Document(Document):
    """A GraphML text, with the keys that name its attributes."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, defaults=True)
        self.keys = {key.get("id"): key for key in self.root.iter("key")}
        self.defaults = [(key, value) for key in self.keys.values() for value in key.findall("default")]

    def attributes(self, owner: Element) -> Attributes:
        values = [(key, value) for key, value in self.defaults if key.get("for", "all") in (owner.tag, "all")]
        for data in owner.findall("data"):
            if (key := self.keys.get(data.get("key"))) is None:
                raise self.fault(data, f"the key `{data.get('key')}` is not declared", "add a `<key>` for it")
            values.append((key, data))
        found: Attributes = {}
        for key, value in values:
            if text := make_plain(value.text or "").strip():
                try:
                    number = read_number(text) if key.get("attr.type") in _NUMERIC else None
                except PmsError as error:
                    first = error.diagnostics[0]
                    raise self.fault(value, first.cause, first.suggestion, type(error)) from None
                found[make_plain(key.get("attr.name") or key.get("id", ""))] = text if number is None else number
        return found
