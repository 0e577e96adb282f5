"""A graph as a file lists it, whatever the format."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

Attributes = dict[str, Fraction | str]
_LABEL_ATTRIBUTES = ("label", "name")


class ListedLink(NamedTuple):
    """A link between two nodes, by their names."""

    a: str
    b: str
    attributes: Attributes
    one_way: bool = False


@dataclass
class GraphListing:
    """Nodes by name, and links between those names. Parallel links are kept.

    `marked_one_way` says that some links are one-way by a mark of their own, in a graph that is not declared directed.
    """

    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[ListedLink] = field(default_factory=list)
    marked_one_way: bool = False

    def positions(self) -> dict[str, int]:
        """Each node's position under its name, and under any label that no other node has or is named by."""
        positions = {name: position for position, name in enumerate(self.nodes)}
        for wanted in _LABEL_ATTRIBUTES:
            labels = [
                (" ".join(str(value).split()), position)
                for position, attributes in enumerate(self.nodes.values())
                for key, value in attributes.items()
                if key.casefold() == wanted
            ]
            uses = Counter(label for label, _ in labels)
            for label, position in labels:
                if label and uses[label] == 1:
                    positions.setdefault(label, position)
        return positions

    def links_by_node(self) -> list[ListedLink]:
        """The links between different nodes, in the order of their first ends, with parallel ones together.

        A two-way link starts at the earlier of its nodes, so its path does not depend on how the file has it.
        """
        position = {name: place for place, name in enumerate(self.nodes)}
        bundles: dict[tuple[str, str], list[ListedLink]] = {}
        for a, b, attributes, one_way in self.links:
            if not one_way and position[a] > position[b]:
                a, b = b, a
            if a != b:
                bundles.setdefault((a, b), []).append(ListedLink(a, b, attributes, one_way))
        return [link for ends in sorted(bundles, key=lambda ends: position[ends[0]]) for link in bundles[ends]]
