"""An editor's text beside the compiler's, which has been made plain and so may be shorter."""

from __future__ import annotations

import bisect
import re
from collections.abc import Callable
from pathlib import Path

from pmsrel.files.text import model_source


class Buffer:
    """Turns the editor's lines and columns into offsets in `source`, and back.

    `width` gives the length of a text in the editor's columns, which are most often UTF-16 units.
    """

    def __init__(self, text: str, path: Path | None, width: Callable[[str], int]) -> None:
        self.path, self._width, self._text = path, width, re.sub(r"\r\n?", "\n", text)
        self.source = model_source(str(path or "<text>"), self._text)
        self._starts = [0, *(match.end() for match in re.finditer("\n", self._text))]

    def offset(self, line: int, column: int) -> int:
        if line >= len(self._starts):
            return len(self.source.text)
        start = self._starts[line]
        text = self._text[start:].partition("\n")[0]
        characters = bisect.bisect_left(range(len(text)), column, key=lambda count: self._width(text[:count]))
        return self._plain(start + characters)

    def position(self, offset: int) -> tuple[int, int]:
        place = bisect.bisect_right(range(len(self._text) + 1), offset, key=self._plain) - 1
        line = bisect.bisect_right(self._starts, place) - 1
        return line, self._width(self._text[self._starts[line] : place])

    def _plain(self, count: int) -> int:
        """What is left of so many characters."""
        return count if len(self._text) == len(self.source.text) else len(model_source("", self._text[:count]).text)
