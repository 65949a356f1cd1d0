"""Power allocations: each function returns one power per section, strongest first, summing to 1.

Count check sections too (`code.total_sections`), and pass the result to `Code(power=...)` or
`code.replace(power=...)`. Rates are in bits per complex sample.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from gr_sparc.checks import finite_number, whole_number
from gr_sparc.power_programme import best_energies
from gr_sparc.state_evolution.prediction import mendable_errors
from gr_sparc.state_evolution.section import Floats

if TYPE_CHECKING:
    from gr_sparc.code import Code

_MOST_SECTIONS = 1 << 24


def flat(sections: int) -> Floats:
    """The same power in every section."""
    sections = whole_number("sections", sections, 1, _MOST_SECTIONS)
    return np.full(sections, 1 / sections)


def exponential(sections: int, rate: float, ebn0_db: float) -> Floats:
    """P_l proportional to 2^(-C l / L), C being the capacity at `ebn0_db`.

    It reaches capacity as M grows without bound, and is poor at practical sizes.
    """
    position = np.cumsum(flat(sections))
    power = (1 + 1 / _noise_variance(rate, ebn0_db)) ** -position
    return power / power.sum()


def iterative(
    sections: int, rate: float, ebn0_db: float, rate_pa: float, blocks: int | None = None
) -> Floats:
    """The paper's iterative scheme (its equation 9), designed for `ebn0_db`.

    Each of `blocks` (B; one per section by default) runs of sections gets the least power that
    decodes at rate `rate_pa` (R_PA) once the runs before it are cancelled, until an even share
    of what is left is more than that. `rate_pa=0` gives a flat allocation.
    """
    power = flat(sections)
    noise = _noise_variance(rate, ebn0_db)
    rate_pa = finite_number("rate_pa", rate_pa, 0, 100)
    blocks = sections if blocks is None else whole_number("blocks", blocks, 1, sections)
    left = 1.0
    for block in range(blocks):
        start, stop = block * sections // blocks, (block + 1) * sections // blocks
        needed = rate_pa * (noise + left) * math.log(2) / sections
        even_share = left / (sections - start)
        if even_share >= needed or stop == sections:
            power[start:] = even_share
            break
        power[start:stop] = needed
        left -= needed * (stop - start)
        if left <= 0:
            raise ValueError(
                f"rate_pa={rate_pa} spends all the power on the first {stop} of {sections} "
                f"sections at {ebn0_db} dB; lower rate_pa or raise ebn0_db"
            )
    return power


def linear_programme(
    code: Code, *, margin: float | None = None, error_rate: float | None = None
) -> Floats:
    """The allocation for `code` that needs the least SNR by finite-M state evolution.

    Every step of AMP must lower tau^2 by `margin` standard deviations of a single frame's
    step, until at most `error_rate` of the sections are wrong and the outer code takes over.
    The defaults suit the code's length and CRC, and aim at a frame error rate of 1e-2. The code's
    own powers are ignored. Solvers differ in their last digits, so share the saved code, never
    the arguments.
    """
    if code.coupling:
        raise ValueError(f"the linear programme is for uncoupled codes, not {code.coupling=}")
    if margin is None:
        # A long code strays so little that the margin must instead keep AMP's iterations few.
        margin = max(2.8, 0.05 * math.sqrt(code.total_sections))
    if error_rate is None:
        error_rate = _tolerable_error_rate(code)
    margin = finite_number("margin", margin, 0, 100)
    error_rate = finite_number("error_rate", error_rate, 1e-9, 0.1)
    energies = best_energies(code, margin, error_rate)
    return energies / energies.sum()


def _tolerable_error_rate(code: Code) -> float:
    if code.crc is None:
        return 0.005 / code.sections
    group_size = code.total_sections / -(-code.sections // code.crc.group)
    share = 0.75 if code.crc.arrangement == "bit-plane" else 0.05
    return min(0.1, share * mendable_errors(code.crc) / group_size)


def _noise_variance(rate: float, ebn0_db: float) -> float:
    rate = finite_number("rate", rate, 1e-6, 100)
    return 10 ** (-finite_number("ebn0_db", ebn0_db, -100, 300) / 10) / rate
