"""LaTeX as MathML, which browsers typeset with no script and no download."""

from __future__ import annotations

import html
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

_LONG_FACTOR = 12  # symbols
_LONG_PRODUCT = 40  # characters


def typeset(latex: str) -> list[Markup]:
    """One `<math>` for each term, long factor and run of factors, since a browser breaks lines only between them."""
    root = convert_to_element(latex, display="block")
    for element in root.iter():
        # The converter leaves entities in its text. Serialising the plain text escapes names as well.
        element.text = html.unescape(element.text or "")
    while len(root) == 1 and root[0].tag == "mrow":
        root = root[0]
    pieces: list[Element] = []
    depth = 0
    for element in root:
        sign = element.tag == "mo" and element.text in ("+", "−")
        after_operand = bool(pieces) and pieces[-1][-1].tag != "mo"
        long = element.tag == "mrow" and len(list(element.iter())) > _LONG_FACTOR
        full = bool(pieces) and element.tag != "mo" and len("".join(pieces[-1].itertext())) > _LONG_PRODUCT
        if not pieces or (not depth and (sign or ((long or full) and after_operand))):
            if sign and pieces:
                element.set("form", "infix")
            pieces.append(Element("math", displaystyle="true"))
        pieces[-1].append(element)
        depth += (element.text == "(") - (element.text == ")")
    return [Markup(tostring(piece, encoding="unicode", short_empty_elements=False)) for piece in pieces]
