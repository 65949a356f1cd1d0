"""A finite-length model of the frame error rate under the default decoder.

State evolution describes the average frame. A real frame's tau^2 strays from it, because its
noise and its share of undecoded sections are averages over finitely many terms. The model
gives each frame one Gaussian deviation, adds it to every step of state
evolution, and asks whether the outer code can correct the sections still wrong where it stops.
An LDPC code works inside the denoiser, so it changes the steps themselves.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, ndtr

from gr_sparc.codec.code import Code
from gr_sparc.codec.matrices.family import base_matrix
from gr_sparc.codec.outer import Crc
from gr_sparc.design.ldpc_transfer import LdpcTransfer
from gr_sparc.design.section_table import Floats, section_table
from gr_sparc.limits import shannon_ebn0_db

# A frame's deviation from state evolution, in standard deviations. Good frames hardly count, and
# the bad ones reach down to an error rate of 1e-9.
_DEVIATIONS = np.linspace(-3, 6, 151)
_PROBABILITIES = np.diff(ndtr(np.r_[-np.inf, (_DEVIATIONS[1:] + _DEVIATIONS[:-1]) / 2, np.inf]))
_LOG_GAINS = np.linspace(-10, 14, 2401)
_MOST_ITERATIONS = 400  # of the paper's schedule: twice the default decoder's bound on its own

# From the SNRs and counts of sections to their mmse and error rate.
Outcome = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Variance(NamedTuple):
    """How far a frame strays from state evolution."""

    noise: float
    section: float

    def of_noise(self, noise: float, samples: float) -> float:
        """The variance that a frame's own noise adds to a step of tau^2."""
        return self.noise * noise**2 / samples

    def of_section(self, mmse: Floats) -> Floats:
        """The variance that one section of unit power adds to it."""
        return self.section * mmse * (1 - mmse)


class CrcFit(NamedTuple):
    """The model's free constants for a CRC, or no outer code."""

    noise: float
    section: float
    errors_per_check: float
    errors_per_root: float

    def correctable_errors(self, crc: Crc | None) -> float:
        """About how many wrong sections in one group the default decoder puts right.

        A short CRC is limited by its checks, and a long one by the size of the list.
        """
        if crc is None:
            return 0.0
        if crc.arrangement == "section":
            return 1.0
        return min(self.errors_per_check * crc.width, self.errors_per_root * math.sqrt(crc.width))

    def snr_deviation(self, code: Code) -> float:
        return 0.0

    def outcome(self, code: Code) -> Outcome:
        table = section_table(code.section_size, code.psk)
        return lambda snr, _: (table.mmse(snr), table.error_rate(snr))


class LdpcFit(NamedTuple):
    """The same for an LDPC code. See LdpcTransfer for `spread` and `excess`."""

    noise: float
    section: float
    spread: float
    excess: float
    jitter: float
    jitter_exponent: float
    check_jitter: float

    def correctable_errors(self, crc: Crc | None) -> float:
        return 0.0

    def outcome(self, code: Code) -> Outcome:
        degree = 2 * code.total_sections / (code.total_sections - code.sections)
        return LdpcTransfer(code.section_bits, degree, self.spread, self.excess).outcome

    def snr_deviation(self, code: Code) -> float:
        """How far the SNR that BP meets strays, as a share.

        One part grows with BP's share of the work, and more in a small field. The other is that of
        the few wrong sections on which a code with few checks depends.
        """
        bits, checks = code.section_bits, code.total_sections - code.sections
        share = checks / code.total_sections * (8 / bits) ** self.jitter_exponent
        return math.hypot(
            self.jitter * share / math.sqrt(code.total_sections * bits),
            self.check_jitter / math.sqrt(checks * bits),
        )


# benchmarks/fits/threshold_model.py fits both to simulations.
CRC_FIT = CrcFit(noise=3.6, section=0.83, errors_per_check=1.2, errors_per_root=3.1)
LDPC_FIT = LdpcFit(
    noise=3.4,
    section=0.19,
    spread=6.45,
    excess=1.375,
    jitter=2.1,
    jitter_exponent=2.8,
    check_jitter=0.08,
)
FITS: dict[str, CrcFit | LdpcFit] = {"plain": CRC_FIT, "crc": CRC_FIT, "ldpc": LDPC_FIT}


