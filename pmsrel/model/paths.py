"""Parts by their paths, as a caller names them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.model.structure import Structure

_SUBSCRIPT = r"\[[^\]]*\]"


def parts_named(structure: Structure, names: Iterable[str]) -> set[int]:
    """A name is a part's path, a link's either way round, or a path that spreads over arrays and modules."""
    if not isinstance(names, Iterable):
        raise ModelError(f"expected the paths of parts, not {names!r:.60}", None, 'write a list, such as `["p[3]"]`')
    found: set[int] = set()
    numbers = {_tidy(path): part for part, path in enumerate(structure.paths)}
    for name in [names] if isinstance(names, str) else names:
        text = _tidy(name)
        link, mark, copy = text.partition("#")
        turned = "--".join(reversed(link.split("--"))) + mark + copy
        if text in numbers or turned in numbers:
            found.add(numbers[text if text in numbers else turned])
            continue
        matched = {part for path, part in numbers.items() if part not in structure.link_parts and _spreads(text, path)}
        if not matched:
            raise ModelError(
                f"`{structure.name}` has no part `{name}`", None, did_you_mean(str(name), structure.paths[:10_000])
            )
        found |= matched
    return found


def _tidy(path: str) -> str:
    """Without spaces or quotes, which a shell tends to eat."""
    return re.sub(r"""[\s"']""", "", str(path))


def _spreads(name: str, path: str) -> bool:
    wanted, steps = (re.findall(rf"([^.\[]+)({_SUBSCRIPT})?", text) for text in (name, path))
    return 0 < len(wanted) <= len(steps) and all(
        stem == other and (not chosen or _covers(chosen[1:-1], index[1:-1]))
        for (stem, chosen), (other, index) in zip(wanted, steps, strict=False)
    )


def _covers(chosen: str, index: str) -> bool:
    def covers(one: str, at: str) -> bool:
        ends = re.fullmatch(r"(-?\d+)\.\.(-?\d+)", one)
        return one == at or bool(ends and re.fullmatch(r"-?\d+", at) and int(ends[1]) <= int(at) <= int(ends[2]))

    return chosen.count(",") == index.count(",") and all(map(covers, chosen.split(","), index.split(",")))
