"""Searches for the best code on one of the paper's matrices, by the threshold model."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from gr_sparc.codec.code import Code
from gr_sparc.codec.outer import Crc, Ldpc
from gr_sparc.design import circulant
from gr_sparc.design.linear_programme import linear_programme
from gr_sparc.design.threshold_model import modelled_threshold

_PSK = 4
_SECTION_BITS = range(5, 13)
_USUAL_SECTION_BITS, _USUAL_GROUP_SIZE = 9, 119
_MOST_EXCESS = 1.03  # of the message bits, from rounding to whole sections; 8 bits each always fit
_RATE_TOLERANCE = 0.01  # worth 0.04 dB
# What a code must gain to be worth twice the decoding time, which grows like section size + 64.
_DB_PER_DOUBLING, _SECTION_OVERHEAD = 0.1, 64
_GROUP_SIZES = (26, 37, 53, 80, 119, 165, 246, 350, 501, 1012)
# Each polynomial, by the longest group in which it keeps distance 4. Small groups go with low
# rates, where sections are so unreliable that distance 5 pays.
_POLYNOMIALS = {53: 0x8F8, 119: 0x97, 246: 0x17D, 501: 0x319, 1012: 0x583}
# A code of a few dozen sections cannot afford eight checks. These six keep distance 3.
_TINY_POLYNOMIAL, _LONGEST_TINY_CODE = 0x33, 57
# An LDPC code's checks for 100 message sections, in steps over which the threshold hardly moves.
# Past 200 some checks have only two members, and below 2 the threshold model is too hopeful.
_CHECK_PERCENTS = (2, 3, 4, 6, 9, 14, 20, 30, 45, 65, 100, 140, 200)
# Up to this rate an LDPC code does best on flat power.
_FLAT_LDPC_RATE = 1.7


def search(rate: float, message_bits: int, matrix: str, seed: int, ldpc: bool) -> Code:
    """Chooses the section size, the outer code and the powers by their predicted threshold."""
    plain = _plain_codes(rate, message_bits, matrix, seed)

    protect, strengths, strength = (
        (_with_ldpc, _CHECK_PERCENTS, _usual_percent(rate))
        if ldpc
        else (_with_crc, _GROUP_SIZES, _USUAL_GROUP_SIZE)
    )

    def candidate(section_bits: int, strength: int) -> tuple[float, Code]:
        try:
            return _with_powers(protect(plain[section_bits], strength))
        except ValueError:  # too few checks for so many sections
            return math.inf, plain[section_bits]

    def best_strength(section_bits: int, start: int) -> int:
        return _descend(lambda each: candidate(section_bits, each)[0], strengths, start)

    section_bits = min(plain, key=lambda bits: abs(bits - _USUAL_SECTION_BITS))
    strength = best_strength(section_bits, strength)
    section_bits = _descend(lambda bits: candidate(bits, strength)[0], list(plain), section_bits)
    cost, code = candidate(section_bits, best_strength(section_bits, strength))
    if math.isinf(cost):
        raise ValueError(
            f"no code of {message_bits} bits decodes reliably at rate {rate}; "
            "lower the rate or raise message_bits"
        )
    return code.replace(matrix=circulant.choose(code, rate)) if matrix == "circulant" else code


def _plain_codes(rate: float, message_bits: int, matrix: str, seed: int) -> dict[int, Code]:
    """By bits a section: codes of whole bytes that keep close to the rate, and then the size."""
    family = circulant.provisional(rate) if matrix == "circulant" else matrix
    codes = {}
    for section_bits in _SECTION_BITS:
        step = 8 // math.gcd(8, section_bits)
        sections = -(-message_bits // (section_bits * step)) * step
        size = (1 << section_bits) // _PSK
        if matrix == "circulant" and size < circulant.least_section_size(rate):
            continue
        try:
            codes[section_bits] = Code(sections, size, rate, family, psk=_PSK, seed=seed)
        except ValueError as error:  # past a size limit
            refusal = error
    if not codes:
        raise refusal
    miss = {bits: abs(code.rate / rate - 1) for bits, code in codes.items()}
    tolerance = max(_RATE_TOLERANCE, min(miss.values()))
    codes = {bits: code for bits, code in codes.items() if miss[bits] <= tolerance}
    most = max(_MOST_EXCESS * message_bits, min(code.message_bits for code in codes.values()))
    return {bits: code for bits, code in codes.items() if code.message_bits <= most}


@lru_cache(maxsize=64)
def _with_powers(code: Code) -> tuple[float, Code]:
    """The code's cost in dB, and the code, under its best allocation."""
    try:
        if code.crc or code.rate > _FLAT_LDPC_RATE:
            code = code.replace(power=linear_programme(code))
    except ValueError:  # too short for its rate
        return math.inf, code
    price = _DB_PER_DOUBLING * math.log2(code.section_size + _SECTION_OVERHEAD)
    return modelled_threshold(code) + price, code


def _usual_percent(rate: float) -> int:
    """Where the search starts: near the presets' 200, 65 and 4 at 0.25, 0.8 and 1.6 bits."""
    return min(
        _CHECK_PERCENTS, key=lambda percent: abs(percent - max(2, 400 * math.exp(-2.7 * rate)))
    )


def _with_ldpc(plain: Code, percent: int) -> Code:
    # Fewer than four checks would leave most errors looking like codewords.
    return plain.replace(outer=Ldpc(max(4, round(plain.sections * percent / 100))))


def _with_crc(plain: Code, longest_group: int) -> Code:
    groups = -(-plain.sections // longest_group)
    size = -(-plain.sections // groups)
    if size == plain.sections <= _LONGEST_TINY_CODE:
        return plain.replace(crc=Crc(_TINY_POLYNOMIAL, size))
    polynomial = _POLYNOMIALS[min(most for most in _POLYNOMIALS if most >= size)]
    return plain.replace(crc=Crc(polynomial, size))


def _descend(cost: Callable[[int], float], choices: Sequence[int], start: int) -> int:
    """The local minimum that is reached from `start`; a tie is stepped over."""
    best = origin = choices.index(start)
    for direction in (1, -1):
        index = origin + direction
        while 0 <= index < len(choices) and cost(choices[index]) <= cost(choices[best]):
            best, index = index, index + direction
    return choices[best]
