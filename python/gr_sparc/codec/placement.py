"""Where message and check sections stand in a frame, and the checks that tie them together."""

from dataclasses import dataclass

from gr_sparc.codec.crc import Crc
from gr_sparc.codec.ldpc import Ldpc


@dataclass(frozen=True)
class Group:
    """The places, in transmitted order, of one CRC group's sections, or an LDPC code's."""

    message: list[int]
    checks: list[int]


@dataclass(frozen=True)
class Placement:
    message: list[int]  # the place of each message section
    groups: list[Group]


def place_sections(
    outer: Crc | Ldpc | None, sections: int, section_bits: int, coupled: bool
) -> Placement:
    if outer is None:
        return Placement(list(range(sections)), [])
    first_check = sections // 2 if coupled else sections
    if isinstance(outer, Ldpc) and outer._layer_options():
        return _tiered(sections, outer)
    if isinstance(outer, Ldpc):
        return _interleaved(sections, sections, outer.checks, first_check)
    checks = outer.check_sections(1, section_bits)
    if outer.layout == "consecutive":
        return _consecutive(sections, outer.group, checks)
    return _interleaved(sections, outer.group, checks, first_check)


def _tiered(sections: int, ldpc: Ldpc) -> Placement:
    """Each tier ends in its check sections. The CRC's sections follow the message."""
    each, ring = (
        (sections + ldpc.crc_sections + ldpc.checks) // ldpc.tiers,
        ldpc.checks // ldpc.tiers,
    )
    groups = [
        Group(list(range(end - each, end - ring)), list(range(end - ring, end)))
        for end in range(each, each * ldpc.tiers + 1, each)
    ]
    return Placement([place for group in groups for place in group.message][:sections], groups)


def _consecutive(sections: int, size: int, checks: int) -> Placement:
    groups = []
    for number, first in enumerate(range(0, sections, size)):
        start = first + number * checks
        end = start + min(size, sections - first)
        groups.append(Group(list(range(start, end)), list(range(end, end + checks))))
    return Placement([place for group in groups for place in group.message], groups)


def _interleaved(sections: int, size: int, checks: int, first_check: int) -> Placement:
    whole = sections // size
    count = -(-sections // size)
    after_checks = first_check + count * checks
    message = [*range(first_check), *range(after_checks, sections + count * checks)]
    members = [message[number : whole * size : whole] for number in range(whole)]
    if count > whole:
        members.append(message[whole * size :])
    groups = [
        Group(places, list(range(first_check + number, after_checks, count)))
        for number, places in enumerate(members)
    ]
    return Placement(message, groups)


def syndromes(crc: Crc, message_sections: int, section_bits: int) -> list[int]:
    """What each bit of a group adds to its syndrome, in the order of the C++ CrcGroup.

    A message bit with t message bits after it adds x^(t + width) modulo the polynomial, and check
    bit j from the end adds x^j.
    """
    bits = 1 if crc.arrangement == "bit-plane" else section_bits
    check_bits = crc.check_sections(1, section_bits) * bits
    from_end = [1 << bit for bit in range(check_bits)]
    full, top = crc.full, 1 << crc.width
    remainder = full ^ top
    for _ in range(message_sections * bits):
        from_end.append(remainder)
        remainder <<= 1
        if remainder & top:
            remainder ^= full
    starts = range(len(from_end) - bits, -1, -bits)
    return [syndrome for start in starts for syndrome in from_end[start : start + bits]]
