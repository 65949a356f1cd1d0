"""The LDPC outer code's parameters. Its graph is grown in lib/codec/outer/ldpc/."""

from dataclasses import KW_ONLY, dataclass

from gr_sparc import _codec
from gr_sparc.codec.outer.base import OuterCode, Placement, interleaved, tiered
from gr_sparc.support.checks import whole_number

MAX_CHECKS = 1 << 17
MAX_CRC_BITS, MAX_TIERS = 64, 4
MAX_MESSAGE_VALUES = 1 << 26  # sections times symbols; a decoder keeps about 4 floats for each


@dataclass(frozen=True)
class Ldpc(OuterCode):
    """An LDPC code over the symbols of a section, decoded inside AMP's denoiser.

    Every section is in two checks. The code's `seed` chooses the graph along with the matrix.

    Args:
        checks: Parity checks, each of which adds one check section. About 3 % of the message
            sections is best at 1.6 bits a sample, 60 % at 0.8 bits, and 200 % at 0.25.
        spare_bits: Zeros that end the last message section, so that a frame can be whole bytes.
        crc_sections: For orthogonal and clipped layers only: sections that hold a CRC, which also
            takes the place of the spare bits. It lets a list mend the last few wrong sections.
        tiers: For `matrix="orthogonal"` only: equal groups of layers, each with checks of its own.
            Given unequal powers, they decode one after another, as high rates need.
    """

    kind = "ldpc"

    checks: int
    _: KW_ONLY
    spare_bits: int = 0
    crc_sections: int = 0
    tiers: int = 1

    def __post_init__(self) -> None:
        for name, least, most in (
            ("checks", 2, MAX_CHECKS),
            ("spare_bits", 0, 15),
            ("crc_sections", 0, MAX_CRC_BITS),
            ("tiers", 1, MAX_TIERS),
        ):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))

    def __repr__(self) -> str:
        options = "".join(f", {name}={value}" for name, value in self._layer_options().items())
        return f"Ldpc(checks={self.checks}, spare_bits={self.spare_bits}{options})"

    def _layer_options(self) -> dict[str, int]:
        """The arguments that only layers take, where they are not the default."""
        usual = {"crc_sections": 0, "tiers": 1}
        return {name: getattr(self, name) for name in usual if getattr(self, name) != usual[name]}

    def message_bits(self, sections: int, section_bits: int) -> int:
        return sections * section_bits - self.spare_bits

    def methods(self) -> tuple[str, ...]:
        return "amp", "bp"

    def place(self, sections: int, section_bits: int, coupled: bool) -> Placement:
        if not self._layer_options():
            return interleaved(sections, sections, self.checks, coupled)
        return tiered(sections, sections + self.crc_sections + self.checks, self.checks, self.tiers)

    def build(self, geometry: _codec.Geometry, placement: Placement, seed: int) -> _codec.OuterCode:
        (group,) = placement.groups
        return _codec.ldpc(geometry, group.message + group.checks, self.checks, seed)

    def _crc_bits(self, section_bits: int) -> int:
        return self.spare_bits + self.crc_sections * section_bits

    def check_sections(self, sections: int, section_bits: int) -> int:
        """How many sections this code adds to a message of `sections`, if it can protect one."""
        symbols, total = 1 << section_bits, sections + self.crc_sections + self.checks
        if section_bits < 2:
            raise ValueError(
                "an LDPC code needs 4 symbols a section, not 2; raise section_size or psk"
            )
        if self.spare_bits >= section_bits:
            raise ValueError(
                f"spare_bits is {self.spare_bits}, but a section has only {section_bits} bits; "
                "use fewer sections instead"
            )
        if self._crc_bits(section_bits) > MAX_CRC_BITS:
            raise ValueError(
                f"crc_sections={self.crc_sections} makes a CRC of over {MAX_CRC_BITS} bits; "
                f"use at most {(MAX_CRC_BITS - self.spare_bits) // section_bits}"
            )
        if self._crc_bits(section_bits) > (
            room := (total - self.checks) // self.tiers * section_bits
        ):
            raise ValueError(
                f"crc_sections={self.crc_sections} makes a CRC of over the {room} bits that the "
                f"last of {self.tiers} tiers holds; use fewer crc_sections or tiers"
            )
        if self.checks % self.tiers:
            raise ValueError(
                f"{self.tiers} tiers cannot share {self.checks} checks equally; "
                f"use checks={self.checks + -self.checks % self.tiers}"
            )
        # Two sections in the same two checks, with the same coefficients, could hide each other.
        if total > (symbols - 1) * self.checks * (self.checks // self.tiers - 1) // 2:
            raise ValueError(
                f"{self.checks} checks cannot tell {total} sections of {symbols} symbols apart; "
                "raise checks or section_size"
            )
        if total * symbols > MAX_MESSAGE_VALUES:
            raise ValueError(
                f"{total} sections of {symbols} symbols are above an LDPC code's limit of "
                f"{MAX_MESSAGE_VALUES} symbols in all; use fewer sections or a smaller section_size"
            )
        return self.crc_sections + self.checks
