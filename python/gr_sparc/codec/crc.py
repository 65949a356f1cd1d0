"""The outer CRC code: its polynomial, and which sections each group protects."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from gr_sparc.support.checks import one_of, whole_number

MAX_WIDTH = 32
ARRANGEMENTS = ("bit-plane", "section")
LAYOUTS = ("interleaved", "consecutive")


@dataclass(frozen=True)
class Crc:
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
        return -(-sections // self.group) * self._checks_per_group(section_bits)

    def _checks_per_group(self, section_bits: int) -> int:
        return self.width if self.arrangement == "bit-plane" else -(-self.width // section_bits)

    def __str__(self) -> str:
        powers = [power for power in range(self.width, -1, -1) if self.full >> power & 1]
        terms = " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)
        return f"{terms} (Koopman {self.koopman:#x}) over groups of {self.group}"

    def __repr__(self) -> str:
        return (
            f"Crc(koopman={self.koopman:#x}, group={self.group}, "
            f"arrangement={self.arrangement!r}, layout={self.layout!r})"
        )
