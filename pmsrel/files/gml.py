"""GML. Read here because NetworkX refuses undeclared parallel links and misreads `1e-5`."""

import html
import re
from dataclasses import dataclass, field
from fractions import Fraction

from pmsrel.errors import ModelError, PmsError, Source, Span
from pmsrel.files.listing import Attributes, GraphListing, ListedLink
from pmsrel.files.numerals import read_number, shorten
from pmsrel.files.text import make_plain

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_REFERENCE = re.compile(r"&#?\w{1,10};")


@dataclass
class _Block:
    """`key [ ... ]`: its plain values, and the blocks inside it."""

    span: Span
    values: Attributes = field(default_factory=dict)
    blocks: list["_Block"] = field(default_factory=list)

    def inside(self, key: str) -> list["_Block"]:
        return [block for block in self.blocks if block.span.text.lower() == key]

    def take(self, key: str) -> str:
        if key not in self.values:
            raise _fault(self.span, f"this {self.span.text} has no `{key}`", "add one")
        return str(self.values.pop(key))


def read_gml(source: Source) -> GraphListing:
    top = _parse(source)
    graphs = top.inside("graph")
    if len(graphs) != 1:
        cause = "it holds several graphs" if graphs else "it holds no `graph [ ... ]`"
        raise _fault(graphs[1].span if graphs else top.span, cause, "save one graph as GML")
    nodes: dict[str, _Block] = {}
    for node in graphs[0].inside("node"):
        if nodes.setdefault(key := node.take("id"), node) is not node:
            raise _fault(node.span, f"two nodes have the id `{key}`", "give each node an id of its own")
    labels = {key: str(node.values.get("label", "")) for key, node in nodes.items()}
    names = labels if len(set(labels.values()) - {""}) == len(nodes) else {key: key for key in nodes}
    listing = GraphListing({names[key]: node.values for key, node in nodes.items()})
    usual = graphs[0].values.get("directed")
    for edge in graphs[0].inside("edge"):
        a, b = edge.take("source"), edge.take("target")
        for end in (a, b):
            if end not in names:
                raise _fault(edge.span, f"no node has the id `{end}`", "give the id of a node, not its label")
        one_way = _is_yes(edge.values.get("directed", usual))
        listing.links.append(ListedLink(names[a], names[b], edge.values, one_way))
    listing.marked_one_way = not _is_yes(usual) and any(link.one_way for link in listing.links)
    return listing


def _is_yes(value: object) -> bool:
    return str(value).lower() in ("1", "true", "yes")


def _parse(source: Source) -> _Block:
    tokens = (Span(source, *match.span()) for match in _TOKEN.finditer(source.text) if match[0][0] != "#")
    open_blocks = [_Block(Span(source, 0, 0))]
    for key in tokens:
        if key.text == "]" and len(open_blocks) > 1:
            open_blocks.pop()
            continue
        if not _KEY.fullmatch(key.text):
            raise _fault(key, f"`{shorten(key.text)}` is not a key", "write pairs such as `id 1`")
        block, value = open_blocks[-1], next(tokens, None)
        if value is None or value.text in ("]", '"'):
            raise _fault(key, f"`{key.text}` has no value", "give a number, or text between quotes")
        if value.text == "[":
            block.blocks.append(_Block(key))
            open_blocks.append(block.blocks[-1])
        elif key.text in block.values and key.text in ("id", "source", "target"):
            raise _fault(key, f"`{key.text}` is given twice", "keep one of them")
        elif key.text in block.values:
            # A repeated key is GML's list; as text it cannot pass for one number.
            block.values[key.text] = shorten(f"{block.values[key.text]}, {_value(value)}")
        else:
            block.values[key.text] = _value(value)
    if len(open_blocks) > 1:
        raise _fault(open_blocks[-1].span, "a `[` is not closed", "add `]`; the file may be cut short")
    return open_blocks[0]


def _value(token: Span) -> Fraction | str:
    if token.text.startswith('"'):
        return make_plain(_REFERENCE.sub(lambda reference: html.unescape(reference[0]), token.text[1:-1]))
    if token.text[0] in "“”„‟＂":
        raise _fault(token, "this is not a straight quote", 'write `"`')
    text = make_plain(token.text)
    try:
        number = read_number(text)
    except PmsError as error:
        first = error.diagnostics[0]
        raise _fault(token, first.cause, first.suggestion, type(error)) from None
    return text if number is None else number


def _fault(span: Span, cause: str, suggestion: str | None, kind: type[PmsError] = ModelError) -> PmsError:
    return kind(f"cannot read `{span.source.name}`: {cause}", span, suggestion)
