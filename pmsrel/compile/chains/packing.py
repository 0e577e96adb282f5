"""Small whole numbers side by side in the words of a state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pmsrel.compile.chains.space import WORD, Codes, Indices, States


class Packing:
    """A field of bits for each number. One that fits a byte lies within a byte, since bytes are quicker to read."""

    def __init__(self, sizes: Sequence[int]) -> None:
        """A field holds the numbers below its size."""
        bits, starts, end = [max(1, (size - 1).bit_length()) for size in sizes], [], 0
        for length in bits:
            cell = 8 if length <= 8 else 64
            starts.append(end if end % cell + length <= cell else end + -end % cell)
            end = starts[-1] + length
        self.width = max(1, -(-end // 64))
        self._starts, self._masks = np.array(starts, WORD), np.array([(1 << length) - 1 for length in bits], WORD)
        self._words, self._shifts = (self._starts // 64).astype(np.intp), self._starts % 64

    def read(self, states: States, fields: slice) -> Codes:
        """A row for each of the fields, and a column for each state."""
        starts, masks = self._starts[fields], self._masks[fields]
        cells: Codes = states.view(np.uint8) if masks.max(initial=0) < 256 else states
        places, shifts = np.divmod(starts, 8 * cells.itemsize)
        codes: Codes = np.ascontiguousarray(cells.T).take(places.astype(np.intp), 0)
        codes >>= shifts.astype(cells.dtype)[:, None]
        codes &= masks.astype(cells.dtype)[:, None]
        return codes

    def pack(self, codes: Indices) -> States:
        """The opposite of `read`."""
        words = np.zeros((self.width, codes.shape[1]), WORD)
        for row, word, shift in zip(codes, self._words, self._shifts, strict=True):
            words[word] |= row.astype(WORD) << shift
        return np.ascontiguousarray(words.T)

    def change(self, states: States, fields: Indices, changes: Indices) -> None:
        """Adds to one field of each state, in place. A negative change wraps round, and so subtracts."""
        places = np.arange(0, states.size, self.width) + self._words[fields]
        states.reshape(-1)[places] += changes.astype(WORD) << self._shifts[fields]
