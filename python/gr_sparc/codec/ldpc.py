"""The LDPC outer code's parameters. Its graph is grown in lib/codec/outer/ldpc/."""

from dataclasses import KW_ONLY, dataclass

from gr_sparc.support.checks import whole_number

MAX_CHECKS = 1 << 17
MAX_MESSAGE_VALUES = 1 << 26  # sections times symbols; a decoder keeps about 4 floats for each


@dataclass(frozen=True)
class Ldpc:
    """An LDPC code over the symbols of a section, decoded inside AMP's denoiser.

    Every section is in two checks. The code's `seed` chooses the graph along with the matrix.

    Args:
        checks: Parity checks, each of which adds one check section. About 3 % of the message
            sections is best at 1.6 bits a sample, 60 % at 0.8 bits, and 200 % at 0.25.
        spare_bits: Zeros that end the last message section, so that a frame can be whole bytes.
    """

    checks: int
    _: KW_ONLY
    spare_bits: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "checks", whole_number("checks", self.checks, 2, MAX_CHECKS))
        object.__setattr__(self, "spare_bits", whole_number("spare_bits", self.spare_bits, 0, 15))

    def check_sections(self, sections: int, section_bits: int) -> int:
        """How many sections this code adds to a message of `sections`, if it can protect one."""
        symbols, total = 1 << section_bits, sections + self.checks
        if section_bits < 2:
            raise ValueError(
                "an LDPC code needs 4 symbols a section, not 2; raise section_size or psk"
            )
        if self.spare_bits >= section_bits:
            raise ValueError(
                f"spare_bits is {self.spare_bits}, but a section has only {section_bits} bits; "
                "use fewer sections instead"
            )
        # Two sections in the same two checks, with the same coefficients, could hide each other.
        if total > (symbols - 1) * self.checks * (self.checks - 1) // 2:
            raise ValueError(
                f"{self.checks} checks cannot tell {total} sections of {symbols} symbols apart; "
                "raise checks or section_size"
            )
        if total * symbols > MAX_MESSAGE_VALUES:
            raise ValueError(
                f"{total} sections of {symbols} symbols are above an LDPC code's limit of "
                f"{MAX_MESSAGE_VALUES} symbols in all; use fewer sections or a smaller section_size"
            )
        return self.checks
