"""Checks on a code's parameters, and the size limits. Nothing here allocates a large table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc._codec import Geometry
from gr_sparc.codec.matrices.family import Family
from gr_sparc.support.checks import finite_array, shown, whole_number

MAX_SECTIONS = 1 << 17  # check sections included
MAX_SYMBOLS = 1 << 16  # section_size * psk
# Of beta, and of all bands together. A decoder keeps about 3 floats for each.
MAX_REAL_ENTRIES = 1 << 26
MAX_LENGTH = 1 << 22
MAX_MATRIX_BYTES = 1 << 29
MIN_BAND_LENGTH = 8
MIN_RATE, MAX_RATE = 1e-3, 32.0
MIN_RELATIVE_POWER = 1e-9


def checked_section_size(value: Any, psk: int) -> int:
    size = whole_number("section_size", value, 2, MAX_SYMBOLS // psk)
    if size & (size - 1):
        above = 1 << size.bit_length()
        raise ValueError(
            f"section_size must be a power of two, not {size}; try {above // 2} or {above}"
        )
    return size


def checked_coupling(coupling: Any, sections: int) -> tuple[int, int] | None:
    if coupling is None:
        return None
    if not isinstance(coupling, tuple | list) or len(coupling) != 2:
        raise ValueError(f"coupling must be None or (width, length), not {shown(coupling)}")
    length = whole_number(
        "the coupling length, which the sections must fill,", coupling[1], 1, sections
    )
    return whole_number("the coupling width", coupling[0], 1, MAX_SECTIONS), length


def relative_powers(
    power: ArrayLike | None, sections: int, places: list[int]
) -> NDArray[np.float64]:
    """A power for each of all `sections`, as a share of the largest and to seven digits.

    The rounding makes a code's identity blind to scale and to the last bits of a computation.
    `places` are the message sections: if only they are given, the checks get the least power.
    """
    if power is None:
        return np.ones(sections)
    given = finite_array("power", power, kinds="iuf").astype(np.float64)
    if given.shape not in ((sections,), (len(places),)):
        checks = f" ({len(places)} and their checks)" if sections > len(places) else ""
        raise ValueError(
            f"power has shape {given.shape}; give one value for each of {sections} sections{checks}"
        )
    if given.min() <= 0 or given.min() / given.max() < MIN_RELATIVE_POWER:
        raise ValueError(
            f"power holds {given.min():g}; every section needs a positive power, "
            f"at least {MIN_RELATIVE_POWER:g} of the largest"
        )
    levels, level_of = np.unique(given / given.max(), return_inverse=True)
    shares = np.array([float(f"{level:.7g}") for level in levels])[level_of]
    if shares.size == sections:
        return shares
    powers = np.full(sections, shares.min())
    powers[places] = shares
    return powers


def check_size(geometry: Geometry, family: Family) -> None:
    def limit(what: str, size: int, most: int, remedy: str) -> None:
        if size > most:
            raise ValueError(f"this code needs {size} {what}, above the limit of {most}; {remedy}")

    if geometry.band_length < MIN_BAND_LENGTH:
        raise ValueError(
            f"each section would reach {geometry.band_length} samples, but needs "
            f"{MIN_BAND_LENGTH}; lower the rate or add sections"
        )
    smaller = "use fewer sections or a smaller section_size"
    limit("samples a frame", geometry.length, MAX_LENGTH, "raise the rate or use fewer sections")
    entries = geometry.sections * geometry.section_reals
    limit("entries in its sections", entries, MAX_REAL_ENTRIES, smaller)
    bands = 2 * geometry.columns * geometry.band_length
    limit("values in its coupled bands", bands, MAX_REAL_ENTRIES, "use a narrower coupling")
    limit(
        f"bytes for its {family.name} matrix",
        family.memory_bytes(geometry),
        MAX_MATRIX_BYTES,
        f"{smaller}, or matrix='hadamard'",
    )
