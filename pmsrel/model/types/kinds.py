"""The kinds of part inside sealed units and schemes."""

from collections.abc import Iterable

from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind


def with_inner_kinds(kinds: Iterable[Kind]) -> dict[Kind, None]:
    """These and all inside them, each once and in order, but for `Perfect`."""
    found: dict[Kind, None] = {}
    pending = list(kinds)
    for kind in pending:
        if kind is not PERFECT and kind not in found:
            found[kind] = None
            pending += kind.law.inner_kinds
    return found
