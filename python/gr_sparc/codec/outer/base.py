"""What `Code` needs of an outer code, and where message and check sections stand in a frame."""

from dataclasses import dataclass
from typing import ClassVar

from gr_sparc import _codec


@dataclass(frozen=True)
class Group:
    """The places, in transmitted order, of one CRC group's sections, or an LDPC code's."""

    message: list[int]
    checks: list[int]


@dataclass(frozen=True)
class Placement:
    message: list[int]  # the place of each message section
    groups: list[Group]


def tiered(sections: int, total: int, checks: int, tiers: int) -> Placement:
    """Each tier ends in its check sections. A CRC's sections follow the message."""
    each, ring = total // tiers, checks // tiers
    groups = [
        Group(list(range(end - each, end - ring)), list(range(end - ring, end)))
        for end in range(each, each * tiers + 1, each)
    ]
    return Placement([place for group in groups for place in group.message][:sections], groups)


def consecutive(sections: int, size: int, checks: int) -> Placement:
    groups = []
    for number, first in enumerate(range(0, sections, size)):
        start = first + number * checks
        end = start + min(size, sections - first)
        groups.append(Group(list(range(start, end)), list(range(end, end + checks))))
    return Placement([place for group in groups for place in group.message], groups)


def interleaved(sections: int, size: int, checks: int, coupled: bool) -> Placement:
    first_check = sections // 2 if coupled else sections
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


class OuterCode:
    """This class itself stands for none. Its methods are internal, but for `check_sections`."""

    kind: ClassVar[str] = "plain"

    def check_sections(self, sections: int, section_bits: int) -> int:
        return 0

    def message_bits(self, sections: int, section_bits: int) -> int:
        return sections * section_bits

    def methods(self) -> tuple[str, ...]:
        """Those of `Decoder` that suit it. The last is the best."""
        return ("amp",)

    def place(self, sections: int, section_bits: int, coupled: bool) -> Placement:
        return Placement(list(range(sections)), [])

    def build(self, geometry: _codec.Geometry, placement: Placement, seed: int) -> _codec.OuterCode:
        return _codec.crc(geometry, [], True)
