"""The outer CRC code: its polynomial, and which sections each group protects."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from gr_sparc import _codec
from gr_sparc.codec.outer.base import OuterCode, Placement, consecutive, interleaved
from gr_sparc.support.checks import one_of, whole_number

MAX_WIDTH = 32
ARRANGEMENTS = ("bit-plane", "section")
LAYOUTS = ("interleaved", "consecutive")


@dataclass(frozen=True)
class Crc(OuterCode):
    """A CRC over groups of sections.

    Args:
        koopman: The polynomial in **Koopman's notation**, as in the paper: the top term is kept
            and the +1 is left out, so 0x97 is x^8 + x^5 + x^3 + x^2 + x + 1. For the same
            polynomial written as 0x2F or 0x12F, use `from_normal` or `from_full`.
        group: Message sections in a group (K). A last group may be shorter.
        arrangement: "bit-plane" makes each bit plane of a group a CRC codeword of its own, which
            takes `width` check sections. "section" runs one CRC along the group's bits, section
            after section, and takes as few check sections as hold `width` bits.
        layout: "interleaved" is the paper's: groups take sections in turn, and the check sections
            come last, or in the middle of a coupled code. With "consecutive" a group is a run of
            sections followed by its checks, so groups follow a coupled code's decoding wave.
    """

    kind = "crc"

    koopman: int
    group: int = 100
    _: KW_ONLY
    arrangement: str = "bit-plane"
    layout: str = "interleaved"

    def __post_init__(self) -> None:
        name = f"the CRC polynomial (Koopman's notation, up to {MAX_WIDTH} bits)"
        object.__setattr__(self, "koopman", whole_number(name, self.koopman, 1, 2**MAX_WIDTH - 1))
        object.__setattr__(self, "group", whole_number("group", self.group, 1, 2**31))
        one_of("arrangement", self.arrangement, ARRANGEMENTS)
        one_of("layout", self.layout, LAYOUTS)

    @classmethod
    def from_normal(cls, polynomial: int, width: int, group: int = 100, **options: Any) -> Crc:
        """From the usual notation, which leaves out the top term: 0x2F with width 8."""
        width = whole_number("width", width, 1, MAX_WIDTH)
        polynomial = whole_number(f"a polynomial of width {width}", polynomial, 1, 2**width - 1)
        return cls.from_full(1 << width | polynomial, group, **options)

    @classmethod
    def from_full(cls, polynomial: int, group: int = 100, **options: Any) -> Crc:
        """From all the coefficients: 0x12F."""
        polynomial = whole_number("a full polynomial", polynomial, 3, 2 ** (MAX_WIDTH + 1) - 1)
        if polynomial % 2 == 0:
            raise ValueError(
                f"the polynomial {polynomial:#x} lacks the +1 term; if it is in Koopman's "
                "notation, pass it to Crc()"
            )
        return cls(polynomial >> 1, group, **options)

    @property
    def width(self) -> int:
        """Check bits of one CRC codeword (r)."""
        return self.koopman.bit_length()

    @property
    def full(self) -> int:
        """All coefficients of the polynomial."""
        return self.koopman << 1 | 1

    def check_sections(self, sections: int, section_bits: int) -> int:
        """How many sections this CRC adds to a message of `sections`."""
        each = self.width if self.arrangement == "bit-plane" else -(-self.width // section_bits)
        return -(-sections // self.group) * each

    def methods(self) -> tuple[str, ...]:
        planes = ("section-list",) if self.arrangement == "bit-plane" else ()
        return "amp", "bit-list-amp", "bit-list", *planes

    def place(self, sections: int, section_bits: int, coupled: bool) -> Placement:
        checks = self.check_sections(1, section_bits)
        if self.layout == "consecutive":
            return consecutive(sections, self.group, checks)
        return interleaved(sections, self.group, checks, coupled)

    def build(self, geometry: _codec.Geometry, placement: Placement, seed: int) -> _codec.OuterCode:
        sizes = {len(group.message) for group in placement.groups}
        tables = {size: self._syndromes(size, geometry.section_bits) for size in sizes}
        groups = [
            _codec.CrcGroup(each.message + each.checks, len(each.checks), tables[len(each.message)])
            for each in placement.groups
        ]
        return _codec.crc(geometry, groups, self.arrangement == "bit-plane")

    def _syndromes(self, message_sections: int, section_bits: int) -> list[int]:
        """What each bit of a group adds to its syndrome, in the order of the C++ CrcGroup.

        A message bit with t message bits after it adds x^(t + width) modulo the polynomial, and
        check bit j from the end adds x^j.
        """
        bits = 1 if self.arrangement == "bit-plane" else section_bits
        check_bits = self.check_sections(1, section_bits) * bits
        from_end = [1 << bit for bit in range(check_bits)]
        full, top = self.full, 1 << self.width
        remainder = full ^ top
        for _ in range(message_sections * bits):
            from_end.append(remainder)
            remainder <<= 1
            if remainder & top:
                remainder ^= full
        starts = range(len(from_end) - bits, -1, -bits)
        return [syndrome for start in starts for syndrome in from_end[start : start + bits]]

    def __str__(self) -> str:
        powers = [power for power in range(self.width, -1, -1) if self.full >> power & 1]
        terms = " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)
        return f"{terms} (Koopman {self.koopman:#x}) over groups of {self.group}"

    def __repr__(self) -> str:
        return (
            f"Crc(koopman={self.koopman:#x}, group={self.group}, "
            f"arrangement={self.arrangement!r}, layout={self.layout!r})"
        )
