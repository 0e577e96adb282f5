"""A graph as a file gives it, whatever the format."""

from dataclasses import dataclass, field
from fractions import Fraction

Attributes = dict[str, Fraction | str]


@dataclass
class Network:
    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[tuple[str, str, Attributes]] = field(default_factory=list)
    directed: bool = False
