"""Many paths at once: those that folded parts stand for, and any in few words."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, overload

from pmsrel.model.plates import Plate, size_of

_INDEX = re.compile(r'"[^"]*"|(?:(?<=\[)|(?<=, ))(-?\d+)(?=[,\]])')
_WITHIN_A_CAUSE = re.compile(r"^common\(|\+")  # what comes before each path in its name
_Box = tuple[tuple[int, int], ...]  # the lowest and highest value of each index


class Pattern(NamedTuple):
    """A path as its indices and the text around them. An index that is a plate takes each of its values."""

    text: tuple[str, ...]
    indices: tuple[int | Plate, ...]

    @classmethod
    def of(cls, path: str, arrays: Mapping[str, Mapping[int, Plate]]) -> Pattern:
        """`arrays` has the plates of each folded array, by its path and then by axis."""
        text, indices, end = list[str](), list[int | Plate](), 0
        for match in _INDEX.finditer(path):
            if match[1]:
                array, _, earlier = path[: match.start()].rpartition("[")
                array = _WITHIN_A_CAUSE.split(array)[-1] if path.startswith("common(") else array
                indices.append(arrays.get(array, {}).get(earlier.count(","), int(match[1])))
                text.append(path[end : match.start()])
                end = match.end()
        return cls((*text, path[end:]), tuple(indices))

    def linked(self, arrow: str, other: Pattern, copy: str) -> Pattern:
        text = [*self.text[:-1], self.text[-1] + arrow + other.text[0], *other.text[1:]]
        return Pattern(tuple(text), self.indices + other.indices).followed_by(copy)

    def followed_by(self, suffix: str) -> Pattern:
        return Pattern((*self.text[:-1], self.text[-1] + suffix), self.indices)

    @property
    def plates(self) -> list[Plate]:
        return list(dict.fromkeys(index for index in self.indices if isinstance(index, Plate)))

    @property
    def size(self) -> int:
        return int(size_of(self.plates))

    def paths(self) -> Iterator[str]:
        plates = self.plates
        fields = [f"{{{plates.index(index)}}}" if isinstance(index, Plate) else index for index in self.indices]
        form = _filled([piece.replace("{", "{{").replace("}", "}}") for piece in self.text], fields)
        return itertools.starmap(form.format, itertools.product(*map(_values, plates)))

    def path(self, number: int) -> str:
        at = {}
        for plate in reversed(self.plates):
            number, offset = divmod(number, int(plate.size))
            at[plate] = plate.first + offset
        return _filled(self.text, [at[index] if isinstance(index, Plate) else index for index in self.indices])

    def boxes(self, most: int) -> Iterator[_Box]:
        """A plate that stands twice, as in `a[i]--b[i]`, needs a box for each value, and gets no more than `most`."""
        twice = [plate for plate in self.plates if self.indices.count(plate) > 1]
        for values in itertools.product(*[_values(plate)[:most] for plate in twice]):
            at: dict[int | Plate, int | Plate] = dict(zip(twice, values, strict=True))
            indices = [at.get(index, index) for index in self.indices]
            yield tuple((i.first, _values(i)[-1]) if isinstance(i, Plate) else (i, i) for i in indices)


@dataclass(frozen=True)
class Paths(Sequence[str]):
    """The paths of each pattern in turn, its last index running fastest. None is made until it is asked for.

    Given a `rank`, they are sorted by that instead. It must leave the first in its place.
    """

    patterns: tuple[Pattern, ...]
    rank: Callable[[str], int] | None = field(default=None, compare=False, repr=False)

    def __len__(self) -> int:
        return sum(pattern.size for pattern in self.patterns)

    def __iter__(self) -> Iterator[str]:
        paths = itertools.chain.from_iterable(pattern.paths() for pattern in self.patterns)
        return iter(sorted(paths, key=self.rank)) if self.rank else paths

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        if self.rank and place != 0:
            return list(self)[place]
        if isinstance(place, slice):
            return [self[number] for number in range(len(self))[place]]
        number = range(len(self))[place]
        for pattern in self.patterns:
            if number < pattern.size:
                break
            number -= pattern.size
        return pattern.path(number)


def abbreviate(paths: Sequence[str], most: int = 4, joiner: str = ", ") -> str:
    """Many paths in few words: `rack[0..31].tor[0..1]`. `Paths` are not listed for it."""
    boxes: dict[tuple[str, ...], list[_Box]] = {}
    for pattern in paths.patterns if isinstance(paths, Paths) else (Pattern.of(path, {}) for path in paths):
        boxes.setdefault(pattern.text, []).extend(pattern.boxes(most + 1))
    names = []
    for text, found in boxes.items():
        for axis in reversed(range(len(text) - 1)):
            found = _joined(found, axis)
        names += [_filled(text, [a if a == b else f"{a}..{b}" for a, b in box]) for box in sorted(found)]
    return joiner.join(names[:most]) + (f", … ({len(paths):,} in all)" if len(names) > most else "")


def _values(plate: Plate) -> range:
    return range(plate.first, plate.first + int(plate.size))


def _filled(text: Sequence[str], indices: Iterable[object]) -> str:
    return "".join(f"{piece}{index}" for piece, index in zip(text, [*indices, ""], strict=True))


def _joined(boxes: list[_Box], axis: int) -> list[_Box]:
    joined: list[_Box] = []
    for box in sorted(boxes, key=lambda box: (box[:axis], box[axis + 1 :], box[axis])):
        last = joined[-1] if joined else None
        if last and (*last[:axis], (last[axis][1] + 1, box[axis][1]), *last[axis + 1 :]) == box:
            joined[-1] = (*box[:axis], (last[axis][0], box[axis][1]), *box[axis + 1 :])
        else:
            joined.append(box)
    return joined
