"""Truth values of many samples at once: a row for each fact, and in it a bit for each sample."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Bits = NDArray[np.uint64]
Rows = NDArray[np.intp]
WORD = 64
ALL = ~np.uint64(0)


def packed(flags: Flags) -> Bits:
    """Along the last axis, which is filled up with copies of its last sample."""
    if spare := -flags.shape[-1] % WORD:
        flags = np.concatenate([flags, np.repeat(flags[..., -1:], spare, -1)], -1)
    return np.ascontiguousarray(np.packbits(flags, -1, bitorder="little")).view(np.uint64)


def unpacked(bits: Bits, size: int | None = None) -> Flags:
    return np.unpackbits(np.ascontiguousarray(bits).view(np.uint8), -1, size, "little").view(bool)


def any_of(bits: Bits, axis: int = 0) -> Bits:
    return np.asarray(np.bitwise_or.reduce(bits, axis))


def at_least(k: int, bits: Bits) -> Bits:
    """Where k or more along the first axis hold."""
    if k <= 0 or k > len(bits):
        return np.full(bits.shape[1:], ALL if k <= 0 else 0, np.uint64)
    if k in (1, len(bits)):
        return any_of(bits) if k == 1 else np.asarray(np.bitwise_and.reduce(bits))
    enough = np.full(bits.shape[1:], ALL)
    for place, digit in enumerate(_binary_count(bits)):
        enough = enough & digit if k >> place & 1 else enough | digit
    return enough


def counts(bits: Bits) -> NDArray[np.int32]:
    """How many along the first axis hold in each sample."""
    digits = unpacked(np.array(_binary_count(bits)))
    return np.asarray(sum(digit * np.int32(1 << place) for place, digit in enumerate(digits)))


def _binary_count(bits: Bits) -> list[Bits]:
    """The digits of the sum along the first axis, lowest first. Halves are added until one number is left."""
    digits = [bits]
    while (size := len(digits[0])) > 1:
        if size % 2:
            digits = [np.concatenate([digit, np.zeros_like(digit[:1])]) for digit in digits]
        half, carry = (size + 1) // 2, np.zeros((), np.uint64)
        for place, digit in enumerate(digits):
            either = digit[:half] ^ digit[half:]
            digits[place], carry = either ^ carry, (digit[:half] & digit[half:]) | (either & carry)
        digits.append(carry)
    return [digit[0] for digit in digits]