def modelled_threshold(code: Code, target: float = 1e-2) -> float:
    """The Eb/N0 in dB for a `target` frame error rate, or infinity if none is enough."""
    model = FrameModel(code)

    def excess(ebn0_db: float) -> float:
        return math.log(max(model.frame_error_rate(ebn0_db), 1e-12) / target)

    low = shannon_ebn0_db(code.rate)
    if excess(low) <= 0:
        return low
    for gap in (2, 4, 8, 40):
        if excess(low + gap) < 0:
            return float(brentq(excess, low, low + gap, xtol=0.003))
    return math.inf


class FrameModel:
    """Each column block's totals, tabulated against its gain (1 / tau^2 when uncoupled)."""

    def __init__(self, code: Code, fit: CrcFit | LdpcFit | None = None) -> None:
        fit = fit or FITS[code._outer.kind]
        self._code = code
        self._variance = Variance(fit.noise, fit.section)
        self._base = base_matrix(code._geometry)
        self._groups = -(-code.sections // code.crc.group) if code.crc else 1
        self._correctable = fit.correctable_errors(code.crc)
        self._gain_factors = np.exp(-fit.snr_deviation(code) * _DEVIATIONS)
        outcome = fit.outcome(code)
        totals = []
        for column in range(self._base.shape[1]):
            # Rounding bounds the work for codes whose every section has its own power.
            rounded = np.exp(np.round(np.log(code.power[code.section_columns == column]), 3))
            power, count = np.unique(rounded, return_counts=True)
            snr = np.asarray(code.length * np.outer(np.exp(_LOG_GAINS), power), float)
            mmse, error_rate = outcome(snr, count.astype(float))
            totals.append(
                [
                    mmse @ (count * power),
                    self._variance.of_section(mmse) @ (count * power**2),
                    error_rate @ count,
                ]
            )
        self._totals = np.transpose(totals, (1, 0, 2))

    def frame_error_rate(self, ebn0_db: float) -> float:
        noise = self._code.noise_variance(ebn0_db)
        rows = len(self._base)
        spread = rows * self._base.T
        samples = self._code.length / rows * np.count_nonzero(self._base[:, 0])
        tau2 = np.tile(noise + spread.mean(axis=0), (len(_DEVIATIONS), 1))
        corrected = np.zeros(len(_DEVIATIONS))
        moving = np.arange(len(_DEVIATIONS))
        for _ in range(_MOST_ITERATIONS):
            now = tau2[moving]
            interference, variance, errors = self._look_up(
                self._gain_factors[moving, None] * (1 / now) @ self._base
            )
            # The Poisson probability that a group has no more errors than can be corrected.
            corrected[moving] = gammaincc(self._correctable + 1, errors.sum(axis=1) / self._groups)
            # Corrected groups are pinned, and stop interfering with the others.
            left = 1 - corrected[moving, None] * (1 - 1 / self._groups)
            deviation = np.sqrt(
                self._variance.of_noise(noise, samples) + left * variance @ spread**2
            )
            step = noise + left * interference @ spread + _DEVIATIONS[moving, None] * deviation
            tau2[moving] = np.clip(step, noise / 2, now)
            moving = moving[(tau2[moving] < now * (1 - 1e-4)).any(axis=1)]
            if not moving.size:
                break
        return float(_PROBABILITIES @ (1 - corrected**self._groups))

    def _look_up(self, gain: Floats) -> Floats:
        position = (np.log(gain) - _LOG_GAINS[0]) / (_LOG_GAINS[1] - _LOG_GAINS[0])
        position = position.clip(0, len(_LOG_GAINS) - 1.001)
        index = position.astype(int)
        columns = np.arange(gain.shape[1])
        below, above = self._totals[:, columns, index], self._totals[:, columns, index + 1]
        return below + (position - index) * (above - below)
