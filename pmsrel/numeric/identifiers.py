"""Users' names as harmless identifiers."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Callable, Sequence


def inner_names(names: Sequence[str]) -> dict[str, str]:
    """ASCII identifiers, whose prefix keeps them from every keyword, macro and kernel."""
    return _distinct(names, lambda name: f"p_{_spelt_out(name)}")


def python_names(names: Sequence[str]) -> dict[str, str]:
    """Keywords for callers: the names themselves, wherever Python allows."""

    def allowed(name: str) -> str:
        name = unicodedata.normalize("NFKC", name)  # as Python does, so that µ and μ would be one name
        if not name.isidentifier() or name.startswith("_"):
            return f"p_{_spelt_out(name)}"
        return f"{name}_" if keyword.iskeyword(name) or name == "t" else name

    return _distinct(names, allowed)


def _spelt_out(name: str) -> str:
    """λ is `u3bb`."""
    return re.sub(r"[^A-Za-z0-9_]", lambda found: f"u{ord(found[0]):x}", name)


def _distinct(names: Sequence[str], propose: Callable[[str], str]) -> dict[str, str]:
    chosen = {name: name for name in names if propose(name) == name}
    taken = set(chosen)
    for name in names:
        if name not in chosen:
            identifier = propose(name)
            while identifier in taken:
                identifier += "_"
            chosen[name] = identifier
            taken.add(identifier)
    return {name: chosen[name] for name in names}
