"""What all codes on layers share: the way that sections fill them, the outer code and its list."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from gr_sparc import _codec
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import Family, Parts
from gr_sparc.codec.outer import Crc, Ldpc, OuterCode
from gr_sparc.codec.outer.base import Placement
from gr_sparc.codec.outer.ldpc import MAX_TIERS

MIN_SYMBOLS, MAX_SYMBOLS = 8, 256
MIN_LENGTH = 32  # an orthogonal layer needs one butterfly of the narrowest rows
RATE_TOLERANCE = 0.03
_FEWEST_ROWS = 16  # of `lift` reals in a layer, for the same reason


class Recipe(NamedTuple):
    symbols: int
    layers: int
    tiers: int


@dataclass(frozen=True)
class Layers(Family):
    """`fitted` works out both fields from the rest of the code, so no file stores them."""

    list_sizes = {"amp": 1, "bp": 16}
    max_iterations = 600  # a short frame gains from many cheap iterations
    allocates_power = False
    layer_counts: ClassVar[range] = range(1, 17)
    most_tiers: ClassVar[int] = MAX_TIERS
    # Each lift, and the fewest checks of a tier that it is used for. A smaller base graph would
    # have cycles that are too short.
    lifts: ClassVar[dict[int, int]] = {16: 256, 4: 32, 1: 0}
    rates: ClassVar[tuple[float, float]]  # the least and the most that `recipe` is good for
    # A frame above this rate and below this length may stall without any noise.
    error_floor: ClassVar[tuple[float, int]] = math.inf, 0

    length: int = 0
    lift: int = 1

    @staticmethod
    @abstractmethod
    def recipe(rate: float, message_bits: int) -> Recipe:
        """What `design_code` builds for a rate and a size."""

    def fitted(self, parts: Parts, wanted: float) -> Layers:
        _check_parts(self, parts, wanted)
        sections, (checks, tiers) = parts.total_sections, _checks_and_tiers(parts.outer)
        filled = parts.section_size * parts.psk // 4  # samples, by one section
        counts = [count for count in self.layer_counts if count % tiers == 0]
        layers = min(counts, key=lambda count: abs(count - sections * filled / wanted))
        length = sections // layers * filled
        if sections % layers or length < MIN_LENGTH or abs(wanted / length - 1) > RATE_TOLERANCE:
            raise ValueError(
                f"{sections} sections of {4 * filled} symbols, checks included, do not fill "
                f"{counts[0] if len(counts) == 1 else 'whole'} layers of {wanted:.0f} samples; "
                + _remedy(sections, filled, wanted, parts.outer, counts)
            )
        return type(self)(length, self.lift_for(length, sections // layers, checks // tiers))

    def lift_for(self, length: int, layer_sections: int, tier_checks: int) -> int:
        """The most sections that can stand side by side in a vector."""
        return next(
            lift
            for lift, fewest in self.lifts.items()
            if math.gcd(layer_sections, tier_checks) % lift == 0
            and (tier_checks or layer_sections) >= fewest
            and 2 * length >= _FEWEST_ROWS * lift
        )

    def fit_length(self, wanted: float, section_size: int, row_blocks: int) -> int:
        return self.length

    def layers(self, geometry: _codec.Geometry) -> int:
        return geometry.sections * geometry.section_reals // (2 * self.length)

    def scrambler(self, sections: int, section_bits: int, seed: int) -> list[int]:
        """It makes a regular message's codeword like any other."""
        return draws.below(seed, draws.Stream.SCRAMBLER, (sections,), 1 << section_bits).tolist()

    def crc_bits(self, outer: OuterCode, section_bits: int) -> int:
        return outer._crc_bits(section_bits) if isinstance(outer, Ldpc) else 0

    def build_outer(
        self, outer: OuterCode, geometry: _codec.Geometry, placement: Placement, seed: int
    ) -> _codec.OuterCode:
        crc_bits = self.crc_bits(outer, geometry.section_bits)
        return _codec.lifted_ldpc(geometry, self.lift, *_checks_and_tiers(outer), crc_bits, seed)


def _checks_and_tiers(outer: OuterCode) -> tuple[int, int]:
    return (outer.checks, outer.tiers) if isinstance(outer, Ldpc) else (0, 1)


def _check_parts(family: Layers, parts: Parts, wanted: float) -> None:
    def refuse(what: str, remedy: str) -> None:
        raise ValueError(f"matrix={family.name!r} {what}; {remedy}, or let design_code choose")

    symbols = parts.section_size * parts.psk
    if parts.psk == 1:
        refuse("needs a sign on each entry, which psk=1 lacks", "use psk=4")
    if not MIN_SYMBOLS <= symbols <= MAX_SYMBOLS:
        nearest = min(max(symbols, MIN_SYMBOLS), MAX_SYMBOLS) // parts.psk
        refuse(
            f"needs {MIN_SYMBOLS} to {MAX_SYMBOLS} symbols a section, not {symbols}",
            f"use section_size={nearest}",
        )
    if isinstance(parts.outer, Crc):
        refuse(f"cannot take {parts.outer!r}", "use outer=Ldpc(checks, crc_sections=...)")
    if (tiers := _checks_and_tiers(parts.outer)[1]) > family.most_tiers:
        refuse(f"cannot have {tiers} tiers", f"use tiers={family.most_tiers}")
    if parts.coupling:
        refuse("cannot be coupled", "use coupling=None")
    if wanted < MIN_LENGTH * (1 - RATE_TOLERANCE):
        refuse(f"needs frames of {MIN_LENGTH} samples, not {wanted:.0f}", "add sections")


def _remedy(sections: int, filled: int, wanted: float, outer: OuterCode, counts: list[int]) -> str:
    """The nearest number of checks that fills the layers."""
    each = max(round(wanted / filled), -(-MIN_LENGTH // filled))
    given, tiers = _checks_and_tiers(outer)
    carriers = sections - given
    choices = [layers * each - carriers for layers in counts]
    choices = [checks for checks in choices if checks >= max(8 * tiers, carriers / 10)]
    if not choices or carriers % tiers or abs(wanted / (each * filled) - 1) > RATE_TOLERANCE:
        return "let design_code choose the sections"
    nearest = min(choices, key=lambda checks: abs(carriers + checks - sections))
    return f"the nearest that do have Ldpc(checks={nearest}), or let design_code choose"
