"""A good code for a rate and a message size, with nothing to tune."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

from gr_sparc import power, state_evolution
from gr_sparc.checks import finite_number, one_of, whole_number
from gr_sparc.code import Code
from gr_sparc.crc import Crc

DEFAULT_MESSAGE_BITS = 9600
MATRICES = ("hadamard", "dft", "circulant")

_PSK = 4
_SECTION_BITS = range(5, 13)
# One more bit a section nearly doubles the decoder's work, so it must buy this much.
_DB_PER_SECTION_BIT = 0.1
_GROUP_SIZES = (20, 28, 40, 56, 80, 119, 165, 246, 350, 501, 1012)
# Each polynomial, by the longest group in which it keeps distance 4.
_POLYNOMIALS = {119: 0x97, 246: 0x17D, 501: 0x319, 1012: 0x583}
# A code of a few dozen sections cannot afford eight checks. These six keep distance 3.
_TINY_POLYNOMIAL, _LONGEST_TINY_CODE = 0x33, 57


def design_code(
    rate: float,
    message_bits: int = DEFAULT_MESSAGE_BITS,
    *,
    matrix: str = "hadamard",
    seed: int = 0,
) -> Code:
    """Choose the section size, the CRC and the powers by their predicted threshold.

    Args:
        rate: Message bits per complex sample, from 0.05 to 6.
        message_bits: The least that a frame must hold, from 128 to 200,000. The code rounds it up
            to whole sections and whole bytes.
        matrix: "hadamard" is the fastest; "circulant" makes the code DC-free.
        seed: Chooses the matrix within its family.

    It takes a few seconds. Another version of this module or of SciPy may answer differently, so
    design once, and give the saved code to both ends of the link.
    """
    rate = finite_number("rate", rate, 0.05, 6)
    message_bits = whole_number("message_bits", message_bits, 128, 200_000)
    matrix = one_of("matrix", matrix, MATRICES)
    seed = whole_number("seed", seed, 0, 2**64 - 1)

    @cache
    def candidate(section_bits: int, group_size: int) -> tuple[float, Code]:
        step = 8 // math.gcd(8, section_bits)
        sections = -(-message_bits // (section_bits * step)) * step
        size = (1 << section_bits) // _PSK
        code = Code(sections, size, rate, matrix, _crc(sections, group_size), psk=_PSK, seed=seed)
        code = code.replace(power=power.linear_programme(code))
        return state_evolution.threshold(code) + _DB_PER_SECTION_BIT * section_bits, code

    def best_group_size(section_bits: int, start: int) -> int:
        return _descend(lambda size: candidate(section_bits, size)[0], _GROUP_SIZES, start)

    group_size = best_group_size(9, 119)
    section_bits = _descend(lambda bits: candidate(bits, group_size)[0], _SECTION_BITS, 9)
    return candidate(section_bits, best_group_size(section_bits, group_size))[1]


def _crc(sections: int, longest_group: int) -> Crc:
    size = -(-sections // -(-sections // longest_group))
    if size == sections <= _LONGEST_TINY_CODE:
        return Crc(_TINY_POLYNOMIAL, size)
    return Crc(_POLYNOMIALS[min(most for most in _POLYNOMIALS if most >= size)], size)


def _descend(cost: Callable[[int], float], choices: Sequence[int], start: int) -> int:
    """The local minimum that is reached from `start`; a tie is stepped over."""
    best = origin = choices.index(start)
    for direction in (1, -1):
        index = origin + direction
        while 0 <= index < len(choices) and cost(choices[index]) <= cost(choices[best]):
            best, index = index, index + direction
    return choices[best]
