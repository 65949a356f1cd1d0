"""Power allocations: each function returns one power per section, strongest first, summing to 1.

Count check sections too (`code.total_sections`), and pass the result to `Code(power=...)` or
`code.replace(power=...)`. Rates are in bits per complex sample.
"""

import math

import numpy as np

from gr_sparc.design.linear_programme import linear_programme
from gr_sparc.design.section_table import Floats
from gr_sparc.support.checks import finite_number, whole_number

__all__ = ["exponential", "flat", "iterative", "linear_programme"]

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


def _noise_variance(rate: float, ebn0_db: float) -> float:
    rate = finite_number("rate", rate, 1e-6, 100)
    return 10 ** (-finite_number("ebn0_db", ebn0_db, -100, 300) / 10) / rate
