"""Random bits, and the picking of samples among bits."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from pmsrel.estimates.bits import ALL, WORD, Bits, Rows, packed, unpacked
from pmsrel.numeric.runtime.points import Array

_DIGITS = 7


def coins(rng: Generator, rows: int, words: int) -> Bits:
    return np.asarray(rng.bit_generator.random_raw(rows * words)).reshape(rows, words)


def draw(rng: Generator, chances: Array, words: int) -> Bits:
    """A row of independent bits for each chance, which is met exactly.

    Each of its first binary digits takes one fair coin for a bit. The rest is a Poisson scatter of single bits.
    """
    small = np.minimum(chances, 1 - chances)
    leading = (small * 2**_DIGITS).astype(int)
    bits = np.zeros((len(chances), words), np.uint64)
    if len(rows := np.flatnonzero(leading)):
        dense = bits[rows]
        for place in range(_DIGITS):
            if (digit := leading[rows] >> place & 1).any() or dense.any():
                fair = coins(rng, len(rows), words)
                dense = (dense & fair) | (~fair & (digit.astype(np.uint64) * ALL)[:, None])
        bits[rows] = dense
    covered = leading / 2**_DIGITS
    hits = rng.poisson(-np.log1p((covered - small) / (1 - covered)) * words * WORD)
    places = np.repeat(np.arange(len(chances)) * words * WORD, hits) + rng.integers(words * WORD, size=hits.sum())
    np.bitwise_or.at(bits.reshape(-1), places >> 6, np.uint64(1) << (places & 63).astype(np.uint64))
    bits[chances > 0.5] ^= ALL
    return bits


def picked(bits: Bits, samples: Rows) -> Bits:
    return packed(unpacked(bits).take(samples, 1))


def resampled(rng: Generator, weights: Array, size: int) -> Rows:
    """Systematically, so each is taken as often as its weight says, to within one."""
    total = np.cumsum(weights)
    marks = (rng.random() + np.arange(size)) / size * total[-1]
    return np.asarray(np.minimum(np.searchsorted(total, marks, "right"), np.flatnonzero(weights)[-1]))


def where(condition: Bits, then: Bits, otherwise: Bits) -> Bits:
    return otherwise ^ ((then ^ otherwise) & condition)
