"""Users' text as harmless comments, and the size of what is generated."""

from __future__ import annotations

from collections.abc import Iterable

from pmsrel.errors import LimitError

MOST_BYTES = 50_000_000


def comment(lines: Iterable[str], margin: str) -> str:
    """Escapes whatever could end a comment or a line: in C, trigraphs and backslashes can."""

    def shown(char: str) -> str:
        return char if char.isprintable() and char not in "*?\\" else f"<U+{ord(char):04X}>"

    return "\n".join(f"{margin} {''.join(map(shown, line))}".rstrip() for line in lines)


def require_room(size: float) -> None:
    if size > MOST_BYTES:
        cause = f"this export would take about {size / 1e6:,.0f} MB, past the limit of {MOST_BYTES / 1e6:,.0f} MB"
        raise LimitError(cause, None, "`eval` and `sweep` give its values; or export a smaller system")
