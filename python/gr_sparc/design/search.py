"""A good code for a rate and a message size, with nothing to tune."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from gr_sparc.codec.code import Code
from gr_sparc.codec.crc import Crc
from gr_sparc.design.linear_programme import linear_programme
from gr_sparc.design.threshold_model import threshold
from gr_sparc.support.checks import finite_number, one_of, whole_number

DEFAULT_MESSAGE_BITS = 9600
MATRICES = ("hadamard", "dft", "circulant")

_PSK = 4
_SECTION_BITS = range(5, 13)
_USUAL_SECTION_BITS, _USUAL_GROUP_SIZE = 9, 119
_RATE_TOLERANCE = 0.01
# What a code must gain to be worth twice the decoding time, which grows like section size + 64.
_DB_PER_DOUBLING, _SECTION_OVERHEAD = 0.1, 64
_GROUP_SIZES = (26, 37, 53, 80, 119, 165, 246, 350, 501, 1012)
# Each polynomial, by the longest group in which it keeps distance 4. Small groups go with low
# rates, where sections are so unreliable that distance 5 pays.
_POLYNOMIALS = {53: 0x8F8, 119: 0x97, 246: 0x17D, 501: 0x319, 1012: 0x583}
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
    plain = _plain_codes(rate, message_bits, matrix, seed)

    def candidate(section_bits: int, longest_group: int) -> tuple[float, Code]:
        code = plain[section_bits].replace(crc=_crc(plain[section_bits].sections, longest_group))
        return _with_powers(code)

    def best_group(section_bits: int, start: int) -> int:
        return _descend(lambda size: candidate(section_bits, size)[0], _GROUP_SIZES, start)

    section_bits = min(plain, key=lambda bits: abs(bits - _USUAL_SECTION_BITS))
    group = best_group(section_bits, _USUAL_GROUP_SIZE)
    section_bits = _descend(lambda bits: candidate(bits, group)[0], list(plain), section_bits)
    cost, code = candidate(section_bits, best_group(section_bits, group))
    if math.isinf(cost):
        raise ValueError(
            f"no code of {message_bits} bits decodes reliably at rate {rate}; "
            "lower the rate or raise message_bits"
        )
    return code


def _plain_codes(rate: float, message_bits: int, matrix: str, seed: int) -> dict[int, Code]:
    """By bits a section: the codes of whole bytes whose rounded length keeps close to the rate."""
    codes = {}
    for section_bits in _SECTION_BITS:
        step = 8 // math.gcd(8, section_bits)
        sections = -(-message_bits // (section_bits * step)) * step
        size = (1 << section_bits) // _PSK
        try:
            codes[section_bits] = Code(sections, size, rate, matrix, psk=_PSK, seed=seed)
        except ValueError as error:  # past a size limit
            refusal = error
    if not codes:
        raise refusal
    miss = {bits: abs(code.rate / rate - 1) for bits, code in codes.items()}
    tolerance = max(_RATE_TOLERANCE, min(miss.values()))
    return {bits: code for bits, code in codes.items() if miss[bits] <= tolerance}


@lru_cache(maxsize=64)
def _with_powers(code: Code) -> tuple[float, Code]:
    """The code's cost in dB, and the code, under its best allocation."""
    try:
        code = code.replace(power=linear_programme(code))
    except ValueError:  # too short for its rate
        return math.inf, code
    price = _DB_PER_DOUBLING * math.log2(code.section_size + _SECTION_OVERHEAD)
    return threshold(code) + price, code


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
