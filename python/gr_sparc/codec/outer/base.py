"""What `Code` needs of an outer code. Its methods are internal, but for `check_sections`."""

from typing import ClassVar

from gr_sparc import _codec
from gr_sparc.codec.matrices import Family, Orthogonal
from gr_sparc.codec.outer.placement import Placement


class OuterCode:
    """This class itself stands for none at all."""

    kind: ClassVar[str] = "plain"
    spare_bits, checks, tiers = 0, 0, 1  # as `Ldpc` has them

    def check_sections(self, sections: int, section_bits: int) -> int:
        return 0

    def methods(self) -> tuple[str, ...]:
        """Those of `Decoder` that suit it. The last is the best."""
        return ("amp",)

    def place(self, sections: int, section_bits: int, coupled: bool) -> Placement:
        return Placement(list(range(sections)), [])

    def layer_options(self) -> dict[str, int]:
        """The arguments that only orthogonal layers take, where they are not the default."""
        return {}

    def build(
        self, family: Family, geometry: _codec.Geometry, placement: Placement, seed: int
    ) -> _codec.OuterCode:
        if isinstance(family, Orthogonal):
            return _codec.lifted_ldpc(geometry, family.lift, 0, 1, 0, seed)
        return _codec.crc(geometry, [], True)
