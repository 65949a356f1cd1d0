"""How a code's sections fill orthogonal layers; and if they cannot, what is nearest that can."""

import math
from typing import NamedTuple

from gr_sparc.codec.matrices import Family, Orthogonal
from gr_sparc.codec.matrices.orthogonal import RADIX
from gr_sparc.codec.outer import OuterCode

MIN_SYMBOLS, MAX_SYMBOLS = 8, 256
MAX_LAYERS = 16
MIN_LENGTH = 32  # one butterfly of the narrowest rows
RATE_TOLERANCE = 0.03
# Each lift, and the fewest checks of a tier that it is used for. A smaller base graph would have
# cycles that are too short.
LIFTS = {16: 256, 4: 32, 1: 0}


class Parts(NamedTuple):
    """What the layers depend on, of a code's checked arguments."""

    total_sections: int
    section_size: int
    psk: int
    outer: OuterCode
    coupling: tuple[int, int] | None


def fitted(family: Family, parts: Parts, wanted: float) -> Family:
    """Any other family as it is; "orthogonal" with layers of about the `wanted` length."""
    outer = parts.outer
    if not isinstance(family, Orthogonal):
        if options := outer.layer_options():
            raise ValueError(
                f"{outer!r} is for matrix='orthogonal'; with {family.name!r}, "
                f"leave out {' and '.join(options)}"
            )
        return family
    _check_parts(parts, wanted)
    sections, tiers = parts.total_sections, outer.tiers
    filled = parts.section_size * parts.psk // 4  # samples, by one section
    layers = tiers * min(max(1, round(sections * filled / wanted / tiers)), MAX_LAYERS // tiers)
    length = sections // layers * filled
    if sections % layers or length < MIN_LENGTH or abs(wanted / length - 1) > RATE_TOLERANCE:
        raise ValueError(
            f"{sections} sections of {4 * filled} symbols, checks included, do not fill whole "
            f"layers of {wanted:.0f} samples; {_remedy(sections, filled, wanted, outer)}"
        )
    return Orthogonal(length, lift_for(length, sections // layers, outer.checks // tiers))


def lift_for(length: int, layer_sections: int, tier_checks: int) -> int:
    """The most sections that can stand side by side in a vector."""
    return next(
        lift
        for lift, fewest in LIFTS.items()
        if math.gcd(layer_sections, tier_checks) % lift == 0
        and (tier_checks or layer_sections) >= fewest
        and 2 * length >= RADIX * lift
    )


def _check_parts(parts: Parts, wanted: float) -> None:
    def refuse(what: str, remedy: str) -> None:
        raise ValueError(f"matrix='orthogonal' {what}; {remedy}, or let design_code choose")

    symbols = parts.section_size * parts.psk
    if parts.psk == 1:
        refuse("needs a sign on each entry, which psk=1 lacks", "use psk=4")
    if not MIN_SYMBOLS <= symbols <= MAX_SYMBOLS:
        nearest = min(max(symbols, MIN_SYMBOLS), MAX_SYMBOLS) // parts.psk
        refuse(
            f"needs {MIN_SYMBOLS} to {MAX_SYMBOLS} symbols a section, not {symbols}",
            f"use section_size={nearest}",
        )
    if parts.outer.kind == "crc":
        refuse(f"cannot take {parts.outer!r}", "use outer=Ldpc(checks, crc_sections=...)")
    if parts.coupling:
        refuse("cannot be coupled", "use coupling=None")
    if wanted < MIN_LENGTH * (1 - RATE_TOLERANCE):
        refuse(f"needs frames of {MIN_LENGTH} samples, not {wanted:.0f}", "add sections")


def _remedy(sections: int, filled: int, wanted: float, outer: OuterCode) -> str:
    """The nearest number of checks that fills the layers."""
    each = max(round(wanted / filled), -(-MIN_LENGTH // filled))
    tiers, carriers = outer.tiers, sections - outer.checks
    choices = [layers * each - carriers for layers in range(tiers, MAX_LAYERS + 1, tiers)]
    choices = [checks for checks in choices if checks >= max(8 * tiers, carriers / 10)]
    if not choices or carriers % tiers or abs(wanted / (each * filled) - 1) > RATE_TOLERANCE:
        return "let design_code choose the sections"
    nearest = min(choices, key=lambda checks: abs(carriers + checks - sections))
    return f"the nearest that do have Ldpc(checks={nearest}), or let design_code choose"
