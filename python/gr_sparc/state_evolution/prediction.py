"""A finite-length model of the frame error rate under the default decoder.

State evolution describes the average frame. A real frame's tau^2 strays from it, because its
noise and its share of undecoded sections are averages over finitely many terms. The model
gives each frame one Gaussian draw of luck, adds that many deviations to every step of state
evolution, and asks whether the outer code can mend the sections still wrong where it stops.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincc, ndtr

from gr_sparc.checks import finite_number
from gr_sparc.limits import shannon_ebn0_db
from gr_sparc.state_evolution.evolution import base_matrix
from gr_sparc.state_evolution.section import Floats, section_table

if TYPE_CHECKING:
    from gr_sparc.code import Code
    from gr_sparc.crc import Crc

_LUCK = np.linspace(-3, 6, 226)
_LUCK_WEIGHTS = np.diff(ndtr(np.r_[-np.inf, (_LUCK[1:] + _LUCK[:-1]) / 2, np.inf]))
_LOG_GAINS = np.linspace(-10, 14, 2401)
_MOST_ITERATIONS = 400


def step_deviation(tau2: Floats, samples: float, section_variance: Floats) -> Floats:
    """How far one frame's next tau^2 strays from state evolution's, as a standard deviation."""
    return np.sqrt(tau2**2 / samples + section_variance)


def mendable_errors(crc: Crc | None) -> float:
    """About how many wrong sections in one group the default decoder puts right."""
    if crc is None:
        return 0.0
    return 0.75 * crc.width if crc.arrangement == "bit-plane" else 1.0


def threshold(code: Code, frame_error_rate: float = 1e-2) -> float:
    """The Eb/N0 in dB at which the default decoder is predicted to reach `frame_error_rate`.

    It is infinite for a code that is predicted to stall even without noise.
    """
    target = finite_number("frame_error_rate", frame_error_rate, 1e-6, 0.9)
    model = _FrameModel(code)
    low = shannon_ebn0_db(code.rate)
    high = low + 40
    if model.frame_error_rate(high) > target:
        return float("inf")
    while high - low > 0.005:
        middle = (low + high) / 2
        low, high = (middle, high) if model.frame_error_rate(middle) > target else (low, middle)
    return high


class _FrameModel:
    """Each column block's totals, tabulated against its gain (1 / tau^2 when uncoupled)."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self._base = base_matrix(code)
        table = section_table(code.section_size, code.psk)
        totals = []
        for column in range(self._base.shape[1]):
            # Rounding bounds the work for codes whose every section has its own power.
            rounded = np.exp(np.round(np.log(code.power[code.section_columns == column]), 3))
            power, count = np.unique(rounded, return_counts=True)
            snr = code.length * np.outer(np.exp(_LOG_GAINS), power)
            mmse = table.mmse(snr)
            totals.append(
                [
                    mmse @ (count * power),
                    (mmse * (1 - mmse)) @ (count * power**2),
                    table.error_rate(snr) @ count,
                ]
            )
        self._totals = np.transpose(totals, (1, 0, 2))

    def frame_error_rate(self, ebn0_db: float) -> float:
        errors = self._wrong_sections(self._code.noise_variance(ebn0_db))
        crc = self._code.crc
        groups = -(-self._code.sections // crc.group) if crc else 1
        # The Poisson probability of at most that many errors in a group.
        mended = gammaincc(mendable_errors(crc) + 1, errors / groups) ** groups
        return float(_LUCK_WEIGHTS @ (1 - mended))

    def _wrong_sections(self, noise: float) -> Floats:
        """The mean number of wrong sections where AMP stops, for each draw of luck."""
        rows = len(self._base)
        spread = rows * self._base.T
        samples = self._code.length / rows * np.count_nonzero(self._base[:, 0])
        tau2 = np.tile(noise + spread.mean(axis=0), (len(_LUCK), 1))
        for _ in range(_MOST_ITERATIONS):
            interference, variance, errors = self._look_up((1 / tau2) @ self._base)
            deviation = step_deviation(tau2, samples, variance @ spread**2)
            step = noise + interference @ spread + _LUCK[:, None] * deviation
            previous, tau2 = tau2, np.clip(step, noise / 2, tau2)
            if (tau2 > previous * (1 - 1e-4)).all():
                break
        return errors.sum(axis=1)

    def _look_up(self, gain: Floats) -> Floats:
        position = (np.log(gain) - _LOG_GAINS[0]) / (_LOG_GAINS[1] - _LOG_GAINS[0])
        position = position.clip(0, len(_LOG_GAINS) - 1.001)
        index = position.astype(int)
        columns = np.arange(gain.shape[1])
        below, above = self._totals[:, columns, index], self._totals[:, columns, index + 1]
        return below + (position - index) * (above - below)
