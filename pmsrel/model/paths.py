"""Parts by their paths, as a caller names them and as results list them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.model.structure import Structure

_SUBSCRIPT = r"\[[^\]]*\]"
_INDEX = re.compile(r'"[^"]*"|(?:(?<=\[)|(?<=, ))(-?\d+)(?=[,\]])')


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


def abbreviate(paths: Sequence[str], most: int = 4) -> str:
    """Many paths in few words: `rack[0..31].tor[0..1]`."""
    boxes: dict[tuple[str, ...], list[tuple[tuple[int, int], ...]]] = {}
    for path in paths:
        indices = [match for match in _INDEX.finditer(path) if match[1]]
        cuts = [0, *(end for match in indices for end in match.span()), len(path)]
        text = tuple(path[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True))
        boxes.setdefault(text, []).append(tuple((int(match[1]), int(match[1])) for match in indices))
    names = []
    for text, found in boxes.items():
        for axis in reversed(range(len(text) - 1)):
            found = _joined(found, axis)
        for box in sorted(found):
            spans = [str(low) if low == high else f"{low}..{high}" for low, high in box]
            names.append("".join(itertools.chain(*zip(text, [*spans, ""], strict=True))))
    return ", ".join(names[:most]) + (f", … ({len(paths):,} in all)" if len(names) > most else "")


def _joined(boxes: list[tuple[tuple[int, int], ...]], axis: int) -> list[tuple[tuple[int, int], ...]]:
    joined: list[tuple[tuple[int, int], ...]] = []
    for box in sorted(boxes, key=lambda box: (box[:axis], box[axis + 1 :], box[axis])):
        last = joined[-1] if joined else None
        if last and (*last[:axis], (last[axis][1] + 1,) * 2, *last[axis + 1 :]) == box:
            joined[-1] = (*box[:axis], (last[axis][0], box[axis][1]), *box[axis + 1 :])
        else:
            joined.append(box)
    return joined
