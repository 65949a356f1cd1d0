"""The power allocation that needs the least SNR, by linear programming.

It minimises total power, such that every step of AMP makes progress even in an unlucky frame,
until few enough sections are wrong for the outer code.

Noise has variance 1 here. The unknowns are the shares of sections at each of a ladder of
energies n P_l. Total power, the interference left at a given tau^2 and the section error rate
are all linear in those shares.
"""

import math

import numpy as np
from scipy.optimize import linprog

from gr_sparc.codec.code import Code
from gr_sparc.codec.outer import Ldpc
from gr_sparc.design.section_table import Floats, section_table
from gr_sparc.design.threshold_model import CRC_FIT, Variance
from gr_sparc.support.checks import finite_number

_VARIANCE = Variance(CRC_FIT.noise, CRC_FIT.section)
_LEVELS = 120  # about 0.25 dB apart
_CHECKPOINTS = 60  # values of tau^2 at which AMP must make progress
_TANGENT_ROUNDS = 3  # every round's answer is safe; later ones only waste less power
# Left free, the programme starves a few sections and has the outer code treat them as erased.
_WORST_SECTION_ERROR_RATE = 0.12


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
    if not code._family.allocates_power:
        raise ValueError(
            f"the linear programme is not for matrix={code.matrix!r}; use flat power up to about "
            "2 bits a sample, and above that let design_code choose"
        )
    if margin is None:
        # One frame in 400 strays by 2.8 deviations, which leaves most of the 1e-2 to the outer
        # code. A long code strays so little that the margin must instead keep iterations few.
        margin = max(2.8, 0.05 * math.sqrt(code.total_sections))
    if error_rate is None:
        error_rate = _tolerable_error_rate(code)
    margin = finite_number("margin", margin, 0, 100)
    error_rate = finite_number("error_rate", error_rate, 1e-9, 0.1)
    energies = _best_energies(code, margin, error_rate)
    return energies / energies.sum()


def _tolerable_error_rate(code: Code) -> float:
    if isinstance(code.outer, Ldpc):
        # BP gets going once a check expects about two wrong sections.
        return min(0.1, code.outer.checks / code.total_sections)
    if code.crc is None:
        return 0.005 / code.sections  # one frame in 200 has a wrong section
    group_size = code.total_sections / -(-code.sections // code.crc.group)
    # The mean must stay below what can be corrected: far below, if that is a single error.
    share = 0.75 if code.crc.arrangement == "bit-plane" else 0.05
    return min(0.1, share * CRC_FIT.correctable_errors(code.crc) / group_size)


def _best_energies(code: Code, margin: float, error_rate: float) -> Floats:
    """One energy a section, strongest first, with the least sum that meets both conditions."""
    programme = _Programme(code, margin, error_rate)
    # Where AMP ends is not linear in the shares, so it is searched for: coarsely, then finely.
    excess = np.geomspace(0.01, 5, 8)
    coarse = min(excess, key=lambda value: programme.solve(1 + value)[0])
    solutions = [programme.solve(1 + value) for value in coarse * np.geomspace(0.5, 2, 9)]
    mean_energy, shares = min(solutions, key=lambda solution: solution[0])
    if not np.isfinite(mean_energy):
        raise ValueError(
            f"no power allocation keeps a margin of {margin} deviations in a code of "
            f"{code.length} samples; lower the margin or the rate, or lengthen the code"
        )
    quantiles = (np.arange(code.total_sections) + 0.5) / code.total_sections
    rungs = np.searchsorted(np.cumsum(shares), quantiles)
    # The solver reaches an energy between two rungs by mixing them; their mean does as well.
    level = np.r_[0, np.cumsum(np.diff(rungs) > 1)]
    means = np.bincount(level, programme.energies[rungs]) / np.bincount(level)
    return means[level][::-1]


class _Programme:
    def __init__(self, code: Code, margin: float, error_rate: float) -> None:
        self._code, self._margin, self._error_rate = code, margin, error_rate
        self._table = section_table(code.section_size, code.psk)
        # Capacity needs a starting tau^2 of 2^rate; short codes at high rate need far more.
        self._highest_tau2 = 8 * 3**code.rate
        self.energies = np.geomspace(1, 2 * code.section_bits * self._highest_tau2, _LEVELS)

    def solve(self, final_tau2: float) -> tuple[float, Floats]:
        """The least mean energy, and its shares, that takes AMP down to `final_tau2`."""
        sections, length = self._code.total_sections, self._code.length
        tau2 = np.geomspace(final_tau2, self._highest_tau2, _CHECKPOINTS)
        power = self.energies / length
        mmse = self._table.mmse(self.energies / tau2[:, None])
        interference = sections * power * mmse
        variance = sections * power**2 * _VARIANCE.of_section(mmse)
        errors = self._table.error_rate(self.energies / final_tau2)
        bounds = [(0, float(error <= _WORST_SECTION_ERROR_RATE)) for error in errors]

        # The deviation is concave in the shares, so its tangent at the last answer is a safe
        # linear bound on it.
        tangent_at = tau2**2 / length / 2
        for _ in range(_TANGENT_ROUNDS):
            deviation = np.sqrt(_VARIANCE.of_noise(1, length) + tangent_at)
            slope = self._margin / (2 * deviation)
            room = tau2 - 1 - self._margin * deviation + slope * tangent_at
            steps = (interference + slope[:, None] * variance) / tau2[:, None]
            result = linprog(
                self.energies,
                A_ub=np.vstack([steps, errors / self._error_rate]),
                b_ub=np.r_[room / tau2, 1],
                A_eq=np.ones((1, _LEVELS)),
                b_eq=[1],
                bounds=bounds,
            )
            if not result.success:
                return np.inf, np.zeros(_LEVELS)
            tangent_at = variance @ result.x
        return result.fun, result.x
