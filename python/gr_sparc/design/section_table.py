"""How well one section can be estimated in Gaussian noise, as a table.

The paper's equation 4 is an expectation over M variables, usually taken by Monte Carlo. It
depends only on the section's amplitude in real noise deviations, sqrt(2 n P_l) / tau, and
writing 1 / S as the integral of exp(-t S) over t splits it into one-dimensional integrals.
So the table is exact to quadrature error, and takes milliseconds.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline
from scipy.special import log_ndtr, ndtr

Floats = NDArray[np.float64]

# Beyond the last amplitude every error figure is below 1e-15, and is held there.
_AMPLITUDES = np.arange(0.5, 14.01, 0.25)
_FINE_AMPLITUDES = np.linspace(0, _AMPLITUDES[-1], 1401)
_STEP = 0.4


class SectionTable:
    """The errors of a lone section against its `snr`, n P_l / tau^2."""

    def __init__(self, section_size: int, psk: int) -> None:
        # 4-PSK on M complex entries is the same constellation as 2-PSK on 2M real ones.
        entries = section_size * max(1, psk // 2)
        signed = psk > 1
        self.symbols = section_size * psk
        blind_mmse = 1.0 if signed else 1 - 1 / entries
        self._log_mmse = _refine(blind_mmse, _mmse(entries, signed))
        self._log_error_rate = _refine(1 - 1 / self.symbols, _error_rate(entries, signed))

    def mmse(self, snr: ArrayLike) -> Floats:
        """The share of the section's power that the denoiser leaves as interference."""
        return _look_up(self._log_mmse, snr)

    def error_rate(self, snr: ArrayLike) -> Floats:
        """The probability that the likeliest symbol is not the one sent."""
        return _look_up(self._log_error_rate, snr)


class LargeSectionTable:
    """The same in the large-M approximation, the paper's equation 8: all or nothing."""

    def __init__(self, section_size: int, psk: int) -> None:
        self.symbols = section_size * psk

    def mmse(self, snr: ArrayLike) -> Floats:
        return np.where(np.asarray(snr) > np.log(self.symbols), 0.0, 1.0)

    error_rate = mmse


@cache
def section_table(section_size: int, psk: int) -> SectionTable:
    return SectionTable(section_size, psk)


def _look_up(log_values: Floats, snr: ArrayLike) -> Floats:
    amplitude = np.sqrt(2 * np.asarray(snr))
    return np.exp(np.interp(amplitude, _FINE_AMPLITUDES, log_values))


def _refine(at_zero: float, values: Floats) -> Floats:
    spline = CubicSpline(np.r_[0, _AMPLITUDES], np.log(np.r_[at_zero, values]))
    return np.minimum.accumulate(spline(_FINE_AMPLITUDES))


def _mmse(entries: int, signed: bool) -> Floats:
    """One minus the expected posterior mean of the entry sent, at each amplitude.

    With X the softmax weight of that entry and S the others' sum, this is E[S / (X + S)].
    A signed entry weighs exp(v) + exp(-v), and its wrong sign adds 2 exp(-v) to the numerator.
    """
    logit = np.arange(-120, 300, _STEP)
    weight = 2 * np.cosh(logit) if signed else np.exp(logit)
    t = np.exp(np.arange(-300, 40, _STEP))
    kernel = np.exp(-np.outer(t, weight))

    def density(mean: Floats | float) -> Floats:
        values = np.exp(-0.5 * ((logit[:, None] - mean) / _AMPLITUDES) ** 2)
        return values / values.sum(axis=0)

    sent, other = density(_AMPLITUDES**2), density(0.0)
    per_other = kernel @ other
    weighted_other = kernel @ (weight[:, None] * other)
    integrand = (entries - 1) * weighted_other * per_other ** max(entries - 2, 0) * (kernel @ sent)
    if signed:
        integrand += (kernel @ (2 * np.exp(-logit)[:, None] * sent)) * per_other ** (entries - 1)
    return _STEP * t @ integrand


def _error_rate(entries: int, signed: bool) -> Floats:
    noise = np.linspace(-14, 9, 2301)[:, None]
    sent = _AMPLITUDES + noise
    if signed:
        beats_one = np.log1p(-2 * ndtr(-np.maximum(sent, 1e-9)))
        lost = np.where(sent > 0, -np.expm1((entries - 1) * beats_one), 1.0)
    else:
        lost = -np.expm1((entries - 1) * log_ndtr(sent))
    density = np.exp(-0.5 * noise**2)
    return (density * lost).sum(axis=0) / density.sum()
