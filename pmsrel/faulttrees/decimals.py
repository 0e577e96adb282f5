"""Numbers as fault trees write them: plain decimals, with no unit or separator."""

from __future__ import annotations

import re
from fractions import Fraction

from pmsrel.errors import PmsError, Span
from pmsrel.files.numerals import read_number

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def read_decimal(text: str, span: Span) -> Fraction | None:
    """None if it is not one. One that passes a limit is an error at the span."""
    try:
        return read_number(text) if _DECIMAL.fullmatch(text) else None
    except PmsError as error:
        raise error.at(span) from None
