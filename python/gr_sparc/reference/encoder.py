"""Outer encoding, position mapping and x = A beta."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.outer import Crc
from gr_sparc.reference.ldpc import fill_checks
from gr_sparc.reference.matrix import columns_of

Integers = NDArray[np.int64]

LAYER_CRC = 0x42F0E1EBA9EA3693


def remainder(crc: Crc, coefficients: Iterable[int]) -> int:
    return _divided(coefficients, crc.full)


def _divided(coefficients: Iterable[int], polynomial: int) -> int:
    """What long division leaves. The highest coefficient comes first."""
    rest = 0
    for coefficient in coefficients:
        rest = rest << 1 | int(coefficient)
        rest = min(rest, rest ^ polynomial)
    return rest


def to_bits(numbers: ArrayLike, width: int) -> Integers:
    return np.asarray(np.asarray(numbers)[..., None] >> np.arange(width)[::-1] & 1)


def to_numbers(bits: Integers) -> Integers:
    return np.asarray(bits @ (1 << np.arange(bits.shape[-1])[::-1]))


def check_bits(crc: Crc, message: Integers) -> Integers:
    """A group's check sections from its message sections, with one row of bits a section."""
    section_bits, padding = message.shape[1], [0] * crc.width
    if crc.arrangement == "bit-plane":
        return to_bits([remainder(crc, [*plane, *padding]) for plane in message.T], crc.width).T
    width = crc.check_sections(1, section_bits) * section_bits
    return to_bits(remainder(crc, [*message.ravel(), *padding]), width).reshape(-1, section_bits)


def symbols_of(code: Code, bits: ArrayLike) -> Integers:
    """The symbol of every transmitted section."""
    rows = np.zeros((code.total_sections, code.section_bits), int)
    padded = np.pad(np.ravel(bits), (0, code.sections * code.section_bits - code.message_bits))
    rows[code._placement.message] = padded.reshape(code.sections, code.section_bits)
    scrambler = code._family.scrambler(code.sections, code.section_bits, code.seed)
    rows[code._placement.message] ^= to_bits(scrambler, code.section_bits)
    return _OUTER_ENCODERS[code._outer.kind](code, rows)


def _with_crc(code: Code, rows: Integers) -> Integers:
    assert code.crc
    for group in code._placement.groups:
        rows[group.checks] = check_bits(code.crc, rows[group.message])
    return to_numbers(rows)


def _with_ldpc(code: Code, rows: Integers) -> Integers:
    # On layers a CRC takes the bits after the message, and makes them divide evenly.
    places = [place for tier in code._placement.groups for place in tier.message]
    bits = rows[places].ravel()
    if width := code._family.crc_bits(code._outer, code.section_bits):
        bits[-width:] = 0
        rest = _divided(bits, 1 << width | LAYER_CRC % (1 << width))
        bits[-width:] = [rest >> bit & 1 for bit in reversed(range(width))]
        rows[places] = bits.reshape(len(places), -1)
    symbols = to_numbers(rows)
    fill_checks(code, symbols)
    return symbols


_OUTER_ENCODERS = {"plain": lambda _, rows: to_numbers(rows), "crc": _with_crc, "ldpc": _with_ldpc}


def entries_and_signs(code: Code, symbols: Integers) -> tuple[Integers, Integers]:
    """Which real entry of its section a symbol sets, and with which sign."""
    if code.psk == 1:
        return symbols, np.ones_like(symbols)
    return symbols >> 1, 1 - 2 * (symbols & 1)


def encode(code: Code, bits: ArrayLike) -> NDArray[np.complex128]:
    """One frame's codeword: a column from each section, times sqrt(n P_l), and any clipping."""
    entries, signs = entries_and_signs(code, symbols_of(code, bits))
    values = signs * np.sqrt(code.length * code.power)
    columns = columns_of(code)
    x = np.zeros(code.length, complex)
    for section, value in enumerate(values):
        x += value * columns(section, entries[section : section + 1])[:, 0]
    return x / abs(x) if code.constant_modulus else x
