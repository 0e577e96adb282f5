"""Break a printed equation into lines, at the loosest joints that there are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

# A line may begin with a sign, after a comma, or with a product's next factor. The first is the loosest.
_JOINTS = re.compile(r"(?P<sum> (?=[-+] ))|(?P<list>(?<=,) )|(?P<product>(?<!\*)(?=[*/](?!\*)))|[()\[\]]")
_TIGHTNESS = {"sum": 0, "list": 0, "product": 1}


class _Piece(NamedTuple):
    """Text with no joint in it, and the joint that comes before it."""

    text: str
    depth: int  # in brackets
    tightness: int


def wrapped(head: str, body: str, width: int) -> str:
    """`head` ends in "= ", and later lines hang under that sign. Only a name longer than the room overflows."""
    from rich.cells import cell_len

    pieces, margin = list(_pieces(body)), min(cell_len(head) - 2, width // 3)
    lines, start, lead = [], 0, head
    while start < len(pieces):
        end = _line_end(pieces, start, width - cell_len(lead))
        lines.append(lead + "".join(piece.text for piece in pieces[start:end]).lstrip())
        if (start := end) < len(pieces):
            lead = " " * min(margin + 4 * pieces[end].depth + 2 * pieces[end].tightness, width // 2)
    return "\n".join(lines)


def _pieces(body: str) -> Iterator[_Piece]:
    start = depth = 0
    joint = (0, 0)
    for found in _JOINTS.finditer(body):
        if found.lastgroup is None:
            depth += 1 if found[0] in "([" else -1
        else:
            yield _Piece(body[start : found.start()], *joint)
            start, joint = found.start(), (depth, _TIGHTNESS[found.lastgroup])
    yield _Piece(body[start:], *joint)


def _line_end(pieces: list[_Piece], start: int, room: int) -> int:
    """The last of the loosest joints that fit."""
    from rich.cells import cell_len

    end, used = start + 1, cell_len(pieces[start].text.lstrip())
    while end < len(pieces) and (used := used + cell_len(pieces[end].text)) <= room:
        end += 1
    if end == len(pieces):
        return end
    return min(range(end, start, -1), key=lambda place: (pieces[place].depth, pieces[place].tightness))
