"""How much room words and their boxes take. A size is a complex number of points: width + height·j."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from pmsrel.output.draw.marks import Box

LEADING = 1.3
MARGIN = 16  # between a module's frame and what it holds
STACK = 5 - 5j  # from the front copy to the last
_DOTS = {"junction": 4 + 4j, "terminal": 9 + 9j}


def fonts(count: int, size: float, heading: bool) -> list[FontProperties]:
    first = FontProperties(size=size, weight="bold" if heading else "normal")
    return [first, *[FontProperties(size=min(size, 10) - heading)] * (count - 1)][:count]


def extent(lines: Sequence[str], size: float, heading: bool = True) -> complex:
    each = fonts(len(lines), size, heading)
    widths = [text_to_path.get_text_width_height_descent(*pair, False)[0] for pair in zip(lines, each, strict=True)]
    return complex(max(widths, default=0), LEADING * sum(font.get_size() for font in each))


def room_for(box: Box, lines: Sequence[str]) -> complex:
    """For a component all of it, and for a module its heading."""
    if not lines:
        return _DOTS[box.shape]
    padding = 4 if box.children else 12 + 8j if box.shape == "vote" else 16 + 10j
    return extent(lines, 9) + padding + STACK.conjugate() * (box.count > 1)
