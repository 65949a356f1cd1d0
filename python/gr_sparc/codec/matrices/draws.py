"""The pseudo-random draws that define a matrix, as docs/reference/code-format.md specifies them.

They rest on SplitMix64 and integer arithmetic alone, so no library version can change them.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Stream(IntEnum):
    """Each table has its own stream of words."""

    HADAMARD_ROW_SIGNS = 1
    HADAMARD_COLUMN_SIGNS = 2
    DFT_ROWS = 3
    DFT_SECTION_SIGNS = 4
    CIRCULANT_CHUNKS = 5
    CIRCULANT_LANES = 6
    GAUSSIAN = 7
    CIRCULANT_ROTATIONS = 8
    LDPC_GRAPH = 9
    CIRCULANT_SHIFTS = 10
    CIRCULANT_ORDERS = 11
    CIRCULANT_RUN_SHIFTS = 12
    ORTHOGONAL_ROWS = 13
    ORTHOGONAL_SHIFTS = 14
    ORTHOGONAL_PATTERNS = 15
    ORTHOGONAL_SIGNS = 16
    SCRAMBLER = 17
    CLIPPED_SPANS = 18
    CLIPPED_ROWS = 19
    CLIPPED_SHIFTS = 20
    CLIPPED_SIGNS = 21


_STEP = np.uint64(0x9E3779B97F4A7C15)
_WORDS_AT_ONCE = 1 << 16  # keeps temporaries in cache


def _mix(word: NDArray[np.uint64]) -> NDArray[np.uint64]:
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


def words(seed: int, stream: int, count: int, first: int = 0) -> NDArray[np.uint64]:
    """Words `first` to `first + count - 1` of a stream."""
    start = _mix(_mix(np.array([seed], np.uint64)) + np.uint64(stream))
    return _mix(start + np.arange(first + 1, first + count + 1, dtype=np.uint64) * _STEP)


def signs(seed: int, stream: Stream, count: int) -> NDArray[np.float32]:
    """-1 where a word's top bit is set, otherwise +1."""
    return np.where(words(seed, stream, count) >> np.uint64(63), np.float32(-1), np.float32(1))


def below(seed: int, stream: Stream, shape: tuple[int, ...], limit: int) -> NDArray[np.uint16]:
    """Words modulo `limit`, which is at most 2^16."""
    return (
        (words(seed, stream, math.prod(shape)) % np.uint64(limit)).astype(np.uint16).reshape(shape)
    )


def permutations(
    seed: int, stream: Stream, count: int, size: int, keep: int | None = None
) -> NDArray[np.uint32]:
    """The first `keep` entries of `count` permutations: the orders that sort `size` words each."""
    orders = np.empty((count, keep or size), np.uint32)
    at_once = max(1, _WORDS_AT_ONCE // size)
    for first in range(0, count, at_once):
        rows = min(at_once, count - first)
        # Words of one stream never repeat, so any sorting algorithm gives the same order.
        keys = words(seed, stream, rows * size, first * size).reshape(rows, size)
        orders[first : first + rows] = np.argsort(keys, axis=1)[:, :keep]
    return orders


def complex_normals(seed: int, stream: Stream, count: int) -> NDArray[np.complex64]:
    """CN(0, 1) by Box and Muller: a word's high half gives the radius, its low half the angle."""
    values = np.empty(count, np.complex64)
    for first in range(0, count, _WORDS_AT_ONCE):
        word = words(seed, stream, min(_WORDS_AT_ONCE, count - first), first)
        high = ((word >> np.uint64(32)) + 0.5) / 2**32
        low = (word & np.uint64(0xFFFFFFFF)) / 2**32
        values[first : first + word.size] = np.sqrt(-np.log(high)) * np.exp(2j * np.pi * low)
    return values
